//! A video job that lays its result over a base. Either may be a still.

use std::path::Path;

use super::camera::{Camera, Cutter};
use super::clip::{Clip, Frames};
use super::outlet::Outlet;
use super::outputs::{self, Ending};
use super::{Event, Report, VideoJob, note, sphere, tags};
use crate::io::video::{self, Header, Reader, Stamp};
use crate::job::files::FilePlan;
use crate::job::over::{self, Blend, Overlay, Values};
use crate::job::panorama;
use crate::job::task::Task;
use crate::{Channels, Depth, Engine, Error, Frame, Map, PixelFormat, Rect, Result, Warp};

/// Frames of two videos are at the same time if they are this many seconds apart, which is a container's rounding.
const TIME_SLACK: f64 = 1e-3;

/// A still or a video, with the frame of it that is current.
struct Track {
    header: Header,
    frame: Frame,
    /// `None` for a still.
    reader: Option<Reader>,
    /// That of a frame which has been begun, and whose time has not come.
    waiting: Option<Stamp>,
}

impl Track {
    fn new(header: Header, frames: Frames) -> Result<Self> {
        let (frame, reader) = match frames {
            Frames::Still(frame) => (frame, None),
            Frames::Video(reader) => (Frame::new(header.size(), header.format())?, Some(*reader)),
        };
        Ok(Self { header, frame, reader, waiting: None })
    }

    /// Moves on to the last frame that starts by this time, or to the first. Returns whether the frame is new.
    fn seek(&mut self, seconds: f64) -> Result<bool> {
        let Some(reader) = &mut self.reader else { return Ok(false) };
        let mut is_new = false;
        loop {
            if self.waiting.is_none() {
                self.waiting = reader.begin_frame()?;
            }
            let is_due = |stamp: &mut Stamp| stamp.index() == 0 || stamp.seconds() <= seconds + TIME_SLACK;
            if self.waiting.take_if(is_due).is_none() {
                return Ok(is_new);
            }
            reader.read_rows(&mut self.frame, 0..self.header.size().height)?;
            is_new = true;
        }
    }
}

/// The job's source, and how it gets onto the base.
struct Layer {
    track: Track,
    camera: Camera,
    warp: Warp,
    /// The current frame in RGB, if it is YUV, which cannot have alpha.
    rgb: Option<Frame>,
    base: PixelFormat,
    blend: Blend,
}

impl Layer {
    fn overlay(&mut self) -> Result<Overlay> {
        if let Some(rgb) = &mut self.rgb {
            video::convert(&self.track.frame, rgb, false);
        }
        let warped = self.warp.apply(self.rgb.as_ref().unwrap_or(&self.track.frame))?;
        Ok(Overlay::new(&warped.view(), self.base, self.blend))
    }
}

impl VideoJob {
    pub(super) fn lay_over(
        &mut self,
        base: &Path,
        files: &FilePlan,
        engine: &Engine,
        report: Report<'_>,
    ) -> Result<()> {
        let Task { map, input, output, options, .. } = self.task.clone();
        if panorama::layers(&map, &input)?.iter().any(|(layer, _)| *layer != input) {
            return Err(Error::invalid("`views` go back `over` a still, and not into a video"));
        }
        let Clip { header, frames, settle } = self.open(&map, &input, self.second.clone(), files, report)?;
        let source = Track::new(header, frames)?;
        let base = self.open(&Map::identity(), base, None, files, report)?;
        let tags = match base.frames {
            Frames::Still(_) => (base.settle)(over::tag_reader())?,
            Frames::Video(_) => sphere::settle_video(base.header.presentation, None)(over::tag_reader())?,
        };
        let mut base = Track::new(base.header, base.frames)?;
        if source.reader.is_none() && base.reader.is_none() {
            self.frames = Some(self.frames_of_still()?);
        }
        let (source_size, base_size) = (source.header.size(), base.header.size());
        let settle = Box::new(move |map| over::fit_to_base(&settle(map)?, &tags, source_size, base_size));
        let cutter = Cutter { settle, source: source_size, region: None, output: "the result".into() };
        let camera = Camera::new(&map, self.animation.take(), cutter)?;
        let timeline = match (&base.reader, &source.reader) {
            (Some(_), source) => {
                let loss = "the output has the length, the sound and the tags of the base, not of the source";
                note(report, source.as_ref().map(|_| loss));
                base.header.clone()
            }
            (None, _) => {
                let mut header = source.header.with_frames_of(base.header.size(), base.header.format());
                header.linear = base.header.linear;
                header.presentation = tags::presentation(&camera.cuts()[0].map, &source.header, header.size(), false).0;
                header.square_pixels();
                header
            }
        };

        // The output is the base itself, as far as its writer and its tags can tell.
        self.task.options = over::base_options(&options);
        let cutter = Cutter { settle: Box::new(Ok), source: base_size, region: options.region, output };
        let copier = Camera::new(&Map::identity(), None, cutter)?;
        let (copies, mut outputs) = self.open_outputs(files, None, engine, &timeline, &copier, report)?;
        let area = copies[0].plan.region;

        let format = match source.header.format() {
            PixelFormat::Yuv(yuv) => {
                PixelFormat::Packed(Channels::Rgb, if yuv.bits > 8 { Depth::U16 } else { Depth::U8 })
            }
            packed => packed,
        };
        let layer_options = over::layer_options(&options, format, timeline.format())?.region(area);
        let warp = engine.prepare(&camera.cuts()[0].map, source.header.size(), format, &layer_options)?;
        outputs::describe(&warp, report);
        let values = |header: &Header| Values::of(header.format(), header.linear);
        let mut layer = Layer {
            rgb: (format != source.header.format()).then(|| Frame::new(source.header.size(), format)).transpose()?,
            blend: Blend { layer: values(&source.header), base: values(&timeline), light: options.light },
            base: timeline.format(),
            track: source,
            camera,
            warp,
        };

        report(Event::Started([timeline.frames(), self.frames].into_iter().flatten().min()));
        let ending = self.paint_frames(&mut base, &mut layer, (&timeline, area), &mut outputs.outlets[0], report);
        note(report, [&base.reader, &layer.track.reader].into_iter().flatten().flat_map(Reader::warnings));
        outputs.finish(ending.map(|cut| Ending { stages: "laid over a base".into(), cut }), report)
    }

    /// Writes `area` of each frame of the timeline. Returns the error of a source or a base that is cut short.
    fn paint_frames(
        &self,
        base: &mut Track,
        layer: &mut Layer,
        (timeline, area): (&Header, Rect),
        outlet: &mut Outlet,
        report: Report<'_>,
    ) -> Result<Option<Error>> {
        let mut overlay = None;
        for index in (0..self.frames.unwrap_or(u64::MAX)).take_while(|_| !self.task.interrupt.is_set()) {
            // The base leads if it is a video, and else the source.
            let mut next = || match (&mut base.reader, &mut layer.track.reader) {
                (Some(reader), _) => {
                    let stamp = reader.read(&mut base.frame)?;
                    stamp.map(|stamp| layer.track.seek(stamp.seconds()).map(|is_new| (stamp, is_new))).transpose()
                }
                (None, Some(reader)) => Ok(reader.read(&mut layer.track.frame)?.map(|stamp| (stamp, true))),
                (None, None) => Ok(Some((timeline.stamp(index), false))),
            };
            let (stamp, source_is_new) = match next() {
                Ok(Some(frame)) => frame,
                Ok(None) => break,
                Err(cut @ Error::Content { .. }) => return Ok(Some(cut)),
                Err(error) => return Err(error),
            };
            let has_moved = layer.camera.advance(&stamp)?;
            if has_moved {
                layer.warp.update(&layer.camera.cuts()[0].map)?;
            }
            let current =
                overlay.take().filter(|_| !source_is_new && !has_moved).map_or_else(|| layer.overlay(), Ok)?;
            outlet.write(stamp, |parcel| {
                let frame = parcel.frame_mut();
                frame.view_mut().copy_from(&base.frame.view().crop(area)?)?;
                current.paint(&mut frame.view_mut());
                Ok(())
            })?;
            overlay = Some(current);
            report(Event::Warped(outlet.frames));
        }
        Ok(None)
    }
}
