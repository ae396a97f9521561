//! One entry of a batch.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::job::options::JobOptions;
use crate::job::still::StillJob;
use crate::{Engine, Error, Map, Result};

type Work = dyn Fn(&Engine) -> Result<()> + Send + Sync;

/// One entry of a batch: a [`StillJob`], which converts into it, or work of the caller's own.
pub struct Job {
    pub(super) input: PathBuf,
    pub(super) output: PathBuf,
    pub(super) kind: Kind,
    also_writes: Vec<PathBuf>,
}

pub(super) enum Kind {
    Still(Box<StillJob>),
    Video(Map, Box<JobOptions>),
    Custom(Box<Work>),
    Refused(Error),
}

impl Job {
    fn new(input: PathBuf, output: PathBuf, kind: Kind) -> Self {
        Self { input, output, kind, also_writes: Vec::new() }
    }

    /// A still or a video, whichever the files and the options make it.
    pub(super) fn from_options(map: &Map, input: PathBuf, output: PathBuf, options: &JobOptions) -> Self {
        let kind = if options.is_video(&input, &output) {
            Kind::Video(map.clone(), Box::new(options.clone()))
        } else {
            Kind::Still(Box::new(options.still_job(map, &input, &output)))
        };
        Self { also_writes: options.side_files(), ..Self::new(input, output, kind) }
    }

    /// The file that it reads.
    pub fn input(&self) -> &Path {
        &self.input
    }

    /// The file or the pattern that it writes.
    pub fn output(&self) -> &Path {
        &self.output
    }

    /// Whether it is a video of a [`JobList`](super::JobList), which reports its own progress.
    pub fn is_video(&self) -> bool {
        matches!(self.kind, Kind::Video(..))
    }

    /// Work that turns `input` into `output` by itself, such as a video.
    ///
    /// Such jobs run one at a time, after the stills. If the device is lost, `work` is called once more.
    pub fn custom(
        input: impl Into<PathBuf>,
        output: impl Into<PathBuf>,
        work: impl Fn(&Engine) -> Result<()> + Send + Sync + 'static,
    ) -> Self {
        Self::new(input.into(), output.into(), Kind::Custom(Box::new(work)))
    }

    /// A job that could not be set up. It keeps its place among the shards, and is reported as failed.
    pub fn refused(input: impl Into<PathBuf>, output: impl Into<PathBuf>, error: Error) -> Self {
        Self::new(input.into(), output.into(), Kind::Refused(error))
    }

    /// Names a further file that custom work writes, so that conflicts with it are found.
    #[must_use]
    pub fn also_writes(mut self, path: impl Into<PathBuf>) -> Self {
        self.also_writes.push(path.into());
        self
    }

    pub(super) fn input_files(&self) -> Vec<PathBuf> {
        match &self.kind {
            Kind::Still(job) => job.input_files(),
            _ => vec![self.input.clone()],
        }
    }

    /// None at all if the job is bound to fail, which it will say when its turn comes.
    pub(super) fn output_files(&self) -> Vec<PathBuf> {
        match &self.kind {
            Kind::Still(job) => job.output_files().unwrap_or_default(),
            Kind::Video(..) | Kind::Custom(_) => vec![self.output.clone()],
            Kind::Refused(_) => Vec::new(),
        }
    }

    pub(super) fn written_files(&self) -> Vec<PathBuf> {
        [self.output_files(), self.also_writes.clone()].concat()
    }

    /// Outputs take their names only once they are complete, so one that exists is whole.
    pub(super) fn is_done(&self) -> bool {
        let exists = |path: &Path| path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0);
        let outputs = self.output_files();
        !outputs.is_empty() && outputs.iter().all(|path| exists(path))
    }
}

impl From<StillJob> for Job {
    fn from(job: StillJob) -> Self {
        let also_writes = Vec::from_iter(job.side.paths().cloned());
        Self { also_writes, ..Self::new(job.input.clone(), job.output.clone(), Kind::Still(Box::new(job))) }
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Job({} -> {})", self.input.display(), self.output.display())
    }
}
