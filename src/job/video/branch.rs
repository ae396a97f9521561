//! One output of a video job: its warp, its tags and its writer.

use std::fs;

use glam::DMat3;

use super::camera::Camera;
use super::outlet::Outlet;
use super::{Event, VideoJob, tags};
use crate::io::video::{self, Bounds, Header, Mapping, WriteOptions, Writer};
use crate::job::panorama::{Cut, Pinhole};
use crate::{Engine, Error, Options, PixelFormat, Rect, Result, Warp};

pub(super) struct Branch {
    pub warp: Warp,
    /// Those that the warp was prepared with.
    pub options: Options,
    pub outlet: Outlet,
}

impl VideoJob {
    /// Readies each output's warp for the first frame, and opens its file.
    pub(super) fn branches(
        &self,
        engine: &Engine,
        source: &Header,
        camera: &Camera,
        report: &mut dyn FnMut(Event<'_>),
    ) -> Result<Vec<Branch>> {
        let mut branches = Vec::new();
        for cut in camera.cuts() {
            if let Some(folder) = cut.path.parent().filter(|_| cut.path != self.output) {
                fs::create_dir_all(folder).map_err(|cause| Error::io("create", folder, cause))?;
            }
            branches.push(self.branch(engine, source, cut, camera, branches.is_empty(), report)?);
        }
        Ok(branches)
    }

    fn branch(
        &self,
        engine: &Engine,
        source: &Header,
        cut: &Cut,
        camera: &Camera,
        is_first: bool,
        report: &mut dyn FnMut(Event<'_>),
    ) -> Result<Branch> {
        let is_turning = camera.is_turning();
        let mut write = self.write_options_for(source);
        write.turns_sound = is_turning || !tags::turn(&cut.map).abs_diff_eq(DMat3::IDENTITY, 1e-9);
        let (presentation, loss) = tags::presentation(&cut.map, source, cut.size, is_turning);
        loss.iter().for_each(|line| report(Event::Note(line)));

        // The writer changes the depth, since it knows about YUV and linear light.
        let mut options = Options { depth: None, region: cut.region, ..self.options.clone() };
        let area = cut.region.unwrap_or(cut.size.into());
        let size = area.size();
        let is_chosen = self.keeps_size || self.options.region.is_some();
        let is_sources_own = size == source.size() && matches!(source.format(), PixelFormat::Yuv(_));
        let is_whole_sphere = presentation.mapping == Mapping::Equirect(Bounds::default()) && cut.region.is_none();
        if !(is_chosen || is_sources_own || is_whole_sphere)
            && size.width.min(size.height) > 1
            && Writer::wants_even_size(&cut.path, &source.with_frames_of(size, source.format()), &write)?
        {
            let even = options.region.insert(Rect { width: size.width & !1, height: size.height & !1, ..area }).size();
            report(Event::Note(&format!("the encoder needs an even size, so {size} is trimmed to {even}")));
        }
        let presentation = tags::cropped(presentation, cut.size, options.region.unwrap_or(area));
        // What the caller has asked for stands, unless the map shows it to be something else.
        if presentation.mapping != Mapping::Flat || write.presentation.mapping == Mapping::Flat {
            write.presentation = presentation;
        }

        if !camera.is_animated() {
            write.focal_length = Pinhole::of(&cut.map, source.size(), options.region)?.map(|view| view.focal.into());
        }

        let warp = engine.prepare(&cut.map, source.size(), source.format(), &options)?;
        let mut header = source.with_frames_of(warp.output_size(), warp.output_format());
        tags::shape_pixels(&mut header, &cut.map, warp.geometry());
        // Each of a pair's files has the stated size.
        let sizes = [source.size(), header.size()];
        if let Some(raw) = self.raw.filter(|raw| !source.is_pair && !sizes.contains(&raw.size())) {
            let (stated, [from, to]) = (raw.size(), sizes);
            return Err(Error::invalid(format!("`raw` says {stated}, but the input is {from} and the output {to}")));
        }
        warp.geometry().describe().iter().for_each(|line| report(Event::Detail(line)));
        warp.reason().into_iter().for_each(|line| report(Event::Detail(line)));
        warp.geometry().warnings().iter().for_each(|line| report(Event::Note(line)));
        if is_first {
            self.side.check(&warp.plan)?.iter().for_each(|line| report(Event::Note(line)));
            if camera.is_animated() && (self.side.table.is_some() || self.side.lens.is_some()) {
                report(Event::Note("the map moves, and `emit-table` and `write-lens` save only its first frame's"));
            }
            self.side.stage(&warp)?.into_iter().try_for_each(|file| file.commit())?;
        }
        let writer = self.interrupt.open(&cut.path, move |path| Writer::create(path, &header, &write))?;
        writer.notes().iter().for_each(|line| report(Event::Note(line)));
        let outlet = Outlet::start(writer, &warp, video::is_stream(&cut.path), self.interrupt.clone())?;
        Ok(Branch { warp, options, outlet })
    }

    /// What all outputs have in common.
    fn write_options_for(&self, source: &Header) -> WriteOptions {
        let mut write = self.raw.into_iter().fold(self.write.clone(), WriteOptions::raw);
        write = self.options.depth.into_iter().fold(write, WriteOptions::depth);
        write.duration = self.frames.filter(|&frames| source.may_outlast(frames)).map(|n| source.stamp(n).seconds());
        write.is_one_frame = self.frames == Some(1);
        write
    }
}
