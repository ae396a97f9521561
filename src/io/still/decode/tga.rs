//! TGA, through the `image` crate.

use image::codecs::tga::TgaDecoder;
use image::{ImageDecoder, ImageError};

use super::{Opened, Pixels, check_room, claimed_size};
use crate::io::still::Metadata;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source, read_array};
use crate::{Channels, Depth, PixelFormat};

const RUN_LENGTH_CODED: u8 = 8;
const MAX_RUN: u64 = 128;

impl From<ImageError> for Fault {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(cause) => cause.into(),
            ImageError::Unsupported(_) => Self::Unsupported("this layout of pixels".into()),
            other => Self::damaged(other),
        }
    }
}

pub(super) fn open(source: &Source, max_pixels: u64) -> Decoded<Opened<'_>> {
    let [_, has_map, kind, .., bits, _] = read_array::<18>(&mut source.section(0, 18))?;
    let decoder = TgaDecoder::new(source.reader())?;
    let (width, height) = decoder.dimensions();
    let size = claimed_size(width, height, max_pixels)?;
    let stored_bytes = size.pixels() * u64::from(bits.div_ceil(8));
    check_room(size, source.len, if kind & RUN_LENGTH_CODED == 0 { stored_bytes } else { stored_bytes / MAX_RUN })?;
    Ok(Opened {
        size,
        format: PixelFormat::Packed(Channels::ALL[usize::from(decoder.color_type().channel_count()) - 1], Depth::U8),
        // The decoder honours the origin itself.
        orientation: Orientation::default(),
        metadata: Metadata::default(),
        scratch_bytes: if has_map == 1 || matches!(bits, 15 | 16) { stored_bytes } else { 0 },
        pixels: Pixels::fill(move |bytes| Ok(decoder.read_image(bytes)?)),
    })
}
