//! SIMD conversion between stored texels and planes of floats.

use fearless_simd::{u8x16, u8x32, u32x8, u64x4};

use super::simd::*;
use crate::frame::Texel;
use crate::{Depth, Rect};

/// The bytes of a group of the widest texel.
const MAX_GROUP_BYTES: usize = LANES * 16;

/// Calls `$function::<S, SAMPLE_BYTES, CHANNELS>` for a texel whose samples have one of these sizes.
macro_rules! for_texel {
    ($isa:expr, $texel:expr, [$($bytes:literal),*], $function:ident $arguments:tt) => {
        match ($texel.depth.bytes(), $texel.channels) {
            $(
                ($bytes, 1) => vectorized!($isa, simd => for_texel!(@call $function, $bytes, 1, simd, $arguments)),
                ($bytes, 2) => vectorized!($isa, simd => for_texel!(@call $function, $bytes, 2, simd, $arguments)),
                ($bytes, 3) => vectorized!($isa, simd => for_texel!(@call $function, $bytes, 3, simd, $arguments)),
                ($bytes, 4) => vectorized!($isa, simd => for_texel!(@call $function, $bytes, 4, simd, $arguments)),
            )*
            _ => unreachable!("a texel has 1 to 4 samples, and only integers are paired"),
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

/// `rows` rows of whole groups of texels, which start `stride` bytes apart.
#[derive(Clone, Copy)]
pub(super) struct Stored<'a> {
    pub texel: Texel,
    pub bytes: &'a [u8],
    pub stride: usize,
    pub rows: usize,
}

/// Converts texels to one plane of floats per channel.
pub(super) fn unpack(isa: Isa, stored: Stored<'_>, planes: Planes<&mut [Group]>) {
    for_texel!(isa, stored.texel, [1, 2, 4], unpack_rows(stored, planes, false));
}

/// Converts integer texels to one plane of `Cells::RowPairs` per channel. The last row is paired with itself.
pub(super) fn unpack_row_pairs(isa: Isa, stored: Stored<'_>, planes: Planes<&mut [Group]>) {
    for_texel!(isa, stored.texel, [1, 2], unpack_rows(stored, planes, true));
}

#[inline(always)]
fn unpack_rows<S: Simd, const B: usize, const C: usize>(
    simd: S,
    Stored { texel, bytes, stride, rows }: Stored<'_>,
    Planes { groups, plane_len, columns }: Planes<&mut [Group]>,
    in_pairs: bool,
) {
    let mut planes: [&mut [Group]; C] = split_planes(groups, plane_len, 0..rows * columns);
    let line_of = |row: usize| bytes[row * stride..][..columns * LANES * B * C].chunks_exact(LANES * B * C);
    for row in 0..rows {
        let mut lines: [&mut [Group]; C] = std::array::from_fn(|_| Default::default());
        for (line, plane) in lines.iter_mut().zip(&mut planes) {
            *line = &mut plane[row * columns..][..columns];
        }
        let below = if in_pairs { (row + 1).min(rows - 1) } else { row };
        for (column, (bytes, below)) in (0..columns).zip(line_of(row).zip(line_of(below))) {
            if B * C > 4 && C > 2 && !in_pairs {
                for (line, words) in lines.iter_mut().zip(split_wide::<S, B, C>(simd, bytes)) {
                    line[column].store(if B == 4 { words } else { words.bitcast::<i32x8<S>>().to_float() });
                }
                continue;
            }
            for (channel, line) in lines.iter_mut().enumerate() {
                line[column].store(match in_pairs {
                    true => row_pairs::<S, B, C>(simd, texel, [bytes, below], channel),
                    false => channel_floats::<S, B, C>(simd, bytes, channel),
                });
            }
        }
    }
}

/// Converts one channel of eight integer planes to a stack, in which each texel is a vector with a lane for each plane.
/// `stored` has the shape of every plane, and each row of the stack has `8 * columns` texels.
pub(super) fn unpack_stack(isa: Isa, stored: Stored<'_>, layers: &Layers<'_>, columns: usize, stack: &mut [Group]) {
    for_texel!(isa, stored.texel, [1, 2], unpack_layers(stored, layers, columns, stack));
}

/// What goes into a stack.
pub(super) struct Layers<'a> {
    pub planes: [&'a [u8]; LANES],
    pub channel: usize,
    /// Whether the stack holds `Cells::RowPairs`.
    pub in_pairs: bool,
}

#[inline(always)]
fn unpack_layers<S: Simd, const B: usize, const C: usize>(
    simd: S,
    Stored { texel, stride, rows, .. }: Stored<'_>,
    &Layers { planes, channel, in_pairs }: &Layers<'_>,
    columns: usize,
    stack: &mut [Group],
) {
    let (len, channel) = ((rows - 1) * stride + columns * LANES * B * C, channel.min(C - 1));
    // With one length, one check of bounds serves all the planes.
    let mut trimmed: [&[u8]; LANES] = [&[]; LANES];
    for (trimmed, plane) in trimmed.iter_mut().zip(&planes) {
        *trimmed = &plane[..len];
    }
    for (row, line) in stack.as_chunks_mut::<LANES>().0.chunks_exact_mut(columns).take(rows).enumerate() {
        let below = (row + 1).min(rows - 1);
        for (column, texels) in line.iter_mut().enumerate() {
            let (here, below) = (row * stride + column * LANES * B * C, below * stride + column * LANES * B * C);
            let mut layers = [splat(simd, 0.0); LANES];
            if in_pairs {
                for (layer, plane) in layers.iter_mut().zip(&trimmed) {
                    let rows = [&plane[here..][..LANES * B * C], &plane[below..][..LANES * B * C]];
                    *layer = row_pairs::<S, B, C>(simd, texel, rows, channel);
                }
            } else {
                for (layer, plane) in layers.iter_mut().zip(&trimmed) {
                    *layer = channel_floats::<S, B, C>(simd, &plane[here..][..LANES * B * C], channel);
                }
            }
            for (texel, layers) in texels.iter_mut().zip(&transpose(layers)) {
                texel.store(*layers);
            }
        }
    }
}

/// Eight samples of `B` bytes that lie side by side.
#[inline(always)]
pub(super) fn load_samples<S: Simd, const B: usize>(simd: S, bytes: &[u8]) -> f32x8<S> {
    channel_floats::<S, B, 1>(simd, bytes, 0)
}

/// One channel of a group of texels.
#[inline(always)]
fn channel_floats<S: Simd, const B: usize, const C: usize>(simd: S, bytes: &[u8], channel: usize) -> f32x8<S> {
    let words = channel_words::<S, B, C>(simd, bytes, channel);
    if B == 4 { words.bitcast() } else { words.bitcast::<i32x8<S>>().to_float() }
}

/// One channel of a group of integer texels and of the group below it, as `Cells::RowPairs`.
#[inline(always)]
fn row_pairs<S: Simd, const B: usize, const C: usize>(
    simd: S,
    texel: Texel,
    [upper, lower]: [&[u8]; 2],
    channel: usize,
) -> f32x8<S> {
    let pairs = channel_words::<S, B, C>(simd, upper, channel) | channel_words::<S, B, C>(simd, lower, channel) << 16;
    // The mask drops stray bits, which could make a pair negative, or a NaN as a float.
    if B == 2 { (pairs >> texel.padding) & (texel.peak * 0x1_0001) } else { pairs }.bitcast()
}

/// The samples of one channel in a group of texels.
#[inline(always)]
fn channel_words<S: Simd, const B: usize, const C: usize>(simd: S, bytes: &[u8], channel: usize) -> u32x8<S> {
    if B * C > 4 {
        return strided_words(simd, &bytes[B * channel..], B, B * C);
    }
    let place = if cfg!(target_endian = "big") { C - 1 - channel } else { channel };
    (texel_words::<S, B, C>(simd, bytes) >> (8 * B * place) as u32) & (u32::MAX >> (32 - 8 * B))
}

/// The bits of each channel in a group of texels that have three or four samples of two or four bytes.
#[inline(always)]
fn split_wide<S: Simd, const B: usize, const C: usize>(simd: S, bytes: &[u8]) -> [f32x8<S>; 4] {
    let mut texels = [f32x4::splat(simd, 0.0); LANES];
    for (index, texel) in texels.iter_mut().enumerate() {
        // Four samples are loaded, so the last texel of three is loaded from one sample sooner.
        let start = (index * C).min(LANES * C - 4);
        let words: [u32; 4] = match &bytes[start * B..][..4 * B] {
            bytes if B == 2 => {
                let [a, b, c, d]: [u16; 4] = bytemuck::pod_read_unaligned(bytes);
                [a.into(), b.into(), c.into(), d.into()]
            }
            bytes => bytemuck::pod_read_unaligned(bytes),
        };
        let words = f32x4::load_array(simd, bytemuck::cast(words));
        *texel = if start == index * C { words } else { words.rotate_elements_left::<1>() };
    }
    let [a, b, c, d, e, f, g, h] = texels;
    transpose_halves([a.combine(e), b.combine(f), c.combine(g), d.combine(h)])
}

/// The reverse of [`split_wide`].
#[inline(always)]
fn join_wide<S: Simd, const B: usize, const C: usize>(channels: [f32x8<S>; 4], bytes: &mut [u8]) {
    let (pairs, bytes) = (transpose_halves(channels), &mut bytes[..LANES * B * C]);
    for index in 0..LANES {
        let halves = pairs[index % 4].split();
        let words: [u32; 4] = bytemuck::cast(if index < 4 { halves.0 } else { halves.1 }.to_array());
        let shorts = [words[0] as u16, words[1] as u16, words[2] as u16, words[3] as u16];
        let samples: &[u8] = if B == 2 { bytemuck::cast_slice(&shorts) } else { bytemuck::cast_slice(&words) };
        // After a texel of three, the next one overwrites the fourth sample.
        let len = if index + 1 < LANES { 4 * B } else { C * B };
        bytes[index * B * C..][..len].copy_from_slice(&samples[..len]);
    }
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

impl<'a, 'b> Rows<'a, 'b> {
    /// For `part` of a tile, in `rows` that hold `area`.
    pub(super) fn of(rows: &'a mut [&'b mut [u8]], area: Rect, tile: Rect, part: Rect) -> Self {
        let rows = &mut rows[(part.y - area.y) as usize..][..part.height as usize];
        Self { rows, start: (part.x - area.x) as usize, skip: (part.x - tile.x) as usize, count: part.width as usize }
    }
}

/// Stores texels of up to four bytes, each of which is the low bytes of a lane in the first plane.
pub(super) fn pack_joined(isa: Isa, texel: Texel, planes: Planes<&[Group]>, target: Rows<'_, '_>) {
    for_texel!(isa, Texel::lanes(texel.bytes(), Depth::U8), [1], pack_joined_rows(planes, target));
}

#[inline(always)]
fn pack_joined_rows<S: Simd, const B: usize, const C: usize>(
    simd: S,
    Planes { groups, columns, .. }: Planes<&[Group]>,
    Rows { rows, start, skip, count }: Rows<'_, '_>,
) {
    let is_whole = count == columns * LANES;
    let mut padded = vec![0; if is_whole { 0 } else { columns * LANES * C }];
    for (line, groups) in rows.iter_mut().zip(groups.chunks_exact(columns)) {
        let line = &mut line[start * C..][..count * C];
        let bytes = if is_whole { &mut *line } else { &mut padded[..] };
        for (bytes, group) in bytes.chunks_exact_mut(LANES * C).zip(groups) {
            store_joined::<S, C>(group.load(simd).bitcast(), bytes);
        }
        if !is_whole {
            line.copy_from_slice(&padded[skip * C..][..count * C]);
        }
    }
}

/// Multiplies each channel's plane by its scale, and stores the results as texels. Integers round and saturate.
pub(super) fn pack(isa: Isa, texel: Texel, scales: [f32; 4], planes: Planes<&[Group]>, target: Rows<'_, '_>) {
    for_texel!(isa, texel, [1, 2, 4], pack_rows(texel, scales, planes, target));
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
        let mut column = skip / LANES;
        let mut lane = skip % LANES;
        if B * C == 1 && lane == 0 {
            let (blocks, rest) = line.as_chunks_mut();
            for (bytes, groups) in blocks.iter_mut().zip(lines[0][column..].as_chunks().0) {
                pack_bytes(simd, groups, scales[0]).store_array(bytes);
            }
            column += 4 * blocks.len();
            line = rest;
        }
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

/// Four groups of one channel as bytes. Narrowing saturates, and takes a NaN's integer to 0.
#[inline(always)]
fn pack_bytes<S: Simd>(simd: S, groups: &[Group; 4], scale: f32) -> u8x32<S> {
    let mut codes = [i32x8::splat(simd, 0); 4];
    for (code, group) in codes.iter_mut().zip(groups) {
        *code = splat(simd, 255.0).min(group.load(simd).mul_add(scale, 0.5)).to_int();
    }
    narrow_to_bytes(codes)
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
    let is_wide = B * C > 4 && C > 2;
    let (mut joined, mut channels) = (u32x8::splat(simd, 0), [splat(simd, 0.0); 4]);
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
        } else if is_wide {
            channels[channel] = words.bitcast();
        } else {
            store_strided(words, &mut bytes[B * channel..], B, B * C);
        }
    }
    match B * C {
        _ if is_wide => join_wide::<S, B, C>(channels, bytes),
        _ if !joins => {}
        1 => store_joined::<S, 1>(joined, bytes),
        2 => store_joined::<S, 2>(joined, bytes),
        3 => store_joined::<S, 3>(joined, bytes),
        _ => store_joined::<S, 4>(joined, bytes),
    }
}

/// Stores the low `N` bytes of each lane side by side, on a little-endian machine.
#[inline(always)]
fn store_joined<S: Simd, const N: usize>(joined: u32x8<S>, bytes: &mut [u8]) {
    if N == 4 {
        return joined.to_bytes().store_slice(&mut bytes[..32]);
    }
    let mut squeeze = [0; 16];
    for (index, from) in squeeze[..4 * N].iter_mut().enumerate() {
        *from = (index / N * 4 + index % N) as u8;
    }
    let squeeze = u8x32::block_splat(u8x16::load_array(joined.simd, squeeze));
    let squeezed = joined.to_bytes().swizzle_dyn_within_blocks(squeeze).bitcast();
    let (low, high) = join_halves::<S, N>(squeezed).bitcast::<u64x4<S>>().split();
    if N == 1 {
        return bytes[..8].copy_from_slice(&low[0].to_ne_bytes());
    }
    low.to_bytes().store_slice(&mut bytes[..16]);
    if N == 3 {
        bytes[16..24].copy_from_slice(&high[0].to_ne_bytes());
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
