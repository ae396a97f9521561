//! Bilinear interpolation, eight samples at a time. Each sample loads two neighbours at once from each of two rows.
#![allow(unsafe_code)]

use bytemuck::Pod;
use fearless_simd::{f64x4, i16x16, u32x8};

use super::gather::{Gatherer, Level, Texels};
use super::locate::{Locator, Offsets};
use super::points::{CHUNK, Colors, Points, Positions};
use super::simd::*;
use super::weight_table::FIXED_ONE;
use super::window::Window;
use crate::Depth;
use crate::frame::{Plane, Texel};
use crate::sample::color::ALPHA_BIAS;
use crate::sample::lattice::Bounds;

/// A group's offsets, and how far across and down from them its samples lie. For row pairs, `down` is both rows' weights.
#[derive(Clone, Copy, Default)]
struct Located {
    offsets: Offsets,
    across: Group,
    down: Group,
}

#[inline(always)]
fn locate<S: Simd, const TEXEL_LEN: usize>(locator: Locator, positions: Positions<'_, S>, located: &mut [Located]) {
    let mut located = located.iter_mut();
    for position in positions {
        let Some(located) = located.next() else { return };
        let (across, down) = locator.locate::<S, TEXEL_LEN>(position, &mut located.offsets);
        located.across.store(across);
        located.down.store(down);
    }
}

#[inline(always)]
pub(super) fn filter_floats<S: Simd>(simd: S, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 2, 2);
    let mut located = [Located::default(); CHUNK];
    for chunk in points.chunks() {
        locate::<S, 1>(locator, points.positions(simd, chunk.clone()), &mut located);
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            for (result, located) in colors.plane(channel)[chunk.clone()].iter_mut().zip(&located) {
                // SAFETY: offsets are at most `limit`, which leaves room for two floats on this row and the next.
                let [upper, lower] = unsafe { both_rows(simd, plane, locator.stride, &located.offsets) };
                let across = located.across.load(simd);
                let upper = (upper.1 - upper.0).mul_add(across, upper.0);
                let lower = (lower.1 - lower.0).mul_add(across, lower.0);
                result.store((lower - upper).mul_add(located.down.load(simd), upper));
            }
        }
    }
}

/// In a window of `Cells::RowPairs`, one load has all four taps. `code_unit` is the window's.
#[inline(always)]
pub(super) fn filter_pairs<S: Simd>(
    simd: S,
    window: &Window,
    code_unit: f32,
    points: &Points<'_>,
    colors: &mut Colors<'_>,
) {
    let locator = Locator::new(window, 1, 2);
    let unit = code_unit / FIXED_ONE;
    let mut located = [Located::default(); CHUNK];
    for chunk in points.chunks() {
        let mut unlocated = located.iter_mut();
        for position in points.positions(simd, chunk.clone()) {
            let Some(located) = unlocated.next() else { break };
            let (across, down) = locator.locate::<S, 1>(position, &mut located.offsets);
            let lower: i32x8<S> = down.mul_add(FIXED_ONE, 0.5).to_int();
            located.across.store(across);
            located.down.store(((lower << 16) - lower + FIXED_ONE as i32).bitcast());
        }
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            for (result, located) in colors.plane(channel)[chunk.clone()].iter_mut().zip(&located) {
                // SAFETY: offsets are at most `limit`, which leaves room for two cells.
                let (left, right) = unsafe { pairs(simd, plane, &located.offsets.0) };
                let weights: i16x16<S> = located.down.load(simd).bitcast();
                let left: f32x8<S> = left.bitcast::<i16x16<S>>().pairwise_dot_product(weights).to_float();
                let right: f32x8<S> = right.bitcast::<i16x16<S>>().pairwise_dot_product(weights).to_float();
                result.store((right - left).mul_add(located.across.load(simd), left) * unit);
            }
        }
    }
}

/// Whether [`filter_bytes`] can read `area`.
pub(super) fn reads_in_place(level: &Level<'_>, area: Bounds) -> bool {
    let Texel { depth, alpha, channels, .. } = level.space.source;
    let fits = |plane: &Plane<'_>| i32::try_from(plane.stride.saturating_mul(area.count().y as usize)).is_ok();
    let is_plain = depth == Depth::U8 && alpha == (channels == 4) && !level.space.linear;
    is_plain && cfg!(target_endian = "little") && level.planes.iter().all(fits)
}

/// Interpolates 8-bit texels straight from their bytes. With so few taps, one load for all channels beats making planes.
pub(super) fn filter_bytes(level: &Level<'_>, gatherer: &mut Gatherer, points: &Points<'_>, colors: &mut Colors<'_>) {
    let planes = gatherer.texels(level);
    match level.space.source.channels {
        1 => vectorized!(level.isa, simd => filter_planes::<_, 1>(simd, &planes, points, colors)),
        2 => vectorized!(level.isa, simd => filter_planes::<_, 2>(simd, &planes, points, colors)),
        3 => vectorized!(level.isa, simd => filter_planes::<_, 3>(simd, &planes, points, colors)),
        _ => vectorized!(level.isa, simd => filter_planes::<_, 4>(simd, &planes, points, colors)),
    }
}

/// Each plane has `C` channels. With four, the last is alpha, and it premultiplies as it goes.
#[inline(always)]
fn filter_planes<S: Simd, const C: usize>(simd: S, texels: &Texels<'_>, points: &Points<'_>, colors: &mut Colors<'_>) {
    let stride = texels.stride;
    let limit = texels.planes().map(<[u8]>::len).min().and_then(|len| len.checked_sub(stride + 8));
    let locator = Locator { stride, lead: 0, limit: limit.expect("a window holds one sample's taps") as u32 };
    let mut located = [Located::default(); CHUNK];
    for chunk in points.chunks() {
        locate::<S, C>(locator, points.positions(simd, chunk.clone()), &mut located);
        for (plane, bytes) in texels.planes().enumerate() {
            let mut colors = colors.channels(plane * C, C);
            let mut results = colors.planes::<C>(chunk.clone());
            for (index, located) in (0..chunk.len()).zip(&located) {
                // SAFETY: offsets are at most `limit`, which leaves room for 8 bytes on this row and the next.
                let rows = unsafe { both_rows(simd, bytes, stride, &located.offsets) };
                let fractions = (located.across.load(simd), located.down.load(simd));
                let values = if C == 4 { mix_with_alpha(rows, fractions) } else { mix_bytes::<S, C>(rows, fractions) };
                for (result, value) in results.iter_mut().zip(values) {
                    result[index].store(value);
                }
            }
        }
    }
}

/// For each sample, the 8 bytes from its first tap on, in the upper row and in the lower.
type ByteRows<S> = [(f32x8<S>, f32x8<S>); 2];

#[inline(always)]
fn byte<S: Simd>((low, high): (f32x8<S>, f32x8<S>), index: usize) -> f32x8<S> {
    let word: u32x8<S> = if index < 4 { low } else { high }.bitcast();
    ((word >> (8 * (index as u32 % 4))) & 0xff).bitcast::<i32x8<S>>().to_float()
}

#[inline(always)]
fn mix_bytes<S: Simd, const C: usize>(rows: ByteRows<S>, (across, down): (f32x8<S>, f32x8<S>)) -> [f32x8<S>; 4] {
    let mut values = [across; 4];
    for (channel, value) in values.iter_mut().enumerate().take(C) {
        let (upper, lower) = (byte(rows[0], channel), byte(rows[1], channel));
        let upper = (byte(rows[0], C + channel) - upper).mul_add(across, upper);
        let lower = (byte(rows[1], C + channel) - lower).mul_add(across, lower);
        *value = (lower - upper).mul_add(down, upper);
    }
    values
}

#[inline(always)]
fn mix_with_alpha<S: Simd>([upper, lower]: ByteRows<S>, (right, below): (f32x8<S>, f32x8<S>)) -> [f32x8<S>; 4] {
    let one = splat(right.simd, 1.0);
    let left = one - right;
    let above = one - below;
    let taps = [(upper.0, left * above), (upper.1, right * above), (lower.0, left * below), (lower.1, right * below)];
    let mut sums = [one; 4];
    for (tap, (texels, weight)) in taps.into_iter().enumerate() {
        let weight = weight * byte((texels, texels), 3).mul_add(1.0 / 255.0, ALPHA_BIAS as f32);
        sums[3] = if tap == 0 { weight } else { sums[3] + weight };
        for (channel, sum) in sums[..3].iter_mut().enumerate() {
            // Channels stay where they are in the word until they are summed.
            let color: f32x8<S> = (texels.bitcast::<i32x8<S>>() & (0xff << (8 * channel))).to_float();
            *sum = if tap == 0 { color * weight } else { color.mul_add(weight, *sum) };
        }
    }
    [sums[0], sums[1] * (1.0 / 256.0), sums[2] * (1.0 / 65536.0), sums[3]]
}

/// # Safety
/// From every offset plus `stride`, at least 8 bytes of `plane` remain.
#[inline(always)]
unsafe fn both_rows<S: Simd, T: Pod>(simd: S, plane: &[T], stride: usize, offsets: &Offsets) -> ByteRows<S> {
    // SAFETY: the caller's promise covers both.
    unsafe { [pairs(simd, plane, &offsets.0), pairs(simd, &plane[stride..], &offsets.0)] }
}

/// The four bytes at each offset, and the four after them.
///
/// # Safety
/// From every offset, at least 8 bytes of `plane` remain.
#[inline(always)]
unsafe fn pairs<S: Simd, T: Pod>(simd: S, plane: &[T], offsets: &[u32; LANES]) -> (f32x8<S>, f32x8<S>) {
    // SAFETY: the caller's promise is the same.
    let [first, second] = unsafe { load_pairs(simd, plane, offsets) };
    unzip_halves(first, second)
}

/// The eight bytes at each offset, in the order that [`unzip_halves`] undoes.
///
/// # Safety
/// From every offset, at least 8 bytes of `plane` remain.
#[inline(always)]
pub(super) unsafe fn load_pairs<S: Simd, T: Pod>(simd: S, plane: &[T], offsets: &[u32; LANES]) -> [f32x8<S>; 2] {
    // SAFETY: the caller keeps all 8 bytes inside `plane`. Any bits are an f64.
    let pair = |lane: usize| unsafe { plane.as_ptr().add(offsets[lane] as usize).cast::<f64>().read_unaligned() };
    [join_pairs(simd, pair(0), pair(1), pair(4), pair(5)), join_pairs(simd, pair(2), pair(3), pair(6), pair(7))]
}

#[inline(always)]
fn join_pairs<S: Simd>(simd: S, a: f64, b: f64, c: f64, d: f64) -> f32x8<S> {
    // Given the portable form, the compiler takes the pairs apart in integer registers, at three times the cost.
    on_avx2!(simd, |a: f64, b: f64, c: f64, d: f64| -> __m256 { _mm256_castpd_ps(_mm256_setr_pd(a, b, c, d)) });
    f64x4::load_array(simd, [a, b, c, d]).bitcast()
}
