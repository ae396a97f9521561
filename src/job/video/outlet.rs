//! The writing thread, as the warping thread sees it.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::Event;
use super::worker::{self, Interrupt};
use crate::engine::Parcel;
use crate::io::video::{Finished, Stamp, Stopper, Writer};
use crate::{Error, Result, Warp};

/// One frame is written while the next is warped. They go round, so the queues cannot grow.
const FRAMES: usize = 2;

/// Dropping it abandons the output.
pub(super) struct Outlet {
    /// `None` in the queue asks for the file to be completed. A queue that just closes abandons it.
    full: Option<Sender<Option<(Parcel, Stamp)>>>,
    empty: Receiver<Parcel>,
    thread: Option<JoinHandle<Result<(Finished, Duration)>>>,
    stopper: Option<Stopper>,
    /// Whether the thread may be stuck on a reader that we cannot end.
    is_pipe: bool,
    pub interrupt: Interrupt,
    pub frames: u64,
    start: Instant,
}

impl Outlet {
    pub(super) fn start(mut writer: Writer, warp: &Warp, is_pipe: bool, interrupt: Interrupt) -> Result<Self> {
        let ((full, queue), (written, empty)) = (mpsc::channel::<Option<(Parcel, Stamp)>>(), mpsc::channel());
        for _ in 0..FRAMES {
            let _ = written.send(Parcel::new(warp)?);
        }
        let stopper = writer.stopper();
        let thread = worker::spawn("rewarp-write", move || {
            let mut busy = Duration::ZERO;
            while let Some((parcel, stamp)) = queue.recv().map_err(|_| Error::Interrupted)? {
                let start = Instant::now();
                parcel.read(|frame| writer.write(frame, &stamp))?;
                busy += start.elapsed();
                let _ = written.send(parcel);
            }
            Ok((writer.close()?, busy))
        })?;
        let (full, thread) = (Some(full), Some(thread));
        Ok(Self { full, empty, thread, stopper, is_pipe, interrupt, frames: 0, start: Instant::now() })
    }

    /// Waits for a free parcel, has `render` fill it, and queues it.
    pub(super) fn write(&mut self, stamp: Stamp, render: impl FnOnce(&mut Parcel) -> Result<()>) -> Result<()> {
        let Some(mut parcel) = self.interrupt.receive(&self.empty, || Ok(()))? else { return Err(self.failure()) };
        render(&mut parcel)?;
        self.send(Some((parcel, stamp)));
        self.frames += 1;
        Ok(())
    }

    /// Fails if the writer has.
    pub(super) fn check(&mut self) -> Result<()> {
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) { Err(self.failure()) } else { Ok(()) }
    }

    /// Completes the outputs, and only then gives each its name. `stages` says what the other threads took.
    pub(super) fn finish(mut outlets: Vec<Self>, stages: &str, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        outlets.iter().for_each(|outlet| outlet.send(None));
        let mut files = Vec::new();
        let mut busy = Duration::ZERO;
        for outlet in &mut outlets {
            while outlet.interrupt.receive(&outlet.empty, || Ok(()))?.is_some() {}
            let (finished, time) = outlet.join()?;
            outlet.interrupt.check()?;
            files.push(finished);
            busy += time;
        }
        for finished in files {
            finished.commit()?.iter().for_each(|note| report(Event::Note(note)));
        }
        if let Some(Self { frames, start, .. }) = outlets.first() {
            let time = start.elapsed();
            let rate = *frames as f64 / time.as_secs_f64();
            let line = format!("{frames} frames in {time:.1?}, {rate:.1} a second: {stages}, write {busy:.1?}");
            report(Event::Detail(&line));
        }
        Ok(())
    }

    fn send(&self, message: Option<(Parcel, Stamp)>) {
        // If the writer has failed, the next wait for it tells why.
        if let Some(full) = &self.full {
            let _ = full.send(message);
        }
    }

    fn join(&mut self) -> Result<(Finished, Duration)> {
        self.thread.take().map_or(Err(Error::Interrupted), worker::join)
    }

    fn failure(&mut self) -> Error {
        self.join().err().unwrap_or(Error::Interrupted)
    }
}

impl Drop for Outlet {
    fn drop(&mut self) {
        self.full = None;
        self.stopper.iter().for_each(Stopper::stop);
        // The thread removes its unfinished file, which has to happen before the process ends.
        if let Some(thread) = self.thread.take().filter(|_| !self.is_pipe) {
            let _ = thread.join();
        }
    }
}
