//! From what a user asks for to the jobs of a batch: inputs with a pattern for their outputs, and job tables.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::slice;

use super::job::Job;
use super::naming::Naming;
use super::table::{self, JobRow};
use crate::job::add_new;
use crate::job::options::JobOptions;
use crate::job::panorama::rig;
use crate::{Error, Map, Result};

/// The jobs that inputs and job tables stand for: stills and videos, one for each file of a folder or a sequence.
///
/// ```no_run
/// use rewarp::job::JobOptions;
/// use rewarp::job::batch::{Batch, JobList};
///
/// let list = JobList::from_table("jobs.csv", &JobOptions::new(), false)?;
/// let batch = Batch::new(list.options().engine()).create_folders(true).protect(list.files_read());
/// let summary = batch.run(list, |_| {})?;
/// println!("{} done, {} failed", summary.done, summary.failures.len());
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Debug)]
pub struct JobList {
    jobs: Vec<Job>,
    options: JobOptions,
    files_read: Vec<PathBuf>,
    /// The side files, such as a shader, that a job is already going to write.
    side_files: Vec<PathBuf>,
    notes: Vec<String>,
}

impl JobList {
    /// One job for each file that `inputs` stand for.
    ///
    /// # Errors
    /// If a folder or a sequence cannot be listed, or `naming` does not suit several inputs.
    pub fn new(map: &Map, inputs: &[PathBuf], naming: &Naming, options: &JobOptions) -> Result<Self> {
        let mut list = Self::empty(options);
        list.add(map, inputs, naming, options)?;
        Ok(list)
    }

    /// The jobs of a [table](super::read_jobs), with `defaults` for the options that a row does not give. A bad row becomes a
    /// job that fails. `resume` is as for [`Naming::resume`].
    ///
    /// # Errors
    /// If the table cannot be read, or its rows ask for different devices.
    pub fn from_table(path: impl AsRef<Path>, defaults: &JobOptions, resume: bool) -> Result<Self> {
        let path = path.as_ref();
        let mut list = Self::empty(defaults);
        list.files_read.push(path.to_owned());
        // Rows with the same text share one map, and so the files that it has read.
        let mut parsed = HashMap::new();
        for row in table::read_noting(path, &mut list.notes)? {
            let added = parse_row(&row, defaults, &mut parsed).and_then(|(map, options)| {
                list.add(map, slice::from_ref(&row.input), &Naming::new(&row.output).resume(resume), options)
            });
            if let Err(error) = added {
                let error = Error::invalid(format!("{}, line {}: {error}", path.display(), row.line));
                list.jobs.push(Job::refused(row.input, row.output, error));
            }
        }
        for (_, options) in parsed.values() {
            list.options = list.options.with_device_of(options).ok_or_else(|| {
                let reason = "a batch runs on one device, but its `backend`, `device` or `threads` options disagree";
                Error::invalid(format!("{}: {reason}", path.display()))
            })?;
        }
        Ok(list)
    }

    fn empty(options: &JobOptions) -> Self {
        Self {
            jobs: Vec::new(),
            options: options.clone(),
            files_read: Vec::new(),
            side_files: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn add(&mut self, map: &Map, inputs: &[PathBuf], naming: &Naming, options: &JobOptions) -> Result<()> {
        let pairs = match inputs {
            // A numbered sequence that becomes a video, or that a video becomes, is that one job's own affair.
            [input] if !input.is_dir() && options.is_video(input, &naming.output(input)) => {
                vec![(input.clone(), naming.output(input))]
            }
            _ => naming.pair_noting(map, inputs, &mut self.notes)?,
        };
        if rig::path(map).is_some() {
            naming.check_rig(&pairs)?;
        }
        add_new(&mut self.notes, map.notes());
        for file in map.files().into_iter().chain(options.files_read()) {
            if !self.files_read.contains(&file) {
                self.files_read.push(file);
            }
        }
        let side_files = options.side_files();
        let later = options.without_side_files();
        for (input, output) in pairs {
            let is_first = side_files.iter().any(|file| !self.side_files.contains(file));
            if is_first {
                self.side_files.extend_from_slice(&side_files);
            }
            let mut options = if is_first { options } else { &later }.clone();
            // The base may be named after the input, as the output is.
            options.over = options.over.map(|base| Naming::new(base).output(&input));
            self.jobs.push(Job::from_options(map, input, output, &options));
        }
        Ok(())
    }

    /// The options that the list was made with, and the choice of device that its rows add.
    pub fn options(&self) -> &JobOptions {
        &self.options
    }

    /// The files that are read besides the inputs, such as the table and masks, for [`Batch::protect`](super::Batch::protect).
    pub fn files_read(&self) -> &[PathBuf] {
        &self.files_read
    }

    /// The pictures that were left out of folders, and the guesses made in reading tables, one line each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The jobs, in order.
    pub fn jobs(&self) -> &[Job] {
        &self.jobs
    }
}

impl IntoIterator for JobList {
    type Item = Job;
    type IntoIter = std::vec::IntoIter<Job>;

    fn into_iter(self) -> Self::IntoIter {
        self.jobs.into_iter()
    }
}

fn parse_row<'a>(
    row: &JobRow,
    defaults: &JobOptions,
    parsed: &'a mut HashMap<String, (Map, JobOptions)>,
) -> Result<&'a (Map, JobOptions)> {
    let cells = [("input", row.input.as_os_str()), ("output", row.output.as_os_str()), ("map", row.map.as_ref())];
    if let Some((name, _)) = cells.iter().find(|(_, cell)| cell.is_empty()) {
        return Err(Error::invalid(format!("the job has no {name}")));
    }
    if !parsed.contains_key(&row.map) {
        parsed.insert(row.map.clone(), defaults.parse_job(&row.map)?);
    }
    Ok(&parsed[&row.map])
}
