//! A still job that has passed every check that needs no pixels.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::cache::Key;
use super::{Outcome, Plans, StillJob, Warps, create_folder_of, overwrites, strips};
use crate::io::atomic::{AtomicFile, same_file};
use crate::io::still::{self, Header, ReadOptions, WriteOptions, Writer};
use crate::io::video::is_stream;
use crate::job::panorama::{self, Part};
use crate::{Error, Frame, Map, Options, Result, Source};

pub(in crate::job) struct Checked<'a> {
    job: &'a StillJob,
    header: Header,
    /// The job's map, with what depends on the source settled.
    map: Map,
    write: WriteOptions,
    parts: Vec<(Part, Key)>,
    has_pyramid: bool,
    /// The most that the strips and the writer of any one part hold.
    part_bytes: u64,
    outcome: Outcome,
}

/// A source in memory, and how long it took to get there.
pub(in crate::job) struct Decoded(Frame, Duration);

impl<'a> Checked<'a> {
    /// Without `create_folders`, only those of a pattern are created.
    pub(in crate::job) fn new(job: &'a StillJob, plans: &Plans, create_folders: bool) -> Result<Self> {
        let start = Instant::now();
        job.output_files()?;
        let (header, map) = panorama::probe_source(&job.map, &job.input, &read_options(job))?;
        let (options, write) = share_options(job, &header);
        let parts = panorama::parts(&map, &header, &options, &job.output)?;
        let mut outcome = Outcome::default();
        outcome.details.push(format!("source: {}, {} {}", job.input.display(), header.size, header.format));

        let mut checked =
            Self { job, header, map, write, parts: Vec::new(), has_pyramid: false, part_bytes: 0, outcome };
        for part in parts {
            checked.add(part, plans)?;
        }
        checked.check_targets(create_folders)?;
        checked.outcome.times.prepare = start.elapsed();
        Ok(checked)
    }

    fn add(&mut self, mut part: Part, plans: &Plans) -> Result<()> {
        let key = Key::new(&part, self.header.size, self.header.format);
        let plan = plans.get(&key)?;
        part.metadata = part.metadata.warped(&plan.geometry);
        let (size, format) = (plan.region.size(), plan.output_format);
        let writer_bytes = still::check_output(&part.path, size, format, &self.write)?;
        self.part_bytes = self.part_bytes.max(writer_bytes + strips::held_bytes(size, format));
        self.has_pyramid |= plan.top_level > 0;
        add_new(&mut self.outcome.notes, plan.geometry.warnings());
        add_new(&mut self.outcome.details, plan.geometry.describe());
        self.outcome.details.push(format!("output: {}, {size} {format}", part.path.display()));
        self.parts.push((part, key));
        Ok(())
    }

    /// Refuses files that are inputs or that cannot be written.
    fn check_targets(&self, create_folders: bool) -> Result<()> {
        let inputs = self.job.input_files();
        let outputs = || self.parts.iter().map(|(part, _)| &part.path);
        for path in outputs().chain(&self.job.wgsl) {
            if let Some(input) = inputs.iter().find(|input| same_file(input, path)) {
                return Err(overwrites(path, input));
            }
        }
        for path in outputs().filter(|&path| create_folders || *path != self.job.output) {
            create_folder_of(path)?;
        }
        // Opening a pipe and closing it again would end its reader.
        outputs()
            .chain(&self.job.wgsl)
            .filter(|path| !is_stream(path))
            .try_for_each(|path| AtomicFile::create(path).map(drop))
    }

    pub(in crate::job) fn source_bytes(&self) -> u64 {
        self.header.format.frame_bytes(self.header.size)
    }

    /// An upper bound on the memory that the job takes, without the engine's own.
    pub(in crate::job) fn peak_bytes(&self) -> u64 {
        let pyramid = if self.has_pyramid { self.source_bytes().div_ceil(3) } else { 0 };
        self.header.peak_bytes.max(self.source_bytes() + pyramid + self.part_bytes)
    }

    /// Readies the device for the first part, which can be done while the source is decoded.
    pub(in crate::job) fn warm_up(&self, warps: &Warps) -> Result<()> {
        self.parts.first().map_or(Ok(()), |(_, key)| warps.get(key).map(drop))
    }

    pub(in crate::job) fn read(&self) -> Result<Decoded> {
        let start = Instant::now();
        let frame = panorama::read_source(&self.map, &self.job.input, &read_options(self.job))?.frame;
        if (frame.size(), frame.format()) != (self.header.size, self.header.format) {
            return Err(Error::content(&self.job.input, "the file changed while it was read"));
        }
        Ok(Decoded(frame, start.elapsed()))
    }

    /// Renders and writes every part. `interrupt` stops it as the job's own flag does.
    pub(in crate::job) fn render(
        &self,
        decoded: Decoded,
        warps: &Warps,
        renderer: &mut strips::Renderer,
        interrupt: Option<&AtomicBool>,
    ) -> Result<Outcome> {
        let flags = [interrupt, self.job.interrupt.as_deref()];
        let go_on = || match flags.iter().flatten().any(|flag| flag.load(Ordering::Relaxed)) {
            true => Err(Error::Interrupted),
            false => Ok(()),
        };
        let mut outcome = self.outcome.clone();
        outcome.times.read = decoded.1;
        let source = Source::new(&decoded.0);
        let (mut finished, mut shader) = (Vec::new(), None);
        for (part, key) in &self.parts {
            let start = Instant::now();
            let warp = warps.get(key)?;
            if let (Some(path), true) = (&self.job.wgsl, finished.is_empty()) {
                let mut file = AtomicFile::create(path)?;
                file.write_all(warp.wgsl().as_bytes()).map_err(|cause| Error::io("write", path, cause))?;
                shader = Some(file.close()?);
            }
            let mut writer =
                Writer::create(&part.path, warp.output_size(), warp.output_format(), &part.metadata, &self.write)?;
            outcome.times.prepare += start.elapsed();

            renderer.run(&warp, &source, &mut writer, &mut outcome.times, go_on)?;
            add_new(&mut outcome.notes, writer.notes().iter().cloned());
            let start = Instant::now();
            finished.push(writer.finish()?);
            outcome.times.write += start.elapsed();
        }
        go_on()?;
        let start = Instant::now();
        shader.map(|file| file.commit()).transpose()?;
        finished.into_iter().try_for_each(|file| file.commit())?;
        outcome.times.write += start.elapsed();
        Ok(outcome)
    }
}

fn read_options(job: &StillJob) -> ReadOptions {
    ReadOptions::new().max_pixels(job.options.max_pixels)
}

/// Shares the depth and the background out between the warp and the writer.
fn share_options(job: &StillJob, header: &Header) -> (Options, WriteOptions) {
    let (mut options, mut write) = (job.options.clone(), job.write.clone());
    if let Some(depth) = options.depth {
        // The warp widens, which keeps the bits that filtering gains. The writer narrows, since it knows the curves.
        write = write.depth(depth);
        options.depth = options.depth.filter(|depth| depth.bytes() > header.format.depth().bytes());
    }
    if let Some(background) = options.background.filter(|background| background.0[3] > 0) {
        write = write.matte(std::array::from_fn(|channel| f32::from(background.0[channel]) / 255.0));
    }
    (options, write)
}

/// Six faces have the same things to say, and say them once.
fn add_new(lines: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for line in more {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
}
