//! The options that every map shares, by name, and the jobs that they make.

mod device;
mod values;
mod video;

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use device::DeviceOptions;
use values::Fill;
use video::VideoOptions;

use super::side_files::SideFiles;
use super::still::StillJob;
use super::task::Task;
use super::video::VideoJob;
use crate::backend::machine;
use crate::catalog::MapInfo;
use crate::catalog::text::Line;
use crate::io::pipe::is_standard;
use crate::io::still::Compression;
use crate::io::still::tone::Tone;
use crate::io::still::{self, Container, WriteOptions};
use crate::io::video::Keyframes;
use crate::option::{Given, Limits, Mode, OptionInfo, OptionKind, OptionSet, Value, options};
use crate::{Antialias, EngineBuilder, Error, Filter, Map, Options, Result};

/// Everything about a job but its map and its files: sampling, encoding, video and the device.
///
/// These are the command's common options, set by name. A program that knows its options when it is compiled uses
/// [`Options`], [`StillJob`] and [`VideoJob`] directly.
///
/// ```
/// use rewarp::job::JobOptions;
/// use rewarp::{Filter, Light, Options};
///
/// let mut common = JobOptions::new();
/// common.set("light", "linear")?;
/// let (map, row) = common.parse_job("rotate --angle 5 --filter lanczos3")?;
/// assert_eq!(row.render_options(), Options::new().light(Light::Linear).filter(Filter::Lanczos3));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct JobOptions {
    /// All but the filter and the antialiasing, which depend on `fast`.
    render: Options,
    filter: Option<Filter>,
    antialias: Option<Antialias>,
    fast: bool,
    fill: Option<Fill>,
    /// Counted from 1.
    page: Option<u32>,
    compression: Option<Compression>,
    pub(super) over: Option<PathBuf>,
    quality: Option<u8>,
    format: Option<Container>,
    tone: Tone,
    strip: bool,
    side: SideFiles,
    video: VideoOptions,
    device: DeviceOptions,
    max_memory: Option<u64>,
}

fn still_options() -> Vec<OptionInfo> {
    options! { |job: JobOptions|
        /// How the source is interpolated; bicubic is catmull-rom [default: catmull-rom]
        "filter" => job.filter, section("Sampling");
        /// auto follows each pixel's footprint; N takes N x N samples [default: auto, or off with nearest]
        "antialias" "auto|off|N" => job.antialias;
        /// Short for `filter bilinear` with `antialias off`
        "fast" => job.fast, main;
        /// Filter the stored values, or decode sRGB first
        "light" => job.render.light;
        /// What lies outside a flat source
        "edge" => job.render.edge;
        /// '#rrggbb[aa]' or transparent [default: transparent if the image has alpha, else black]
        "background" "COLOUR" => job.render.background;
        /// data keeps every band and its type; labels are never blended
        "content" => job.render.content;
        /// The background as stored values, such as -1000 or nan: one, or one for each band [default: `nodata`, or 0]
        "fill" "V[,V...]" => job.fill;
        /// The value of holes, which are left out of the filter [default: a GeoTIFF's own]
        "nodata" "V" => job.render.nodata;
        /// Render only this part of the output
        "region" "x,y,w,h" => job.render.region;
        /// The most pixels that a source or an output may have
        "max-pixels" "N" => job.render.max_pixels, within(1.0, f64::INFINITY);

        /// JPEG quality, from 1 to 100 [default: 90]
        "quality" "N" => job.quality, within(1.0, 100.0), main, section("Files");
        /// Bits per sample of the output [default: the source's]
        "depth" => job.render.depth;
        /// Lay the result over this picture or video, which gives the default size, the pixel format and the metadata
        "over" "BASE" => job.over;
        /// Brighten by this many stops, each of which doubles the light
        "exposure" "STOPS" => job.tone.exposure;
        /// For light that is brighter than white: cut it off in an integer format, or roll it off
        "tone-map" => job.tone.map;
        /// The format of a still whose name gives none, such as png for - (standard output)
        "format" "EXTENSION" => job.format;
        /// How a TIFF is compressed [default: deflate]
        "compression" => job.compression;
        /// Take only this page of a TIFF, counted from 1 [default: all into TIFF, else the first]
        "page" "N" => job.page, within(1.0, f64::INFINITY);
        /// Drop the colour profile, EXIF, XMP and all other metadata but the resolution
        "strip" => job.strip;
        /// Also write the complete shader for this job
        "emit-wgsl" "FILE" => job.side.wgsl, written;
        /// Also write the whole chain as a table for remap, OpenCV or a compositor: .npy, .exr, .tif or .flo
        "emit-table" "FILE" => job.side.table, written;
        /// Also write the output's camera, after undistort or a view of a panorama: .yaml, .json or .xml
        "write-lens" "FILE" => job.side.lens, written;
    }
}

static OPTIONS: LazyLock<OptionSet> = LazyLock::new(|| {
    let all = [still_options(), VideoOptions::options::<JobOptions>(), DeviceOptions::options::<JobOptions>()];
    let mut set = OptionSet::default();
    set.extend(&mut JobOptions::new(), all.concat());
    set
});

impl AsMut<VideoOptions> for JobOptions {
    fn as_mut(&mut self) -> &mut VideoOptions {
        &mut self.video
    }
}

impl AsMut<DeviceOptions> for JobOptions {
    fn as_mut(&mut self) -> &mut DeviceOptions {
        &mut self.device
    }
}

impl JobOptions {
    /// Every option at its default.
    pub fn new() -> Self {
        Self::default()
    }

    /// The description of each option.
    pub fn all() -> &'static [OptionInfo] {
        OPTIONS.all()
    }

    /// Sets one option.
    ///
    /// # Errors
    /// If the name is unknown, or the value does not suit it.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        *self = self.with(&[(name, value.into())])?;
        Ok(())
    }

    /// The value of an option, if it has one.
    pub fn value(&self, name: &str) -> Option<Value> {
        OPTIONS.value(&mut self.clone(), name)
    }

    /// A copy with these options set. Among them, `fast` replaces an earlier filter and antialiasing.
    ///
    /// # Errors
    /// As for [`set`](Self::set).
    pub fn with(&self, settings: &[(&str, Value)]) -> Result<Self> {
        let mut options = self.clone();
        if settings.contains(&("fast", Value::Flag(true))) {
            options.filter = None;
            options.antialias = None;
        }
        OPTIONS.apply("a job", &mut options, settings, Mode::Replace, Limits::default())?;
        Ok(options)
    }

    /// Reads a map with its own and common options, as a row of a job table has them. These options are the defaults.
    ///
    /// # Errors
    /// If the text is no map, or an option is unknown or has a wrong value.
    pub fn parse_job(&self, text: &str) -> Result<(Map, Self)> {
        // A row may have been copied from a command line, with the flags that only steer its messages.
        let mut line = Line::parse(text, Self::all(), &["-v", "--verbose", "-q", "--quiet"])?;
        let options = self.with(&line.common)?;
        options.add_animated(line.info, &mut line.own);
        Ok((line.to_map(options.limits())?, options))
    }

    /// Like [`Map::named`], but with keyframes a required angle may be left to them, and a table or a mask is held to
    /// these options' limits.
    ///
    /// # Errors
    /// As for [`Map::named`].
    pub fn map(&self, info: &MapInfo, mut settings: Vec<(&str, Value)>) -> Result<Map> {
        self.add_animated(info, &mut settings);
        Map::named_within(info.name, &settings, self.limits())
    }

    /// Like [`Map::then_text`], but a table or a mask is held to these options' limits.
    ///
    /// # Errors
    /// As for [`Map::then_text`].
    pub fn then_text(&self, map: Map, text: &str) -> Result<Map> {
        map.then_text_within(text, self.limits())
    }

    /// Refuses, from its header, a table or a mask that would take the process past this many bytes. It holds for the
    /// maps that these options make. [`Batch::max_memory`](super::batch::Batch::max_memory) limits the jobs.
    pub fn set_max_memory(&mut self, bytes: Option<u64>) {
        self.max_memory = bytes;
    }

    fn limits(&self) -> Limits {
        let left = |limit: u64| limit.saturating_sub(machine::resident_bytes().unwrap_or(0));
        Limits { pixels: self.render.max_pixels, bytes: self.max_memory.map_or(u64::MAX, left) }
    }

    fn add_animated(&self, info: &MapInfo, settings: &mut Vec<(&str, Value)>) {
        let may_move = |option: &&OptionInfo| option.is_required && option.kind == OptionKind::Angle;
        for option in info.options().iter().filter(may_move).filter(|_| self.video.keyframes.is_some()) {
            settings.insert(0, (option.name, 0.0.into()));
        }
    }

    /// How the map is rendered.
    pub fn render_options(&self) -> Options {
        let mut options = self.render.clone();
        if let Some(filter) = self.filter.or(self.fast.then_some(Filter::Bilinear)) {
            options = options.filter(filter);
        }
        if let Some(antialias) = self.antialias.or(self.fast.then_some(Antialias::Off)) {
            options = options.antialias(antialias);
        }
        options.given(self.fill.clone(), |options, Fill(values)| options.fill(values))
    }

    /// How a still is encoded.
    pub fn write_options(&self) -> WriteOptions {
        WriteOptions::new()
            .exposure(self.tone.exposure)
            .tone_map(self.tone.map)
            .strip(self.strip)
            .given(self.quality, WriteOptions::quality)
            .given(self.compression, WriteOptions::compression)
            .given(self.format, WriteOptions::container)
    }

    /// The conversion of one still with these options.
    pub fn still_job(&self, map: impl Into<Map>, input: &Path, output: &Path) -> StillJob {
        let job = StillJob::new(map, input, output).write_options(self.write_options());
        let mut job = job.given(self.page, |job, page| job.page(page as usize - 1));
        self.apply_to(&mut job.task);
        job
    }

    fn apply_to(&self, task: &mut Task) {
        task.options = self.render_options();
        task.base.clone_from(&self.over);
        task.side = self.side.clone();
        task.also_reads = self.files_read();
    }

    /// Whether these files, with these options, make a video and not a still.
    ///
    /// Standard output is video unless `format` is set. Where standard input decides, this waits for its first bytes.
    pub fn is_video(&self, input: &Path, output: &Path) -> bool {
        let no_file = Path::new("");
        let output = if self.format.is_some() && is_standard(output) { no_file } else { output };
        let is_piped = is_standard(input);
        self.video.applies(if is_piped { no_file } else { input }, output)
            || self.over.as_deref().is_some_and(crate::io::video::is_video)
            || (is_piped && !still::is_image(input))
    }

    /// The conversion of one video with these options. Its keyframes are read now.
    ///
    /// # Errors
    /// If the keyframes cannot be read, or a column is no numeric option of the map.
    pub fn video_job(&self, map: &Map, input: &Path, output: &Path) -> Result<VideoJob> {
        let job = self.fixed_video_job(map, input, output)?;
        let Some(path) = &self.video.keyframes else { return Ok(job) };
        job.keyframes(Keyframes::read(path)?)
    }

    /// The job without its keyframes, which may be a pipe that can be read only once. It has the same files.
    pub(super) fn fixed_video_job(&self, map: &Map, input: &Path, output: &Path) -> Result<VideoJob> {
        if self.format.is_some() && crate::io::video::is_video(output) {
            return Err(Error::invalid(
                "`format` is for a still, but the input is no picture or the output is a video",
            ));
        }
        let mut job = VideoJob::new(map, input, output);
        self.apply_to(&mut job.task);
        let write = crate::io::video::WriteOptions::new().strip(self.strip).stills(self.write_options());
        self.video.apply(job, map, write)
    }

    /// The choice of back end and device. [`threads`](Self::threads) is left to the caller, who may own the pool.
    pub fn engine(&self) -> EngineBuilder {
        self.device.engine()
    }

    /// The most threads that are to compute, if that was given.
    pub fn threads(&self) -> Option<usize> {
        self.device.threads
    }

    /// These options with `other`'s choice of device added, or `None` if the two disagree.
    pub(crate) fn with_device_of(&self, other: &Self) -> Option<Self> {
        Some(Self { device: self.device.merge(&other.device)?, ..self.clone() })
    }

    /// The files that the options name to be read.
    pub(crate) fn files_read(&self) -> Vec<PathBuf> {
        OPTIONS.files(&mut self.clone(), false)
    }

    /// The files that a job writes besides its output. Of several jobs, only the first does.
    pub(crate) fn side_files(&self) -> Vec<PathBuf> {
        OPTIONS.files(&mut self.clone(), true)
    }

    /// The same options for a job that is not the first.
    pub(crate) fn without_side_files(&self) -> Self {
        Self { side: SideFiles::default(), ..self.clone() }
    }
}
