//! What a video says about its frames, and what each frame says about itself.

use std::sync::Arc;

use glam::DMat3;

use super::color::ColorTags;
use super::container::{Container, Frames};
use super::{Presentation, Rate, Spherical};
use crate::{PixelFormat, Size};

/// The shape, timing and tags of a video.
///
/// A [`Reader`](super::Reader)'s header also remembers the file's audio, so a [`Writer`](super::Writer) made from it
/// keeps the sound.
#[derive(Clone, Debug)]
pub struct Header {
    pub(super) size: Size,
    pub(super) format: PixelFormat,
    pub(super) rate: Rate,
    /// The ticks per second that stamps count in. Without a container, each frame is one tick.
    pub(super) clock: Rate,
    pub(super) frames: Option<u64>,
    /// A pixel's width over its height.
    pub(super) pixel_aspect: Option<Rate>,
    /// Y4M's letter: `p`rogressive, `t`op or `b`ottom field first, `m`ixed, or `?`.
    pub(super) interlacing: char,
    pub(super) color: ColorTags,
    /// Whether float samples are light itself, and need a curve before they become video.
    pub(crate) linear: bool,
    /// The words of a Y4M header other than the size, to be written again as they were.
    pub(super) y4m_words: Option<Vec<Vec<u8>>>,
    pub(super) container: Option<Arc<Container>>,
    pub(crate) presentation: Presentation,
    /// Whether each frame is made of two tracks.
    pub(crate) is_pair: bool,
    /// The file's time, in seconds, that is 0 here.
    pub(super) origin: f64,
    /// How many of the file's frames each frame here stands for.
    pub(super) step: u64,
}

impl Header {
    /// A progressive video with square pixels, no tags and no sound.
    pub fn new(size: Size, format: PixelFormat, rate: Rate) -> Self {
        Self {
            size,
            format,
            rate,
            clock: rate,
            frames: None,
            pixel_aspect: Rate::reduced(1, 1),
            interlacing: 'p',
            color: ColorTags::default(),
            linear: false,
            y4m_words: None,
            container: None,
            presentation: Presentation::default(),
            is_pair: false,
            origin: 0.0,
            step: 1,
        }
    }

    /// One video track of a file, with its size as it is stored.
    pub(super) fn of_track(container: &Arc<Container>, track: &Frames) -> Self {
        Self {
            clock: track.clock,
            frames: track.count,
            interlacing: track.interlacing,
            color: track.color.clone(),
            container: Some(container.clone()),
            presentation: container.presentation,
            ..Self::new(track.size, track.format, track.rate)
        }
    }

    /// The size of each frame, upright.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The pixel format of each frame.
    pub fn format(&self) -> PixelFormat {
        self.format
    }

    /// The frame rate, or its average where it varies.
    pub fn rate(&self) -> Rate {
        self.rate
    }

    /// About how many frames there are. A pipe does not tell.
    pub fn frames(&self) -> Option<u64> {
        self.frames
    }

    /// The same video with frames of another size and format, such as a warp's output.
    #[must_use]
    pub fn with_frames_of(&self, size: Size, format: PixelFormat) -> Self {
        let y4m_words = self.y4m_words.clone().filter(|_| format == self.format);
        Self { size, format, y4m_words, ..self.clone() }
    }

    /// The stamp of the frame at `index`, from 0, at a steady rate.
    pub fn stamp(&self, index: u64) -> Stamp {
        self.stamp_at(index, self.rate.rescale(index, self.clock))
    }

    pub(super) fn stamp_at(&self, index: u64, ticks: u64) -> Stamp {
        let (count, seconds) = self.clock.fraction();
        let seconds = ticks as f64 * f64::from(seconds) / f64::from(count);
        let (source_index, source_seconds) = (index, seconds);
        Stamp { index, ticks, seconds, source_index, source_seconds, turn: DMat3::IDENTITY, y4m_tags: Vec::new() }
    }

    /// Whether more than this many frames may follow. The count of a file that is read in part is only an estimate.
    pub(crate) fn may_outlast(&self, frames: u64) -> bool {
        self.origin > 0.0 || self.frames.is_none_or(|all| frames < all)
    }

    /// Says that pixels are square.
    pub(crate) fn square_pixels(&mut self) {
        if let Some(square) = self.pixel_aspect.and(Rate::reduced(1, 1)) {
            self.set_pixel_aspect(square);
        }
    }

    /// Says that the pixels' width and height have changed places.
    pub(crate) fn transpose_pixels(&mut self) {
        if let Some(aspect) = self.pixel_aspect {
            self.set_pixel_aspect(aspect.inverse());
        }
    }

    fn set_pixel_aspect(&mut self, aspect: Rate) {
        self.pixel_aspect = Some(aspect);
        let (width, height) = aspect.fraction();
        for word in self.y4m_words.iter_mut().flatten().filter(|word| word[0] == b'A') {
            *word = format!("A{width}:{height}").into();
        }
    }

    /// A pixel's width over its height.
    pub(crate) fn pixel_ratio(&self) -> f64 {
        self.pixel_aspect.map_or(1.0, Rate::per_second)
    }

    /// The name of the transfer curve, if it is one of HDR.
    pub(super) fn hdr_curve(&self) -> Option<&'static str> {
        match self.color.transfer.as_deref()? {
            "smpte2084" => Some("PQ"),
            "arib-std-b67" => Some("HLG"),
            _ => None,
        }
    }

    /// What the file's own metadata says, if it is a whole equirectangular panorama.
    pub fn spherical(&self) -> Option<Spherical> {
        self.presentation.spherical()
    }

    /// What a warp cannot honour in this video.
    pub(crate) fn doubts(&self) -> Vec<String> {
        let mut doubts = Vec::new();
        if matches!(self.interlacing, 't' | 'b' | 'm') {
            doubts.push("the video is interlaced, and a warp mixes its fields; deinterlace it first".into());
        }
        if let Some((width, height)) = self.pixel_aspect.map(Rate::fraction).filter(|&aspect| aspect != (1, 1)) {
            doubts.push(format!("the video's pixels are {width}:{height}, but maps take them to be square"));
        }
        doubts
    }
}

/// A frame's place in its video.
#[derive(Clone, Debug, PartialEq)]
pub struct Stamp {
    index: u64,
    pub(super) ticks: u64,
    seconds: f64,
    /// The frame's number and time in the whole file, which keyframes go by.
    pub(super) source_index: u64,
    pub(super) source_seconds: f64,
    /// From the frame's directions to the source's, which ambisonic sound follows.
    pub(crate) turn: DMat3,
    /// What followed `FRAME` on its line.
    pub(super) y4m_tags: Vec<u8>,
}

impl Stamp {
    /// How many frames come before this one.
    pub fn index(&self) -> u64 {
        self.index
    }

    /// When the frame is shown, from the start of the file or from [`ReadOptions::start`](super::ReadOptions::start).
    pub fn seconds(&self) -> f64 {
        self.seconds
    }
}
