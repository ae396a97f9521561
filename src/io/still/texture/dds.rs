//! DDS, from Direct3D: a header, a second one since Direct3D 10, and then each face with all its levels.

use std::io::{self, Seek, Write};

use ddsfile::{
    AlphaMode, Caps, Caps2, D3D10ResourceDimension, D3DFormat, DxgiFormat, FourCC, Header, Header10, MiscFlag,
    PixelFormatFlags,
};

use super::levels::{Levels, Samples};
use super::texels::Texels;
use super::{Layout, Shape};
use crate::io::still::source::{Decoded, Fault, Source};
use crate::{Channels, Depth, Size};

const MAGIC: &[u8] = b"DDS ";

impl From<ddsfile::Error> for Fault {
    fn from(error: ddsfile::Error) -> Self {
        match error {
            ddsfile::Error::Io(cause) => cause.into(),
            other => Self::damaged(other),
        }
    }
}

pub(in crate::io::still) fn read_header(source: &Source) -> Decoded<Layout> {
    let mut reader = source.section(MAGIC.len() as u64, source.len);
    let header = Header::read(&mut reader)?;
    let has_second_header = header.spf.fourcc == Some(FourCC(FourCC::DX10));
    let second = has_second_header.then(|| Header10::read(&mut reader)).transpose()?;

    let old_format = D3DFormat::try_from_pixel_format(&header.spf);
    let texels = match (&second, old_format) {
        (Some(second), _) => texels(second.dxgi_format).ok_or_else(|| format!("the format {:?}", second.dxgi_format)),
        (None, Some(format)) => old_texels(format).ok_or_else(|| format!("the format {format:?}")),
        (None, None) => Err(header.spf.fourcc.as_ref().map_or("an uncommon packing".into(), |FourCC(code)| {
            format!("the format {}", code.to_le_bytes().escape_ascii())
        })),
    };
    let is_old_cube = header.caps2.contains(Caps2::CUBEMAP);
    if second.is_none() && is_old_cube && !header.caps2.contains(Caps2::CUBEMAP_ALLFACES) {
        return Err(Fault::Unsupported("only some of a cube's faces".into()));
    }
    let is_cube = is_old_cube || second.as_ref().is_some_and(|second| second.misc_flag.contains(MiscFlag::TEXTURECUBE));
    Ok(Layout {
        shape: Shape {
            size: Size::new(header.width, header.height),
            faces: if is_cube { 6 } else { 1 },
            levels: header.mip_map_count.unwrap_or(1).max(1),
        },
        layers: second.as_ref().map_or(1, |second| second.array_size).max(header.depth.unwrap_or(1)),
        texels: texels.map_err(|kind| Fault::Unsupported(format!("texels of {kind}")))?,
        is_premultiplied: second.is_some_and(|second| second.alpha_mode == AlphaMode::PreMultiplied)
            || matches!(old_format, Some(D3DFormat::DXT2 | D3DFormat::DXT4)),
        is_bottom_up: false,
        offset: reader.stream_position()?,
        has_levels_between_faces: true,
        compression: None,
    })
}

fn texels(format: DxgiFormat) -> Option<Texels> {
    use DxgiFormat::*;
    Some(match format {
        R8_UNorm => Texels::Plain(Channels::Grey, Depth::U8),
        R8G8B8A8_UNorm | R8G8B8A8_UNorm_sRGB | R8G8B8A8_Typeless => Texels::Plain(Channels::Rgba, Depth::U8),
        B8G8R8A8_UNorm | B8G8R8A8_UNorm_sRGB | B8G8R8A8_Typeless => Texels::BGRA,
        B8G8R8X8_UNorm | B8G8R8X8_UNorm_sRGB | B8G8R8X8_Typeless => Texels::BGRX,
        R16_UNorm => Texels::Plain(Channels::Grey, Depth::U16),
        R16G16B16A16_UNorm => Texels::Plain(Channels::Rgba, Depth::U16),
        R16_Float => Texels::Half(Channels::Grey),
        R16G16B16A16_Float => Texels::Half(Channels::Rgba),
        R32_Float => Texels::Plain(Channels::Grey, Depth::F32),
        R32G32B32_Float => Texels::Plain(Channels::Rgb, Depth::F32),
        R32G32B32A32_Float => Texels::Plain(Channels::Rgba, Depth::F32),
        R9G9B9E5_SharedExp => Texels::SharedExponent,
        R11G11B10_Float => Texels::SmallFloats,
        BC1_UNorm | BC1_UNorm_sRGB | BC1_Typeless => Texels::Bc1,
        BC2_UNorm | BC2_UNorm_sRGB | BC2_Typeless => Texels::Bc2,
        BC3_UNorm | BC3_UNorm_sRGB | BC3_Typeless => Texels::Bc3,
        BC6H_UF16 => Texels::Bc6h { is_signed: false },
        BC6H_SF16 => Texels::Bc6h { is_signed: true },
        BC7_UNorm | BC7_UNorm_sRGB | BC7_Typeless => Texels::Bc7,
        _ => return None,
    })
}

/// Direct3D 9 names channels from the highest bits down, which is the reverse of their order in a file.
fn old_texels(format: D3DFormat) -> Option<Texels> {
    use D3DFormat::*;
    Some(match format {
        L8 => Texels::Plain(Channels::Grey, Depth::U8),
        A8L8 => Texels::Plain(Channels::GreyAlpha, Depth::U8),
        L16 => Texels::Plain(Channels::Grey, Depth::U16),
        R8G8B8 => Texels::BGR,
        A8R8G8B8 => Texels::BGRA,
        X8R8G8B8 => Texels::BGRX,
        X8B8G8R8 => Texels::RGBX,
        A8B8G8R8 => Texels::Plain(Channels::Rgba, Depth::U8),
        A16B16G16R16 => Texels::Plain(Channels::Rgba, Depth::U16),
        R16F => Texels::Half(Channels::Grey),
        A16B16G16R16F => Texels::Half(Channels::Rgba),
        R32F => Texels::Plain(Channels::Grey, Depth::F32),
        A32B32G32R32F => Texels::Plain(Channels::Rgba, Depth::F32),
        DXT1 => Texels::Bc1,
        DXT2 | DXT3 => Texels::Bc2,
        DXT4 | DXT5 => Texels::Bc3,
        _ => return None,
    })
}

pub(in crate::io::still) fn write(levels: &Levels, file: &mut impl Write) -> io::Result<()> {
    let Shape { size, faces, levels: count } = levels.shape;
    let format = match levels.samples {
        Samples::Srgb8 => DxgiFormat::R8G8B8A8_UNorm_sRGB,
        Samples::Half => DxgiFormat::R16G16B16A16_Float,
        Samples::Float => DxgiFormat::R32G32B32A32_Float,
    };
    let is_cube = faces == 6;
    let cube_caps = is_cube.then_some(Caps2::CUBEMAP | Caps2::CUBEMAP_ALLFACES);
    let header = Header::new_dxgi(size.height, size.width, None, format, Some(count), None, cube_caps);
    let mut header = header.map_err(io::Error::other)?;
    header.caps.set(Caps::COMPLEX, is_cube || count > 1);
    // The crate also sets the flag for colour masks, and readers that test it first never look at the second header.
    header.spf.flags = PixelFormatFlags::FOURCC;
    header.spf.rgb_bit_count = None;
    let alpha = if levels.has_alpha { AlphaMode::Straight } else { AlphaMode::Opaque };
    let second = Header10::new(format, is_cube, D3D10ResourceDimension::Texture2D, 1, alpha);

    file.write_all(MAGIC)?;
    header.write(file).and_then(|()| second.write(file)).map_err(io::Error::other)?;
    for face in 0..faces {
        (0..count).try_for_each(|level| levels.write_face(level, face, file))?;
    }
    Ok(())
}
