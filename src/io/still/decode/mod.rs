//! One decoder per format, behind one interface.

mod exr;
mod exr_header;
mod gif;
mod guard;
mod hdr;
mod jpeg;
mod jxl;
mod pfm;
mod plain;
mod png;
mod texture;
mod tiff;
mod webp;

pub use guard::catches_panics;
use guard::without_panic;

use super::container::Container;
use super::metadata::exif;
use super::orientation::Orientation;
use super::source::{Decoded, Fault, Source};
use super::{Metadata, ReadOptions};
use crate::{Error, Frame, PixelFormat, Size};

/// Deflate cannot shrink data by more than this.
const MAX_DEFLATE_RATIO: u64 = 1032;

/// A file whose header has been read and checked.
pub(super) struct Opened<'a> {
    /// As stored, before `orientation`.
    pub size: Size,
    pub format: PixelFormat,
    pub orientation: Orientation,
    pub metadata: Metadata,
    /// The memory that decoding takes beside the frame.
    pub scratch_bytes: u64,
    pub pixels: Pixels<'a>,
}

type Fill<'a> = Box<dyn FnOnce(&mut [u8], &mut Vec<String>) -> Decoded<()> + 'a>;

/// The work that is left.
pub(super) enum Pixels<'a> {
    /// Decodes into zeroed rows with no padding, and adds a note for any loss that only the pixels show.
    Fill(Fill<'a>),
    Make(Box<dyn FnOnce() -> Decoded<Frame> + 'a>),
}

impl<'a> Pixels<'a> {
    fn fill(fill: impl FnOnce(&mut [u8]) -> Decoded<()> + 'a) -> Self {
        Self::Fill(Box::new(|bytes, _| fill(bytes)))
    }
}

/// Nothing that is allocated here grows with the size that the file claims, until that size has been checked.
pub(super) fn open<'a>(container: Container, source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    if let Some(index @ 1..) = options.page.filter(|_| container != Container::Tiff) {
        return Err(no_such_page(index, 1));
    }
    match container {
        Container::Jpeg => jpeg::open(source, options),
        Container::Png => png::open(source, options),
        Container::Tiff => tiff::open(source, options),
        Container::WebP => webp::open(source, options),
        Container::Tga => plain::open_tga(source, options),
        Container::Exr => exr::open(source, options),
        Container::Hdr => hdr::open(source, options),
        Container::Bmp => plain::open_bmp(source, options),
        Container::Gif => gif::open(source, options),
        Container::Pbm | Container::Pgm | Container::Ppm | Container::Pnm | Container::Pam => {
            plain::open_netpbm(source, options)
        }
        Container::Pfm => pfm::open(source, options),
        Container::Ktx2 | Container::Dds => texture::open(container, source, options.max_pixels),
        Container::Qoi => plain::open_qoi(source, options),
        Container::JpegXl => jxl::open(source, options),
    }
}

fn no_such_page(index: usize, pages: usize) -> Fault {
    let count = if pages == 1 { "one page".into() } else { format!("{pages} pages") };
    Fault::Other(Error::invalid(format!("there is no page {}, as the file has {count}", index.saturating_add(1))))
}

/// Checks the size that a header claims against the limits.
fn claimed_size(width: impl Into<u64>, height: impl Into<u64>, max_pixels: u64) -> Decoded<Size> {
    let (width, height) = (width.into(), height.into());
    match (u32::try_from(width), u32::try_from(height)) {
        (Ok(width @ 1..), Ok(height @ 1..)) => Ok(Size::new(width, height).check("the image", max_pixels)?),
        _ => Err(Fault::damaged(format!("it claims to be {width}x{height} pixels"))),
    }
}

/// Refuses a file whose `len` bytes of pixel data are fewer than the best compression of its format would leave.
fn check_room(size: Size, len: u64, least: u64) -> Decoded<()> {
    if len >= least {
        return Ok(());
    }
    Err(Fault::Other(Error::invalid(format!(
        "the file is truncated or damaged: {len} bytes cannot hold {size} pixels"
    ))))
}

fn exif_orientation(metadata: &Metadata) -> Orientation {
    metadata.exif.as_deref().and_then(exif::orientation).map(Orientation::from_exif).unwrap_or_default()
}

/// Divides the colour of a float pixel by its alpha, which is its last sample.
fn unpremultiply(pixel: &mut [f32]) {
    if let [colors @ .., alpha] = pixel
        && *alpha > 0.0
    {
        colors.iter_mut().for_each(|color| *color /= *alpha);
    }
}
