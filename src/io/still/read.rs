//! Reading a still.

use std::path::Path;

use super::Metadata;
use super::container::Container;
use super::decode::{self, Opened, Pixels, without_panic};
use super::orientation;
use super::source::{Decoded, Fetch, Source};
use crate::{DEFAULT_MAX_PIXELS, Depth, Error, Frame, PixelFormat, Result, Size};

/// A larger frame is transposed in place, which is slower than through a second one.
const MAX_COPIED_BYTES: u64 = 64 << 20;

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
/// If the file cannot be read, is not an image, is past the limits, or is too short for the size that it claims.
pub fn probe(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Header> {
    with_opened(path.as_ref(), options, |opened| {
        let Opened { size, format, orientation, scratch_bytes, .. } = opened;
        let frame_bytes = format.frame_bytes(size);
        let turning_bytes = match (orientation.transpose, turns_in_place(&opened)) {
            (false, _) => 0,
            (true, true) => orientation::in_place_bytes(frame_bytes / u64::from(size.height)),
            (true, false) => frame_bytes,
        };
        let peak_bytes = frame_bytes.saturating_add(scratch_bytes.max(turning_bytes));
        Ok(Header { size: orientation.upright_size(size), format, metadata: opened.metadata, peak_bytes })
    })
}

/// Decodes a file, and turns it upright.
///
/// # Errors
/// As for [`probe`], and if the pixels are damaged or cut short.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Still> {
    with_opened(path.as_ref(), options, |opened| {
        let (orientation, in_place) = (opened.orientation, turns_in_place(&opened));
        let frame = match opened.pixels {
            Pixels::Make(make) => make()?,
            Pixels::Fill(fill) => {
                let mut frame = Frame::new(opened.size, opened.format)?;
                fill(frame.bytes_mut())?;
                frame
            }
        };
        let frame = if in_place { orientation.apply_in_place(frame) } else { orientation.apply(frame)? };
        Ok(Still { frame, metadata: opened.metadata })
    })
}

/// Whether `path` is a file that starts as a readable kind of image does, whatever its name.
pub fn is_image(path: impl AsRef<Path>) -> bool {
    identify(path.as_ref()).is_ok()
}

fn identify(path: &Path) -> Result<(Source, Container)> {
    let source = Source::open(path)?;
    let start = source.fetch(0, source.len.min(Container::SIGNATURE_BYTES));
    let start = start.map_err(|fault| fault.into_error(path, "image"))?;
    let container = Container::from_content(&start).map_err(|reason| Error::content(path, reason))?;
    Ok((source, container))
}

fn with_opened<T>(path: &Path, options: &ReadOptions, then: impl FnOnce(Opened<'_>) -> Decoded<T>) -> Result<T> {
    let (source, container) = identify(path)?;
    without_panic(|| {
        let mut opened = decode::open(container, &source, options.max_pixels)?;
        opened.metadata.reset_orientation();
        opened.metadata.from_integers = opened.format.depth() != Depth::F32;
        then(opened)
    })
    .map_err(|fault| fault.into_error(path, container))
}

fn turns_in_place(opened: &Opened<'_>) -> bool {
    opened.format.frame_bytes(opened.size) > MAX_COPIED_BYTES
}
