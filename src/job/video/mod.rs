//! A video, or a still that a moving camera makes into one, from its file or pipe to another.

mod camera;
mod outlet;
mod pipeline;
mod sphere;
mod worker;

use std::fmt;
use std::io::{ErrorKind, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use camera::Pose;
use camera::{Animation, Camera};
use outlet::Outlet;
use worker::Interrupt;

use super::batch::Naming;
use super::panorama;
use crate::io::atomic::{AtomicFile, same_file};
use crate::io::still;
use crate::io::video::{self, Header, Keyframes, Kind, Rate, RawFormat, ReadOptions, Reader, WriteOptions, Writer};
use crate::{Engine, Error, Map, Options, PixelFormat, Rect, Result, Warp};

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
    output: PathBuf,
    options: Options,
    write: WriteOptions,
    raw: Option<RawFormat>,
    rate: Option<Rate>,
    frames: Option<u64>,
    keeps_size: bool,
    animation: Option<Animation>,
    wgsl: Option<PathBuf>,
    interrupt: Interrupt,
}

impl fmt::Debug for VideoJob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VideoJob").field("input", &self.input).field("output", &self.output).finish_non_exhaustive()
    }
}

impl VideoJob {
    /// Warps `input` into `output`. See [`Reader::open`] and [`Writer::create`] for what they may be.
    /// The input may also be numbered stills (`frame_%04d.png`), or one still, which [`frames`](Self::frames) or
    /// keyframes then give a length.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            map: map.into(),
            input: input.into(),
            output: output.into(),
            options: Options::new(),
            write: WriteOptions::new(),
            raw: None,
            rate: None,
            frames: None,
            keeps_size: false,
            animation: None,
            wgsl: None,
            interrupt: Interrupt::default(),
        }
    }

    /// Sets how the map is rendered.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Sets how the output is encoded. A whole equirect is marked as spherical without being asked.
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

    /// Keeps an odd output size even for H.264 and HEVC, which then need 4:4:4. By default the last column or row
    /// is left out for them, unless the size is a region's or that of a YUV source.
    pub fn keep_size(self, keeps_size: bool) -> Self {
        Self { keeps_size, ..self }
    }

    /// Asks `map` for each frame's map, whenever the keyframes' values change. The output keeps its first size.
    pub fn animate(self, keyframes: Keyframes, map: impl FnMut(&Pose<'_>) -> Result<Map> + Send + 'static) -> Self {
        Self { animation: Some(Animation { keyframes, map: Box::new(map) }), ..self }
    }

    /// Also writes the first frame's complete shader to this file.
    pub fn emit_wgsl(self, path: impl Into<PathBuf>) -> Self {
        Self { wgsl: Some(path.into()), ..self }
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
        match self.convert(engine, &mut report) {
            // Ctrl-C reaches ffmpeg and the other end of a pipe too, whose failures are then no news.
            Err(_) if interrupt.check().is_err() => Err(Error::Interrupted),
            Err(Error::Io { cause, .. }) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            result => result,
        }
    }

    fn convert(mut self, engine: &Engine, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let inputs = panorama::input_paths(&self.map, &self.input);
        for target in [&self.output].into_iter().chain(&self.wgsl).filter(|path| !video::is_stream(path)) {
            if let Some(input) = inputs.iter().find(|input| same_file(input, target)) {
                return Err(Error::invalid(format!(
                    "the output {} is the input {}",
                    target.display(),
                    input.display()
                )));
            }
        }
        if panorama::output_paths(&self.map, &self.output)?.len() > 1 {
            return Err(Error::invalid("a video goes to one file: faces, caps, slices and views are for stills"));
        }
        if self.frames == Some(0) {
            return Err(Error::invalid("a video needs at least 1 frame"));
        }
        let may_be_still = !video::is_stream(&self.input) && !video::is_video(&self.input);
        if may_be_still && (inputs.len() > 1 || still::is_image(&self.input)) {
            self.fly_through(engine, report)
        } else {
            self.transcode(engine, report)
        }
    }

    fn transcode(&mut self, engine: &Engine, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let mut read = ReadOptions::new().max_pixels(self.options.max_pixels);
        let raw = self.raw.filter(|_| matches!(Kind::of(&self.input), None | Some(Kind::Raw)));
        read = self.rate.into_iter().fold(raw.into_iter().fold(read, ReadOptions::raw), ReadOptions::rate);
        let reader = match self.sequence()? {
            Some(paths) => Reader::stills(paths, &read)?,
            None => self.interrupt.open(&self.input, move |path| Reader::open(path, &read))?,
        };
        let header = reader.header().clone();
        header.doubts().iter().for_each(|doubt| report(Event::Note(doubt)));

        let settle = sphere::settle_video(&header);
        let camera = Camera::new(&self.map, self.animation.take(), &header, settle)?;
        let may_trim = camera.size() != header.size() || matches!(header.format(), PixelFormat::Packed(..));
        let (warp, outlet) = self.prepare(engine, &header, &camera, may_trim, report)?;
        report(Event::Started([header.frames(), self.frames].into_iter().flatten().min()));
        pipeline::transcode(engine, reader, camera, (warp, &self.options), self.frames, outlet, report)
    }

    /// The files of an input such as `frame_%04d.png`.
    fn sequence(&self) -> Result<Option<Vec<PathBuf>>> {
        if self.input.exists() || video::is_video(&self.input) {
            return Ok(None);
        }
        let pairs = Naming::new(&self.output).pair(&self.map, [&self.input])?;
        if let Some((input, _)) = pairs.iter().find(|(input, output)| same_file(input, output)) {
            return Err(Error::invalid(format!("the output would replace the input {}", input.display())));
        }
        Ok(Some(pairs.into_iter().map(|(input, _)| input).collect()))
    }

    fn fly_through(&mut self, engine: &Engine, report: &mut dyn FnMut(Event<'_>)) -> Result<()> {
        let rate = self.rate.unwrap_or_default();
        let frames = self.frames.or_else(|| Some(self.animation.as_ref()?.keyframes.frames_at(rate)));
        let frames = frames.ok_or_else(|| {
            Error::invalid(format!("{} is a still: give --frames N or --keyframes FILE", self.input.display()))
        })?;
        let read = still::ReadOptions::new().max_pixels(self.options.max_pixels);
        let (found, settled) = panorama::probe_source(&self.map, &self.input, &read)?;
        let mut header = Header::new(found.size, found.format, rate);
        header.linear = found.metadata.linear;

        let settle = sphere::settle_still(&self.map, &settled, &self.input, &read);
        let camera = Camera::new(&self.map, self.animation.take(), &header, settle)?;
        let (warp, outlet) = self.prepare(engine, &header, &camera, true, report)?;
        let still = panorama::read_source(&settled, &self.input, &read)?;
        report(Event::Started(Some(frames)));
        pipeline::fly_through(&still.frame, (0..frames).map(|index| header.stamp(index)), camera, warp, outlet, report)
    }

    /// Readies the warp for the first frame, and opens the output.
    fn prepare(
        &mut self,
        engine: &Engine,
        source: &Header,
        camera: &Camera,
        may_trim: bool,
        report: &mut dyn FnMut(Event<'_>),
    ) -> Result<(Warp, Outlet)> {
        let (size, format) = (camera.size(), source.format());
        let mut write = self.raw.into_iter().fold(self.write.clone(), WriteOptions::raw);
        // The writer changes the depth, since it knows about YUV and linear light.
        write = self.options.depth.take().into_iter().fold(write, WriteOptions::depth);
        let is_cut_off = |&frames: &u64| source.frames().is_none_or(|all| frames < all);
        write.duration = self.frames.filter(is_cut_off).map(|frames| source.stamp(frames).seconds());
        let spherical = sphere::spherical(camera.first(), source, size, self.options.region);
        write = spherical.into_iter().fold(write, WriteOptions::spherical);

        let may_trim = may_trim && !self.keeps_size && self.options.region.is_none() && spherical.is_none();
        if may_trim
            && size.width.min(size.height) > 1
            && Writer::wants_even_size(&self.output, &source.with_frames_of(size, format), &write)?
        {
            let even = self.options.region.insert(Rect::new(0, 0, size.width & !1, size.height & !1)).size();
            report(Event::Note(&format!("the encoder needs an even size, so {size} is trimmed to {even}")));
        }
        let warp = engine.prepare(camera.first(), source.size(), format, &self.options)?;
        let header = source.with_frames_of(warp.output_size(), warp.output_format());
        if let Some(raw) = self.raw.filter(|raw| ![source.size(), header.size()].contains(&raw.size())) {
            let (from, to) = (source.size(), header.size());
            return Err(Error::invalid(format!(
                "--raw says {}, but the input is {from} and the output {to}",
                raw.size()
            )));
        }
        warp.geometry().describe().iter().for_each(|line| report(Event::Detail(line)));
        warp.geometry().warnings().iter().for_each(|line| report(Event::Note(line)));
        if let Some(path) = &self.wgsl {
            let mut file = AtomicFile::create(path)?;
            file.write_all(warp.wgsl().as_bytes()).map_err(|cause| Error::io("write", path, cause))?;
            file.commit()?;
        }
        let writer = self.interrupt.open(&self.output, move |path| Writer::create(path, &header, &write))?;
        writer.notes().iter().for_each(|line| report(Event::Note(line)));
        let outlet = Outlet::start(writer, &warp, video::is_stream(&self.output), self.interrupt.clone())?;
        Ok((warp, outlet))
    }
}
