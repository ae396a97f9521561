//! The tracks and tags of a file that ffmpeg reads.

use std::path::PathBuf;

use super::Rate;
use super::color::ColorTags;
use super::tags::{Ambisonics, Hdr10, Presentation};
use crate::{PixelFormat, Size};

#[derive(Debug)]
pub(super) struct Container {
    pub path: PathBuf,
    /// The time, in seconds, that becomes 0 for every track alike.
    pub start: f64,
    pub clock: Clock,
    /// The video tracks, without thumbnails. Never empty.
    pub pictures: Vec<Picture>,
    pub sounds: Vec<Sound>,
    /// The seconds by which Opus sound starts early, to prime its decoder.
    pub opus_delay: f64,
    /// The codec of each subtitle track.
    pub subtitles: Vec<String>,
    /// Tracks that no output holds, in words.
    pub others: Vec<String>,
    pub presentation: Presentation,
    pub hdr: Hdr10,
    pub timecode: Option<String>,
    /// Whether tags have names such as `com.apple.quicktime.creationdate`, as a phone's do.
    pub has_named_keys: bool,
    /// Where a phone was, as in ISO 6709.
    pub place: Option<String>,
}

/// How far a file's timestamps can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    /// They rise from start to end, so that ffmpeg can seek.
    Steady,
    /// They may restart or jump where recordings were joined, as in MPEG-TS. A gap of over `longest_gap` seconds
    /// counts as a jump.
    Jumping { longest_gap: f64 },
    /// A bare stream has none.
    Absent,
}

#[derive(Debug)]
pub(super) struct Sound {
    /// ffmpeg's name for the codec, or else the file's own.
    pub codec: String,
    pub is_known: bool,
    pub channels: u32,
    /// Samples per second.
    pub rate: u32,
    pub ambisonics: Option<Ambisonics>,
}

/// A video track.
#[derive(Debug)]
pub(super) struct Picture {
    pub stream: u64,
    /// `None` if ffmpeg cannot decode the track.
    pub frames: Option<Frames>,
    /// When the first frame is shown, in seconds after the file's start.
    pub first: f64,
    /// When the last should end.
    pub end: Option<f64>,
    /// ffmpeg's name for the decoder's own pixel format.
    pub pixel_format: String,
    /// The decoder that sees the track's alpha, if ffmpeg's usual one does not.
    pub alpha_decoder: Option<&'static str>,
    /// Whether the track names its matrix.
    pub has_matrix: bool,
}

/// The frames of a video track. The fields mean what a header's do.
#[derive(Debug)]
pub(super) struct Frames {
    /// As stored, before any rotation.
    pub size: Size,
    pub format: PixelFormat,
    pub rate: Rate,
    pub clock: Rate,
    pub count: Option<u64>,
    pub color: ColorTags,
    pub interlacing: char,
}
