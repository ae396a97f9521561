//! PNG, through the `png` crate.

use png::{BitDepth, Decoder, DecodingError, Limits, Transformations};
use rayon::prelude::*;

use super::{MAX_DEFLATE_RATIO, Opened, Pixels, check_room, claimed_size, exif_orientation};
use crate::io::still::Metadata;
use crate::io::still::metadata::chunks;
use crate::io::still::source::{Decoded, Fault, Fetch, Source, read_array};
use crate::{Channels, Depth, PixelFormat, Size};

const SIGNATURE_BYTES: u64 = 8;
/// A chunk's length, name and checksum.
const CHUNK_OVERHEAD: u64 = 12;

impl From<DecodingError> for Fault {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(cause) => cause.into(),
            other => Self::damaged(other),
        }
    }
}

pub(super) fn open(source: &Source, max_pixels: u64) -> Decoded<Opened<'_>> {
    let mut decoder = Decoder::new_with_limits(source.reader(), Limits { bytes: usize::MAX });
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let info = decoder.read_header_info()?;
    let size = claimed_size(info.width, info.height, max_pixels)?;
    let (metadata, data_bytes) = scan(source)?;
    check_room(size, data_bytes, size.pixels() * info.bits_per_pixel() as u64 / 8 / MAX_DEFLATE_RATIO)?;

    let mut reader = decoder.read_info()?;
    let (color, bits) = reader.output_color_type();
    let depth = if bits == BitDepth::Sixteen { Depth::U16 } else { Depth::U8 };
    let format = PixelFormat::Packed(Channels::ALL[color.samples() - 1], depth);
    let pixels = Pixels::fill(move |bytes| {
        reader.next_frame(bytes)?;
        if depth == Depth::U16 {
            let parts = bytemuck::cast_slice_mut::<_, u16>(bytes).par_chunks_mut(1 << 18);
            parts.for_each(|part| part.iter_mut().for_each(|sample| *sample = u16::from_be(*sample)));
        }
        Ok(())
    });
    let scratch_bytes = format.frame_bytes(Size::new(size.width, 8));
    Ok(Opened { size, format, orientation: exif_orientation(&metadata), metadata, scratch_bytes, pixels })
}

/// Walks all chunks, since metadata may follow the pixels. Also returns the length of the compressed pixels.
fn scan(source: &Source) -> Decoded<(Metadata, u64)> {
    let (mut at, mut data_bytes, mut found) = (SIGNATURE_BYTES, 0, Vec::new());
    while at + 8 <= source.len {
        let [len, name]: [[u8; 4]; 2] = bytemuck::cast(read_array::<8>(source.section(at, 8).get_mut())?);
        let len = u64::from(u32::from_be_bytes(len));
        match &name {
            b"IEND" => break,
            b"IDAT" => {
                source.check_range(at, len + CHUNK_OVERHEAD)?;
                data_bytes += len;
            }
            _ if chunks::may_hold_metadata(&name, len) => found.push((name, source.fetch(at + 8, len)?)),
            _ => {}
        }
        at += len + CHUNK_OVERHEAD;
    }
    Ok((chunks::read(&found), data_bytes))
}
