//! Video files and pipes: Y4M and bare frames directly, and containers through the `ffmpeg` program.
//!
//! A [`Reader`] and a [`Writer`] move one frame at a time. [`VideoJob`](crate::job::video::VideoJob) joins them to a
//! warp, on threads of their own.

mod color;
mod container;
mod convert;
mod ffmpeg;
mod header;
mod info;
mod input;
mod keyframes;
mod live;
mod nut;
mod orientations;
mod pair;
mod rate;
mod raw;
mod read_options;
mod reader;
mod stills;
mod tags;
mod track;
mod write_options;
mod writer;
mod y4m;

use std::fs::File;
use std::io::Read;
use std::path::Path;

pub(crate) use convert::convert;
pub(crate) use ffmpeg::Stopper;
pub use header::{Header, Stamp};
pub use info::Info;
pub use keyframes::Keyframes;
pub(crate) use keyframes::clock_seconds;
pub(crate) use live::EndSignal;
pub use rate::Rate;
pub use raw::RawFormat;
pub use read_options::{Pairing, ReadOptions};
pub use reader::Reader;
pub use tags::Spherical;
pub(crate) use tags::{Bounds, Eyes, Mapping, Presentation};
pub use write_options::WriteOptions;
pub use writer::Writer;

use super::pipe;

/// The extensions that cameras give to what is MP4 inside.
const CAMERAS: [&str; 4] = ["insv", "lrv", "osv", "360"];

/// Whether `path` names video: it is `-`, it has the extension of a video format, or it is a file that holds Y4M.
pub fn is_video(path: impl AsRef<Path>) -> bool {
    let (path, mut start) = (path.as_ref(), [0; y4m::MAGIC.len()]);
    let mut holds_y4m =
        || File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == y4m::MAGIC;
    pipe::is_standard(path) || Kind::of(path).is_some() || (path.is_file() && holds_y4m())
}

/// What a file's extension promises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Y4m,
    Raw,
    Container,
}

impl Kind {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match extension(path).as_str() {
            "y4m" => Some(Self::Y4m),
            "yuv" | "raw" | "nv12" | "p010" | "rgb" | "rgba" | "gray" => Some(Self::Raw),
            "mp4" | "m4v" | "mov" | "mkv" | "webm" | "avi" | "ts" | "mts" | "m2ts" | "mpg" | "mpeg" | "flv" | "ogv"
            | "wmv" | "3gp" | "mxf" | "nut" => Some(Self::Container),
            camera if CAMERAS.contains(&camera) => Some(Self::Container),
            _ => None,
        }
    }
}

/// The usual extension of the container that `path` names.
fn container_kind(path: &Path) -> String {
    Some(extension(path)).filter(|extension| !CAMERAS.contains(&extension.as_str())).unwrap_or_else(|| "mp4".into())
}

/// In lower case.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
