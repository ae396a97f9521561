//! KTX 2.0, from Khronos: a header, an index of levels, a description of the texels, keys with values, and then the
//! levels from the smallest up, each with all its faces.

use std::io::{self, Write};

use ktx2::dfd::{Basic, Block, BlockHeader, DataFormatFlags};
use ktx2::{Format, Header, Index, KeyValueDataIterator, LevelIndex, SupercompressionScheme};

use super::levels::{Levels, Samples};
use super::texels::Texels;
use super::{Compression, Layout, Shape};
use crate::io::still::source::{Decoded, Fault, Fetch, Source, read_array};
use crate::{Channels, Depth, Size};

const ORIENTATION_KEY: &str = "KTXorientation";
/// The description of the texels starts with its own length.
const LENGTH_BYTES: usize = 4;
/// In that description, the flags follow the colour model, the primaries and the curve.
const FLAGS_OFFSET: usize = LENGTH_BYTES + BlockHeader::LENGTH + 3;

pub(in crate::io::still) fn read_header(source: &Source) -> Decoded<Layout> {
    let mut reader = source.reader();
    let header = Header::from_bytes(&read_array(&mut reader)?).map_err(Fault::damaged)?;
    let first_level = LevelIndex::from_bytes(&read_array(&mut reader)?);
    let format = header.format.ok_or_else(|| Fault::Unsupported("Basis Universal compression".into()))?;
    let texels = texels(format).ok_or_else(|| Fault::Unsupported(format!("texels of the format {format:?}")))?;
    let compression = match header.supercompression_scheme {
        None => None,
        Some(SupercompressionScheme::Zstandard) => Some(Compression::Zstandard),
        Some(SupercompressionScheme::ZLIB) => Some(Compression::Zlib),
        Some(other) => return Err(Fault::Unsupported(format!("the compression {other:?}"))),
    };
    if ![1, 6].contains(&header.face_count) {
        return Err(Fault::damaged(format!("it claims {} faces", header.face_count)));
    }

    let index = header.index;
    let description = source.fetch(index.dfd_byte_offset.into(), index.dfd_byte_length.into())?;
    // The crate's parser of the whole description panics on some damage, and only the flags are needed.
    let flags = description.get(FLAGS_OFFSET).map(|&flags| DataFormatFlags::from_bits_truncate(flags));
    let pairs = source.fetch(index.kvd_byte_offset.into(), index.kvd_byte_length.into())?;
    let rows_go_up =
        KeyValueDataIterator::new(&pairs).any(|(key, value)| key == ORIENTATION_KEY && value.starts_with(b"ru"));
    Ok(Layout {
        // Zero stands for a dimension that the texture does not have.
        shape: Shape {
            size: Size::new(header.pixel_width, header.pixel_height.max(1)),
            faces: header.face_count,
            levels: header.level_count.max(1),
        },
        layers: header.layer_count.max(header.pixel_depth),
        texels,
        is_premultiplied: flags.is_some_and(|flags| flags.contains(DataFormatFlags::ALPHA_PREMULTIPLIED)),
        is_bottom_up: rows_go_up && header.face_count == 1,
        offset: first_level.byte_offset,
        has_levels_between_faces: false,
        compression,
    })
}

fn texels(format: Format) -> Option<Texels> {
    Some(match format {
        Format::R8_UNORM | Format::R8_SRGB => Texels::Plain(Channels::Grey, Depth::U8),
        Format::R8G8B8_UNORM | Format::R8G8B8_SRGB => Texels::Plain(Channels::Rgb, Depth::U8),
        Format::R8G8B8A8_UNORM | Format::R8G8B8A8_SRGB => Texels::Plain(Channels::Rgba, Depth::U8),
        Format::B8G8R8_UNORM | Format::B8G8R8_SRGB => Texels::BGR,
        Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB => Texels::BGRA,
        Format::R16_UNORM => Texels::Plain(Channels::Grey, Depth::U16),
        Format::R16G16B16_UNORM => Texels::Plain(Channels::Rgb, Depth::U16),
        Format::R16G16B16A16_UNORM => Texels::Plain(Channels::Rgba, Depth::U16),
        Format::R16_SFLOAT => Texels::Half(Channels::Grey),
        Format::R16G16B16_SFLOAT => Texels::Half(Channels::Rgb),
        Format::R16G16B16A16_SFLOAT => Texels::Half(Channels::Rgba),
        Format::R32_SFLOAT => Texels::Plain(Channels::Grey, Depth::F32),
        Format::R32G32B32_SFLOAT => Texels::Plain(Channels::Rgb, Depth::F32),
        Format::R32G32B32A32_SFLOAT => Texels::Plain(Channels::Rgba, Depth::F32),
        Format::E5B9G9R9_UFLOAT_PACK32 => Texels::SharedExponent,
        Format::B10G11R11_UFLOAT_PACK32 => Texels::SmallFloats,
        Format::BC1_RGB_UNORM_BLOCK | Format::BC1_RGB_SRGB_BLOCK => Texels::Bc1,
        Format::BC1_RGBA_UNORM_BLOCK | Format::BC1_RGBA_SRGB_BLOCK => Texels::Bc1,
        Format::BC2_UNORM_BLOCK | Format::BC2_SRGB_BLOCK => Texels::Bc2,
        Format::BC3_UNORM_BLOCK | Format::BC3_SRGB_BLOCK => Texels::Bc3,
        Format::BC6H_UFLOAT_BLOCK => Texels::Bc6h { is_signed: false },
        Format::BC6H_SFLOAT_BLOCK => Texels::Bc6h { is_signed: true },
        Format::BC7_UNORM_BLOCK | Format::BC7_SRGB_BLOCK => Texels::Bc7,
        _ => return None,
    })
}

pub(in crate::io::still) fn write(levels: &Levels, file: &mut impl Write) -> io::Result<()> {
    let shape = levels.shape;
    let format = match levels.samples {
        Samples::Srgb8 => Format::R8G8B8A8_SRGB,
        Samples::Half => Format::R16G16B16A16_SFLOAT,
        Samples::Float => Format::R32G32B32A32_SFLOAT,
    };
    let (basic, type_size) = Basic::from_format(format).map_err(io::Error::other)?;
    let block = Block::Basic(basic).to_vec();
    let description = [&((LENGTH_BYTES + block.len()) as u32).to_le_bytes()[..], &block].concat();
    // Keys are sorted. "rd" says that columns go right and rows go down.
    let writer = concat!("rewarp ", env!("CARGO_PKG_VERSION"));
    let pairs = [key_and_value(ORIENTATION_KEY, "rd"), key_and_value("KTXwriter", writer)].concat();

    let description_offset = Header::LENGTH + shape.levels as usize * LevelIndex::LENGTH;
    let header = Header {
        format: Some(format),
        type_size,
        pixel_width: shape.size.width,
        pixel_height: shape.size.height,
        pixel_depth: 0,
        layer_count: 0,
        face_count: shape.faces,
        level_count: shape.levels,
        supercompression_scheme: None,
        index: Index {
            dfd_byte_offset: description_offset as u32,
            dfd_byte_length: description.len() as u32,
            kvd_byte_offset: (description_offset + description.len()) as u32,
            kvd_byte_length: pairs.len() as u32,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    let texel_bytes = levels.samples.texel_bytes();
    let level_bytes = |level| shape.size_at(level).pixels() * u64::from(shape.faces) * texel_bytes;
    // Levels start on a multiple of a texel's size.
    let data_offset = (description_offset + description.len() + pairs.len()).next_multiple_of(texel_bytes as usize);

    let mut start = header.as_bytes().to_vec();
    for level in 0..shape.levels {
        let byte_offset = data_offset as u64 + (level + 1..shape.levels).map(level_bytes).sum::<u64>();
        let byte_length = level_bytes(level);
        start.extend(LevelIndex { byte_offset, byte_length, uncompressed_byte_length: byte_length }.as_bytes());
    }
    start.extend(description);
    start.extend(pairs);
    start.resize(data_offset, 0);
    file.write_all(&start)?;
    for level in (0..shape.levels).rev() {
        (0..shape.faces).try_for_each(|face| levels.write_face(level, face, file))?;
    }
    Ok(())
}

fn key_and_value(key: &str, value: &str) -> Vec<u8> {
    let text = format!("{key}\0{value}\0");
    let mut bytes = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    bytes.resize(bytes.len().next_multiple_of(4), 0);
    bytes
}
