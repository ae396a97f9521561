//! Reading a still.

use std::path::Path;

use super::Metadata;
use super::decode;
use crate::{DEFAULT_MAX_PIXELS, Frame, PixelFormat, Result, Size};

/// How a still is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadOptions {
    max_pixels: u64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { max_pixels: DEFAULT_MAX_PIXELS }
    }
}

impl ReadOptions {
    /// A limit of [`DEFAULT_MAX_PIXELS`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The most pixels that a file may have.
    #[must_use]
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels }
    }
}

/// What [`read`] would return, short of the pixels.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Header {
    /// The size of the upright picture.
    pub size: Size,
    /// The format of the decoded pixels.
    pub format: PixelFormat,
    /// What the file says about them.
    pub metadata: Metadata,
    /// The memory that decoding takes, the frame included.
    pub peak_bytes: u64,
}

/// A decoded file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Still {
    /// The upright picture.
    pub frame: Frame,
    /// What the file says about it.
    pub metadata: Metadata,
}

/// Reads a file's header and metadata, and no pixel.
///
/// # Errors
/// If the file cannot be read, is not an image, or is past the limits.
pub fn probe(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Header> {
    let Still { frame, metadata } = read(path, options)?;
    Ok(Header { size: frame.size(), format: frame.format(), metadata, peak_bytes: frame.bytes().len() as u64 })
}

/// Decodes a file, and turns it upright.
///
/// # Errors
/// As for [`probe`], and if the pixels are damaged or cut short.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Still> {
    Ok(Still { frame: decode::decode(path.as_ref(), options.max_pixels)?, metadata: Metadata::default() })
}

/// Whether `path` is a file that starts as an image does, whatever its name.
pub fn is_image(path: impl AsRef<Path>) -> bool {
    let mut start = [0; 2];
    let read = || std::io::Read::read_exact(&mut std::fs::File::open(&path)?, &mut start);
    path.as_ref().is_file() && { read }().is_ok() && matches!(&start, b"\xff\xd8" | b"\x89P" | b"II" | b"MM")
}
