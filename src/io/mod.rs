//! Files: stills with their metadata, video, and tables.

pub(crate) mod atomic;
pub(crate) mod atomic_folder;
mod bands;
pub mod calibration;
pub mod contour;
mod deflate;
pub(crate) mod gpano;
pub(crate) mod jpeg;
pub mod pairs;
pub(crate) mod pattern;
pub(crate) mod pipe;
pub(crate) mod place;
pub(crate) mod png_writer;
pub mod points;
pub mod remap_table;
pub(crate) mod sequence;
pub mod still;
pub(crate) mod table;
mod tree;
pub mod video;
pub(crate) mod views;
