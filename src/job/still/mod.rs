//! One still image, from its file to its output files.

mod cache;
mod checked;
mod content;
mod layers;
mod pages;
mod planar;
mod strips;
mod tiles;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

pub(super) use cache::{Plans, Warps};
pub(super) use checked::Checked;
pub(super) use strips::Renderer;

use super::side_files::SideFiles;
use super::{over, panorama};
use crate::io::still::{Header, WriteOptions};
pub(super) use crate::sync::lock;
use crate::{Engine, Error, Map, Options, Result};

/// How long each stage of a job took. Stages overlap, so they may add up to more than the whole.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Reading the header, validating the job, and readying the device.
    pub prepare: Duration,
    /// Reading and decoding.
    pub read: Duration,
    /// Warping, with the transfers to and from the device.
    pub warp: Duration,
    /// Encoding and writing.
    pub write: Duration,
}

/// What a finished job has to tell. The wording may change.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The source, the derived parameters and the outputs, one line each.
    pub details: Vec<String>,
    /// Doubts about the options, and lossy conversions made, one line each.
    pub notes: Vec<String>,
    /// How long each stage took.
    pub times: Times,
}

/// The conversion of one still image.
///
/// Everything is validated before a pixel is decoded. The output is rendered and written strip by strip, so it need
/// not fit in memory. Its files appear together once they are complete, and a failure leaves existing files whole.
///
/// ```no_run
/// use rewarp::job::StillJob;
/// use rewarp::map::Rotate;
///
/// let outcome = StillJob::new(Rotate::new(2.5), "scan.tif", "straight.png").run(&rewarp::Engine::new()?)?;
/// outcome.notes.iter().for_each(|note| eprintln!("{note}"));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct StillJob {
    /// Shared by the copies that [`with_files`](Self::with_files) makes, which is how a batch knows them.
    map: Arc<Map>,
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
    base: Option<PathBuf>,
    options: Options,
    write: WriteOptions,
    page: Option<usize>,
    pub(super) side: SideFiles,
    interrupt: Option<Arc<AtomicBool>>,
}

impl StillJob {
    /// Warps the file `input` into the file `output`, whose extension names the format.
    ///
    /// Either may be a pattern that the map fills in, such as `{face}`. The folders of a pattern are created.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            map: Arc::new(map.into()),
            input: input.into(),
            output: output.into(),
            base: None,
            options: Options::new(),
            write: WriteOptions::new(),
            page: None,
            side: SideFiles::default(),
            interrupt: None,
        }
    }

    /// The same conversion of other files, without the shader, table and lens files. In a batch, such copies share prepared warps.
    pub fn with_files(&self, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { input: input.into(), output: output.into(), side: SideFiles::default(), ..self.clone() }
    }

    /// Sets how the map is rendered. Its depth and its limit on pixels hold for the files too.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Sets how the output is encoded.
    pub fn write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Lays the result over this picture, which gives the output its default size, its format of pixels and its
    /// metadata. Pixels that the result does not touch stay exactly as they were.
    ///
    /// With [`Pano::views`](crate::map::Pano::views) and `{view}` in the input, each view is a source that goes back.
    pub fn over(self, base: impl Into<PathBuf>) -> Self {
        Self { base: Some(base.into()), ..self }
    }

    /// Takes only this page of a TIFF, counted from 0. By default a TIFF output gets every page, and another the first.
    pub fn page(self, index: usize) -> Self {
        Self { page: Some(index), ..self }
    }

    /// Also writes the job's complete shader to this file. Of several outputs, it is that of the first.
    pub fn emit_wgsl(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.wgsl = Some(path.into());
        self
    }

    /// Also writes the whole chain as a table: see [`io::remap_table::write`](crate::io::remap_table::write).
    /// It is that of the first output.
    pub fn emit_table(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.table = Some(path.into());
        self
    }

    /// Also writes the camera of the first output: see [`Geometry::output_lens`](crate::Geometry::output_lens).
    pub fn write_lens(mut self, path: impl Into<PathBuf>) -> Self {
        self.side.lens = Some(path.into());
        self
    }

    /// Stops the job with [`Error::Interrupted`], leaving no file, once this flag is set.
    pub fn interrupt(self, flag: Arc<AtomicBool>) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Runs the job. The codecs use the engine's threads.
    ///
    /// # Errors
    /// If an option is impossible, an output is an input, a file cannot be read or written, or the device fails.
    pub fn run(&self, engine: &Engine) -> Result<Outcome> {
        engine.install(|| {
            let checked = Checked::new(self, &Plans::default(), false)?;
            checked.render(checked.read()?, &Warps::new(engine.clone()), &mut Renderer::default(), None, &|_, _| {})
        })
    }

    pub(super) fn input_files(&self) -> Vec<PathBuf> {
        let Some(copy) = self.copy_of_base() else { return panorama::input_paths(&self.map, &self.input) };
        let layers = panorama::layers(&self.map, &self.input).unwrap_or_default();
        layers.iter().flat_map(|(input, map)| panorama::input_paths(map, input)).chain(copy.input_files()).collect()
    }

    pub(super) fn output_files(&self) -> Result<Vec<PathBuf>> {
        self.copy_of_base().map_or_else(|| panorama::output_paths(&self.map, &self.output), |copy| copy.output_files())
    }

    /// The job that takes the base to the output. The result is painted on it once it is decoded.
    fn copy_of_base(&self) -> Option<Self> {
        let input = self.base.clone()?;
        let map = Arc::new(panorama::base_copier(&self.map, &input, &self.output));
        Some(Self { map, input, base: None, options: over::base_options(&self.options), ..self.clone() })
    }
}

/// The key of a warp that goes into no one file.
fn key(map: &Map, options: &Options, source: &Header) -> cache::Key {
    let part = panorama::Part {
        path: PathBuf::new(),
        map: map.clone(),
        options: options.clone(),
        metadata: Default::default(),
    };
    cache::Key::new(&part, source.size, source.format)
}

/// Six faces have the same things to say, and say them once.
fn add_new(lines: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for line in more {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
}

pub(super) fn overwrites(output: &Path, input: &Path) -> Error {
    let (output, input) = (output.display(), input.display());
    Error::invalid(format!("the output {output} is the same file as the input {input}; choose another name"))
}

/// Creates the folder that `file` is to be in.
pub(super) fn create_folder_of(file: &Path) -> Result<()> {
    let Some(folder) = file.parent() else { return Ok(()) };
    std::fs::create_dir_all(folder).map_err(|cause| Error::io("create the folder", folder, cause))
}
