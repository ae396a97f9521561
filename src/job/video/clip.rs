//! A source or a base, opened. A still is a clip of one frame, which stands for all.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::camera::Settle;
use super::rig::Rig;
use super::{Report, VideoJob, note, sphere, worker};
use crate::io::pipe::{is_standard, is_stream};
use crate::io::still;
use crate::io::video::{self, EndSignal, Header, Kind, ReadOptions, Reader};
use crate::job::files::FilePlan;
use crate::job::panorama;
use crate::option::Given;
use crate::{Error, Frame, Map, Result};

pub(super) struct Clip {
    pub header: Header,
    pub frames: Frames,
    /// Adds to a map what the clip's tags and its kind of camera say.
    pub settle: Settle,
}

pub(super) enum Frames {
    Still(Frame),
    Video(Box<Reader>),
}

impl VideoJob {
    /// Opens `input` for `map`, with the file of the back lens if there is one. A pipe makes the job a recording.
    pub(super) fn open(
        &mut self,
        map: &Map,
        input: &Path,
        second: Option<PathBuf>,
        files: &FilePlan,
        report: Report<'_>,
    ) -> Result<Clip> {
        let rig = Rig::new(map, input, second.as_deref())?;
        let may_be_still = if is_standard(input) { self.raw.is_none() } else { !is_video_or_stream(input) };
        let is_still = may_be_still && (panorama::input_paths(map, input).len() > 1 || still::is_image(input));
        if is_still && rig.second.is_none() {
            return self.read_still(map, input, report);
        }
        let mut reader = self.open_reader(map, &rig)?;
        let header = reader.header().clone();
        if is_still {
            note(report, ["two stills are joined as a frame of video is, without their profiles, EXIF or XMP"]);
        } else {
            note(report, rig.notes.iter().chain(reader.notes()).chain(&header.doubts()));
        }
        let guess = rig.guess(map, &header)?;
        note(report, sphere::doubts(map, header.presentation, guess));
        let settle = sphere::settle_video(header.presentation, guess);
        if is_still {
            let mut frame = Frame::new(header.size(), header.format())?;
            reader.read(&mut frame)?;
            return Ok(Clip { header, frames: Frames::Still(frame), settle });
        }
        let interrupt = self.task.interrupt.clone();
        let is_live = reader.end_on(&(Arc::new(move || interrupt.is_set()) as EndSignal));
        self.task.interrupt.is_recording |= is_live && !files.writes_only_streams();
        Ok(Clip { header, frames: Frames::Video(Box::new(reader)), settle })
    }

    /// The length of a video whose source is a still.
    pub(super) fn frames_of_still(&self) -> Result<u64> {
        let name = self.task.input.display();
        if (self.start, self.every) != (0.0, 1) {
            return Err(Error::invalid(format!("{name} is a still, and `start` and `every` choose among frames")));
        }
        let keyframes = self.animation.as_ref().map(|animation| &animation.keyframes);
        let frames = self.frames.or(keyframes.map(|keyframes| keyframes.frames_at(self.rate.unwrap_or_default())));
        frames.or(self.second.as_ref().map(|_| 1)).ok_or_else(|| {
            let as_still = if is_standard(&self.task.output) { ", or `format png` to write a still" } else { "" };
            Error::invalid(format!("{name} is a still: give `frames N` or `keyframes FILE`{as_still}"))
        })
    }

    fn read_still(&self, map: &Map, input: &Path, report: Report<'_>) -> Result<Clip> {
        let read = still::ReadOptions::new().max_pixels(self.task.options.max_pixels);
        let (found, settled) = panorama::probe_source(map, input, &read)?;
        let mut header = Header::new(found.size, found.format, self.rate.unwrap_or_default());
        header.linear = found.metadata.linear;
        let still = panorama::read_source(&settled, input, &read)?;
        note(report, found.metadata.notes().iter().chain(&still.metadata.notes_as_video()));
        Ok(Clip {
            header,
            frames: Frames::Still(still.frame),
            settle: sphere::settle_still(map, &settled, input, &read),
        })
    }

    fn open_reader(&self, map: &Map, rig: &Rig) -> Result<Reader> {
        let raw = self.raw.filter(|_| matches!(Kind::of(&rig.first), None | Some(Kind::Raw)));
        let read = ReadOptions::new().max_pixels(self.task.options.max_pixels).start(self.start).every(self.every);
        let read = read.given(raw, ReadOptions::raw).given(self.rate, ReadOptions::rate);
        let read = read.given(rig.pairing, ReadOptions::pairing);
        if !is_video_or_stream(&rig.first) && (!rig.first.exists() || still::is_image(&rig.first)) {
            let stills = |path: &Path| {
                let numbered = panorama::numbered_inputs(map, path)?.unwrap_or_else(|| vec![(0, path.to_owned())]);
                Ok(numbered.into_iter().map(|(_, path)| path).collect())
            };
            return Reader::paired_stills(stills(&rig.first)?, rig.second.as_deref().map(stills).transpose()?, &read);
        }
        let second = rig.second.clone();
        worker::open(&self.task.interrupt, &rig.first, move |first| match second {
            Some(second) => Reader::open_pair(first, second, &read),
            None => Reader::open(first, &read),
        })
    }
}

fn is_video_or_stream(path: &Path) -> bool {
    is_stream(path) || video::is_video(path)
}
