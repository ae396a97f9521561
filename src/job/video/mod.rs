//! A video, or a still that a moving camera makes into one, from its file or pipe to another.

mod camera;
mod clip;
mod outlet;
mod outputs;
mod over;
mod pipeline;
mod rig;
mod sphere;
mod tags;
mod worker;

use std::collections::HashSet;
use std::fmt;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use camera::Pose;
use camera::{Animation, Camera, Cutter};
use clip::Frames;
use rig::Rig;
pub(super) use rig::is_back_lens;

use super::files::{self, FilePlan, Shape};
use super::panorama;
use super::task::{Task, task_methods};
use crate::catalog::Columns;
use crate::io::video::{Keyframes, Kind, Rate, RawFormat, WriteOptions, Writer};
use crate::{Engine, Error, Map, Result};

/// The most outputs of one job. Each has a thread, and may have an ffmpeg.
const MAX_OUTPUTS: usize = 256;

/// What a running job has to tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A derived parameter or a stage's time, in words.
    Detail(&'a str),
    /// A doubt about the job, or something that the output cannot keep.
    Note(&'a str),
    /// The frames begin. About this many will follow, if the input tells.
    Started(Option<u64>),
    /// This many frames have been warped so far.
    Warped(u64),
}

/// The conversion of one video. Reading, warping and writing overlap, and memory does not grow with its length.
///
/// ```no_run
/// use rewarp::Engine;
/// use rewarp::io::video::Keyframes;
/// use rewarp::job::video::VideoJob;
/// use rewarp::map::{Pano, Projection};
///
/// let view = Pano::to(Projection::Perspective);
/// VideoJob::new(view.clone(), "dive.mp4", "view.mp4")
///     .animate(Keyframes::read("pan.csv")?, move |pose| {
///         Ok(view.clone().yaw(pose.get("yaw").unwrap_or(0.0)).size(pose.size()).into())
///     })
///     .run(&Engine::new()?, |event| println!("{event:?}"))?;
/// # Ok::<(), rewarp::Error>(())
/// ```
#[must_use]
pub struct VideoJob {
    pub(super) task: Task,
    second: Option<PathBuf>,
    write: WriteOptions,
    raw: Option<RawFormat>,
    rate: Option<Rate>,
    frames: Option<u64>,
    start: f64,
    every: u64,
    keeps_size: bool,
    animation: Option<Animation>,
}

impl fmt::Debug for VideoJob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Task { input, output, .. } = &self.task;
        f.debug_struct("VideoJob").field("input", input).field("output", output).finish_non_exhaustive()
    }
}

impl VideoJob {
    /// Warps `input` into `output`. See [`Reader::open`](crate::io::video::Reader::open) and [`Writer::create`] for
    /// what they may be.
    /// The input may also be numbered stills (`frame_%04d.png`), or one still, which [`frames`](Self::frames) or
    /// keyframes then give a length.
    ///
    /// The output may hold the [placeholders](super::panorama) for views, faces and slices, which are then all made
    /// from one decoding. A 360° camera's `.360`, `.insv` or `.osv` file is recognised by its name.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            task: Task::new(map.into(), input.into(), output.into()),
            second: None,
            write: WriteOptions::new(),
            raw: None,
            rate: None,
            frames: None,
            start: 0.0,
            every: 1,
            keeps_size: false,
            animation: None,
        }
    }

    task_methods!();

    /// Sets how the output is encoded. An equirect is marked as spherical without being asked.
    pub fn write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Reads and writes bare frames, on each side that is not Y4M, a container or a still.
    pub fn raw(self, raw: RawFormat) -> Self {
        Self { raw: Some(raw), ..self }
    }

    /// Sets the frame rate of stills or of bare frames, which is 25 by default, or replaces that of Y4M.
    pub fn rate(self, rate: Rate) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Makes this many frames of a still, or stops a video after as many.
    pub fn frames(self, frames: u64) -> Self {
        Self { frames: Some(frames), ..self }
    }

    /// Starts a video at this time, in seconds. Keyframes stay on the clock of the whole video.
    pub fn start(self, seconds: f64) -> Self {
        Self { start: seconds, ..self }
    }

    /// Takes only every `step`th frame of a video. A video that is written keeps its duration and its sound.
    pub fn every(self, step: u64) -> Self {
        Self { every: step, ..self }
    }

    /// Names the file of the back lens, for a camera that writes one for each. The input is then the front lens.
    pub fn second(self, path: impl Into<PathBuf>) -> Self {
        Self { second: Some(path.into()), ..self }
    }

    /// Keeps an odd output size even for H.264 and HEVC, which then need 4:4:4. By default the last column or row
    /// is left out for them, unless the size is a region's or that of a YUV source.
    pub fn keep_size(self, keeps_size: bool) -> Self {
        Self { keeps_size, ..self }
    }

    /// Moves the options that the keyframes' columns name, in whichever map of the chain has them.
    ///
    /// # Errors
    /// If a column is no numeric option of the map.
    pub fn keyframes(self, keyframes: Keyframes) -> Result<Self> {
        let columns = Columns::new(&self.task.map, keyframes.names());
        let columns = columns.map_err(|reason| Error::invalid(format!("{}: {reason}", keyframes.name.display())))?;
        Ok(self.animate(keyframes, move |pose| columns.map(pose.values(), pose.size())))
    }

    /// Asks `map` for each frame's map, whenever the keyframes' values change. The output keeps its first size.
    pub fn animate(mut self, keyframes: Keyframes, map: impl FnMut(&Pose<'_>) -> Result<Map> + Send + 'static) -> Self {
        self.task.also_reads.push(keyframes.name.clone());
        Self { animation: Some(Animation { keyframes, map: Box::new(map) }), ..self }
    }

    /// Lays the result over this still or video, which gives the output its default size and its format of pixels.
    /// A video also gives it its length, its sound and its tags.
    pub fn over(mut self, base: impl Into<PathBuf>) -> Self {
        self.task.base = Some(base.into());
        self
    }

    /// Once this flag is set, an input that is a pipe ends, and the files are completed with the frames so far. A job
    /// that writes no file from a pipe stops as with [`interrupt`](Self::interrupt).
    pub fn soft_interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.task.interrupt.soft = flag;
        self
    }

    /// Runs the job, and tells `report` how it goes. A reader that closes the output pipe ends it without an error.
    ///
    /// # Errors
    /// If an option is impossible, a file cannot be read or written, or ffmpeg or the device fails. No file is then
    /// written, except that the whole frames are kept of a source that is cut short, or that is a pipe.
    pub fn run(self, engine: &Engine, mut report: impl FnMut(Event<'_>)) -> Result<()> {
        let files = self.files()?;
        files::check([&files].into_iter())?;
        self.run_planned(&files, engine, &mut report)
    }

    /// Every file that the job reads and writes.
    pub(super) fn files(&self) -> Result<FilePlan> {
        let Task { map, input, base, .. } = &self.task;
        if panorama::makes_tiles(map) {
            return Err(Error::invalid("`tiles` are made of a still, and not of a video"));
        }
        let rig = Rig::new(map, input, self.second.as_deref())?;
        let mut sources = Vec::new();
        for path in [&rig.first].into_iter().chain(&rig.second).chain(base) {
            // A sequence with no files is an error only if the job is not skipped.
            let frames = panorama::numbered_inputs(map, path).ok().flatten().unwrap_or_default();
            sources.extend(frames.into_iter().map(|(_, frame)| frame).chain(panorama::input_paths(map, path)));
        }
        let mut files = self.task.file_plan(sources, map)?;
        if files.outputs.len() > MAX_OUTPUTS {
            return Err(Error::Limit(format!(
                "a video has at most {MAX_OUTPUTS} outputs, not {}",
                files.outputs.len()
            )));
        }
        for output in &mut files.outputs {
            output.creates_folder |= self.frames == Some(1) && Kind::of(&output.path).is_none();
            if let Some(sequence) = Writer::sequence(&output.path) {
                (output.shape, output.creates_folder) = (Shape::Frames(sequence, self.frames), true);
            }
        }
        Ok(files)
    }

    /// [`run`](Self::run), with the job's plan, which has passed its check.
    pub(super) fn run_planned(mut self, files: &FilePlan, engine: &Engine, report: Report<'_>) -> Result<()> {
        // Outputs that are alike have the same notes.
        let mut told = HashSet::new();
        let mut report = |event: Event<'_>| match event {
            Event::Note(note) if !told.insert(note.to_owned()) => {}
            _ => report(event),
        };
        match self.convert(files, engine, &mut report) {
            // Ctrl-C reaches ffmpeg and the other end of a pipe too, whose failures are then no news.
            Err(_) if self.task.interrupt.check().is_err() => Err(Error::Interrupted),
            Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe && files.writes_only_streams() => {
                Ok(())
            }
            result => result,
        }
    }

    fn convert(&mut self, files: &FilePlan, engine: &Engine, report: Report<'_>) -> Result<()> {
        if self.frames == Some(0) {
            return Err(Error::invalid("a video needs at least 1 frame"));
        }
        self.animation.iter().for_each(|animation| note(report, animation.keyframes.notes()));
        if let Some(base) = self.task.base.take() {
            return self.lay_over(&base, files, engine, report);
        }
        let Task { map, input, output, options, .. } = self.task.clone();
        let source = self.open(&map, &input, self.second.clone(), files, report)?;
        let header = source.header;
        let count = match source.frames {
            Frames::Still(_) => Some(*self.frames.insert(self.frames_of_still()?)),
            Frames::Video(_) => [header.frames(), self.frames].into_iter().flatten().min(),
        };
        let rig = panorama::rig::path(&map).map(|_| (source.settle)(map.clone())).transpose()?;
        let rig =
            rig.map_or(Ok(None), |map| panorama::rig::RigFile::new(&map, header.size(), options.region, &output))?;
        let cutter = Cutter { settle: source.settle, source: header.size(), region: options.region, output };
        let camera = Camera::new(&map, self.animation.take(), cutter)?;

        let engine = engine.expecting(count.unwrap_or(u64::MAX));
        let (mut warps, mut outputs) = self.open_outputs(files, rig, &engine, &header, &camera, report)?;
        report(Event::Started(count));
        let outlets = &mut outputs.outlets[..];
        let ending = match source.frames {
            Frames::Video(reader) => match pipeline::frames_per_pass(&reader, &camera, &warps, self.frames) {
                1 if warps.len() == 1 => {
                    pipeline::transcode(*reader, camera, warps.remove(0), &mut outlets[0], self.frames, report)
                }
                group => pipeline::spread(*reader, camera, (warps, group), outlets, self.frames, report),
            },
            Frames::Still(still) => {
                let stamps = (0..count.unwrap_or(0)).map(|index| header.stamp(index));
                pipeline::fly_through(&still, stamps, camera, warps, outlets, report)
            }
        };
        outputs.finish(ending, report)
    }
}

/// Where a running job's events go.
type Report<'a> = &'a mut dyn FnMut(Event<'_>);

fn note(report: Report<'_>, lines: impl IntoIterator<Item: AsRef<str>>) {
    lines.into_iter().for_each(|line| report(Event::Note(line.as_ref())));
}
