//! A video's frames: one track or a pair, from a chosen time on, and every one or every few.

use std::io::Read;
use std::iter;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::container::Container;
use super::ffmpeg::Stopper;
use super::input::Input;
use super::live::EndSignal;
use super::pair::Partner;
use super::track::{Opened, Track};
use super::{Header, Pairing, ReadOptions, Stamp, y4m};
use crate::{Error, Frame, Result};

/// The latest start, in seconds.
const MAX_START: f64 = 1e9;
/// A frame this many seconds before the start still counts, since Matroska rounds times to milliseconds.
const START_SLACK: f64 = 0.0006;

/// Reads a video frame by frame. Dropping it ends the ffmpeg that it may have started.
pub struct Reader {
    header: Header,
    track: Track,
    partner: Option<Partner>,
    /// How many frames have been met since the start, taken or not.
    met: u64,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Reader {
    /// Opens a file, or standard input for `-`. Pipes and Y4M files are read directly, and others through ffmpeg.
    ///
    /// # Errors
    /// If the file is not a video, its frames are past the limits, or ffmpeg is needed and missing.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let path = path.as_ref();
        check(options)?;
        match Opened::new(path, options)? {
            Opened::Container(container) if options.pairing.is_some() && has_twin_tracks(&container) => {
                let track = |place| Track::decoded(&container, place, path, options);
                let (first, second) = rayon::join(|| track(0), || track(1));
                Self::with(first?, Some(second?), options)
            }
            opened => Self::with(opened.first_track(path, options)?, None, options),
        }
    }

    /// Reads two files of one size as one video, with the first's sound. They are paired as
    /// [lenses](Pairing::Lenses) unless `options` says otherwise. A frame that only one of them has is left out.
    ///
    /// # Errors
    /// As for [`open`](Self::open), and if their frames differ in size or format.
    pub fn open_pair(first: impl AsRef<Path>, second: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        check(options)?;
        let (first, second) = (first.as_ref(), second.as_ref());
        let track = |path| Opened::new(path, options)?.first_track(path, options);
        let (first, second) = rayon::join(|| track(first), || track(second));
        Self::with(first?, Some(second?), options)
    }

    /// Reads Y4M, or bare frames if `options` says so, from any source of bytes. Messages call it `name`.
    ///
    /// # Errors
    /// If the header is damaged, or the frames are past the limits.
    pub fn new(bytes: impl Read + Send + 'static, name: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        check(options)?;
        Self::with(Track::native(Input::from_stream(bytes), name.as_ref(), options)?, None, options)
    }

    /// Reads image files of one size as the frames of a video, in the pixel format of the first.
    ///
    /// # Errors
    /// If there is none, or the first is not an image within the limits.
    pub fn stills(paths: impl IntoIterator<Item: Into<PathBuf>>, options: &ReadOptions) -> Result<Self> {
        Self::paired_stills(paths.into_iter().map(Into::into).collect(), None, options)
    }

    /// As [`stills`](Self::stills), with a second list to pair them with.
    pub(crate) fn paired_stills(
        first: Vec<PathBuf>,
        second: Option<Vec<PathBuf>>,
        options: &ReadOptions,
    ) -> Result<Self> {
        check(options)?;
        Self::with(
            Track::stills(first, options)?,
            second.map(|paths| Track::stills(paths, options)).transpose()?,
            options,
        )
    }

    fn with(track: Track, second: Option<Track>, options: &ReadOptions) -> Result<Self> {
        let notes = left_out(&track, second.as_ref());
        let pairing = options.pairing.unwrap_or(Pairing::Lenses);
        let pair = second.map(|second| Partner::new(&track, second, pairing, options.max_pixels)).transpose()?;
        let (partner, header) = pair.unzip();
        let mut header = header.unwrap_or_else(|| track.header.clone());

        let before = (options.start * header.rate.per_second()).round() as u64;
        header.frames = header.frames.map(|all| all.saturating_sub(before).div_ceil(options.every));
        header.origin = options.start;
        header.step = options.every;
        if options.every > 1 {
            let too_slow =
                || Error::invalid(format!("`every {}` leaves no frame rate that a file holds", options.every));
            let rate = header.rate.divided(options.every).ok_or_else(too_slow)?;
            y4m::set_rate(&mut header, rate);
        }
        Ok(Self { header, track, partner, met: 0, notes, warnings: Vec::new() })
    }

    /// The shape, timing and tags of the video.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// What the file holds that is not read, such as further video tracks.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Reads the next frame into `frame`, which has the header's size and format. Returns `None` after the last.
    ///
    /// # Errors
    /// [`Error::Content`] if the video is cut short or damaged here. The frames before were whole.
    pub fn read(&mut self, frame: &mut Frame) -> Result<Option<Stamp>> {
        let Some(stamp) = self.begin_frame()? else { return Ok(None) };
        self.read_rows(frame, 0..self.header.size.height)?;
        Ok(Some(stamp))
    }

    /// Damage that the decoder concealed, and frames that had no partner. They are known after the last frame.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads what stands before a frame's pixels. [`read_rows`](Self::read_rows) has to follow.
    pub(crate) fn begin_frame(&mut self) -> Result<Option<Stamp>> {
        let Header { origin, step, clock, .. } = self.header;
        loop {
            let found = match &mut self.partner {
                Some(partner) => partner.begin_frame(&mut self.track)?,
                None => self.track.begin_frame()?,
            };
            let Some(found) = found else { return self.end() };
            if found.seconds() >= origin - START_SLACK {
                let place = self.met;
                self.met += 1;
                if place.is_multiple_of(step) {
                    let ticks = found.ticks.saturating_sub((origin * clock.per_second()).round() as u64);
                    let mut stamp = self.header.stamp_at(place / step, ticks);
                    stamp.source_index = found.source_index;
                    stamp.source_seconds = found.source_seconds;
                    stamp.y4m_tags = found.y4m_tags;
                    return Ok(Some(stamp));
                }
            }
            self.track.skip()?;
            self.partner.iter_mut().try_for_each(|partner| partner.track.skip())?;
        }
    }

    /// Reads a frame's pixels. Outside `rows`, `frame` may keep what it held.
    pub(crate) fn read_rows(&mut self, frame: &mut Frame, rows: Range<u32>) -> Result<()> {
        let Header { size, format, .. } = self.header;
        if (frame.size(), frame.format()) != (size, format) {
            return Err(Error::invalid(format!("cannot read a {size} frame of {format} into {:?}", frame.view())));
        }
        match &mut self.partner {
            Some(partner) => partner.read(&mut self.track, frame),
            None => self.track.read_rows(frame, rows),
        }
    }

    /// Whether reading fewer rows saves any time.
    pub(crate) fn can_skip_rows(&self) -> bool {
        self.partner.is_none() && self.track.can_skip_rows()
    }

    /// Has each pipe that is read end once `signal` says so, after what it holds then. Returns whether there is one.
    pub(crate) fn end_on(&mut self, signal: &EndSignal) -> bool {
        let is_partner_live = self.partner.as_mut().is_some_and(|partner| partner.track.input.end_on(signal));
        self.track.input.end_on(signal) || is_partner_live
    }

    /// What ends the decoders from another thread.
    pub(crate) fn stoppers(&self) -> Vec<Stopper> {
        self.tracks().filter_map(Track::stopper).collect()
    }

    fn tracks(&self) -> impl Iterator<Item = &Track> {
        iter::once(&self.track).chain(self.partner.as_ref().map(|partner| &partner.track))
    }

    fn end(&mut self) -> Result<Option<Stamp>> {
        self.warnings = self.tracks().filter_map(|track| track.warning.clone()).collect();
        if self.partner.as_ref().is_some_and(|partner| partner.has_skipped) {
            self.warnings.push("frames that only one of the two tracks has are left out".into());
        }
        if self.met == 0 && self.header.origin > 0.0 {
            let (start, name) = (self.header.origin, self.track.name.display());
            return Err(Error::invalid(format!("`start` is {start} s, which is past the last frame of {name}")));
        }
        Ok(None)
    }
}

fn check(options: &ReadOptions) -> Result<()> {
    if !(0.0..=MAX_START).contains(&options.start) {
        return Err(Error::invalid(format!("`start` must be from 0 to {MAX_START:e} seconds, not {}", options.start)));
    }
    if options.every == 0 { Err(Error::invalid("`every` must be at least 1")) } else { Ok(()) }
}

fn has_twin_tracks(container: &Container) -> bool {
    let size = |place: usize| Some(container.pictures.get(place)?.frames.as_ref()?.size);
    size(0).is_some() && size(0) == size(1)
}

/// Notes on the tracks of the first file that are neither read nor sound.
fn left_out(first: &Track, second: Option<&Track>) -> Vec<String> {
    let Some(container) = &first.header.container else { return first.notes.clone() };
    let is_same_file = |track: &Track| track.header.container.as_ref().is_some_and(|own| Arc::ptr_eq(own, container));
    let read = if second.is_some_and(is_same_file) { 2 } else { 1 };
    let mut left = Vec::new();
    for (place, picture) in container.pictures.iter().enumerate().skip(read) {
        let size = picture.frames.as_ref().map(|frames| format!(" ({})", frames.size)).unwrap_or_default();
        left.push(format!("video track {}{size}", place + 1));
    }
    left.extend(container.others.iter().cloned());
    left.dedup();
    let hint =
        if second.is_none() && has_twin_tracks(container) { "; `from dual-fisheye` reads two lenses" } else { "" };
    Vec::from_iter(
        (!left.is_empty()).then(|| format!("left out of {}: {}{hint}", first.name.display(), left.join(", "))),
    )
}
