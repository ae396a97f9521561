//! The outputs of a video job: opening each with its warp and its tags, and completing them together.

use std::time::{Duration, Instant};

use glam::DMat3;

use super::camera::Camera;
use super::outlet::Outlet;
use super::{Event, Report, VideoJob, note, tags, worker};
use crate::io::pipe::is_stream;
use crate::io::video::{Bounds, Header, Mapping, WriteOptions, Writer};
use crate::job::files::{Commit, FilePlan};
use crate::job::interrupt::Interrupt;
use crate::job::panorama::rig::RigFile;
use crate::job::panorama::{Cut, Pinhole};
use crate::option::Given;
use crate::{Engine, Error, Options, PixelFormat, Rect, Result, Warp};

/// Dropping it abandons the outputs.
pub(super) struct Outputs<'a> {
    pub outlets: Vec<Outlet>,
    commit: Commit<'a>,
    interrupt: Interrupt,
    start: Instant,
}

/// How the frames came to an end.
pub(super) struct Ending {
    /// What reading and warping took, in words.
    pub stages: String,
    /// The error of a source that is cut short, which leaves the frames before it good.
    pub cut: Option<Error>,
}

impl Outputs<'_> {
    /// Completes the files and gives them their names, unless the job has failed and can be run again.
    pub(super) fn finish(mut self, ending: Result<Ending>, report: Report<'_>) -> Result<()> {
        let (stages, failure) = match ending {
            Ok(Ending { stages, cut }) => (stages, cut),
            Err(error) if self.interrupt.is_recording => ("failed".into(), Some(error)),
            Err(error) => return Err(error),
        };
        let frames = self.outlets.iter().map(|outlet| outlet.frames).min().unwrap_or(0);
        let is_stopped = self.interrupt.is_set();
        if frames == 0 && (is_stopped || failure.is_some()) {
            return Err(failure.filter(|_| !is_stopped).unwrap_or(Error::Interrupted));
        }
        let writing = match self.complete(report) {
            Ok(writing) => writing,
            Err(error) => return Err(failure.unwrap_or(error)),
        };
        let time = self.start.elapsed();
        let rate = frames as f64 / time.as_secs_f64();
        report(Event::Detail(&format!(
            "{frames} frames in {time:.1?}, {rate:.1} a second: {stages}, write {writing:.1?}"
        )));
        if self.interrupt.is_recording && (is_stopped || failure.is_some()) {
            note(report, [format!("the recording ends here, and its {frames} frames are saved")]);
        }
        // The signal may have cut a frame short, or ended the program that made the frames.
        failure.filter(|_| !is_stopped).map_or(Ok(()), Err)
    }

    /// Returns the time that writing took.
    fn complete(&mut self, report: Report<'_>) -> Result<Duration> {
        self.outlets.iter().for_each(Outlet::close);
        let mut busy = Duration::ZERO;
        for outlet in &mut self.outlets {
            let closed = outlet.wait()?;
            closed.file.map_or(Ok(()), |file| self.commit.add(file))?;
            note(report, closed.notes);
            busy += closed.busy;
        }
        self.interrupt.check()?;
        self.commit.publish().map(|()| busy)
    }
}

impl VideoJob {
    /// Readies each output's warp for the first frame, and opens its file.
    pub(super) fn open_outputs<'a>(
        &self,
        files: &'a FilePlan,
        rig: Option<RigFile>,
        engine: &Engine,
        source: &Header,
        camera: &Camera,
        report: Report<'_>,
    ) -> Result<(Vec<Warp>, Outputs<'a>)> {
        if !camera.cuts().iter().map(|cut| &cut.path).eq(files.outputs.iter().map(|output| &output.path)) {
            return Err(Error::invalid("an animated map has to name the same files as the job's own map"));
        }
        let prepared = camera.cuts().iter().map(|cut| self.prepare(engine, source, cut, camera, report));
        let prepared = prepared.collect::<Result<Vec<_>>>()?;
        let (side, first) = (&self.task.side, &prepared[0].0);
        note(report, side.check(&first.plan)?);
        if camera.is_animated() && (side.table.is_some() || side.lens.is_some()) {
            note(report, ["the map moves, and `emit-table` and `write-lens` save only its first frame's"]);
        }
        files.prepare()?;
        let mut commit = Commit::new(files);
        side.write(first, &mut commit)?;
        rig.map_or(Ok(()), |rig| commit.add(rig.stage()?))?;
        // A stream may never end, and its reader may need these files meanwhile.
        if files.writes_only_streams() {
            commit.publish()?;
        }
        let interrupt = self.task.interrupt.clone();
        let (mut warps, mut outlets) = (Vec::new(), Vec::new());
        for (Cut { path, .. }, (warp, header, mut write)) in camera.cuts().iter().zip(prepared) {
            (write.keeps_existing, write.is_recording) = (files.keeps_existing, interrupt.is_recording);
            let writer = worker::open(&interrupt, path, move |path| Writer::create(path, &header, &write))?;
            note(report, writer.notes());
            outlets.push(Outlet::start(writer, &warp, is_stream(path), interrupt.clone())?);
            warps.push(warp);
        }
        Ok((warps, Outputs { outlets, commit, interrupt, start: Instant::now() }))
    }

    /// One output's warp, and the header and the options of its writer.
    fn prepare(
        &self,
        engine: &Engine,
        source: &Header,
        cut: &Cut,
        camera: &Camera,
        report: Report<'_>,
    ) -> Result<(Warp, Header, WriteOptions)> {
        let is_turning = camera.is_turning();
        let mut write =
            self.write.clone().given(self.raw, WriteOptions::raw).given(self.task.options.depth, WriteOptions::depth);
        write.duration = self.frames.filter(|&frames| source.may_outlast(frames)).map(|n| source.stamp(n).seconds());
        write.is_one_frame = self.frames == Some(1);
        write.turns_sound = is_turning || !tags::turn(&cut.map).abs_diff_eq(DMat3::IDENTITY, 1e-9);
        let (presentation, loss) = tags::presentation(&cut.map, source, cut.size, is_turning);
        note(report, loss);

        // The writer changes the depth, since it knows about YUV and linear light.
        let mut options = Options { depth: None, region: cut.region, ..self.task.options.clone() };
        let area = cut.region.unwrap_or(cut.size.into());
        let size = area.size();
        let is_chosen = self.keeps_size || self.task.options.region.is_some();
        let is_sources_own = size == source.size() && matches!(source.format(), PixelFormat::Yuv(_));
        let is_whole_sphere = presentation.mapping == Mapping::Equirect(Bounds::default()) && cut.region.is_none();
        if !(is_chosen || is_sources_own || is_whole_sphere)
            && size.width.min(size.height) > 1
            && Writer::wants_even_size(&cut.path, &source.with_frames_of(size, source.format()), &write)?
        {
            let even = options.region.insert(Rect { width: size.width & !1, height: size.height & !1, ..area }).size();
            note(report, [format!("the encoder needs an even size, so {size} is trimmed to {even}")]);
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
        describe(&warp, report);
        Ok((warp, header, write))
    }
}

/// Reports a warp's derived parameters, and the doubts about them.
pub(super) fn describe(warp: &Warp, report: Report<'_>) {
    warp.geometry().describe().iter().for_each(|line| report(Event::Detail(line)));
    warp.reason().into_iter().for_each(|line| report(Event::Detail(line)));
    note(report, warp.geometry().warnings());
}
