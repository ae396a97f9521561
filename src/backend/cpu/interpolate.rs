//! Plain interpolation in a window, eight samples at a time.
#![allow(unsafe_code)]

use fearless_simd::{f32x4, f64x4};

use super::points::{Colors, Points};
use super::simd::*;
use super::weights::Weights;
use super::window::Window;
use crate::sample::filter::NEAREST_OFFSET;

/// Groups whose offsets and weights are prepared together, and then used for every channel. They fit the L1 cache.
const CHUNK: usize = 16;

/// The offsets in a plane of each sample's first tap. Each is at most the `limit` it was made with.
type Offsets = [[u32; LANES]; CHUNK];

/// Turns positions into offsets and fractions.
#[derive(Clone, Copy)]
struct Locator {
    stride: usize,
    /// From the texel at or before a sample, back to its first tap.
    lead: i32,
    limit: u32,
}

impl Locator {
    /// For a kernel that reads `rows` rows of `columns` floats.
    fn new(window: &Window, rows: usize, columns: usize) -> Self {
        let stride = window.stride();
        let limit = window.plane(0).len().checked_sub((rows - 1) * stride + columns);
        let lead = (rows.div_ceil(2) - 1) * (stride + 1);
        Self { stride, lead: lead as i32, limit: limit.expect("a window holds one sample's taps") as u32 }
    }

    #[inline(always)]
    fn locate<S: Simd>(&self, x: f32x8<S>, y: f32x8<S>, offsets: &mut [u32; LANES]) -> (f32x8<S>, f32x8<S>) {
        let ((column, left), (row, top)) = (truncate(x), truncate(y));
        let offset = (row * self.stride as i32 + column - self.lead).bitcast::<fearless_simd::u32x8<S>>();
        // The window covers every tap. The clamp makes memory safety independent of that.
        offset.min(self.limit).store_array(offsets);
        (x - left, y - top)
    }
}

#[inline(always)]
pub(super) fn nearest<S: Simd>(simd: S, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 1, 1);
    let mut offsets = [0; LANES];
    for index in 0..points.len() {
        let (x, y) = points.position(simd, index);
        locator.locate(x + NEAREST_OFFSET as f32, y + NEAREST_OFFSET as f32, &mut offsets);
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            colors.plane(channel)[index] = Group(offsets.map(|offset| plane[offset as usize]));
        }
    }
}

#[inline(always)]
pub(super) fn bilinear<S: Simd>(simd: S, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 2, 2);
    let (mut offsets, mut fractions): (Offsets, _) = ([[0; LANES]; CHUNK], [[Group::ZERO; 2]; CHUNK]);
    for first in (0..points.len()).step_by(CHUNK) {
        let len = CHUNK.min(points.len() - first);
        for (index, (offsets, fractions)) in (first..first + len).zip(offsets.iter_mut().zip(&mut fractions)) {
            let (x, y) = points.position(simd, index);
            let (across, down) = locator.locate(x, y, offsets);
            fractions[0].store(across);
            fractions[1].store(down);
        }
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            let results = &mut colors.plane(channel)[first..first + len];
            for (result, (offsets, [across, down])) in results.iter_mut().zip(offsets.iter().zip(&fractions)) {
                // SAFETY: offsets are at most `limit`, which leaves room for two floats on this row and the next.
                let (upper, lower) =
                    unsafe { (pairs(simd, plane, offsets), pairs(simd, &plane[locator.stride..], offsets)) };
                let (across, down) = (across.load(simd), down.load(simd));
                let upper = (upper.1 - upper.0).mul_add(across, upper.0);
                let lower = (lower.1 - lower.0).mul_add(across, lower.0);
                result.store((lower - upper).mul_add(down, upper));
            }
        }
    }
}

/// The floats at `offsets`, and their right neighbours.
///
/// # Safety
/// Every offset plus 2 is at most `plane.len()`.
#[inline(always)]
unsafe fn pairs<S: Simd>(simd: S, plane: &[f32], offsets: &[u32; LANES]) -> (f32x8<S>, f32x8<S>) {
    // SAFETY: the caller keeps both floats inside `plane`. Any bits are an f64.
    let pair = |lane: usize| unsafe { plane.as_ptr().add(offsets[lane] as usize).cast::<f64>().read_unaligned() };
    let first = f64x4::load_array(simd, [pair(0), pair(1), pair(4), pair(5)]);
    let second = f64x4::load_array(simd, [pair(2), pair(3), pair(6), pair(7)]);
    unzip_halves(first.bitcast(), second.bitcast())
}

/// A kernel of `TAPS` taps a side, read in blocks of four columns.
#[inline(always)]
pub(super) fn separable<S: Simd, W: Weights, const TAPS: usize>(
    simd: S,
    kernel: W,
    window: &Window,
    points: &Points<'_>,
    colors: &mut Colors<'_>,
) {
    let locator = Locator::new(window, TAPS, TAPS.next_multiple_of(4));
    let (mut offsets, mut weights): (Offsets, _) = ([[0; LANES]; CHUNK], [[[Group::ZERO; TAPS]; 2]; CHUNK]);
    for first in (0..points.len()).step_by(CHUNK) {
        let len = CHUNK.min(points.len() - first);
        for (index, (offsets, weights)) in (first..first + len).zip(offsets.iter_mut().zip(&mut weights)) {
            let (x, y) = points.position(simd, index);
            let (across, down) = locator.locate(x, y, offsets);
            kernel.taps(across, &mut weights[0]);
            kernel.taps(down, &mut weights[1]);
        }
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            let results = &mut colors.plane(channel)[first..first + len];
            for (result, (offsets, [across, down])) in results.iter_mut().zip(offsets.iter().zip(&weights)) {
                let mut sum = splat(simd, 0.0);
                for (block, across) in across.chunks(4).enumerate() {
                    // SAFETY: offsets are at most `limit`, which leaves room for `TAPS` rows of whole blocks.
                    let columns = unsafe { column_sums(simd, &plane[4 * block..], locator.stride, offsets, down) };
                    for (column, weight) in columns.into_iter().zip(across) {
                        sum = column.mul_add(weight.load(simd), sum);
                    }
                }
                result.store(sum);
            }
        }
    }
}

/// For each of four columns from `offsets` on, the weighted sum down its rows, with one sample per lane.
///
/// # Safety
/// Every offset plus `(TAPS - 1) * stride + 4` is at most `plane.len()`.
#[inline(always)]
unsafe fn column_sums<S: Simd, const TAPS: usize>(
    simd: S,
    plane: &[f32],
    stride: usize,
    offsets: &[u32; LANES],
    weights: &[Group; TAPS],
) -> [f32x8<S>; 4] {
    // Samples `lane` and `lane + 4` share a vector, a half each.
    let mut sums = [splat(simd, 0.0); 4];
    for (row, weights) in weights.iter().enumerate() {
        let weights = weights.load(simd);
        for (lane, sum) in sums.iter_mut().enumerate() {
            // SAFETY: the caller keeps the four floats inside `plane`.
            let read = |lane: usize| unsafe {
                plane.as_ptr().add(row * stride).add(offsets[lane] as usize).cast::<[f32; 4]>().read()
            };
            let taps = f32x4::load_array(simd, read(lane)).combine(f32x4::load_array(simd, read(lane + 4)));
            let high = lane + 4;
            let weight = shuffle!(weights, weights, [lane, lane, lane, lane, high, high, high, high]);
            *sum = if row == 0 { taps * weight } else { taps.mul_add(weight, *sum) };
        }
    }
    let ((even_a, odd_a), (even_b, odd_b)) = (unzip_halves(sums[0], sums[1]), unzip_halves(sums[2], sums[3]));
    let ((first, third), (second, fourth)) = (unzip_halves(even_a, even_b), unzip_halves(odd_a, odd_b));
    [first, second, third, fourth]
}
