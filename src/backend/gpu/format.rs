//! Which texture formats hold which texels.

use wgpu::TextureFormat;

use crate::frame::Texel;
use crate::{Depth, Size};

/// The formats that can hold a texel. The first needs no device feature, and is the one that uploads use.
/// No format has three channels, so those take four.
pub(super) fn candidates(texel: Texel) -> &'static [TextureFormat] {
    use TextureFormat as F;
    match (texel.depth, texel.channels) {
        (Depth::U8, 1) => &[F::R8Unorm],
        (Depth::U8, 2) => &[F::Rg8Unorm],
        (Depth::U8, _) => &[F::Rgba8Unorm, F::Rgba8UnormSrgb, F::Bgra8Unorm, F::Bgra8UnormSrgb],
        (Depth::U16, 1) => &[F::R16Uint, F::R16Unorm],
        (Depth::U16, 2) => &[F::Rg16Uint, F::Rg16Unorm],
        (Depth::U16, _) => &[F::Rgba16Uint, F::Rgba16Unorm],
        (Depth::F32, 1) => &[F::R32Float, F::R16Float],
        (Depth::F32, 2) => &[F::Rg32Float, F::Rg16Float],
        (Depth::F32, _) => &[F::Rgba32Float, F::Rgba16Float],
    }
}

pub(super) fn for_upload(texel: Texel) -> TextureFormat {
    candidates(texel)[0]
}

/// How many of a plane's texels one texel of a texture holds.
pub(super) fn packing(texel: Texel, format: TextureFormat) -> u32 {
    if texel.channels == 1 { format.components().into() } else { 1 }
}

/// The format of the pyramid over a `source` texture. Shaders read the same numbers from both.
pub(super) fn for_pyramid(texel: Texel, source: TextureFormat) -> TextureFormat {
    if texel.depth == Depth::U16 || packing(texel, source) > 1 { source } else { for_upload(texel) }
}

/// The WGSL name of a format that every device can write from a shader.
pub(super) fn storage_name(format: TextureFormat) -> Option<&'static str> {
    match format {
        TextureFormat::Rgba8Unorm => Some("rgba8unorm"),
        TextureFormat::Rgba16Uint => Some("rgba16uint"),
        TextureFormat::Rgba16Float => Some("rgba16float"),
        TextureFormat::R32Float => Some("r32float"),
        TextureFormat::Rgba32Float => Some("rgba32float"),
        _ => None,
    }
}

pub(super) fn is_integer(format: TextureFormat) -> bool {
    format.sample_type(None, None) == Some(wgpu::TextureSampleType::Uint)
}

pub(super) fn texel_bytes(format: TextureFormat) -> usize {
    format.block_copy_size(None).unwrap_or(0) as usize
}

pub(super) fn extent(size: Size) -> wgpu::Extent3d {
    wgpu::Extent3d { width: size.width, height: size.height, depth_or_array_layers: 1 }
}
