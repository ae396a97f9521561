//! Still images in files: JPEG, PNG, TIFF, WebP, TGA, OpenEXR and Radiance HDR.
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
mod metadata;
mod orientation;
mod read;
mod source;
mod write;

pub use metadata::Metadata;
pub use read::{Header, ReadOptions, Still, is_image, probe, read};
pub use write::{Finished, WriteOptions, Writer, check_output, write};
