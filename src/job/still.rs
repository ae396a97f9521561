//! One still image, from its file to its output files.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::panorama;
use crate::io::atomic::{AtomicFile, same_file};
use crate::io::still::{self, ReadOptions, WriteOptions, Writer};
use crate::{Engine, Error, Frame, Map, Options, Rect, Result, Size, Source};

/// How long each stage took.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Times {
    /// Reading the header and validating the job.
    pub prepare: Duration,
    /// Reading and decoding.
    pub read: Duration,
    /// Warping.
    pub warp: Duration,
    /// Encoding and writing.
    pub write: Duration,
}

/// What a finished job has to tell.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The derived parameters, in words.
    pub details: Vec<String>,
    /// Doubts about the options, and lossy conversions made, one line each.
    pub notes: Vec<String>,
    /// How long each stage took.
    pub times: Times,
}

/// The conversion of one still image.
#[derive(Clone, Debug)]
#[must_use]
pub struct StillJob {
    map: Map,
    input: PathBuf,
    output: PathBuf,
    options: Options,
    write: WriteOptions,
    wgsl: Option<PathBuf>,
    interrupt: Arc<AtomicBool>,
}

impl StillJob {
    /// Warps the file `input` into the file `output`, whose extension names the format.
    pub fn new(map: impl Into<Map>, input: impl Into<PathBuf>, output: impl Into<PathBuf>) -> Self {
        Self {
            map: map.into(),
            input: input.into(),
            output: output.into(),
            options: Options::new(),
            write: WriteOptions::new(),
            wgsl: None,
            interrupt: Arc::default(),
        }
    }

    /// Sets how the map is rendered.
    pub fn options(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Sets how the output is encoded.
    pub fn write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Also writes the job's complete shader to this file.
    pub fn emit_wgsl(self, path: impl Into<PathBuf>) -> Self {
        Self { wgsl: Some(path.into()), ..self }
    }

    /// Stops the job, leaving no file, once this flag is set.
    pub fn interrupt(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// Runs the job.
    ///
    /// # Errors
    /// If an option is impossible, a file cannot be read or written, or the device fails.
    pub fn run(&self, engine: &Engine) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        let start = Instant::now();
        let read = ReadOptions::new().max_pixels(self.options.max_pixels);
        let (header, map) = panorama::probe_source(&self.map, &self.input, &read)?;
        let (mut options, mut write) = (self.options.clone(), self.write.clone());
        if let Some(depth) = options.depth {
            write = write.depth(depth);
            options.depth = options.depth.filter(|depth| depth.bytes() > header.format.depth().bytes());
        }
        let inputs = panorama::input_paths(&self.map, &self.input);
        panorama::output_paths(&self.map, &self.output)?;
        let parts = panorama::parts(&map, &header, &options, &self.output)?;
        let mut warps = Vec::new();
        for part in &parts {
            let warp = engine.prepare(&part.map, header.size, header.format, &part.options)?;
            still::check_output(&part.path, warp.output_size(), warp.output_format(), &write)?;
            check_target(&part.path, &inputs, part.path != self.output)?;
            outcome.details.extend(warp.geometry().describe());
            outcome.notes.extend(warp.geometry().warnings());
            warps.push(warp);
        }
        if let (Some(path), Some(warp)) = (&self.wgsl, warps.first()) {
            check_target(path, &inputs, false)?;
            let mut file = AtomicFile::create(path)?;
            file.write_all(warp.wgsl().as_bytes()).map_err(|cause| Error::io("write", path, cause))?;
            file.commit()?;
        }
        outcome.times.prepare = start.elapsed();

        let start = Instant::now();
        let still = panorama::read_source(&map, &self.input, &read)?;
        outcome.times.read = start.elapsed();

        let source = Source::new(&still.frame);
        let mut finished = Vec::new();
        for (part, warp) in parts.iter().zip(&warps) {
            let (size, format) = (warp.output_size(), warp.output_format());
            let mut writer = Writer::create(&part.path, size, format, &part.metadata, &write)?;
            let rows = ((4 << 20) / format.frame_bytes(Size::new(size.width, 64))).max(1) as u32 * 64;
            let mut strip = Frame::new(Size::new(size.width, rows.min(size.height)), format)?;
            for first in (0..size.height).step_by(rows as usize) {
                if self.interrupt.load(Ordering::Relaxed) {
                    return Err(Error::Interrupted);
                }
                let area = Rect::new(0, 0, size.width, rows.min(size.height - first));
                let start = Instant::now();
                warp.run_rows(&source, first, strip.view_mut().crop(area)?)?;
                outcome.times.warp += start.elapsed();
                let start = Instant::now();
                writer.write_rows(&strip.view().crop(area)?)?;
                outcome.times.write += start.elapsed();
            }
            outcome.notes.extend_from_slice(writer.notes());
            finished.push(writer.finish()?);
        }
        for file in finished {
            file.commit()?;
        }
        outcome.notes.dedup();
        outcome.details.dedup();
        Ok(outcome)
    }
}

fn check_target(path: &Path, inputs: &[PathBuf], create_folder: bool) -> Result<()> {
    if let Some(input) = inputs.iter().find(|input| same_file(input, path)) {
        return Err(Error::invalid(format!("the output {} is the input {}", path.display(), input.display())));
    }
    if let Some(folder) = path.parent().filter(|_| create_folder) {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
    }
    AtomicFile::create(path).map(drop)
}
