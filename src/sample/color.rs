//! From stored texels to the values that are filtered, and back.
//!
//! A working colour has up to three colour channels, premultiplied, and alpha in `w`. A texel with four bands of data
//! has no alpha, and its working colour is its samples.

use glam::{DVec3, DVec4, Vec4Swizzles};

use crate::Depth;
use crate::frame::Texel;

/// Added to alpha before premultiplying, so that wholly transparent areas keep their colour.
/// It is too small to tint any pixel that can be seen.
pub(crate) const ALPHA_BIAS: f64 = 1.0 / (1_u64 << 40) as f64;

/// Decodes the sRGB curve of IEC 61966-2-1.
pub(crate) fn srgb_to_linear(value: f64) -> f64 {
    if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
}

/// Applies the sRGB curve.
pub(crate) fn linear_to_srgb(value: f64) -> f64 {
    if value <= 0.003_130_8 { value * 12.92 } else { 1.055 * value.powf(1.0 / 2.4) - 0.055 }
}

/// The samples of the texel at the start of `bytes`, with 1 for white. Unused colours are 0, and no alpha is 1.
pub(crate) fn read(texel: Texel, bytes: &[u8]) -> DVec4 {
    let sample = |index: usize| {
        let stored = match texel.depth {
            Depth::U8 => f64::from(bytes[index]),
            Depth::U16 => bytemuck::pod_read_unaligned::<u16>(&bytes[2 * index..][..2]).into(),
            Depth::F32 => bytemuck::pod_read_unaligned::<f32>(&bytes[4 * index..][..4]).into(),
        };
        stored / f64::from(texel.unit())
    };
    let color = DVec3::from(std::array::from_fn(|index| if index < texel.colors() { sample(index) } else { 0.0 }));
    color.extend(if texel.alpha || texel.colors() == 4 { sample(texel.channels - 1) } else { 1.0 })
}

/// The reverse of [`read`]. Integers are rounded and saturate.
pub(crate) fn write(texel: Texel, samples: DVec4, bytes: &mut [u8]) {
    for index in 0..texel.channels {
        let value = if index < texel.colors() { samples[index] } else { samples.w };
        let code = || ((value.clamp(0.0, 1.0) * f64::from(texel.peak) + 0.5) as u16) << texel.padding;
        match texel.depth {
            Depth::U8 => bytes[index] = code() as u8,
            Depth::U16 => bytes[2 * index..][..2].copy_from_slice(&code().to_ne_bytes()),
            Depth::F32 => bytes[4 * index..][..4].copy_from_slice(&(value as f32).to_ne_bytes()),
        }
    }
}

/// The working colour of straight samples.
pub(crate) fn to_working(texel: Texel, samples: DVec4, linear: bool) -> DVec4 {
    if texel.colors() == 4 {
        return samples;
    }
    let color = if linear { samples.xyz().map(srgb_to_linear) } else { samples.xyz() };
    let alpha = samples.w + ALPHA_BIAS;
    (color * alpha).extend(alpha)
}

/// The reverse of [`to_working`].
pub(crate) fn from_working(texel: Texel, working: DVec4, linear: bool) -> DVec4 {
    if texel.colors() == 4 {
        return working;
    }
    let color = if working.w == 0.0 { DVec3::ZERO } else { working.xyz() / working.w };
    let color = if linear { color.map(linear_to_srgb) } else { color };
    color.extend(if working.w < 2.0 * ALPHA_BIAS { 0.0 } else { working.w - ALPHA_BIAS })
}
