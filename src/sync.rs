//! Locks and threads.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

thread_local! {
    /// Whether this thread is inside [`alone`].
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

// rayon takes only `'static` jobs from outside a scope, so borrowed work reaches the job through here.
scoped_thread_local!(static mut WORK: for<'a> &'a mut (dyn FnMut() + 'a));

/// Locks a mutex even if a holder panicked. The crate leaves nothing half-changed behind its locks.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work`, and all the parallel work in it, on the calling thread. No thread is started.
///
/// A thread of some rayon pool cannot join another. There [`for_each`] stays on the thread, but rayon's own iterators
/// still share their work with that pool.
pub(crate) fn alone<T>(work: impl FnOnce() -> T) -> T {
    let mut work = Some(work);
    let mut outcome = None;
    let mut run = || outcome = work.take().map(|work| panic::catch_unwind(AssertUnwindSafe(work)));
    let was_alone = IS_ALONE.replace(true);
    if rayon::current_thread_index().is_some() {
        run();
    } else {
        as_only_worker(&mut run);
    }
    IS_ALONE.set(was_alone);
    outcome.expect("the work has run").unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// Makes the calling thread the one worker of a new pool, until `work` is done.
///
/// rayon's `use_current_thread` would bind the thread for good, and so take it from the host's own parallel code.
fn as_only_worker(work: &mut dyn FnMut()) {
    let mut worker = None;
    let keep_worker = |thread| {
        worker = Some(thread);
        Ok(())
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).spawn_handler(keep_worker).build();
    let (Ok(pool), Some(worker)) = (pool, worker) else { return work() };
    pool.spawn(|| WORK.with(|work| work()));
    // A dropped pool still runs the jobs that it has, and then lets its workers return.
    drop(pool);
    WORK.set(work, || worker.run());
}

/// Runs `work` on each task, on the current pool. The tasks are large, so each may go to another thread.
pub(crate) fn for_each<T: Send>(tasks: Vec<T>, work: impl Fn(T) + Send + Sync) {
    if IS_ALONE.get() {
        tasks.into_iter().for_each(work);
    } else {
        tasks.into_par_iter().with_max_len(1).for_each(work);
    }
}
