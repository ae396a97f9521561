//! One decoder per format, behind one interface.

mod exr;
mod hdr;
mod jpeg;
mod png;
mod tga;
mod tiff;
mod webp;

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use super::Metadata;
use super::container::Container;
use super::metadata::exif;
use super::orientation::Orientation;
use super::source::{Decoded, Fault, Source};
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

type Fill<'a> = Box<dyn FnOnce(&mut [u8]) -> Decoded<()> + 'a>;

/// The work that is left.
pub(super) enum Pixels<'a> {
    /// Decodes into zeroed rows with no padding.
    Fill(Fill<'a>),
    Make(Box<dyn FnOnce() -> Decoded<Frame> + 'a>),
}

impl<'a> Pixels<'a> {
    fn fill(fill: impl FnOnce(&mut [u8]) -> Decoded<()> + 'a) -> Self {
        Self::Fill(Box::new(fill))
    }
}

/// Nothing that is allocated here grows with the size that the file claims, until that size has been checked.
pub(super) fn open(container: Container, source: &Source, max_pixels: u64) -> Decoded<Opened<'_>> {
    match container {
        Container::Jpeg => jpeg::open(source, max_pixels),
        Container::Png => png::open(source, max_pixels),
        Container::Tiff => tiff::open(source, max_pixels),
        Container::WebP => webp::open(source, max_pixels),
        Container::Tga => tga::open(source, max_pixels),
        Container::Exr => exr::open(source, max_pixels),
        Container::Hdr => hdr::open(source, max_pixels),
    }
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

/// Turns a decoder's panic on this thread into an error, and keeps its message off standard error.
///
/// The first call wraps the process's panic hook, which goes on reporting every other panic.
pub(super) fn without_panic<T>(decode: impl FnOnce() -> Decoded<T>) -> Decoded<T> {
    thread_local!(static DECODING: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    // The hook cannot be changed by a thread that is unwinding.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |panic| {
                if !DECODING.get() {
                    report(panic);
                }
            }));
        });
    }
    let outer = DECODING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    DECODING.set(outer);
    outcome.unwrap_or_else(|_| Err(Fault::damaged("the decoder cannot make sense of it")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error() {
        assert!(matches!(without_panic::<()>(|| panic!("index out of bounds")), Err(Fault::Damaged(_))));
        assert!(matches!(without_panic(|| Ok(7)), Ok(7)));
    }
}
