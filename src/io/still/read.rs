//! Reading a still.

use std::path::Path;

use super::decode::{self, Opened, Pixels};
use super::signature::{self, Foreign, SIGNATURE_BYTES};
use super::source::{Decoded, Fetch, Source};
use super::{Container, Metadata, ReadOptions, orientation, standard_input};
use crate::frame::Buffer;
use crate::io::pipe::is_standard;
use crate::{Depth, Error, Frame, PixelFormat, Result, Size};

/// What messages call a file that is given as bytes.
const IN_MEMORY: &str = "the image in memory";
/// A larger frame is transposed in place, which is slower than through a second one.
const MAX_COPIED_BYTES: u64 = 64 << 20;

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

impl Header {
    /// The number of pages. Only a TIFF can have more than one.
    pub fn pages(&self) -> usize {
        self.metadata.values.pages.len().max(1)
    }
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

/// Reads a file's header and metadata, and no pixel. `-` is standard input, which is read to its end and kept.
///
/// # Errors
/// If the file cannot be read, is not an image, is past the limits, or is too short for the size that it claims.
pub fn probe(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Header> {
    Input::open(path.as_ref())?.with_opened(options, |opened| Ok(header(opened)))
}

/// As [`probe`], for a file's content.
///
/// # Errors
/// As for [`probe`].
pub fn probe_bytes(bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Header> {
    Input::in_memory(bytes.into()).with_opened(options, |opened| Ok(header(opened)))
}

/// Decodes a file, and turns it upright. `-` is standard input.
///
/// # Errors
/// As for [`probe`], and if the pixels are damaged or cut short.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Still> {
    Input::open(path.as_ref())?.with_opened(options, decode)
}

/// As [`read`], for a file's content.
///
/// # Errors
/// As for [`read`].
pub fn read_bytes(bytes: impl Into<Vec<u8>>, options: &ReadOptions) -> Result<Still> {
    Input::in_memory(bytes.into()).with_opened(options, decode)
}

/// Whether `path` is a file that starts as a readable kind of image does, whatever its name.
///
/// For `-`, it waits for the start of standard input, and tells whether that is any kind of picture.
pub fn is_image(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    if is_standard(path) { standard_input::is_picture() } else { container_of(path).is_ok() }
}

/// The format that a file's content has.
pub(crate) fn container_of(path: &Path) -> Result<Container> {
    Input::open(path)?.container()
}

/// The kind of picture in a file that [`is_image`] turns down, if it is a known one.
pub(crate) fn foreign_kind(path: &Path) -> Option<&'static Foreign> {
    Foreign::of(path, &Input::open(path).and_then(|input| input.start()).unwrap_or_default())
}

/// A file's content, and what messages call it.
pub(super) struct Input<'a> {
    pub source: Source,
    pub name: &'a Path,
}

impl<'a> Input<'a> {
    pub(super) fn open(path: &'a Path) -> Result<Self> {
        if !is_standard(path) {
            return Ok(Self { source: Source::open(path)?, name: path });
        }
        let name = Path::new(standard_input::NAME);
        Ok(Self { source: standard_input::source().map_err(|cause| Error::io("read", name, cause))?, name })
    }

    fn in_memory(bytes: Vec<u8>) -> Self {
        Self { source: Source::from_bytes(bytes), name: Path::new(IN_MEMORY) }
    }

    fn start(&self) -> Result<Vec<u8>> {
        let start = self.source.fetch(0, self.source.len.min(SIGNATURE_BYTES as u64));
        start.map_err(|fault| fault.into_error(self.name, "image"))
    }

    pub(super) fn container(&self) -> Result<Container> {
        let start = self.start()?;
        signature::container(&start).ok_or_else(|| match Foreign::of(self.name, &start) {
            Some(kind) => Error::content(self.name, kind),
            None => Error::content(
                self.name,
                "not an image (expected JPEG, PNG, TIFF, WebP, JPEG XL, OpenEXR, Radiance HDR, TGA, BMP, GIF, PNM, PFM, QOI, KTX2 or DDS)",
            ),
        })
    }

    fn with_opened<T>(&self, options: &ReadOptions, then: impl FnOnce(Opened<'_>) -> Decoded<T>) -> Result<T> {
        let container = self.container()?;
        let opened = decode::open(container, &self.source, options).map(upright);
        opened.and_then(then).map_err(|fault| fault.into_error(self.name, container))
    }
}

/// Makes the metadata that of the upright frame.
fn upright(mut opened: Opened<'_>) -> Opened<'_> {
    opened.metadata.reset_orientation();
    opened.metadata.from_integers = opened.format.depth() != Depth::F32;
    if opened.orientation.transpose {
        opened.metadata.resolution = opened.metadata.resolution.map(super::Resolution::transposed);
    }
    opened
}

fn header(opened: Opened<'_>) -> Header {
    let Opened { size, format, orientation, scratch_bytes, .. } = opened;
    let frame_bytes = format.frame_bytes(size);
    let turning_bytes = match (orientation.transpose, turns_in_place(&opened)) {
        (false, _) => 0,
        (true, true) => orientation::in_place_bytes(frame_bytes / u64::from(size.height)),
        (true, false) => frame_bytes,
    };
    let peak_bytes = frame_bytes.saturating_add(scratch_bytes.max(turning_bytes));
    Header { size: orientation.upright_size(size), format, metadata: opened.metadata, peak_bytes }
}

fn decode(mut opened: Opened<'_>) -> Decoded<Still> {
    let in_place = turns_in_place(&opened);
    let frame = match opened.pixels {
        Pixels::Make(make) => make()?,
        Pixels::Fill(fill) => {
            let mut frame = Frame::new(opened.size, opened.format)?;
            // Other crates abort where memory runs out, so it is asked for here first.
            Buffer::zeroed(opened.scratch_bytes.min(isize::MAX as u64) as usize)?;
            fill(frame.bytes_mut(), &mut opened.metadata.notes)?;
            frame
        }
    };
    let frame = if in_place { opened.orientation.apply_in_place(frame) } else { opened.orientation.apply(frame)? };
    Ok(Still { frame, metadata: opened.metadata })
}

fn turns_in_place(opened: &Opened<'_>) -> bool {
    !matches!(opened.format, PixelFormat::Bands { .. }) && opened.format.frame_bytes(opened.size) > MAX_COPIED_BYTES
}
