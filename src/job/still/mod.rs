//! One still image, from its file to its output files.

mod cache;
mod checked;
mod strips;

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

pub(super) use cache::{Plans, Warps};
pub(super) use checked::Checked;
pub(super) use strips::Renderer;

use super::panorama;
use crate::io::still::WriteOptions;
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
    options: Options,
    write: WriteOptions,
    pub(super) wgsl: Option<PathBuf>,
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
            options: Options::new(),
            write: WriteOptions::new(),
            wgsl: None,
            interrupt: None,
        }
    }

    /// The same conversion of other files, without the shader file. In a batch, such copies share prepared warps.
    pub fn with_files(&self, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self { input: input.into(), output: output.into(), wgsl: None, ..self.clone() }
    }

    /// Sets how the map is rendered. Its depth and its limit on pixels hold for the files too.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Sets how the output is encoded.
    pub fn write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Also writes the job's complete shader to this file. Of several outputs, it is that of the first.
    pub fn emit_wgsl(self, path: impl Into<PathBuf>) -> Self {
        Self { wgsl: Some(path.into()), ..self }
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
            checked.render(checked.read()?, &Warps::new(engine.clone()), &mut Renderer::default(), None)
        })
    }

    pub(super) fn input_files(&self) -> Vec<PathBuf> {
        panorama::input_paths(&self.map, &self.input)
    }

    pub(super) fn output_files(&self) -> Result<Vec<PathBuf>> {
        panorama::output_paths(&self.map, &self.output)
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

/// A job that panicked leaves nothing half-changed behind these locks, so the others go on.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
