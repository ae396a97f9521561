//! What a job is asked to do, as far as that is the same for a still and a video.

use std::path::PathBuf;

use super::files::{FilePlan, Output, Shape};
use super::interrupt::Interrupt;
use super::panorama;
use super::side_files::SideFiles;
use crate::{Map, Options, Result};

#[derive(Clone, Debug)]
pub(super) struct Task {
    pub map: Map,
    pub input: PathBuf,
    pub output: PathBuf,
    /// The picture or video that the result is laid over.
    pub base: Option<PathBuf>,
    pub options: Options,
    pub side: SideFiles,
    /// The files that options have been read from, other than the map's.
    pub also_reads: Vec<PathBuf>,
    pub interrupt: Interrupt,
}

impl Task {
    pub(super) fn new(map: Map, input: PathBuf, output: PathBuf) -> Self {
        let (options, side, also_reads, interrupt) = Default::default();
        Self { map, input, output, base: None, options, side, also_reads, interrupt }
    }

    /// The plan of a job that reads the files `sources`, and whose output is spread over files as `writer` says.
    pub(super) fn file_plan(&self, sources: Vec<PathBuf>, writer: &Map) -> Result<FilePlan> {
        let outputs = match panorama::makes_tiles(writer) {
            true => vec![Output { shape: Shape::Folder(panorama::tiles::CONFIGURATION), ..Output::file(&self.output) }],
            false => {
                let output = |path: PathBuf| Output { creates_folder: path != self.output, ..Output::file(path) };
                panorama::output_paths(writer, &self.output)?.into_iter().map(output).collect()
            }
        };
        // Each job of a batch has the same map, and so the same files of the map's own to write.
        let shared = |path| {
            let shape = Shape::Shared(writer.clone(), panorama::rig::prefix(&self.output, ""));
            Output { path, shape, creates_folder: true }
        };
        let side_files = self.side.paths().map(Output::file).chain(writer.files_written().into_iter().map(shared));
        Ok(FilePlan {
            input: self.input.clone(),
            reads: [sources, self.map.files(), self.also_reads.clone()].concat(),
            outputs,
            side_files: side_files.collect(),
            keeps_existing: false,
        })
    }
}

/// The builder methods that both kinds of job have. Each keeps its [`Task`] in the field `task`.
macro_rules! task_methods {
    () => {
        /// Sets how the map is rendered. Its depth and its limit on pixels hold for the files too.
        pub fn options(mut self, options: crate::Options) -> Self {
            self.task.options = options;
            self
        }

        /// Also writes the complete shader of the first output's first frame to this file.
        pub fn emit_wgsl(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.task.side.wgsl = Some(path.into());
            self
        }

        /// Also writes the whole chain of the first output's first frame as a table: see
        /// [`io::remap_table::write`](crate::io::remap_table::write).
        pub fn emit_table(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.task.side.table = Some(path.into());
            self
        }

        /// Also writes the camera of the first output's first frame: see
        /// [`Geometry::output_lens`](crate::Geometry::output_lens).
        pub fn write_lens(mut self, path: impl Into<std::path::PathBuf>) -> Self {
            self.task.side.lens = Some(path.into());
            self
        }

        /// Stops the job with [`Error::Interrupted`](crate::Error::Interrupted), leaving no file, once this flag is set.
        pub fn interrupt(mut self, flag: std::sync::Arc<std::sync::atomic::AtomicBool>) -> Self {
            self.task.interrupt.hard = flag;
            self
        }
    };
}
pub(super) use task_methods;
