//! One entry of a batch.

use std::fmt;
use std::path::{Path, PathBuf};

use crate::job::files::{FilePlan, Output};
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
    /// Empty until [`plan_files`](Self::plan_files), since patterns stand for what exists when the batch is run.
    pub(super) files: FilePlan,
}

pub(super) enum Kind {
    Still(Box<StillJob>),
    Video(Map, Box<JobOptions>),
    Custom(Box<Work>),
    Refused(Error),
}

impl Job {
    fn new(input: PathBuf, output: PathBuf, kind: Kind) -> Self {
        Self { input, output, kind, also_writes: Vec::new(), files: FilePlan::default() }
    }

    /// A still or a video, whichever the files and the options make it.
    pub(super) fn from_options(map: &Map, input: PathBuf, output: PathBuf, options: &JobOptions) -> Self {
        let kind = if options.is_video(&input, &output) {
            Kind::Video(map.clone(), Box::new(options.clone()))
        } else {
            Kind::Still(Box::new(options.still_job(map, &input, &output)))
        };
        Self::new(input, output, kind)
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

    /// Lists the files that the job reads and writes. One whose outputs make no sense is refused, and writes none.
    pub(super) fn plan_files(&mut self) {
        let reading = FilePlan { input: self.input.clone(), reads: vec![self.input.clone()], ..FilePlan::default() };
        let planned = match &self.kind {
            Kind::Still(job) => job.files(),
            Kind::Video(map, options) => {
                options.fixed_video_job(map, &self.input, &self.output).and_then(|job| job.files())
            }
            Kind::Custom(_) => Ok(FilePlan { outputs: vec![Output::file(&self.output)], ..reading }),
            Kind::Refused(_) => Ok(reading),
        };
        match planned {
            Ok(files) => self.files = files,
            Err(error) => {
                self.kind = Kind::Refused(error);
                return self.plan_files();
            }
        }
        self.files.side_files.extend(self.also_writes.iter().map(Output::file));
    }
}

impl From<StillJob> for Job {
    fn from(job: StillJob) -> Self {
        Self::new(job.task.input.clone(), job.task.output.clone(), Kind::Still(Box::new(job)))
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Job({} -> {})", self.input.display(), self.output.display())
    }
}
