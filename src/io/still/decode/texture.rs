//! The first level of a KTX2 or DDS texture.

use std::io::{self, Read};

use super::{Opened, Pixels, check_room, claimed_size, unpremultiply};
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::io::still::texture::texels::Texels;
use crate::io::still::texture::{Compression, Layout, Shape, dds, ktx};
use crate::io::still::{Container, Metadata, convert};
use crate::{Depth, PixelFormat, Size};

/// Zstandard's best: a block of 128 KiB of one value, in 4 bytes. Deflate's is far less.
const MAX_COMPRESSION_RATIO: u64 = 32 << 10;
/// EXIF's orientation of a picture whose first row is its bottom.
const BOTTOM_UP: u64 = 4;

pub(super) fn open(container: Container, source: &Source, max_pixels: u64) -> Decoded<Opened<'_>> {
    let layout = if container == Container::Dds { dds::read_header(source)? } else { ktx::read_header(source)? };
    let Shape { size: face, faces, levels } = layout.shape;
    let size = claimed_size(face.width, u64::from(face.height) * u64::from(faces), max_pixels)?;
    if faces == 6 && face.width != face.height {
        return Err(Fault::damaged(format!("a cube's faces are square, but these are {face}")));
    } else if levels > Shape::all_levels(face) {
        return Err(Fault::damaged(format!("it claims {levels} levels, which is too many for {face} texels")));
    }
    let ratio = if layout.compression.is_some() { MAX_COMPRESSION_RATIO } else { 1 };
    let least_bytes = layout.texels.stored_bytes(face) * u64::from(faces) / ratio;
    check_room(size, source.len.saturating_sub(layout.offset), least_bytes)?;

    let format = layout.texels.format();
    let mut metadata = Metadata { is_cube: faces == 6, linear: format.depth() == Depth::F32, ..Metadata::default() };
    metadata.half = metadata.linear && !matches!(layout.texels, Texels::Plain(..));
    for (count, what) in [(levels, "mip levels"), (layout.layers, "layers")] {
        if count > 1 {
            metadata.notes.push(format!("only the first of the texture's {count} {what} was read"));
        }
    }
    Ok(Opened {
        size,
        format,
        orientation: if layout.is_bottom_up { Orientation::from_exif(BOTTOM_UP) } else { Orientation::default() },
        metadata,
        scratch_bytes: if layout.compression.is_some() { format.frame_bytes(size) } else { 0 },
        pixels: Pixels::fill(move |frame| read_faces(&layout, source, frame)),
    })
}

fn read_faces(layout: &Layout, source: &Source, frame: &mut [u8]) -> Decoded<()> {
    let Layout { shape, texels, .. } = *layout;
    let stored = source.section(layout.offset, source.len);
    let mut reader: Box<dyn Read> = match layout.compression {
        None => Box::new(stored),
        Some(Compression::Zlib) => Box::new(flate2::bufread::ZlibDecoder::new(stored)),
        Some(Compression::Zstandard) => {
            Box::new(ruzstd::decoding::StreamingDecoder::new(stored).map_err(Fault::damaged)?)
        }
    };
    let smaller_levels = (1..shape.levels).map(|level| texels.stored_bytes(shape.size_at(level)));
    let gap = if layout.has_levels_between_faces { smaller_levels.sum() } else { 0 };
    let band = Size::new(shape.size.width, texels.band_rows());
    let mut stored_band = vec![0; texels.stored_bytes(band) as usize];
    let face_bytes = frame.len() / shape.faces as usize;
    for (index, face) in frame.chunks_exact_mut(face_bytes).enumerate() {
        if index > 0 {
            io::copy(&mut reader.by_ref().take(gap), &mut io::sink())?;
        }
        for rows in face.chunks_mut(texels.format().frame_bytes(band) as usize) {
            reader.read_exact(&mut stored_band)?;
            texels.decode(&stored_band, band.width, rows);
        }
    }
    if layout.is_premultiplied && texels.format().has_alpha() {
        straighten(texels.format(), frame);
    }
    Ok(())
}

/// Divides colours by their alpha.
fn straighten(format: PixelFormat, frame: &mut [u8]) {
    let depth = format.depth();
    let texel_bytes = format.frame_bytes(Size::new(1, 1)) as usize;
    let mut samples = vec![0.0; texel_bytes / depth.bytes()];
    for texel in frame.chunks_exact_mut(texel_bytes) {
        convert::load(depth, texel, &mut samples);
        unpremultiply(&mut samples);
        convert::store(depth, &samples, texel);
    }
}
