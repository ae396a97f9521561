//! The memory that the jobs of a batch share.

use std::sync::{Condvar, Mutex, PoisonError};

use crate::backend::machine;
pub(super) use crate::backend::machine::resident_bytes;
use crate::sync::lock;
use crate::{Error, Result};

/// What the jobs share where the system does not say how much is free.
const FALLBACK_BYTES: u64 = 2 << 30;

/// Admits jobs while their memory fits, in the order in which they ask.
pub(super) struct Gate {
    budget: u64,
    taken: Mutex<u64>,
    returned: Condvar,
    /// One thread that does the waiting. A rayon worker that waits for another pool goes on running its own pool's
    /// tasks, so the threads of jobs that do not fit yet help the jobs that do.
    queue: rayon::ThreadPool,
}

/// Memory that goes back to the gate when this is dropped.
pub(super) struct Lease<'a> {
    gate: &'a Gate,
    bytes: u64,
}

impl Gate {
    pub(super) fn new(budget: u64) -> Result<Self> {
        let queue = rayon::ThreadPoolBuilder::new().num_threads(1).build();
        let queue = queue.map_err(|cause| Error::Limit(format!("cannot start a thread: {cause}")))?;
        Ok(Self { budget, taken: Mutex::new(0), returned: Condvar::new(), queue })
    }

    /// Waits until `bytes` are free. A job that is larger than the whole budget runs alone.
    pub(super) fn enter(&self, bytes: u64) -> Lease<'_> {
        self.queue.install(|| {
            let taken = lock(&self.taken);
            let is_full = |taken: &mut u64| *taken > 0 && *taken + bytes > self.budget;
            *self.returned.wait_while(taken, is_full).unwrap_or_else(PoisonError::into_inner) += bytes;
        });
        Lease { gate: self, bytes }
    }
}

impl Drop for Lease<'_> {
    fn drop(&mut self) {
        *lock(&self.gate.taken) -= self.bytes;
        self.gate.returned.notify_one();
    }
}

/// Half of the memory that is free, within the limits of a container or a scheduler.
pub(super) fn default_budget() -> u64 {
    machine::available_bytes().map_or(FALLBACK_BYTES, |free| free / 2)
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

    use rayon::prelude::*;

    use super::*;

    #[test]
    fn jobs_never_hold_more_than_the_budget_unless_alone() {
        let (gate, held, done) = (Gate::new(100).unwrap(), AtomicU64::new(0), AtomicU64::new(0));
        rayon::ThreadPoolBuilder::new().num_threads(6).build().unwrap().broadcast(|context| {
            let mut random = fastrand::Rng::with_seed(context.index() as u64);
            for _ in 0..40 {
                let bytes = random.u64(1..130);
                let _lease = gate.enter(bytes);
                let total = held.fetch_add(bytes, SeqCst) + bytes;
                assert!(total <= 100 || total == bytes, "{total} held");
                (0..8).into_par_iter().for_each(|_| std::thread::yield_now());
                held.fetch_sub(bytes, SeqCst);
                done.fetch_add(1, SeqCst);
            }
        });
        assert_eq!(done.into_inner(), 240);
    }
}
