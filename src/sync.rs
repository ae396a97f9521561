//! Locks and threads.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Barrier, Mutex, MutexGuard, PoisonError};

use scoped_tls_hkt::scoped_thread_local;

use crate::{Error, Result};

thread_local! {
    /// Whether this thread is inside [`alone`].
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
    /// The pool that helps it with [`for_each`], inside [`Threads::lead`].
    static HELPERS: Cell<Option<Arc<rayon::ThreadPool>>> = const { Cell::new(None) };
}

// rayon takes only `'static` jobs from outside a scope, so borrowed work reaches the job through here.
scoped_thread_local!(static mut WORK: for<'a> &'a mut (dyn FnMut() + 'a));

/// Locks a mutex even if a holder panicked. The crate leaves nothing half-changed behind its locks.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The threads that work runs on.
#[derive(Clone, Debug)]
pub(crate) enum Threads {
    /// The pool that the caller is on, or else rayon's global one. Either belongs to the host.
    Shared,
    /// The calling thread alone.
    Caller,
    Own(Arc<rayon::ThreadPool>),
}

impl Threads {
    /// Without a count, the host's pool is shared.
    pub(crate) fn new(count: Option<usize>) -> Result<Self> {
        match count {
            None => Ok(Self::Shared),
            Some(0) => Err(Error::invalid("the number of threads must be at least 1")),
            Some(1) => Ok(Self::Caller),
            Some(count) => match rayon::ThreadPoolBuilder::new().num_threads(count).build() {
                Ok(pool) => Ok(Self::Own(Arc::new(pool))),
                Err(cause) => Err(Error::Limit(format!("cannot start {count} threads: {cause}"))),
            },
        }
    }

    pub(crate) fn count(&self) -> usize {
        match self {
            Self::Shared => rayon::current_num_threads(),
            Self::Caller => 1,
            Self::Own(pool) => pool.current_num_threads(),
        }
    }

    /// Runs `work` with its parallel parts on these threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        match self {
            Self::Shared => work(),
            Self::Caller => alone(work),
            Self::Own(pool) => pool.install(work),
        }
    }

    /// Runs `work` on the calling thread, with these threads helping only in [`for_each`].
    pub(crate) fn lead<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let Self::Own(pool) = self else { return self.install(work) };
        let former = HELPERS.replace(Some(pool.clone()));
        let outcome = panic::catch_unwind(AssertUnwindSafe(|| alone(work)));
        HELPERS.set(former);
        outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
    }

    /// Runs `work` once on each thread. None starts before all are there, so none meets another's tasks sooner.
    pub(crate) fn on_each(&self, work: impl Fn() + Send + Sync) -> Result<()> {
        match self {
            // The host's threads may be busy, or waiting for this very call, so as many others stand in for them.
            Self::Shared => Self::new(Some(self.count()))?.on_each(work)?,
            Self::Caller => alone(work),
            Self::Own(pool) => {
                let start = Barrier::new(pool.current_num_threads());
                pool.broadcast(|_| {
                    start.wait();
                    work();
                });
            }
        }
        Ok(())
    }
}

/// Runs `work`, and all the parallel work in it, on the calling thread. No thread is started.
///
/// A thread of some rayon pool cannot join another. There [`for_each`] stays on the thread, but rayon's own functions
/// still share their work with that pool.
fn alone<T>(work: impl FnOnce() -> T) -> T {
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

/// `work` for a thread that this one is about to start. If this one is [`alone`], so will that be, and the job as a
/// whole needs no pool.
pub(crate) fn for_new_thread<T>(work: impl FnOnce() -> T + Send) -> impl FnOnce() -> T + Send {
    let is_alone = IS_ALONE.get();
    move || if is_alone { alone(work) } else { work() }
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

/// Runs `work` on each task, on the current pool. Threads take the tasks in their order, one at a time.
pub(crate) fn for_each<T>(tasks: impl IntoIterator<Item = T, IntoIter: Send>, work: impl Fn(T) + Sync) {
    let tasks = tasks.into_iter();
    let most = tasks.size_hint().1.unwrap_or(usize::MAX);
    let tasks = Mutex::new(tasks.fuse());
    let next = || lock(&tasks).next();
    on_threads(most, &|| {
        while let Some(task) = next() {
            work(task);
        }
    });
}

/// [`for_each`], which starts no task after one has failed. The error is that of the first task that failed.
pub(crate) fn try_for_each<T, E: Send>(
    tasks: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let failure = Mutex::new(None::<(usize, E)>);
    for_each(tasks.into_iter().enumerate().take_while(|_| lock(&failure).is_none()), |(index, task)| {
        if let Err(error) = work(task) {
            let mut failure = lock(&failure);
            if failure.as_ref().is_none_or(|(first, _)| index < *first) {
                *failure = Some((index, error));
            }
        }
    });
    lock(&failure).take().map_or(Ok(()), |(_, error)| Err(error))
}

/// [`for_each`], with the results in the order of the tasks.
pub(crate) fn map<T, R: Send>(tasks: impl ExactSizeIterator<Item = T> + Send, work: impl Fn(T) -> R + Sync) -> Vec<R> {
    let mut results = Vec::new();
    results.resize_with(tasks.len(), || None);
    for_each(tasks.zip(&mut results), |(task, result)| *result = Some(work(task)));
    results.into_iter().map(|result| result.expect("every task has run")).collect()
}

/// Runs `work` on this thread and on others of the current pool, `most` times at most.
/// The closure is a trait object, so that rayon's machinery is compiled once and not for every loop.
fn on_threads<'a>(most: usize, work: &'a (dyn Fn() + Sync)) {
    let share = |threads: usize, scope: &rayon::Scope<'a>| {
        (1..threads.min(most)).for_each(|_| scope.spawn(|_| work()));
        work();
    };
    if most <= 1 {
        work();
    } else if let Some(pool) = HELPERS.take() {
        pool.in_place_scope(|scope| share(pool.current_num_threads(), scope));
        HELPERS.set(Some(pool));
    } else if IS_ALONE.get() {
        work();
    } else {
        rayon::in_place_scope(|scope| share(rayon::current_num_threads(), scope));
    }
}
