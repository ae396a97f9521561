//! A video job that lays its result over a base. Either may be a still.

use std::path::Path;

use super::branch::Branch;
use super::camera::{Camera, Cutter, Settle};
use super::outlet::Outlet;
use super::rig::Rig;
use super::{Event, VideoJob, sphere, tags};
use crate::io::still;
use crate::io::video::{self, Header, Presentation, Reader, Stamp};
use crate::job::over::{self, Blend, Overlay, Values};
use crate::job::panorama;
use crate::map::{Pano, Projection, Resize};
use crate::{Channels, Depth, Engine, Error, Frame, Map, PixelFormat, Result, Size, Warp};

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
    fn still(header: Header, frame: Frame) -> Self {
        Self { header, frame, reader: None, waiting: None }
    }

    fn video(reader: Reader) -> Result<Self> {
        let header = reader.header().clone();
        Ok(Self { frame: Frame::new(header.size(), header.format())?, header, reader: Some(reader), waiting: None })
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
        mut self,
        base: &Path,
        engine: &Engine,
        rig: &Rig,
        report: &mut dyn FnMut(Event<'_>),
    ) -> Result<()> {
        if panorama::layers(&self.map, &self.input)?.iter().any(|(input, _)| *input != self.input) {
            return Err(Error::invalid("`views` go back `over` a still, and not into a video"));
        }
        let (source, settle) = self.open_source(rig, report)?;
        let (mut base, fit) = self.open_base(base, source.header.size())?;
        let cutter = Cutter {
            settle: Box::new(move |map| fit(settle(map)?)),
            source: source.header.size(),
            region: None,
            output: "the result".into(),
        };
        let camera = Camera::new(&self.map, self.animation.take(), cutter)?;
        let timeline = match (&base.reader, &source.reader) {
            (Some(_), source) => {
                if source.is_some() {
                    report(Event::Note(
                        "the output has the length, the sound and the tags of the base, not of the source",
                    ));
                }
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
        let options = std::mem::take(&mut self.options);
        self.options = over::base_options(&options);
        self.map = Resize::by(1.0).into();
        let copier = self.camera(&timeline, Box::new(Ok))?;
        let Branch { warp: copy, mut outlet, .. } = self.branches(engine, &timeline, &copier, report)?.remove(0);
        let area = copy.plan.region;

        let format = match source.header.format() {
            PixelFormat::Yuv(yuv) => {
                PixelFormat::Packed(Channels::Rgb, if yuv.bits > 8 { Depth::U16 } else { Depth::U8 })
            }
            packed => packed,
        };
        let layer_options = over::layer_options(&options, format, timeline.format())?.region(area);
        let warp = engine.prepare(&camera.cuts()[0].map, source.header.size(), format, &layer_options)?;
        warp.geometry().describe().iter().for_each(|line| report(Event::Detail(line)));
        warp.geometry().warnings().iter().for_each(|line| report(Event::Note(line)));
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
        let mut overlay = None;
        for index in 0..self.frames.unwrap_or(u64::MAX) {
            // The base leads if it is a video, and else the source.
            let (stamp, source_is_new) = match (&mut base.reader, &mut layer.track.reader) {
                (Some(reader), _) => {
                    let Some(stamp) = reader.read(&mut base.frame)? else { break };
                    let is_new = layer.track.seek(stamp.seconds())?;
                    (stamp, is_new)
                }
                (None, Some(reader)) => {
                    let Some(stamp) = reader.read(&mut layer.track.frame)? else { break };
                    (stamp, true)
                }
                (None, None) => (timeline.stamp(index), false),
            };
            let has_moved = layer.camera.advance(&stamp)?;
            if has_moved {
                layer.warp.update(&layer.camera.cuts()[0].map)?;
            }
            let current = match overlay.take().filter(|_| !source_is_new && !has_moved) {
                Some(unchanged) => unchanged,
                None => layer.overlay()?,
            };
            outlet.write(stamp, |parcel| {
                let frame = parcel.frame_mut();
                frame.view_mut().copy_from(&base.frame.view().crop(area)?)?;
                current.paint(&mut frame.view_mut());
                Ok(())
            })?;
            overlay = Some(current);
            report(Event::Warped(outlet.frames));
        }
        let readers = [&base.reader, &layer.track.reader].into_iter().flatten();
        readers.flat_map(Reader::warnings).for_each(|warning| report(Event::Note(warning)));
        Outlet::finish(vec![outlet], "laid over a base", report)
    }

    fn open_source(&self, rig: &Rig, report: &mut dyn FnMut(Event<'_>)) -> Result<(Track, Settle)> {
        if is_still(&self.input) || panorama::input_paths(&self.map, &self.input).len() > 1 {
            let (header, settle, frame) = self.read_still(self.rate.unwrap_or_default(), report)?;
            return Ok((Track::still(header, frame), settle));
        }
        let reader = self.open(rig)?;
        rig.notes.iter().chain(reader.notes()).for_each(|note| report(Event::Note(note)));
        let settle = self.settle(rig, reader.header(), report)?;
        Ok((Track::video(reader)?, settle))
    }

    /// The base, and what fits a map to it for a source of this size.
    fn open_base(&mut self, path: &Path, source: Size) -> Result<(Track, Settle)> {
        let copier = Map::from(Resize::by(1.0));
        if !is_still(path) {
            let base = Track::video(self.open(&Rig::new(&copier, path, None)?)?)?;
            let (size, presentation) = (base.header.size(), base.header.presentation);
            return Ok((
                base,
                Box::new(move |map| over::fit_to_base(&settle_target(map, presentation)?, source, size)),
            ));
        }
        let rate = self.rate.unwrap_or_default();
        if is_still(&self.input) {
            let frames = self.frames.or_else(|| Some(self.animation.as_ref()?.keyframes.frames_at(rate)));
            let lacks_length =
                || Error::invalid("the source and the base are stills: give `frames N` or `keyframes FILE`");
            self.frames = Some(frames.ok_or_else(lacks_length)?);
        }
        let read = still::ReadOptions::new().max_pixels(self.options.max_pixels);
        let found = still::probe(path, &read)?;
        let mut header = Header::new(found.size, found.format, rate);
        header.linear = found.metadata.linear;
        let fit = move |map| over::fit_to_base(&panorama::settle_target(&map, &found, &copier), source, found.size);
        Ok((Track::still(header, still::read(path, &read)?.frame), Box::new(fit)))
    }
}

fn is_still(path: &Path) -> bool {
    !video::is_stream(path) && !video::is_video(path) && still::is_image(path)
}

/// Gives the chain's last conversion the eyes, the extent and the tilt that a video is tagged with.
fn settle_target(map: Map, base: Presentation) -> Result<Map> {
    let last = map.len() - 1;
    let Some(mut pano) = map.get::<Pano>(last).cloned() else { return Ok(map) };
    // What a conversion would make of the base as its source.
    let reading = sphere::settle_video(base, None)(Pano::to(Projection::Equirect).level(pano.source.level).into())?;
    let Some(tagged) = reading.get::<Pano>(0).filter(|reading| reading.from == Some(pano.to)) else { return Ok(map) };
    if !pano.target.states_stereo {
        pano.target.stereo = tagged.source.stereo;
    }
    if !pano.target.states_extent() {
        pano.target.hfov = tagged.source.hfov;
        pano.target.vfov = tagged.source.vfov;
        pano.target.center = tagged.source.center;
    }
    if pano.source.level && !tagged.source.level {
        let [_, pitch, roll] = tagged.source.angles;
        pano = pano.unlevelled([pitch, roll]);
    }
    Ok(map.with(last, pano))
}
