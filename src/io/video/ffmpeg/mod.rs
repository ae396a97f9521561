//! Containers, through the `ffmpeg` and `ffprobe` programs.

mod decode;
mod encode;
mod probe;
mod process;
mod settings;

pub(super) use decode::Decoder;
pub(super) use encode::Encoder;
pub(super) use probe::Container;
pub(crate) use process::Stopper;
pub(super) use settings::Settings;
