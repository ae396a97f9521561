//! Containers, through the `ffmpeg` and `ffprobe` programs.

mod container;
mod decode;
mod encode;
mod metadata;
mod picture;
mod probe;
mod process;
mod settings;
mod sound;
mod sound_field;

pub(super) use container::Container;
pub(super) use decode::Decoder;
pub(super) use encode::Encoder;
pub(super) use probe::probe;
pub(crate) use process::Stopper;
pub(super) use settings::Settings;
