//! The tags of MP4 and Matroska that ffmpeg reads only in part, or cannot write: projection, stereo, pose,
//! ambisonics and HDR10.
//!
//! To write them, ffmpeg is given a long name for the video track, and the tags then take the name's room. Nothing
//! else moves, which keeps every offset right, in fragmented files too, and the media are not copied again.

mod ambisonics;
mod hdr;
mod matroska;
mod mp4;
mod presentation;
pub(crate) mod v1;

use std::io::{self, Read, Seek, Write};

pub(crate) use ambisonics::Ambisonics;
pub(crate) use hdr::{Hdr10, MasteringDisplay};
pub use presentation::Spherical;
pub(crate) use presentation::{Bounds, Eyes, Mapping, Presentation, mirror_yaw};

/// What a file says, or is to say.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tags {
    /// That of the first video track.
    pub presentation: Presentation,
    /// For each sound track, in order.
    pub sounds: Vec<Option<Ambisonics>>,
    /// It is only written, since ffprobe reads it whole.
    pub hdr: Hdr10,
}

/// The containers that have these tags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// MP4 and MOV.
    Mp4,
    /// MKV and WebM.
    Matroska,
}

impl Family {
    pub(crate) fn of_extension(extension: &str) -> Option<Self> {
        match extension {
            "mp4" | "m4v" | "mov" => Some(Self::Mp4),
            "mkv" | "webm" => Some(Self::Matroska),
            _ => None,
        }
    }

    /// The tags of a file. What is damaged counts as absent: ffmpeg decides whether the file is usable.
    pub(crate) fn read(self, file: &mut (impl Read + Seek)) -> io::Result<Tags> {
        let tags = match self {
            Self::Mp4 => mp4::read(file)?,
            Self::Matroska => matroska::read(file)?,
        };
        Ok(tags.unwrap_or_default())
    }

    /// The output options that make room for `tags`. `frame` is the width and height of a frame.
    pub(crate) fn ffmpeg_args(self, tags: &Tags, frame: [u32; 2]) -> Vec<String> {
        match self {
            Self::Mp4 => mp4::ffmpeg_args(tags, frame),
            Self::Matroska => matroska::ffmpeg_args(tags, frame),
        }
    }

    /// Writes `tags` into the file that ffmpeg made. Returns `false`, and changes nothing, if the room is not there.
    pub(crate) fn write(self, file: &mut (impl Read + Write + Seek), tags: &Tags, frame: [u32; 2]) -> io::Result<bool> {
        match self {
            Self::Mp4 => mp4::write(file, tags, frame),
            Self::Matroska => matroska::write(file, tags),
        }
    }
}

impl Tags {
    pub(crate) fn is_empty(&self) -> bool {
        self.presentation == Presentation::default()
            && self.sounds.iter().all(Option::is_none)
            && self.hdr == Hdr10::default()
    }
}

/// The big-endian 32-bit words at the start of `bytes`.
fn words<const N: usize>(bytes: &[u8]) -> Option<[u32; N]> {
    Some(bytes.as_chunks().0.first_chunk::<N>()?.map(u32::from_be_bytes))
}
