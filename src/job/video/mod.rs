//! A video, or a still that a moving camera makes into one, from its file or pipe to another.

mod branch;
mod camera;
mod outlet;
mod over;
mod pipeline;
mod rig;
mod sphere;
mod tags;
mod worker;

use std::collections::HashSet;
use std::fmt;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use branch::Branch;
pub use camera::Pose;
use camera::{Animation, Camera, Cutter, Settle};
use rig::Rig;
pub(super) use rig::is_back_lens;
use worker::Interrupt;

use super::panorama::{self, RigFile};
use super::sequence::{self, Counter};
use super::side_files::SideFiles;
use crate::catalog::Columns;
use crate::io::atomic::same_file;
use crate::io::still;
use crate::io::video::{self, Header, Keyframes, Kind, Rate, RawFormat, ReadOptions, Reader, WriteOptions};
use crate::{Engine, Error, Frame, Map, Options, Result};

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
    map: Map,
    input: PathBuf,
    second: Option<PathBuf>,
    base: Option<PathBuf>,
    output: PathBuf,
    options: Options,
    write: WriteOptions,
    raw: Option<RawFormat>,
    rate: Option<Rate>,
    frames: Option<u64>,
    start: f64,
    every: u64,
    keeps_size: bool,
    animation: Option<Animation>,
    side: SideFiles,
    /// The views' cameras, once the source's size is known.
    cameras: Option<RigFile>,
    interrupt: Interrupt,
}

impl fmt::Debug for VideoJob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VideoJob").field("input", &self.input).field("output", &self.output).finish_non_exhaustive()
    }
}

impl VideoJob {
    /// Warps `input` into `output`. See [`Reader::open`] and [`Writer::create`](crate::io::video::Writer::create) for
    /// what they may be.
    /// The input may also be numbered stills (`frame_%04d.png`), or one still, which [`frames`](Self::frames) or
    /// keyframes then give a length.
    ///
    /// The output may hold the [placeholders](super::panorama) for views, faces and slices, which are then all made
    /// from one decoding. A 360° camera's `.360`, `.insv` or `.osv` file is recognised by its name.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            map: map.into(),
            input: input.into(),
            second: None,
            base: None,
            output: output.into(),
            options: Options::new(),
            write: WriteOptions::new(),
            raw: None,
            rate: None,
            frames: None,
            start: 0.0,
            every: 1,
            keeps_size: false,
            animation: None,
            side: SideFiles::default(),
            cameras: None,
            interrupt: Interrupt::default(),
        }
    }

    /// Sets how the map is rendered.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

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
        let columns = Columns::new(&self.map, keyframes.names());
        let columns = columns.map_err(|reason| Error::invalid(format!("{}: {reason}", keyframes.name.display())))?;
        Ok(self.animate(keyframes, move |pose| columns.map(pose.values(), pose.size())))
    }

    /// Asks `map` for each frame's map, whenever the keyframes' values change. The output keeps its first size.
    pub fn animate(self, keyframes: Keyframes, map: impl FnMut(&Pose<'_>) -> Result<Map> + Send + 'static) -> Self {
        Self { animation: Some(Animation { keyframes, map: Box::new(map) }), ..self }
    }

    /// Lays the result over this still or video, which gives the output its default size and its format of pixels.
    /// A video also gives it its length, its sound and its tags.
    pub fn over(self, base: impl Into<PathBuf>) -> Self {
        Self { base: Some(base.into()), ..self }
    }

    /// Also writes the first frame's complete shader to this file.
    pub fn emit_wgsl(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.wgsl = Some(path.into());
        self
    }

    /// Also writes the whole chain as a table: see [`io::remap_table::write`](crate::io::remap_table::write).
    /// It is that of the first frame.
    pub fn emit_table(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.table = Some(path.into());
        self
    }

    /// Also writes the camera of the first frame: see [`Geometry::output_lens`](crate::Geometry::output_lens).
    pub fn write_lens(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.lens = Some(path.into());
        self
    }

    /// Stops the job, leaving no file and no ffmpeg, once this flag is set.
    pub fn interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt: Interrupt(interrupt), ..self }
    }

    /// Runs the job, and tells `report` how it goes. A reader that closes the output pipe ends it without an error.
    ///
    /// # Errors
    /// If an option is impossible, a file cannot be read or written, or ffmpeg or the device fails. No file is then
    /// written, with one exception: a source that is cut short leaves an output with its whole frames.
    pub fn run(self, engine: &Engine, mut report: impl FnMut(Event<'_>)) -> Result<()> {
        let interrupt = self.interrupt.clone();
        // Outputs that are alike have the same notes.
        let mut told = HashSet::new();
        let mut report = |event: Event<'_>| match event {
            Event::Note(note) if !told.insert(note.to_owned()) => {}
            _ => report(event),
        };
        match self.convert(engine, &mut report) {
            // Ctrl-C reaches ffmpeg and the other end of a pipe too, whose failures are then no news.
            Err(_) if interrupt.check().is_err() => Err(Error::Interrupted),
            Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }

    fn convert(mut self, engine: &Engine, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let rig = Rig::new(&self.map, &self.input, self.second.as_deref())?;
        let inputs = panorama::input_paths(&self.map, &rig.first);
        let outputs = panorama::output_paths(&self.map, &self.output)?;
        if outputs.len() > MAX_OUTPUTS {
            return Err(Error::Limit(format!("a video has at most {MAX_OUTPUTS} outputs, not {}", outputs.len())));
        }
        let rig_file = panorama::rig_path(&self.map);
        for target in outputs.iter().chain(self.side.paths()).chain(rig_file).filter(|path| !video::is_stream(path)) {
            if let Some(input) =
                inputs.iter().chain(&rig.second).chain(&self.base).find(|input| same_file(input, target))
            {
                let (target, input) = (target.display(), input.display());
                return Err(Error::invalid(format!("the output {target} is the input {input}")));
            }
        }
        self.side.check_names(outputs.iter())?;
        if self.frames == Some(0) {
            return Err(Error::invalid("a video needs at least 1 frame"));
        }
        if panorama::makes_tiles(&self.map) {
            return Err(Error::invalid("`tiles` are made of a still, and not of a video"));
        }
        let keyframes = self.animation.iter().map(|animation| &animation.keyframes);
        keyframes.flat_map(Keyframes::notes).for_each(|note| report(Event::Note(note)));
        if let Some(base) = self.base.take() {
            return self.lay_over(&base, engine, &rig, report);
        }
        let may_be_still = match still::is_standard(&self.input) {
            true => self.raw.is_none(),
            false => !video::is_stream(&self.input) && !video::is_video(&self.input),
        };
        if may_be_still && (inputs.len() > 1 || still::is_image(&self.input)) {
            self.fly_through(engine, &rig, report)?;
        } else {
            self.transcode(engine, &rig, report)?;
        }
        self.cameras.map_or(Ok(()), |file| file.stage()?.commit())
    }

    fn transcode(&mut self, engine: &Engine, rig: &Rig, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let reader = self.open(rig)?;
        let header = reader.header().clone();
        rig.notes.iter().chain(reader.notes()).chain(&header.doubts()).for_each(|note| report(Event::Note(note)));
        let settle = self.settle(rig, &header, report)?;
        let camera = self.camera(&header, settle)?;
        let frames = [header.frames(), self.frames].into_iter().flatten().min();
        let branches = self.branches(&engine.expecting(frames.unwrap_or(u64::MAX)), &header, &camera, report)?;
        report(Event::Started(frames));
        match <[Branch; 1]>::try_from(branches) {
            Ok([branch]) => pipeline::transcode(reader, camera, branch, self.frames, report),
            Err(branches) => pipeline::spread(reader, camera, branches, self.frames, report),
        }
    }

    fn open(&self, rig: &Rig) -> Result<Reader> {
        let mut read = ReadOptions::new().max_pixels(self.options.max_pixels).start(self.start).every(self.every);
        let raw = self.raw.filter(|_| matches!(Kind::of(&self.input), None | Some(Kind::Raw)));
        read = raw.into_iter().fold(read, ReadOptions::raw);
        read = self.rate.into_iter().fold(read, ReadOptions::rate);
        read = rig.pairing.into_iter().fold(read, ReadOptions::pairing);
        let is_stills = |path: &Path| {
            !video::is_video(path) && !video::is_stream(path) && (!path.exists() || still::is_image(path))
        };
        if is_stills(&rig.first) {
            let second = rig.second.as_deref().map(|path| self.sequence(path)).transpose()?;
            return Reader::paired_stills(self.sequence(&rig.first)?, second, &read);
        }
        match rig.second.clone() {
            Some(second) => self.interrupt.open(&rig.first, move |first| Reader::open_pair(first, second, &read)),
            None => self.interrupt.open(&rig.first, move |path| Reader::open(path, &read)),
        }
    }

    /// The files of an input such as `frame_%04d.png`.
    fn sequence(&self, pattern: &Path) -> Result<Vec<PathBuf>> {
        let Some(files) = sequence::list(&self.map, pattern)? else { return Ok(vec![pattern.to_owned()]) };
        if let Some((before, counter, after)) = self.output.to_str().and_then(Counter::find) {
            let output = |number: u64| PathBuf::from(format!("{before}{}{after}", counter.format(number)));
            if let Some((_, input)) = files.iter().find(|(number, input)| same_file(input, output(*number))) {
                return Err(Error::invalid(format!("the output would replace the input {}", input.display())));
            }
        }
        Ok(files.into_iter().map(|(_, input)| input).collect())
    }

    /// What the source's tags and its kind of camera add to each map. Guesses are reported.
    fn settle(&self, rig: &Rig, source: &Header, report: &mut dyn FnMut(Event<'_>)) -> Result<Settle> {
        let guess = rig.guess(&self.map, source)?;
        sphere::doubts(&self.map, source.presentation, guess).iter().for_each(|doubt| report(Event::Note(doubt)));
        Ok(sphere::settle_video(source.presentation, guess))
    }

    fn camera(&mut self, source: &Header, settle: Settle) -> Result<Camera> {
        if panorama::rig_path(&self.map).is_some() {
            self.cameras = RigFile::new(&settle(self.map.clone())?, source.size(), self.options.region, &self.output)?;
        }
        let cutter = Cutter { settle, source: source.size(), region: self.options.region, output: self.output.clone() };
        Camera::new(&self.map, self.animation.take(), cutter)
    }

    fn fly_through(&mut self, engine: &Engine, rig: &Rig, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let name = self.input.display();
        if (self.start, self.every) != (0.0, 1) {
            return Err(Error::invalid(format!("{name} is a still, and `start` and `every` choose among frames")));
        }
        let rate = self.rate.unwrap_or_default();
        let frames = self.frames.or_else(|| Some(self.animation.as_ref()?.keyframes.frames_at(rate)));
        let frames = frames.or(rig.second.as_ref().map(|_| 1));
        let frames = frames.ok_or_else(|| {
            let as_still = if still::is_standard(&self.output) { ", or `format png` to write a still" } else { "" };
            Error::invalid(format!("{name} is a still: give `frames N` or `keyframes FILE`{as_still}"))
        })?;
        self.frames = Some(frames);

        let (header, settle, still) =
            if rig.second.is_some() { self.read_pair(rig, report)? } else { self.read_still(rate, report)? };
        let camera = self.camera(&header, settle)?;
        let branches = self.branches(&engine.expecting(frames), &header, &camera, report)?;
        report(Event::Started(Some(frames)));
        pipeline::fly_through(&still, (0..frames).map(|index| header.stamp(index)), camera, branches, report)
    }

    fn read_still(&self, rate: Rate, report: &mut dyn FnMut(Event<'_>)) -> Result<(Header, Settle, Frame)> {
        let read = still::ReadOptions::new().max_pixels(self.options.max_pixels);
        let (found, settled) = panorama::probe_source(&self.map, &self.input, &read)?;
        let mut header = Header::new(found.size, found.format, rate);
        header.linear = found.metadata.linear;
        let settle = sphere::settle_still(&self.map, &settled, &self.input, &read);
        let still = panorama::read_source(&settled, &self.input, &read)?;
        found
            .metadata
            .notes()
            .iter()
            .chain(&still.metadata.notes_as_video())
            .for_each(|note| report(Event::Note(note)));
        Ok((header, settle, still.frame))
    }

    /// Two stills, one for each lens.
    fn read_pair(&self, rig: &Rig, report: &mut dyn FnMut(Event<'_>)) -> Result<(Header, Settle, Frame)> {
        let mut reader = self.open(rig)?;
        let header = reader.header().clone();
        let mut frame = Frame::new(header.size(), header.format())?;
        reader.read(&mut frame)?;
        report(Event::Note("two stills are joined as a frame of video is, without their profiles, EXIF or XMP"));
        let settle = self.settle(rig, &header, report)?;
        Ok((header, settle, frame))
    }
}
