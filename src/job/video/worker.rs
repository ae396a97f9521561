//! Threads that may be stuck on a pipe, and waiting for them in a way that Ctrl-C can end.

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::io::pipe::is_stream;
use crate::job::interrupt::Interrupt;
use crate::{Error, Result, sync};

/// How often a waiting thread looks at the flag.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) fn spawn<T: Send + 'static>(name: &str, work: impl FnOnce() -> T + Send + 'static) -> Result<JoinHandle<T>> {
    let thread = thread::Builder::new().name(name.into()).spawn(sync::for_new_thread(work));
    thread.map_err(|cause| Error::Limit(format!("cannot start a thread: {cause}")))
}

/// The result of a thread that has ended, or is about to. Its panic becomes the caller's.
pub(super) fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The next message, or `None` once the sender is gone. `go_on` can end the wait with an error.
pub(super) fn receive<T>(queue: &Receiver<T>, mut go_on: impl FnMut() -> Result<()>) -> Result<Option<T>> {
    loop {
        go_on()?;
        match queue.recv_timeout(PATIENCE) {
            Ok(message) => return Ok(Some(message)),
            Err(RecvTimeoutError::Disconnected) => return Ok(None),
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}

/// Opens `path` with `open`. A pipe waits for its other end, so that happens on a thread that can be left behind.
pub(super) fn open<T: Send + 'static>(
    interrupt: &Interrupt,
    path: &Path,
    open: impl FnOnce(&Path) -> Result<T> + Send + 'static,
) -> Result<T> {
    if !is_stream(path) {
        return open(path);
    }
    let (path, (alive, ended)) = (path.to_owned(), mpsc::channel::<()>());
    let thread = spawn("rewarp-open", move || {
        let _alive = alive;
        open(&path)
    })?;
    receive(&ended, || interrupt.check())?;
    join(thread)
}
