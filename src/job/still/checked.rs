//! A still job that has passed every check that needs no pixels.

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::cache::Key;
use super::content::{read_options, share_options};
use super::layers::{Base, Layers};
use super::pages::Stack;
use super::planar::JpegSource;
use super::tiles::Tiles;
use super::{Outcome, Plans, StillJob, Warps, strips};
use crate::engine::staged::staged_bytes;
use crate::io::still::{self, Header, WriteOptions, Writer};
use crate::job::files::{Commit, FilePlan};
use crate::job::panorama::rig::{self, RigFile};
use crate::job::panorama::{self, Part};
use crate::job::{add_new, timed};
use crate::{Error, Frame, Map, Result, Source};

pub(in crate::job) struct Checked<'a> {
    /// Over a base, it is the job that copies the base.
    job: Cow<'a, StillJob>,
    files: &'a FilePlan,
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
    /// `files` is the job's plan, which has passed its check.
    pub(in crate::job) fn new(given: &'a StillJob, files: &'a FilePlan, plans: &Plans) -> Result<Self> {
        let start = Instant::now();
        let job = given.copy_of_base().map_or(Cow::Borrowed(given), Cow::Owned);
        let (mut header, map) = panorama::probe_source(&job.task.map, &job.task.input, &read_options(&job))?;
        if given.task.base.is_some() || panorama::makes_tiles(&map) {
            header.metadata.leave_out_later_pages("of the stack");
        }
        let (options, write) = share_options(&job, &mut header)?;
        let mut outcome = Outcome::default();
        outcome.details.push(format!("source: {}, {} {}", job.task.input.display(), header.size, header.format));

        let mut checked = Self {
            rig: RigFile::new(&map, header.size, options.region, &job.task.output)?,
            job,
            files,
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
        if given.task.base.is_some() {
            checked.add_layers(given, plans)?;
        }
        let Self { job, header, map, write, .. } = &checked;
        if panorama::makes_tiles(map) {
            checked.add_tiles(Tiles::new(map, header, &options, write)?, plans)?;
        } else {
            let parts = panorama::parts(map, header, &options, &job.task.output, write.container)?;
            if checked.layers.is_none() {
                checked.jpeg = JpegSource::new(&checked.job, &mut checked.header, &parts, &checked.write, plans);
            }
            for part in parts {
                checked.add(part, plans)?;
            }
        }
        if let Some(key) = checked.first_key() {
            let note = given.task.side.check(&*plans.get(key)?)?;
            checked.outcome.notes.extend(note);
        }
        files.prepare()?;
        checked.outcome.times.prepare = start.elapsed();
        Ok(checked)
    }

    fn add_layers(&mut self, given: &StillJob, plans: &Plans) -> Result<()> {
        let base = Base { header: &self.header, copier: &self.map };
        let layers =
            Layers::new(panorama::layers(&given.task.map, &given.task.input)?, &base, &given.task.options, plans)?;
        add_new(&mut self.outcome.notes, layers.notes.iter().cloned());
        add_new(&mut self.outcome.details, layers.details.iter().cloned());
        self.outcome.notes.extend(rig::path(&given.task.map).map(|_| "with `over`, no `rig` is written".into()));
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
        let key = Key::new(&part.map, &part.options, self.header.size, self.header.format);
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
                let still = panorama::read_source(&self.map, &self.job.task.input, &read_options(&self.job))?;
                (still.frame, still.metadata.notes)
            }
        };
        if (frame.size(), frame.format()) != (self.header.size, self.header.format) {
            return Err(Error::content(&self.job.task.input, "the file changed while it was read"));
        }
        Ok(Decoded { frame, time: start.elapsed(), notes })
    }

    /// Renders and writes every part. `also_go_on` can stop it as the job's own flag does, and `progress` is told how
    /// many tiles are written, and of how many.
    pub(in crate::job) fn render(
        &self,
        mut decoded: Decoded,
        warps: &Warps,
        renderer: &mut strips::Renderer,
        also_go_on: &dyn Fn() -> Result<()>,
        progress: &dyn Fn(u64, u64),
    ) -> Result<Outcome> {
        let go_on = || also_go_on().and(self.job.task.interrupt.check());
        let mut outcome = self.outcome.clone();
        outcome.times.read = decoded.time;
        add_new(&mut outcome.notes, decoded.notes);
        let mut commit = Commit::new(self.files);
        self.rig.iter().try_for_each(|rig| commit.add(rig.stage()?))?;
        let first_warp = self.first_key().map(|key| warps.get(key)).transpose()?;
        first_warp.iter().try_for_each(|warp| self.job.task.side.write(warp, &mut commit))?;
        if let Some(layers) = &self.layers {
            timed(&mut outcome.times.warp, || layers.paint(&mut decoded.frame, warps, go_on))?;
        }
        let source = Source::new(&decoded.frame);
        if let Some(tiles) = &self.tiles {
            let draft = commit.add_folder(&self.job.task.output)?;
            tiles.render(
                &draft,
                &source,
                warps,
                |done, total| go_on().map(|()| progress(done, total)),
                &mut outcome,
            )?;
        }
        if let Some(warp) = first_warp {
            outcome.details.extend(warp.reason().map(String::from));
            add_new(&mut outcome.notes, warp.fallback().map(String::from));
        }
        for (index, (part, key)) in self.parts.iter().enumerate() {
            let start = Instant::now();
            let warp = warps.get(key)?;
            let mut writer =
                Writer::create(&part.path, warp.output_size(), warp.output_format(), &part.metadata, &self.write)?;
            outcome.times.prepare += start.elapsed();

            if part.map.is_identity() && warp.output_format() == decoded.frame.format() {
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
            commit.add(timed(&mut outcome.times.write, || writer.finish())?.0)?;
        }
        go_on()?;
        timed(&mut outcome.times.write, || commit.publish())?;
        Ok(outcome)
    }
}
