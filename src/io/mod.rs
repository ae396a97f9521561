//! Files: stills with their metadata, video, and tables.

pub(crate) mod atomic;
mod bands;
pub mod contour;
mod deflate;
pub(crate) mod gpano;
pub(crate) mod jpeg;
pub(crate) mod png_writer;
pub mod points;
pub mod still;
pub(crate) mod table;
pub mod video;
