//! One still image, from its file to its output files.

mod cache;
mod checked;
mod content;
mod layers;
mod pages;
mod planar;
mod strips;
mod tiles;

use std::path::PathBuf;
use std::time::Duration;

pub(super) use cache::{Plans, Warps};
pub(super) use checked::Checked;
pub(super) use strips::Renderer;

use super::files::{self, FilePlan};
use super::task::{Task, task_methods};
use super::{over, panorama};
use crate::io::still::WriteOptions;
use crate::{Engine, Map, Result};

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
    pub(super) task: Task,
    write: WriteOptions,
    page: Option<usize>,
}

impl StillJob {
    /// Warps the file `input` into the file `output`, whose extension names the format.
    ///
    /// Either may be a pattern that the map fills in, such as `{face}`. The folders of a pattern are created.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { task: Task::new(map.into(), input.into(), output.into()), write: WriteOptions::new(), page: None }
    }

    /// The same conversion of other files, without the shader, table and lens files. In a batch, such copies share prepared warps.
    pub fn with_files(&self, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        let task = Task { input: input.into(), output: output.into(), side: Default::default(), ..self.task.clone() };
        Self { task, ..self.clone() }
    }

    task_methods!();

    /// Sets how the output is encoded.
    pub fn write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Lays the result over this picture, which gives the output its default size, its format of pixels and its
    /// metadata. Pixels that the result does not touch stay exactly as they were.
    ///
    /// With [`Pano::views`](crate::map::Pano::views) and `{view}` in the input, each view is a source that goes back.
    pub fn over(mut self, base: impl Into<PathBuf>) -> Self {
        self.task.base = Some(base.into());
        self
    }

    /// Takes only this page of a TIFF, counted from 0. By default a TIFF output gets every page, and another the first.
    pub fn page(self, index: usize) -> Self {
        Self { page: Some(index), ..self }
    }

    /// Runs the job. The codecs use the engine's threads.
    ///
    /// # Errors
    /// If an option is impossible, an output is an input, a file cannot be read or written, or the device fails.
    pub fn run(&self, engine: &Engine) -> Result<Outcome> {
        let files = self.files()?;
        files::check([&files].into_iter())?;
        engine.install(|| {
            let checked = Checked::new(self, &files, &Plans::default())?;
            let warps = Warps::new(engine.clone());
            checked.render(checked.read()?, &warps, &mut Renderer::default(), &|| Ok(()), &|_, _| {})
        })
    }

    /// Every file that the job reads and writes.
    pub(super) fn files(&self) -> Result<FilePlan> {
        let Task { map, input, .. } = &self.task;
        let Some(Self { task: copy, .. }) = self.copy_of_base() else {
            return self.task.file_plan(panorama::input_paths(map, input), map);
        };
        let sources = panorama::layers(map, input)?.into_iter().chain([(copy.input, copy.map.clone())]);
        self.task.file_plan(sources.flat_map(|(input, map)| panorama::input_paths(&map, &input)).collect(), &copy.map)
    }

    /// The job that takes the base to the output. The result is painted on it once it is decoded.
    fn copy_of_base(&self) -> Option<Self> {
        let input = self.task.base.clone()?;
        let map = panorama::base_copier(&self.task.map, &input, &self.task.output);
        let options = over::base_options(&self.task.options);
        Some(Self { task: Task { map, input, base: None, options, ..self.task.clone() }, ..self.clone() })
    }
}
