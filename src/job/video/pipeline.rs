//! The reading thread, and the loops that warp.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use super::camera::Camera;
use super::outlet::{self, Outlet};
use super::outputs::Ending;
use super::{Event, Report, note, worker};
use crate::backend::machine;
use crate::backend::plan::Plan;
use crate::io::video::{Reader, Stamp, Stopper};
use crate::job::timed;
use crate::{Error, Frame, Options, Result, Source, Stream, Warp};

/// One frame is warped while the next is read, and one more evens out a decoder's bursts.
const FRAMES: usize = 3;
/// The most memory that the frames of a job may take so as to be warped together. It allows 8K at 8 bits.
const GROUP_BYTES: u64 = 5 << 28;
/// A shorter clip would spend more time on first touching that memory than it saves.
const LEAST_GROUPED_FRAMES: u64 = 24;

/// A frame that has been read, with its plan if that is not the one before's.
struct Shot {
    frame: Frame,
    stamp: Stamp,
    plan: Option<Plan>,
}

/// The reading thread.
struct Inlet {
    reader: Reader,
    /// For a lone output, this thread also follows the keyframes, since the rows that it reads depend on them.
    camera: Option<(Camera, Options)>,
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
            let mut stamp = match self.reader.begin_frame() {
                Ok(Some(stamp)) => stamp,
                Ok(None) => break,
                Err(error) => return cut(error),
            };
            let plan = self.follow(&mut stamp)?;
            if let Some(plan) = plan.as_ref().filter(|_| self.skips) {
                self.rows = plan.source_rows();
            }
            let mut frame = empty.recv().map_err(|_| Error::Interrupted)?;
            if let Err(error) = timed(&mut self.busy, || self.reader.read_rows(&mut frame, self.rows.clone())) {
                return cut(error);
            }
            full.send(Shot { frame, stamp, plan }).map_err(|_| Error::Interrupted)?;
        }
        Ok(Ok(()))
    }

    /// Moves the camera to a frame, and returns its plan if that is new.
    fn follow(&mut self, stamp: &mut Stamp) -> Result<Option<Plan>> {
        let Some((camera, options)) = &mut self.camera else { return Ok(None) };
        let has_moved = camera.advance(stamp)?;
        stamp.turn = camera.turn(0);
        let header = self.reader.header();
        has_moved.then(|| Plan::new(&camera.cuts()[0].map, header.size(), header.format(), options)).transpose()
    }
}

/// The reading thread, as the warping thread sees it.
struct Feed {
    shots: Receiver<Shot>,
    used: Sender<Frame>,
    thread: JoinHandle<(Result<Result<()>>, Inlet)>,
    _decoders: StopOnDrop,
}

impl Feed {
    /// Starts the thread, with room for at least `frames` frames.
    fn start(mut inlet: Inlet, frames: usize, limit: Option<u64>) -> Result<Self> {
        let _decoders = StopOnDrop(inlet.reader.stoppers());
        let ((used, empty), (full, shots)) = (mpsc::channel(), mpsc::channel());
        // A file has no bursts, and fewer frames stay in the cache.
        for _ in 0..frames.max(FRAMES - usize::from(inlet.reader.can_skip_rows())) {
            let _ = used.send(Frame::new(inlet.reader.header().size(), inlet.reader.header().format())?);
        }
        let thread =
            worker::spawn("rewarp-read", move || (inlet.run(limit.unwrap_or(u64::MAX), &empty, &full), inlet))?;
        Ok(Self { shots, used, thread, _decoders })
    }

    /// Call it after the last shot.
    fn finish(self, warping: Duration, report: Report<'_>) -> Result<Ending> {
        let (ending, inlet) = worker::join(self.thread);
        note(report, inlet.reader.warnings());
        Ok(Ending { stages: format!("read {:.1?}, warp {warping:.1?}", inlet.busy), cut: ending?.err() })
    }
}

/// Ends the decoders however the job ends. The reading thread cannot be waited for, as it may be stuck on a pipe.
struct StopOnDrop(Vec<Stopper>);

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

    fn pass_on(&mut self, outlet: &mut Outlet, report: Report<'_>) -> Result<()> {
        if let Some(stamp) = self.stamps.pop_front() {
            outlet.write(stamp, |parcel| timed(&mut self.busy, || self.stream.deliver(parcel)).map(drop))?;
            report(Event::Warped(outlet.frames));
        }
        Ok(())
    }
}

/// A video to one output. On a GPU, several frames are in flight.
pub(super) fn transcode(
    reader: Reader,
    camera: Camera,
    warp: Warp,
    outlet: &mut Outlet,
    limit: Option<u64>,
    report: Report<'_>,
) -> Result<Ending> {
    let skips = reader.can_skip_rows() && reader.header().frames() != Some(0);
    let rows = if skips { warp.plan.source_rows() } else { 0..reader.header().size().height };
    let (may_move, options) = (camera.is_animated(), warp.options.clone());
    let feed =
        Feed::start(Inlet { reader, camera: Some((camera, options)), skips, rows, busy: Duration::ZERO }, 1, limit)?;

    let mut warper =
        Warper { stream: warp.into_stream().may_move(may_move), stamps: VecDeque::new(), busy: Duration::ZERO };
    loop {
        // Frames in flight never wait for a later one: a live source may take its time.
        let shot = match warper.stream.in_flight() {
            0 => worker::receive(&feed.shots, || outlet.check())?,
            count if count < warper.stream.capacity() => feed.shots.try_recv().ok(),
            _ => None,
        };
        match shot {
            Some(Shot { frame, stamp, plan }) => {
                warper.submit(&frame, stamp, plan)?;
                let _ = feed.used.send(frame);
            }
            None if warper.stream.in_flight() == 0 => break,
            None => warper.pass_on(outlet, report)?,
        }
    }
    note(report, warper.stream.warp().fallback());
    feed.finish(warper.busy, report)
}

/// How many frames to warp together. They have to be at hand, share one map, and fit in memory.
pub(super) fn frames_per_pass(reader: &Reader, camera: &Camera, warps: &[Warp], limit: Option<u64>) -> usize {
    let header = reader.header();
    // A source that does not tell its length may be live, and its next frame long in coming.
    let Some(count) = header.frames().filter(|_| !camera.is_animated()) else { return 1 };
    let wanted = warps.iter().map(Warp::frames_per_pass).max().unwrap_or(1);
    let outputs: u64 = warps.iter().map(|warp| warp.output_format().frame_bytes(warp.output_size())).sum();
    let bytes = (header.format().frame_bytes(header.size()) + outputs).saturating_mul(in_flight(wanted) as u64);
    let budget = machine::available_bytes().map_or(GROUP_BYTES, |free| GROUP_BYTES.min(free / 4));
    if bytes <= budget && count.min(limit.unwrap_or(count)) >= LEAST_GROUPED_FRAMES { wanted } else { 1 }
}

/// The frames that each end of a job holds, so that reading and writing go on while a group is warped.
fn in_flight(group: usize) -> usize {
    group + group / 2
}

/// A video to outputs that share each frame's upload and pyramid, `group` frames at a time.
pub(super) fn spread(
    reader: Reader,
    camera: Camera,
    (warps, group): (Vec<Warp>, usize),
    outlets: &mut [Outlet],
    limit: Option<u64>,
    report: Report<'_>,
) -> Result<Ending> {
    let mut rows = 0..reader.header().size().height;
    if reader.can_skip_rows() && group > 1 {
        let needed = warps.iter().map(|warp| warp.plan.source_rows());
        rows = needed.reduce(|all, more| all.start.min(more.start)..all.end.max(more.end)).unwrap_or(rows);
    }
    for (warp, outlet) in warps.iter().zip(&mut *outlets) {
        outlet.reserve(warp, in_flight(group).saturating_sub(outlet::FRAMES))?;
    }
    let mut fan = Fan::new(camera, warps)?;
    let inlet = Inlet { reader, camera: None, skips: false, rows, busy: Duration::ZERO };
    let feed = Feed::start(inlet, in_flight(group), limit)?;
    loop {
        let next = || worker::receive(&feed.shots, || outlets.iter_mut().try_for_each(Outlet::check)).transpose();
        let shots = std::iter::from_fn(next).take(group).collect::<Result<Vec<_>>>()?;
        if shots.is_empty() {
            return feed.finish(fan.finish(report), report);
        }
        let (sources, stamps): (Vec<_>, Vec<_>) =
            shots.iter().map(|shot| (Source::new(&shot.frame), shot.stamp.clone())).unzip();
        fan.write(&sources, &stamps, outlets, report)?;
        drop(sources);
        shots.into_iter().for_each(|shot| drop(feed.used.send(shot.frame)));
    }
}

/// A still to any number of outputs.
pub(super) fn fly_through(
    still: &Frame,
    mut stamps: impl Iterator<Item = Stamp>,
    camera: Camera,
    warps: Vec<Warp>,
    outlets: &mut [Outlet],
    report: Report<'_>,
) -> Result<Ending> {
    let source = [Source::new(still)];
    let mut fan = Fan::new(camera, warps)?;
    stamps.try_for_each(|stamp| fan.write(&source, &[stamp], outlets, report))?;
    Ok(Ending { stages: format!("warp {:.1?}", fan.finish(report)), cut: None })
}

/// Outputs that are warped from one source in turn.
struct Fan {
    camera: Camera,
    warps: Vec<Warp>,
    busy: Duration,
}

impl Fan {
    fn new(camera: Camera, mut warps: Vec<Warp>) -> Result<Self> {
        if camera.is_animated() {
            warps.iter_mut().try_for_each(Warp::expect_updates)?;
        }
        Ok(Self { camera, warps, busy: Duration::ZERO })
    }

    /// Returns the time that warping took, with a note if the CPU had to stand in for a GPU.
    fn finish(self, report: Report<'_>) -> Duration {
        note(report, self.warps.iter().find_map(Warp::fallback));
        self.busy
    }

    /// Warps frames that share the first one's maps.
    fn write(
        &mut self,
        sources: &[Source<'_>],
        stamps: &[Stamp],
        outlets: &mut [Outlet],
        report: Report<'_>,
    ) -> Result<()> {
        let has_moved = self.camera.advance(&stamps[0])?;
        for (place, (warp, outlet)) in self.warps.iter_mut().zip(outlets).enumerate() {
            if has_moved {
                warp.update(&self.camera.cuts()[place].map)?;
            }
            let mut stamps = stamps.to_vec();
            stamps.iter_mut().for_each(|stamp| stamp.turn = self.camera.turn(place));
            outlet.write_all(stamps, |parcels| {
                let targets = parcels.iter_mut().map(|parcel| parcel.frame_mut().view_mut()).collect();
                timed(&mut self.busy, || warp.run_sources(sources, targets))
            })?;
        }
        stamps.iter().for_each(|stamp| report(Event::Warped(stamp.index() + 1)));
        Ok(())
    }
}
