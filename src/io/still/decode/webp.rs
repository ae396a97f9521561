//! WebP, through the `image-webp` crate. An animation gives its first frame.

use image_webp::{DecodingError, WebPDecoder};

use super::{Opened, Pixels, check_room, claimed_size, exif_orientation, without_panic};
use crate::PixelFormat;
use crate::io::still::source::{Decoded, Fault, Source, read_array};
use crate::io::still::{Metadata, ReadOptions};

/// The longest side that either bit stream can state. Only the canvas around them can claim more.
const MAX_SIDE: u32 = 16384;
/// Lossy coding spends over a hundredth of a bit on each block of 256 pixels. Lossless coding has no such floor.
const MAX_LOSSY_PIXELS_PER_BYTE: u64 = 256 * 800;

impl From<DecodingError> for Fault {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(cause) => cause.into(),
            other => Self::damaged(other),
        }
    }
}

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    source.check_range(8, u32::from_le_bytes(read_array(&mut source.section(4, 4))?).into())?;
    let mut decoder = without_panic(|| Ok(WebPDecoder::new(source.reader())?))?;
    // This bounds only the blocks of metadata.
    decoder.set_memory_limit(usize::try_from(source.len).unwrap_or(usize::MAX));
    let (width, height) = decoder.dimensions();
    let size = claimed_size(width, height, options.max_pixels)?;
    if width.max(height) > MAX_SIDE {
        return Err(Fault::damaged(format!("it claims to be {size} pixels, which WebP cannot hold")));
    }
    if decoder.is_lossy() && !decoder.is_animated() {
        check_room(size, source.len, size.pixels() / MAX_LOSSY_PIXELS_PER_BYTE)?;
    }
    let [icc, exif, xmp] = [decoder.icc_profile(), decoder.exif_metadata(), decoder.xmp_metadata()];
    let mut metadata = Metadata::found(icc.ok().flatten(), exif.ok().flatten(), xmp.ok().flatten());
    metadata.count_frames(decoder.num_frames().into());
    Ok(Opened {
        size,
        format: if decoder.has_alpha() { PixelFormat::RGBA8 } else { PixelFormat::RGB8 },
        orientation: exif_orientation(&metadata),
        metadata,
        scratch_bytes: source.len + size.pixels() * if decoder.is_animated() { 8 } else { 4 },
        pixels: Pixels::fill(move |bytes| without_panic(|| Ok(decoder.read_image(bytes)?))),
    })
}
