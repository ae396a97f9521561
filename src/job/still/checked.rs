//! A still job that has passed every check that needs no pixels.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use super::cache::Key;
use super::content::{read_options, share_options};
use super::layers::{Base, Layers};
use super::pages::Stack;
use super::planar::JpegSource;
use super::tiles::{Tiles, Watch};
use super::{Outcome, Plans, StillJob, Warps, add_new, create_folder_of, overwrites, strips};
use crate::engine::staged::staged_bytes;
use crate::io::atomic::{AtomicFile, same_file};
use crate::io::still::{self, Header, WriteOptions, Writer};
use crate::io::video::is_stream;
use crate::job::panorama::{self, Part, RigFile};
use crate::map::Rotate;
use crate::{Error, Frame, Map, Result, Source};

pub(in crate::job) struct Checked<'a> {
    /// Over a base, it is the job that copies the base.
    job: Cow<'a, StillJob>,
    header: Header,
    /// The job's map, with what depends on the source settled.
    map: Map,
    write: WriteOptions,
    parts: Vec<(Part, Key)>,
    /// What is written in place of the parts.
    tiles: Option<Tiles>,
    /// What is painted on the decoded source.
    layers: Option<Layers>,
    /// There if the source is a JPEG file that need not be decoded whole, or to RGB.
    jpeg: Option<JpegSource>,
    rig: Option<RigFile>,
    has_pyramid: bool,
    /// The most that the strips and the writer of any one part hold.
    part_bytes: u64,
    outcome: Outcome,
}

/// A source in memory, and how long it took to get there.
pub(in crate::job) struct Decoded {
    frame: Frame,
    time: Duration,
    notes: Vec<String>,
}

impl<'a> Checked<'a> {
    /// Without `create_folders`, only those of a pattern are created.
    pub(in crate::job) fn new(given: &'a StillJob, plans: &Plans, create_folders: bool) -> Result<Self> {
        let start = Instant::now();
        let job = given.copy_of_base().map_or(Cow::Borrowed(given), Cow::Owned);
        job.output_files()?;
        let (mut header, map) = panorama::probe_source(&job.map, &job.input, &read_options(&job))?;
        if given.base.is_some() || panorama::makes_tiles(&map) {
            header.metadata.leave_out_later_pages("of the stack");
        }
        let (options, write) = share_options(&job, &mut header)?;
        let mut outcome = Outcome::default();
        outcome.details.push(format!("source: {}, {} {}", job.input.display(), header.size, header.format));

        let mut checked = Self {
            rig: RigFile::new(&map, header.size, options.region, &job.output)?,
            job,
            header,
            map,
            write,
            parts: Vec::new(),
            tiles: None,
            layers: None,
            jpeg: None,
            has_pyramid: false,
            part_bytes: 0,
            outcome,
        };
        if given.base.is_some() {
            checked.add_layers(given, plans)?;
        }
        let Self { job, header, map, write, .. } = &checked;
        if panorama::makes_tiles(map) {
            checked.add_tiles(Tiles::new(map, header, &options, write, &job.output)?, plans)?;
        } else {
            let parts = panorama::parts(map, header, &options, &job.output, write.container)?;
            if checked.layers.is_none() {
                checked.jpeg = JpegSource::new(&checked.job, &mut checked.header, &parts, &checked.write, plans);
            }
            for part in parts {
                checked.add(part, plans)?;
            }
        }
        if let Some(key) = checked.first_key() {
            let note = given.side.check(&*plans.get(key)?)?;
            checked.outcome.notes.extend(note);
        }
        checked.check_targets(&given.input_files(), create_folders)?;
        checked.outcome.times.prepare = start.elapsed();
        Ok(checked)
    }

    fn add_layers(&mut self, given: &StillJob, plans: &Plans) -> Result<()> {
        let base = Base { header: &self.header, copier: &self.map };
        let layers = Layers::new(panorama::layers(&given.map, &given.input)?, &base, &given.options, plans)?;
        add_new(&mut self.outcome.notes, layers.notes.iter().cloned());
        add_new(&mut self.outcome.details, layers.details.iter().cloned());
        self.layers = Some(layers);
        Ok(())
    }

    fn add_tiles(&mut self, tiles: Tiles, plans: &Plans) -> Result<()> {
        self.part_bytes = tiles.check_levels(plans)?;
        for key in &tiles.keys {
            let plan = plans.get(key)?;
            self.has_pyramid |= plan.top_level > 0;
            add_new(&mut self.outcome.notes, plan.geometry.warnings());
            add_new(&mut self.outcome.details, plan.geometry.describe());
        }
        self.tiles = Some(tiles);
        Ok(())
    }

    fn add(&mut self, mut part: Part, plans: &Plans) -> Result<()> {
        let key = Key::new(&part, self.header.size, self.header.format);
        let plan = plans.get(&key)?;
        part.metadata = part.metadata.warped(&plan.geometry);
        let (size, format) = (plan.region.size(), plan.output_format);
        let writer_bytes = still::check_output(&part.path, size, format, &self.write)?;
        self.part_bytes = self.part_bytes.max(writer_bytes + strips::held_bytes(size, format) + staged_bytes(&plan));
        self.has_pyramid |= plan.top_level > 0;
        add_new(&mut self.outcome.notes, plan.geometry.warnings());
        add_new(&mut self.outcome.details, plan.geometry.describe());
        self.outcome.details.push(format!("output: {}, {size} {format}", part.path.display()));
        self.parts.push((part, key));
        Ok(())
    }

    /// Refuses files that are inputs or that cannot be written.
    fn check_targets(&self, inputs: &[PathBuf], create_folders: bool) -> Result<()> {
        self.tiles.iter().try_for_each(|tiles| tiles.check_folder(inputs))?;
        let outputs = || self.parts.iter().map(|(part, _)| &part.path).chain(self.rig.iter().map(|rig| &rig.path));
        for path in outputs().chain(self.job.side.paths()) {
            if let Some(input) = inputs.iter().find(|input| same_file(input, path)) {
                return Err(overwrites(path, input));
            }
        }
        self.job.side.check_names(outputs())?;
        for path in outputs().filter(|&path| create_folders || *path != self.job.output) {
            create_folder_of(path)?;
        }
        // Opening a pipe and closing it again would end its reader.
        outputs()
            .chain(self.job.side.paths())
            .filter(|path| !is_stream(path))
            .try_for_each(|path| AtomicFile::create(path).map(drop))
    }

    pub(in crate::job) fn source_bytes(&self) -> u64 {
        self.header.format.frame_bytes(self.header.size)
    }

    /// An upper bound on the memory that the job takes, without the engine's own.
    pub(in crate::job) fn peak_bytes(&self) -> u64 {
        let pyramid = if self.has_pyramid { self.source_bytes().div_ceil(3) } else { 0 };
        let painting = self.layers.as_ref().map_or(0, |layers| layers.peak_bytes);
        let one_page = self.header.peak_bytes.max(self.source_bytes() + painting.max(pyramid + self.part_bytes));
        // The first page of a stack stays in memory while the others pass through.
        if self.header.pages() > 1 { 2 * one_page } else { one_page }
    }

    /// Readies the device for the first part, which can be done while the source is decoded.
    pub(in crate::job) fn warm_up(&self, warps: &Warps) -> Result<()> {
        self.first_key().map_or(Ok(()), |key| warps.get_first_of(self.parts.len(), key).map(drop))
    }

    /// That of the warp which reads the job's own source first.
    fn first_key(&self) -> Option<&Key> {
        let of_layers = self.layers.as_ref().and_then(Layers::first_key);
        let of_tiles = self.tiles.as_ref().and_then(|tiles| tiles.keys.first());
        of_layers.or(of_tiles).or(self.parts.first().map(|(_, key)| key))
    }

    pub(in crate::job) fn read(&self) -> Result<Decoded> {
        let start = Instant::now();
        let (frame, notes) = match &self.jpeg {
            Some(jpeg) => (jpeg.read()?, Vec::new()),
            None => {
                let still = panorama::read_source(&self.map, &self.job.input, &read_options(&self.job))?;
                (still.frame, still.metadata.notes)
            }
        };
        if (frame.size(), frame.format()) != (self.header.size, self.header.format) {
            return Err(Error::content(&self.job.input, "the file changed while it was read"));
        }
        Ok(Decoded { frame, time: start.elapsed(), notes })
    }

    /// Renders and writes every part. `interrupt` stops it as the job's own flag does, and `progress` is told how
    /// many tiles are written, and of how many.
    pub(in crate::job) fn render(
        &self,
        mut decoded: Decoded,
        warps: &Warps,
        renderer: &mut strips::Renderer,
        interrupt: Option<&AtomicBool>,
        progress: &dyn Fn(u64, u64),
    ) -> Result<Outcome> {
        let flags = [interrupt, self.job.interrupt.as_deref()];
        let go_on = || match flags.iter().flatten().any(|flag| flag.load(Ordering::Relaxed)) {
            true => Err(Error::Interrupted),
            false => Ok(()),
        };
        let mut outcome = self.outcome.clone();
        outcome.times.read = decoded.time;
        add_new(&mut outcome.notes, decoded.notes);
        let mut side_files = Vec::from_iter(self.rig.as_ref().map(RigFile::stage).transpose()?);
        let first_warp = self.first_key().map(|key| warps.get(key)).transpose()?;
        if let Some(warp) = &first_warp {
            side_files.extend(self.job.side.stage(warp)?);
        }
        if let Some(layers) = &self.layers {
            let start = Instant::now();
            layers.paint(&mut decoded.frame, warps, go_on)?;
            outcome.times.warp += start.elapsed();
        }
        let source = Source::new(&decoded.frame);
        if let Some(tiles) = &self.tiles {
            tiles.render(&source, warps, &Watch { go_on: &go_on, progress }, &mut outcome)?;
        }
        if let Some(warp) = first_warp {
            outcome.details.extend(warp.reason().map(String::from));
            add_new(&mut outcome.notes, warp.fallback().map(String::from));
        }
        let mut finished = Vec::new();
        for (index, (part, key)) in self.parts.iter().enumerate() {
            let start = Instant::now();
            let warp = warps.get(key)?;
            let mut writer =
                Writer::create(&part.path, warp.output_size(), warp.output_format(), &part.metadata, &self.write)?;
            outcome.times.prepare += start.elapsed();

            let is_painted_base = self.layers.is_some() && part.map.get::<Rotate>(0).is_some();
            if is_painted_base && warp.output_format() == decoded.frame.format() {
                // Even a warp that moves nothing would round floats as it multiplies and divides them by alpha.
                writer.write_rows(&decoded.frame.view().crop(warp.plan.region)?)?;
            } else {
                renderer.run(&warp, &source, &mut writer, &mut outcome.times, go_on)?;
            }
            add_new(&mut outcome.notes, warp.fallback().map(String::from));
            if writer.takes_pages() {
                let stack = Stack { job: &self.job, map: &self.map, header: &self.header, part: index };
                stack.write(&mut writer, warps, renderer, &mut outcome.times, go_on)?;
            }
            add_new(&mut outcome.notes, writer.notes().iter().cloned());
            let start = Instant::now();
            finished.push(writer.finish()?);
            outcome.times.write += start.elapsed();
        }
        go_on()?;
        let start = Instant::now();
        side_files.into_iter().try_for_each(|file| file.commit())?;
        finished.into_iter().try_for_each(|file| file.commit())?;
        outcome.times.write += start.elapsed();
        Ok(outcome)
    }
}
