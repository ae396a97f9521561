//! The one way in which a job comes to write a file.
//!
//! A [`FilePlan`] lists what one job reads and writes, with every pattern expanded. [`check`] compares the plans of a
//! whole command before any job runs. A [`Commit`] collects a job's finished files, refuses any that the plan lacks, and
//! gives them their names.

mod check;

use std::path::{Path, PathBuf};

pub(super) use check::check;

use crate::io::atomic::{self, AtomicFile, AtomicPath};
use crate::io::atomic_folder::{self, AtomicFolder};
use crate::io::pipe::is_stream;
use crate::io::sequence::Sequence;
use crate::{Error, Map, Result};

#[derive(Debug, Default)]
pub(super) struct FilePlan {
    /// The job's input, by which messages call the job.
    pub input: PathBuf,
    pub reads: Vec<PathBuf>,
    /// What the job's `output` stands for.
    pub outputs: Vec<Output>,
    /// What its options ask for besides, such as a shader or a rig.
    pub side_files: Vec<Output>,
    /// Whether files that exist stay as they are, and only the missing ones are added.
    pub keeps_existing: bool,
}

/// Something that a job writes.
#[derive(Debug)]
pub(super) struct Output {
    pub path: PathBuf,
    pub shape: Shape,
    /// Whether a missing folder is created for it.
    pub creates_folder: bool,
}

#[derive(Debug)]
pub(super) enum Shape {
    /// One file, or a stream.
    File,
    /// A file that several jobs may write if they agree on this map and text, which decide its content.
    Shared(Map, String),
    /// A file for each frame, from 0. The count is the most that there can be, if that is known.
    Frames(Sequence, Option<u64>),
    /// A folder that is replaced whole. The name is that of the file which stands for it in a report.
    Folder(&'static str),
}

impl Output {
    pub(super) fn file(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), shape: Shape::File, creates_folder: false }
    }

    /// Whether an earlier run has left all of it.
    pub(super) fn is_finished(&self) -> bool {
        match &self.shape {
            Shape::File | Shape::Shared(..) => atomic::is_finished(&self.path),
            Shape::Frames(frames, count) => count.is_some_and(|n| (0..n).all(|n| atomic::is_finished(&frames.path(n)))),
            Shape::Folder(name) => [name, atomic_folder::PAGE].iter().all(|name| self.path.join(name).is_file()),
        }
    }
}

impl FilePlan {
    pub(super) fn writes(&self) -> impl Iterator<Item = &Output> {
        self.outputs.iter().chain(&self.side_files)
    }

    /// Whether all that the job's `output` stands for is pipes or devices.
    pub(super) fn writes_only_streams(&self) -> bool {
        self.outputs.iter().all(|output| is_stream(&output.path))
    }

    /// The real names of the outputs. `frames` is how many a video has made, if it has run.
    pub(super) fn output_names(&self, frames: Option<u64>) -> Vec<PathBuf> {
        let names = |output: &Output| match &output.shape {
            Shape::File | Shape::Shared(..) => vec![output.path.clone()],
            Shape::Frames(sequence, count) => {
                let paths = (0..frames.or(*count).unwrap_or(0)).map(|number| sequence.path(number));
                paths.take_while(|path| path.exists()).collect()
            }
            Shape::Folder(name) => vec![output.path.join(name)],
        };
        self.outputs.iter().flat_map(names).collect()
    }

    pub(super) fn create_folders(&self) -> Result<()> {
        let wanting = self.writes().filter(|output| output.creates_folder && !matches!(output.shape, Shape::Folder(_)));
        wanting.into_iter().try_for_each(|output| atomic::create_folder_of(&output.path))
    }

    /// Creates the folders, and refuses what could not be written, before any work is spent on it.
    pub(super) fn prepare(&self) -> Result<()> {
        self.create_folders()?;
        self.writes().try_for_each(|output| match output.shape {
            Shape::Folder(_) => atomic_folder::check_replaceable(&output.path),
            Shape::Frames(..) => Ok(()),
            // Opening a pipe and closing it again would end its reader.
            _ if is_stream(&output.path) => Ok(()),
            _ => AtomicFile::create(&output.path).map(drop),
        })
    }
}

/// A job's complete files, which wait for their names. Dropping it leaves nothing.
pub(super) struct Commit<'a> {
    plan: &'a FilePlan,
    files: Vec<AtomicPath>,
    folder: Option<AtomicFolder>,
}

impl<'a> Commit<'a> {
    pub(super) fn new(plan: &'a FilePlan) -> Self {
        Self { plan, files: Vec::new(), folder: None }
    }

    pub(super) fn add(&mut self, file: AtomicPath) -> Result<()> {
        file.name().map_or(Ok(()), |path| self.check_planned(path))?;
        self.files.push(file);
        Ok(())
    }

    /// Starts the folder that is to become `path`, and returns where its files go meanwhile.
    pub(super) fn add_folder(&mut self, path: &Path) -> Result<PathBuf> {
        self.check_planned(path)?;
        Ok(self.folder.insert(AtomicFolder::create(path)?).draft())
    }

    fn check_planned(&self, path: &Path) -> Result<()> {
        match self.plan.writes().any(|output| output.path.as_os_str() == path.as_os_str()) {
            true => Ok(()),
            false => Err(Error::invalid(format!("{} was not among the job's outputs at its start", path.display()))),
        }
    }

    /// Gives everything that has been added its name.
    pub(super) fn publish(&mut self) -> Result<()> {
        let is_kept = |output: &Output| self.plan.keeps_existing && output.is_finished();
        let folder = self.folder.take().filter(|_| !self.plan.outputs.iter().all(is_kept));
        // The folder goes first, since it alone may still be refused.
        folder.map_or(Ok(()), AtomicFolder::commit)?;
        let is_kept = |file: &AtomicPath| self.plan.keeps_existing && file.name().is_some_and(atomic::is_finished);
        std::mem::take(&mut self.files).into_iter().filter(|file| !is_kept(file)).try_for_each(AtomicPath::commit)
    }
}
