//! The metadata that makes players show a video as a sphere (Spherical Video V2).
//!
//! ffmpeg has no option that writes it. So ffmpeg is given a long name for the video track, and the metadata then
//! takes the name's room. Nothing else moves, which keeps every offset right, in fragmented files too.

mod matroska;
mod mp4;

use std::fs::File;
use std::io;
use std::path::Path;

/// How the eyes' whole equirectangular pictures lie in each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Spherical {
    /// One picture.
    Mono,
    /// The left eye's above the right eye's.
    TopBottom,
    /// The left eye's on the left.
    SideBySide,
}

pub(super) enum Marker {
    Mp4(Spherical),
    Matroska(Spherical),
}

impl Marker {
    /// `None` for a container that has no such metadata.
    pub(super) fn new(spherical: Spherical, extension: &str) -> Option<Self> {
        match extension {
            "mp4" | "m4v" | "mov" => Some(Self::Mp4(spherical)),
            "mkv" | "webm" => Some(Self::Matroska(spherical)),
            _ => None,
        }
    }

    /// The output options that make the room.
    pub(super) fn ffmpeg_args(&self) -> Vec<String> {
        match *self {
            Self::Mp4(spherical) => mp4::ffmpeg_args(spherical),
            Self::Matroska(spherical) => matroska::ffmpeg_args(spherical),
        }
    }

    /// Writes the metadata into the file that ffmpeg made. Returns `false` if the room is not there.
    pub(super) fn write(&self, path: &Path) -> io::Result<bool> {
        if !path.is_file() {
            return Ok(false);
        }
        let mut file = File::options().read(true).write(true).open(path)?;
        match *self {
            Self::Mp4(spherical) => mp4::write(&mut file, spherical),
            Self::Matroska(_) => matroska::write(&mut file),
        }
    }
}

fn find(bytes: &[u8], wanted: &[u8]) -> Option<usize> {
    bytes.windows(wanted.len()).position(|window| window == wanted)
}
