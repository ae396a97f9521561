//! Containers, through the `ffmpeg` and `ffprobe` programs.

mod decode;
mod encode;
mod metadata;
mod picture;
mod probe;
mod process;
mod report;
mod settings;
mod sound;
mod sound_field;
mod source;

pub(super) use decode::Decoder;
pub(super) use encode::Encoder;
pub(super) use probe::probe;
pub(crate) use process::Stopper;
pub(super) use settings::Settings;
