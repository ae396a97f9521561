//! Many jobs in one warm process, on one machine or as one shard of a cluster's work.
//!
//! ```no_run
//! use rewarp::job::StillJob;
//! use rewarp::job::batch::{Batch, Event, Naming};
//! use rewarp::map::{Map, Rotate};
//!
//! let map = Map::from(Rotate::new(90.0));
//! let model = StillJob::new(&map, "", "");
//! let files = Naming::new("turned/{stem}.png").pair(&map, ["photos"])?;
//! let jobs = files.into_iter().map(|(input, output)| model.with_files(input, output));
//! let summary = Batch::new(rewarp::Engine::builder()).create_folders(true).run(jobs, |event| {
//!     if let Event::Finished(record) = event {
//!         println!("{}", record.to_json());
//!     }
//! })?;
//! assert!(summary.failures.is_empty());
//! # Ok::<(), rewarp::Error>(())
//! ```

mod job;
mod list;
mod listing;
mod memory;
mod naming;
mod record;
mod runner;
mod shard;
mod table;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

pub use job::Job;
pub use list::JobList;
pub use naming::Naming;
pub use record::{Record, Status, Summary};
pub use shard::Shard;
pub use table::{JobRow, read_jobs};

use super::files::{self, FilePlan, Output};
use super::interrupt::Interrupt;
use crate::{Engine, EngineBuilder, Result};

/// What a batch tells its caller while it runs, from any of its threads.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The list has passed its checks, and this many jobs are this shard's.
    Started(usize),
    /// The device is open: for the first time, or again after it was lost.
    Opened(&'a Engine),
    /// A job is about to write. Until the first such event, ending the process leaves nothing to clear up.
    Writing,
    /// News from the video that is running.
    Video(super::video::Event<'a>),
    /// A job is making a folder of tiles. Several jobs may be, side by side.
    #[non_exhaustive]
    Tiles {
        /// How many it has written. The first such event of a job has 0.
        done: u64,
        /// How many it will write.
        total: u64,
    },
    /// A job is done, was skipped, or has failed.
    Finished(&'a Record),
}

/// How a list of jobs is run.
///
/// Stills run side by side on the current rayon pool, as many as it has threads and the memory allows, and threads
/// with no job of their own help with the others. A job that fails does not stop the rest.
#[derive(Clone, Debug)]
#[must_use]
pub struct Batch {
    engine: EngineBuilder,
    max_memory: Option<u64>,
    skip_existing: bool,
    create_folders: bool,
    shard: Shard,
    report: Option<PathBuf>,
    protected: Vec<PathBuf>,
    interrupt: Interrupt,
}

impl Batch {
    /// Runs on one engine, which is built when it is first needed, and again if its device is lost.
    pub fn new(engine: EngineBuilder) -> Self {
        Self {
            engine,
            max_memory: None,
            skip_existing: false,
            create_folders: false,
            shard: Shard::default(),
            report: None,
            protected: Vec::new(),
            interrupt: Interrupt::default(),
        }
    }

    /// Keeps the process within this many bytes, and refuses a job that needs more before it starts.
    ///
    /// A twelfth of them, up to 1 GiB, becomes the engine's [memory budget](EngineBuilder::memory_budget).
    /// [Custom](Job::custom) work has to mind the limit itself.
    ///
    /// By default no job is refused, and those that run side by side share half of the memory that is free.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { max_memory: Some(bytes), ..self }
    }

    /// Whether to skip a job whose files all exist. Of any other job, only the missing files are added.
    pub fn skip_existing(self, skip_existing: bool) -> Self {
        Self { skip_existing, ..self }
    }

    /// Whether to create the folders that outputs go to.
    pub fn create_folders(self, create_folders: bool) -> Self {
        Self { create_folders, ..self }
    }

    /// Runs only this share of the jobs. Conflicts are still looked for among all of them.
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Replaces this file with one line of [`Record::to_json`] per job, written as each job ends.
    pub fn report(self, path: impl Into<PathBuf>) -> Self {
        Self { report: Some(path.into()), ..self }
    }

    /// Names further files that no job may write, such as the job table or a mask.
    pub fn protect(mut self, paths: impl IntoIterator<Item: Into<PathBuf>>) -> Self {
        self.protected.extend(paths.into_iter().map(Into::into));
        self
    }

    /// Once this flag is set, running jobs stop and leave no file, and no further job starts.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt.hard = flag;
        self
    }

    /// As [`interrupt`](Self::interrupt), but a video that is being recorded from a pipe is completed: see
    /// [`VideoJob::soft_interrupt`](super::video::VideoJob::soft_interrupt).
    pub fn soft_interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt.soft = flag;
        self
    }

    /// Runs the jobs. Their own failures are in the summary.
    ///
    /// # Errors
    /// Before any job starts, if two would write one file or one would write an input, or if the device cannot be
    /// opened. After the jobs, if the report could not be written.
    pub fn run(&self, jobs: impl IntoIterator<Item: Into<Job>>, observe: impl Fn(Event<'_>) + Sync) -> Result<Summary> {
        let mut jobs = Vec::from_iter(jobs.into_iter().map(Into::<Job>::into));
        for job in &mut jobs {
            job.plan_files();
            job.files.keeps_existing = self.skip_existing;
            job.files.outputs.iter_mut().for_each(|output| output.creates_folder |= self.create_folders);
        }
        let side_files = self.report.iter().map(Output::file).collect();
        let own = FilePlan { reads: self.protected.clone(), side_files, ..FilePlan::default() };
        files::check(jobs.iter().map(|job| &job.files).chain([&own]))?;
        runner::run(self, self.shard.select(jobs), &observe)
    }
}
