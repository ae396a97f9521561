//! The reading thread, and the loops that warp.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use super::camera::Camera;
use super::outlet::Outlet;
use super::{Event, worker};
use crate::backend::plan::Plan;
use crate::io::video::{Reader, Stamp, Stopper};
use crate::{Backend, Engine, Error, Frame, Options, Result, Source, Stream, Warp};

/// One frame is warped while the next is read, and one more evens out a decoder's bursts.
const FRAMES: usize = 3;

/// A frame that has been read, with its plan if that is not the one before's.
struct Shot {
    frame: Frame,
    stamp: Stamp,
    plan: Option<Plan>,
}

/// The reading thread. It also follows the keyframes, since the rows that it reads depend on them.
struct Inlet {
    reader: Reader,
    camera: Camera,
    options: Options,
    /// Whether reading only the rows that the warp needs saves time.
    skips: bool,
    rows: Range<u32>,
    busy: Duration,
}

impl Inlet {
    /// The inner error is a source that is cut short, which leaves the frames before it good.
    fn run(&mut self, limit: u64, empty: &Receiver<Frame>, full: &Sender<Shot>) -> Result<Result<()>> {
        let cut = |error| if matches!(error, Error::Content { .. }) { Ok(Err(error)) } else { Err(error) };
        for _ in 0..limit {
            let stamp = match self.reader.begin_frame() {
                Ok(Some(stamp)) => stamp,
                Ok(None) => break,
                Err(error) => return cut(error),
            };
            let (map, header) = (self.camera.advance(&stamp)?, self.reader.header());
            let plan = map.map(|map| Plan::new(&map, header.size(), header.format(), &self.options)).transpose()?;
            if let Some(plan) = plan.as_ref().filter(|_| self.skips) {
                self.rows = plan.source_rows();
            }
            let mut frame = empty.recv().map_err(|_| Error::Interrupted)?;
            let start = Instant::now();
            if let Err(error) = self.reader.read_rows(&mut frame, self.rows.clone()) {
                return cut(error);
            }
            self.busy += start.elapsed();
            full.send(Shot { frame, stamp, plan }).map_err(|_| Error::Interrupted)?;
        }
        Ok(Ok(()))
    }
}

/// Ends the decoder however the job ends. The reading thread cannot be waited for, as it may be stuck on a pipe.
struct StopOnDrop(Option<Stopper>);

impl Drop for StopOnDrop {
    fn drop(&mut self) {
        self.0.iter().for_each(Stopper::stop);
    }
}

/// A stream, with the stamps of its frames in flight.
struct Warper {
    stream: Stream,
    stamps: VecDeque<Stamp>,
    busy: Duration,
}

impl Warper {
    fn submit(&mut self, frame: &Frame, stamp: Stamp, plan: Option<Plan>) -> Result<()> {
        self.stamps.push_back(stamp);
        timed(&mut self.busy, || {
            plan.map_or(Ok(()), |plan| self.stream.adopt(plan))?;
            self.stream.submit(frame)
        })
    }

    fn pass_on(&mut self, outlet: &mut Outlet, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        if let Some(stamp) = self.stamps.pop_front() {
            outlet.write(stamp, |frame| timed(&mut self.busy, || self.stream.receive(frame)).map(drop))?;
            report(Event::Warped(outlet.frames));
        }
        Ok(())
    }
}

pub(super) fn transcode(
    engine: &Engine,
    reader: Reader,
    camera: Camera,
    (warp, options): (Warp, &Options),
    limit: Option<u64>,
    mut outlet: Outlet,
    report: &mut dyn FnMut(Event<'_>),
) -> Result<()> {
    let (size, format) = (reader.header().size(), reader.header().format());
    let _decoder = StopOnDrop(reader.stopper());
    let skips = engine.backend() == Backend::Cpu && reader.can_skip_rows() && reader.header().frames() != Some(0);
    let rows = if skips { warp.plan.source_rows() } else { 0..size.height };
    let mut inlet = Inlet { reader, camera, options: options.clone(), skips, rows, busy: Duration::ZERO };
    let ((used, empty), (full, shots)) = (mpsc::channel(), mpsc::channel());
    // A file has no bursts, and fewer frames stay in the cache.
    for _ in usize::from(inlet.reader.can_skip_rows())..FRAMES {
        let _ = used.send(Frame::new(size, format)?);
    }
    let thread = worker::spawn("rewarp-read", move || (inlet.run(limit.unwrap_or(u64::MAX), &empty, &full), inlet))?;

    let mut warper = Warper { stream: warp.into_stream(), stamps: VecDeque::new(), busy: Duration::ZERO };
    let interrupt = outlet.interrupt.clone();
    loop {
        // Frames in flight never wait for a later one: a live source may take its time.
        let shot = match warper.stream.in_flight() {
            0 => interrupt.receive(&shots, || outlet.check())?,
            count if count < warper.stream.capacity() => shots.try_recv().ok(),
            _ => None,
        };
        match shot {
            Some(Shot { frame, stamp, plan }) => {
                warper.submit(&frame, stamp, plan)?;
                let _ = used.send(frame);
            }
            None if warper.stream.in_flight() == 0 => break,
            None => warper.pass_on(&mut outlet, report)?,
        }
    }

    let (ending, inlet) = worker::join(thread);
    let ending = ending?;
    inlet.reader.warnings().iter().for_each(|warning| report(Event::Note(warning)));
    if ending.is_ok() || outlet.frames > 0 {
        outlet.finish(&format!("read {:.1?}, warp {:.1?}", inlet.busy, warper.busy), report)?;
    }
    ending
}

pub(super) fn fly_through(
    still: &Frame,
    stamps: impl Iterator<Item = Stamp>,
    mut camera: Camera,
    mut warp: Warp,
    mut outlet: Outlet,
    report: &mut dyn FnMut(Event<'_>),
) -> Result<()> {
    let (source, mut busy) = (Source::new(still), Duration::ZERO);
    for stamp in stamps {
        camera.advance(&stamp)?.map_or(Ok(()), |map| warp.update(map))?;
        outlet.write(stamp, |frame| timed(&mut busy, || warp.run_rows(&source, 0, frame)))?;
        report(Event::Warped(outlet.frames));
    }
    outlet.finish(&format!("warp {busy:.1?}"), report)
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}
