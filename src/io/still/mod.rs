//! Still images: the formats of [`Container`], in files, in memory or on the standard streams.
//!
//! A file's content decides how it is read, and its extension how it is written.
//!
//! ```no_run
//! use rewarp::io::still::{self, ReadOptions, WriteOptions};
//!
//! let photo = still::read("photo.jpg", &ReadOptions::new())?;
//! still::write("photo.png", &photo.frame.view(), &photo.metadata, &WriteOptions::new())?;
//! # Ok::<(), rewarp::Error>(())
//! ```

mod container;
mod convert;
mod decode;
mod directory;
mod encode;
mod jpeg_file;
mod metadata;
mod orientation;
mod read;
mod read_options;
mod recast;
mod signature;
mod source;
pub(crate) mod standard_input;
mod texture;
pub(crate) mod tone;
mod write;
mod write_options;
mod write_plan;

pub use container::Container;
pub(crate) use convert::apply_tone;
pub use decode::catches_panics;
pub use encode::Compression;
pub(crate) use jpeg_file::JpegFile;
pub use metadata::{Metadata, Resolution, Unit};
pub use read::{Header, Still, is_image, probe, probe_bytes, read, read_bytes};
pub(crate) use read::{container_of, foreign_kind};
pub use read_options::ReadOptions;
pub use tone::ToneMap;
pub use write::{Finished, Writer, check_output, write, write_to};
pub use write_options::WriteOptions;

/// Whether `path` has the extension of a texture, which can hold a cube.
pub(crate) fn is_texture(path: &std::path::Path) -> bool {
    Container::named_by(path).is_some_and(Container::is_texture)
}
