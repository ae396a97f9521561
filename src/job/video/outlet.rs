//! The writing thread, as the warping thread sees it.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::worker;
use crate::engine::Parcel;
use crate::io::atomic::AtomicPath;
use crate::io::video::{Stamp, Stopper, Writer};
use crate::job::interrupt::Interrupt;
use crate::job::timed;
use crate::{Error, Result, Warp};

/// One frame is written while the next is warped. They go round, so the queues cannot grow.
pub(super) const FRAMES: usize = 2;

/// Dropping it abandons the output.
pub(super) struct Outlet {
    /// `None` in the queue asks for the file to be completed. A queue that just closes abandons it.
    full: Option<Sender<Option<(Parcel, Stamp)>>>,
    empty: Receiver<Parcel>,
    /// Parcels that have yet to go round.
    fresh: Vec<Parcel>,
    thread: Option<JoinHandle<Result<Closed>>>,
    stopper: Option<Stopper>,
    /// Whether the thread may be stuck on a reader that we cannot end.
    is_pipe: bool,
    interrupt: Interrupt,
    pub frames: u64,
}

/// What a writing thread leaves.
#[derive(Default)]
pub(super) struct Closed {
    /// `None` for a stream, or for numbered stills.
    pub file: Option<AtomicPath>,
    pub notes: Vec<String>,
    pub busy: Duration,
}

impl Outlet {
    pub(super) fn start(mut writer: Writer, warp: &Warp, is_pipe: bool, interrupt: Interrupt) -> Result<Self> {
        let ((full, queue), (written, empty)) = (mpsc::channel::<Option<(Parcel, Stamp)>>(), mpsc::channel());
        for _ in 0..FRAMES {
            let _ = written.send(Parcel::new(warp)?);
        }
        let stopper = writer.stopper();
        let thread = worker::spawn("rewarp-write", move || {
            let mut closed = Closed::default();
            while let Some((parcel, stamp)) = queue.recv().map_err(|_| Error::Interrupted)? {
                timed(&mut closed.busy, || parcel.read(|frame| writer.write(frame, &stamp)))?;
                let _ = written.send(parcel);
            }
            Ok(Closed { file: writer.close(&mut closed.notes)?, ..closed })
        })?;
        let (full, thread) = (Some(full), Some(thread));
        Ok(Self { full, empty, fresh: Vec::new(), thread, stopper, is_pipe, interrupt, frames: 0 })
    }

    /// Adds room for `count` more frames of `warp`.
    pub(super) fn reserve(&mut self, warp: &Warp, count: usize) -> Result<()> {
        (0..count).try_for_each(|_| Parcel::new(warp).map(|parcel| self.fresh.push(parcel)))
    }

    /// Waits for a free parcel, has `render` fill it, and queues it.
    pub(super) fn write(&mut self, stamp: Stamp, render: impl FnOnce(&mut Parcel) -> Result<()>) -> Result<()> {
        self.write_all(vec![stamp], |parcels| render(&mut parcels[0]))
    }

    /// [`write`](Self::write) for several frames, for which there is room.
    pub(super) fn write_all(
        &mut self,
        stamps: Vec<Stamp>,
        render: impl FnOnce(&mut [Parcel]) -> Result<()>,
    ) -> Result<()> {
        let mut parcels = stamps.iter().map(|_| self.free_parcel()).collect::<Result<Vec<_>>>()?;
        render(&mut parcels)?;
        self.frames += stamps.len() as u64;
        parcels.into_iter().zip(stamps).for_each(|frame| self.send(Some(frame)));
        Ok(())
    }

    /// A fresh parcel takes memory once it is filled, so a used one is preferred.
    fn free_parcel(&mut self) -> Result<Parcel> {
        self.interrupt.check()?;
        match self.empty.try_recv().ok().or_else(|| self.fresh.pop()) {
            Some(parcel) => Ok(parcel),
            None => worker::receive(&self.empty, || self.interrupt.check())?.ok_or_else(|| self.failure()),
        }
    }

    /// Fails if the writer has, or if the job is interrupted.
    pub(super) fn check(&mut self) -> Result<()> {
        self.interrupt.check()?;
        if self.thread.as_ref().is_some_and(JoinHandle::is_finished) { Err(self.failure()) } else { Ok(()) }
    }

    /// Asks for the file to be completed.
    pub(super) fn close(&self) {
        self.send(None);
    }

    /// Waits for the file after [`close`](Self::close).
    pub(super) fn wait(&mut self) -> Result<Closed> {
        while worker::receive(&self.empty, || self.interrupt.check())?.is_some() {}
        self.join()
    }

    fn send(&self, message: Option<(Parcel, Stamp)>) {
        // If the writer has failed, the next wait for it tells why.
        if let Some(full) = &self.full {
            let _ = full.send(message);
        }
    }

    fn join(&mut self) -> Result<Closed> {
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
