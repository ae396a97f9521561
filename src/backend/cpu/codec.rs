//! SIMD conversion between stored texels and planes of floats.

use std::sync::OnceLock;

use fearless_simd::{u8x16, u8x32, u32x8};
use glam::DVec4;

use super::simd::*;
use crate::Depth;
use crate::frame::Texel;
use crate::sample::color::{self, ALPHA_BIAS};

/// The bytes of a group of the widest texel.
const MAX_GROUP_BYTES: usize = LANES * 16;

/// Calls `$function::<S, SAMPLE_BYTES, CHANNELS>` for a texel.
macro_rules! for_texel {
    ($isa:expr, $texel:expr, $function:ident $arguments:tt) => {
        for_texel!(@match $isa, $texel, $function $arguments, (1, 1) (1, 2) (1, 3) (1, 4) (2, 1) (2, 2) (2, 3) (2, 4) (4, 1) (4, 2) (4, 3) (4, 4))
    };
    (@match $isa:expr, $texel:expr, $function:ident $arguments:tt, $(($bytes:literal, $channels:literal))*) => {
        match ($texel.depth.bytes(), $texel.channels) {
            $(($bytes, $channels) => vectorized!($isa, simd => for_texel!(@call $function, $bytes, $channels, simd, $arguments)),)*
            _ => unreachable!("a texel has 1 to 4 samples of 1, 2 or 4 bytes"),
        }
    };
    (@call $function:ident, $bytes:literal, $channels:literal, $simd:ident, ($($argument:expr),*)) => {
        $function::<_, $bytes, $channels>($simd, $($argument),*)
    };
}

/// Float planes that lie `plane_len` groups apart, each with `columns` groups a row.
pub(super) struct Planes<G> {
    pub groups: G,
    pub plane_len: usize,
    pub columns: usize,
}

/// Converts `rows` rows of whole groups, which start `stride` bytes apart, to one plane per channel.
pub(super) fn unpack(isa: Isa, texel: Texel, bytes: &[u8], stride: usize, rows: usize, planes: Planes<&mut [Group]>) {
    for_texel!(isa, texel, unpack_rows(bytes, stride, rows, planes));
}

#[inline(always)]
fn unpack_rows<S: Simd, const B: usize, const C: usize>(
    simd: S,
    bytes: &[u8],
    stride: usize,
    rows: usize,
    Planes { groups, plane_len, columns }: Planes<&mut [Group]>,
) {
    let mut planes: [&mut [Group]; C] = split_planes(groups, plane_len, 0..rows * columns);
    for row in 0..rows {
        let line = &bytes[row * stride..][..columns * LANES * B * C];
        let mut lines: [&mut [Group]; C] = std::array::from_fn(|_| Default::default());
        for (line, plane) in lines.iter_mut().zip(&mut planes) {
            *line = &mut plane[row * columns..][..columns];
        }
        for (column, bytes) in (0..columns).zip(line.chunks_exact(LANES * B * C)) {
            for (line, values) in lines.iter_mut().zip(unpack_group::<S, B, C>(simd, bytes)) {
                line[column].store(values);
            }
        }
    }
}

#[inline(always)]
fn unpack_group<S: Simd, const B: usize, const C: usize>(simd: S, bytes: &[u8]) -> [f32x8<S>; C] {
    let mut channels = [splat(simd, 0.0); C];
    for (channel, values) in channels.iter_mut().enumerate() {
        let word = if B * C <= 4 {
            texel_words::<S, B, C>(simd, bytes)
                >> (8 * B * if cfg!(target_endian = "big") { C - 1 - channel } else { channel }) as u32
        } else {
            strided_words(simd, &bytes[B * channel..], B, B * C)
        };
        *values =
            if B == 4 { word.bitcast() } else { (word & (u32::MAX >> (32 - 8 * B))).bitcast::<i32x8<S>>().to_float() };
    }
    channels
}

/// Each texel of a group, as the low bytes of a lane.
#[inline(always)]
fn texel_words<S: Simd, const B: usize, const C: usize>(simd: S, bytes: &[u8]) -> u32x8<S> {
    if B * C != 3 || cfg!(target_endian = "big") {
        return strided_words(simd, bytes, B * C, B * C);
    }
    const SPREAD: [u8; 32] =
        [0, 1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 8, 9, 10, 11, 11, 4, 5, 6, 6, 7, 8, 9, 9, 10, 11, 12, 12, 13, 14, 15, 15];
    let halves = u8x16::from_slice(simd, &bytes[..16]).combine(u8x16::from_slice(simd, &bytes[8..24]));
    halves.swizzle_dyn_within_blocks(u8x32::load_array(simd, SPREAD)).bitcast()
}

/// Eight numbers of `len` bytes that start `stride` bytes apart.
#[inline(always)]
fn strided_words<S: Simd>(simd: S, bytes: &[u8], len: usize, stride: usize) -> u32x8<S> {
    let mut words = [0; LANES];
    for (lane, word) in words.iter_mut().enumerate() {
        let at = |index: usize| bytes[lane * stride + index];
        *word = match len {
            1 => at(0).into(),
            2 => u16::from_ne_bytes([at(0), at(1)]).into(),
            3 => u32::from_be_bytes([0, at(0), at(1), at(2)]),
            _ => u32::from_ne_bytes([at(0), at(1), at(2), at(3)]),
        };
    }
    u32x8::load_array(simd, words)
}

/// Where packed texels go: `count` of them in each row, at texel `start`, leaving out the planes' first `skip`.
pub(super) struct Rows<'a, 'b> {
    pub rows: &'a mut [&'b mut [u8]],
    pub start: usize,
    pub skip: usize,
    pub count: usize,
}

/// Multiplies each channel's plane by its scale, and stores the results as texels. Integers round and saturate.
pub(super) fn pack(isa: Isa, texel: Texel, scales: [f32; 4], planes: Planes<&[Group]>, target: Rows<'_, '_>) {
    for_texel!(isa, texel, pack_rows(texel, scales, planes, target));
}

#[inline(always)]
fn pack_rows<S: Simd, const B: usize, const C: usize>(
    simd: S,
    texel: Texel,
    scales: [f32; 4],
    Planes { groups, plane_len, columns }: Planes<&[Group]>,
    Rows { rows, start, skip, count }: Rows<'_, '_>,
) {
    for (row, line) in rows.iter_mut().enumerate() {
        let mut line = &mut line[start * B * C..][..count * B * C];
        let mut lines: [&[Group]; C] = [&[]; C];
        for (channel, line) in lines.iter_mut().enumerate() {
            *line = &groups[channel * plane_len + row * columns..][..columns];
        }
        let (mut column, mut lane) = (skip / LANES, skip % LANES);
        while !line.is_empty() {
            if lane == 0 && line.len() >= LANES * B * C {
                let mut chunks = line.chunks_exact_mut(LANES * B * C);
                for bytes in &mut chunks {
                    pack_group::<S, B, C>(simd, texel, scales, &lines, column, bytes);
                    column += 1;
                }
                line = chunks.into_remainder();
            } else {
                let mut whole = [0; MAX_GROUP_BYTES];
                pack_group::<S, B, C>(simd, texel, scales, &lines, column, &mut whole);
                let part;
                (part, line) = line.split_at_mut(line.len().min((LANES - lane) * B * C));
                part.copy_from_slice(&whole[lane * B * C..][..part.len()]);
                (column, lane) = (column + 1, 0);
            }
        }
    }
}

#[inline(always)]
fn pack_group<S: Simd, const B: usize, const C: usize>(
    simd: S,
    texel: Texel,
    scales: [f32; 4],
    lines: &[&[Group]; C],
    column: usize,
    bytes: &mut [u8],
) {
    let joins = B * C <= 4 && cfg!(target_endian = "little");
    let mut joined = u32x8::splat(simd, 0);
    for (channel, line) in lines.iter().enumerate() {
        let values = line[column].load(simd);
        let words: u32x8<S> = if B == 4 {
            (values * scales[channel]).bitcast()
        } else {
            // In this order a NaN passes the minimum, on x86 as on ARM, and then converts to no more than 0.
            let codes = splat(simd, texel.peak as f32).min(values.mul_add(scales[channel], 0.5));
            let codes: u32x8<S> = codes.to_int::<i32x8<S>>().max(0).bitcast();
            if B == 2 { codes << texel.padding } else { codes }
        };
        if joins {
            joined |= words << (8 * B * channel) as u32;
        } else {
            store_strided(words, &mut bytes[B * channel..], B, B * C);
        }
    }
    if joins && B * C < 4 {
        let mut squeeze = [0; 16];
        for (index, from) in squeeze[..4 * B * C].iter_mut().enumerate() {
            *from = (index / (B * C) * 4 + index % (B * C)) as u8;
        }
        let (low, high) =
            joined.to_bytes().swizzle_dyn_within_blocks(u8x32::block_splat(u8x16::load_array(simd, squeeze))).split();
        bytes[..4 * B * C].copy_from_slice(&low.to_array()[..4 * B * C]);
        bytes[4 * B * C..8 * B * C].copy_from_slice(&high.to_array()[..4 * B * C]);
    } else if joins {
        joined.to_bytes().store_slice(&mut bytes[..32]);
    }
}

/// The reverse of [`strided_words`], for 1, 2 or 4 bytes.
#[inline(always)]
fn store_strided<S: Simd>(words: u32x8<S>, bytes: &mut [u8], len: usize, stride: usize) {
    let bytes = &mut bytes[..(LANES - 1) * stride + len];
    for (lane, word) in words.to_array().into_iter().enumerate() {
        match len {
            1 => bytes[lane * stride] = word as u8,
            2 => bytes[lane * stride..][..2].copy_from_slice(&(word as u16).to_ne_bytes()),
            _ => bytes[lane * stride..][..4].copy_from_slice(&word.to_ne_bytes()),
        }
    }
}

/// The space that filtering happens in. Colours stay in the source's codes unless they are made linear, which saves
/// a multiplication per sample; alpha runs from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Space {
    pub source: Texel,
    pub linear: bool,
    /// Off where no two texels are ever mixed.
    pub premultiplies: bool,
}

impl Space {
    /// The value of white.
    fn white(&self) -> f32 {
        if self.linear { 1.0 } else { self.source.unit() as f32 }
    }

    /// The planes' values for a working colour, in the channel order of `target`.
    pub(super) fn constant(&self, working: DVec4, target: Texel) -> [f32; 4] {
        let color = if self.premultiplies { working } else { color::from_working(target, working, false) };
        std::array::from_fn(|channel| {
            if channel < target.colors() { color[channel] as f32 * self.white() } else { color.w as f32 }
        })
    }

    /// Takes the first `len` groups of a texel's freshly unpacked planes into this space.
    pub(super) fn enter(&self, isa: Isa, planes: &mut [Group], plane_len: usize, len: usize) {
        let (colors, alpha) = planes.split_at_mut(self.source.colors() * plane_len);
        if self.linear {
            let table = linear_table(self.source.depth);
            for value in colors.chunks_mut(plane_len).flat_map(|plane| flat_mut(&mut plane[..len])) {
                *value = table[*value as usize];
            }
        }
        if self.source.alpha {
            let (scale, bias) =
                ((self.source.unit() as f32).recip(), if self.premultiplies { ALPHA_BIAS as f32 } else { 0.0 });
            vectorized!(isa, simd => for (index, alpha) in alpha[..len].iter_mut().enumerate() {
                let weight = alpha.load(simd).mul_add(scale, bias);
                alpha.store(weight);
                if self.premultiplies {
                    for channel in 0..self.source.colors() {
                        let color = &mut colors[channel * plane_len + index];
                        color.store(color.load(simd) * weight);
                    }
                }
            });
        }
    }

    /// Undoes [`enter`](Self::enter) for the planes of `target`, and returns the scales that [`pack`] needs.
    pub(super) fn leave(
        &self,
        isa: Isa,
        target: Texel,
        planes: &mut [Group],
        plane_len: usize,
        len: usize,
    ) -> [f32; 4] {
        let (colors, alpha) = planes.split_at_mut(target.colors() * plane_len);
        if target.alpha && self.premultiplies {
            let alpha = &mut alpha[..len];
            match target.colors() {
                1 => vectorized!(isa, simd => divide_by_alpha::<_, 1>(simd, colors, plane_len, alpha)),
                _ => vectorized!(isa, simd => divide_by_alpha::<_, 3>(simd, colors, plane_len, alpha)),
            }
        }
        if self.linear {
            vectorized!(isa, simd => for plane in colors.chunks_mut(plane_len) {
                for group in &mut plane[..len] {
                    group.store(linear_to_srgb(group.load(simd)));
                }
            });
        }
        std::array::from_fn(|channel| target.peak as f32 / if channel < target.colors() { self.white() } else { 1.0 })
    }
}

#[inline(always)]
fn divide_by_alpha<S: Simd, const COLORS: usize>(simd: S, colors: &mut [Group], plane_len: usize, alpha: &mut [Group]) {
    let mut planes: [&mut [Group]; COLORS] = split_planes(colors, plane_len, 0..alpha.len());
    for (index, alpha) in alpha.iter_mut().enumerate() {
        let (weight, zero) = (alpha.load(simd), splat(simd, 0.0));
        let inverse = weight.simd_eq(0.0).select(zero, splat(simd, 1.0) / weight);
        for plane in &mut planes {
            let color = &mut plane[index];
            color.store(color.load(simd) * inverse);
        }
        alpha.store(weight.simd_lt(2.0 * ALPHA_BIAS as f32).select(zero, weight));
    }
}

fn linear_table(depth: Depth) -> &'static [f32] {
    static TABLES: [OnceLock<Vec<f32>>; 2] = [const { OnceLock::new() }; 2];
    let (table, peak) = if depth == Depth::U8 { (&TABLES[0], 255) } else { (&TABLES[1], 65535) };
    table.get_or_init(|| {
        (0..=peak).map(|code| color::srgb_to_linear(f64::from(code) / f64::from(peak)) as f32).collect()
    })
}

/// The sRGB curve, within 1e-6 from 0 to 2. The power 1/2.4 is a cube root times that root's fourth root.
#[inline(always)]
fn linear_to_srgb<S: Simd>(value: f32x8<S>) -> f32x8<S> {
    const KNEE: f32 = 0.003_130_8;
    /// Two thirds of the exponent's bias: a third of a float's bits plus this is its cube root within 4%.
    const ROOT_BIAS: f32 = 709_921_077.0;
    let x = value.max(KNEE);
    let bits: f32x8<S> = x.bitcast::<i32x8<S>>().to_float();
    let mut root: f32x8<S> = bits.mul_add(1.0 / 3.0, ROOT_BIAS).to_int::<i32x8<S>>().bitcast();
    for _ in 0..2 {
        let cube = root * root * root;
        root *= (cube + x + x) / (cube + cube + x);
    }
    value.simd_le(KNEE).select(value * 12.92, (root * root.sqrt().sqrt()).mul_add(1.055, -0.055))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Channels;

    #[test]
    fn packing_saturates_and_makes_nan_zero() {
        let mut groups = [Group::ZERO];
        let values = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e20, -1e20, -0.7, 17.49, 17.5];
        flat_mut(&mut groups).copy_from_slice(&values);
        for isa in [Isa::detect(), Isa::baseline()] {
            let mut bytes = [1; LANES];
            let target = Rows { rows: &mut [&mut bytes[..]], start: 0, skip: 0, count: LANES };
            let planes = Planes { groups: &groups[..], plane_len: 1, columns: 1 };
            pack(isa, Texel::packed(Channels::Grey, Depth::U8), [1.0; 4], planes, target);
            assert_eq!(bytes, [0, 255, 0, 255, 0, 0, 17, 18], "{isa:?}");
        }
    }
}
