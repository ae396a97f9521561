//! What became of each job, and the report that keeps it.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};

use crate::io::{atomic, pipe};
use crate::job::Outcome;
use crate::{Error, Result};

/// Fields may be added within a version. It goes up only if one changes its meaning.
const REPORT_VERSION: u32 = 1;

/// How a job ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum Status {
    /// Its outputs were written.
    Done,
    /// Its outputs were there already.
    Skipped,
    /// It failed, for this reason.
    Failed(Error),
}

/// What became of one job.
#[derive(Debug)]
#[non_exhaustive]
pub struct Record {
    /// The input, as the job names it.
    pub input: PathBuf,
    /// The output, as the job names it. It may be a pattern for several files.
    pub output: PathBuf,
    /// The files that the output stands for.
    pub files: Vec<PathBuf>,
    /// How the job ended.
    pub status: Status,
    /// The device that it ran on, if it got that far.
    pub device: Option<String>,
    /// How often it was started: 2 after a lost device, and 0 if it was skipped or refused.
    pub attempts: u32,
    /// The notes and the stages' times of a still that is done.
    pub outcome: Outcome,
    /// From its start to its end, with any wait for memory.
    pub elapsed: Duration,
}

impl Record {
    /// The record as one line of JSON, in the format of `docs/batch.md`.
    pub fn to_json(&self) -> String {
        let (status, error) = match &self.status {
            Status::Done => ("ok", None),
            Status::Skipped => ("skipped", None),
            Status::Failed(error) => ("failed", Some(error.to_string())),
        };
        let seconds = |time: Duration| time.as_micros() as f64 / 1e6;
        let times = self.outcome.times;
        let times = json!({
            "prepare": seconds(times.prepare),
            "read": seconds(times.read),
            "warp": seconds(times.warp),
            "write": seconds(times.write),
            "total": seconds(self.elapsed),
        });
        // A JSON map would sort the keys, and people read these lines too.
        let fields: [(&str, Value); _] = [
            ("version", REPORT_VERSION.into()),
            ("input", self.input.to_string_lossy().into()),
            ("output", self.output.to_string_lossy().into()),
            ("status", status.into()),
            ("error", error.into()),
            ("device", self.device.as_deref().into()),
            ("attempts", self.attempts.into()),
            ("times", times),
            ("files", self.files.iter().map(|path| path.to_string_lossy()).collect()),
            ("notes", self.outcome.notes.as_slice().into()),
        ];
        format!("{{{}}}", fields.map(|(key, value)| format!("\"{key}\":{value}")).join(","))
    }
}

/// What became of a whole batch.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// How many jobs wrote their outputs.
    pub done: usize,
    /// How many found their outputs there already.
    pub skipped: usize,
    /// The input and the error of each job that failed, in the order in which they did.
    pub failures: Vec<(PathBuf, Error)>,
    /// How many an interrupt stopped, or kept from starting.
    pub unfinished: usize,
}

/// A report file. It grows by whole lines, so that what a killed process leaves can be read.
pub(super) struct Report {
    path: PathBuf,
    file: File,
    length: u64,
    failure: Option<std::io::Error>,
}

impl Report {
    pub(super) fn create(path: &Path) -> Result<Self> {
        if !pipe::is_stream(path) {
            // Emptying the old file in place would also empty any hard link to it.
            atomic::create_folder_of(path)?;
            atomic::stage(path, &[])?.commit()?;
        }
        let file = pipe::open_output(path).map_err(|cause| Error::io("write the report", path, cause))?;
        let length = file.metadata().map_or(0, |found| found.len());
        Ok(Self { path: path.to_owned(), file, length, failure: None })
    }

    /// A failure waits for [`finish`](Self::finish), since the jobs matter more than their report.
    pub(super) fn add(&mut self, record: &Record) {
        if self.failure.is_some() {
            return;
        }
        let line = record.to_json() + "\n";
        self.failure = self.file.write_all(line.as_bytes()).err();
        match self.failure {
            None => self.length += line.len() as u64,
            // A full disk may have taken half of the line.
            Some(_) => drop(self.file.set_len(self.length)),
        }
    }

    pub(super) fn finish(self) -> Result<()> {
        self.failure.map_or(Ok(()), |cause| Err(Error::io("write the report", self.path, cause)))
    }
}
