//! Plain interpolation in a window, eight samples at a time.
#![allow(unsafe_code)]

use bytemuck::Pod;
use fearless_simd::{f32x4, f64x4, u32x8};

use super::points::{Colors, Points};
use super::simd::*;
use super::weights::Weights;
use super::window::Window;
use crate::sample::color::ALPHA_BIAS;
use crate::sample::filter::NEAREST_OFFSET;

/// Groups whose offsets and weights are prepared together, and then used for every channel. They fit the L1 cache.
const CHUNK: usize = 16;

/// Where each sample's first tap lies. Each offset is at most the `limit` it was made with.
type Offsets = [[u32; LANES]; CHUNK];

/// Turns positions into offsets and fractions.
#[derive(Clone, Copy)]
struct Locator {
    stride: usize,
    texel_len: i32,
    /// From the texel at or before a sample, back to its first tap.
    lead: i32,
    limit: u32,
}

impl Locator {
    /// In floats, for a kernel that reads `rows` rows of `columns` floats.
    fn new(window: &Window, rows: usize, columns: usize) -> Self {
        let stride = window.stride();
        let limit = window.plane(0).len().checked_sub((rows - 1) * stride + columns);
        let lead = (rows.div_ceil(2) - 1) * (stride + 1);
        Self { stride, texel_len: 1, lead: lead as i32, limit: limit.expect("a window holds one sample's taps") as u32 }
    }

    #[inline(always)]
    fn locate<S: Simd>(&self, (x, y): (f32x8<S>, f32x8<S>), offsets: &mut [u32; LANES]) -> (f32x8<S>, f32x8<S>) {
        let ((column, left), (row, top)) = (truncate(x), truncate(y));
        let offset = (row * self.stride as i32 + column * self.texel_len - self.lead).bitcast::<u32x8<S>>();
        // The window covers every tap. The clamp makes memory safety independent of that.
        offset.min(self.limit).store_array(offsets);
        (x - left, y - top)
    }

    /// Locates at most [`CHUNK`] groups.
    #[inline(always)]
    fn locate_all<S: Simd>(
        self,
        simd: S,
        points: Points<'_>,
        offsets: &mut Offsets,
        fractions: &mut [[Group; 2]; CHUNK],
    ) {
        for (index, (offsets, fractions)) in (0..points.len()).zip(offsets.iter_mut().zip(fractions)) {
            let (across, down) = self.locate(points.position(simd, index), offsets);
            fractions[0].store(across);
            fractions[1].store(down);
        }
    }
}

#[inline(always)]
pub(super) fn nearest<S: Simd>(simd: S, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 1, 1);
    let mut offsets = [0; LANES];
    for index in 0..points.len() {
        let (x, y) = points.position(simd, index);
        locator.locate((x + NEAREST_OFFSET as f32, y + NEAREST_OFFSET as f32), &mut offsets);
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            colors.plane(channel)[index] = Group(offsets.map(|offset| plane[offset as usize]));
        }
    }
}

#[inline(always)]
pub(super) fn bilinear<S: Simd>(simd: S, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 2, 2);
    let (mut offsets, mut fractions) = ([[0; LANES]; CHUNK], [[Group::ZERO; 2]; CHUNK]);
    for (first, points) in points.chunks(CHUNK) {
        locator.locate_all(simd, points, &mut offsets, &mut fractions);
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            let results = &mut colors.plane(channel)[first..][..points.len()];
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

/// Bilinear interpolation of a plane of 8-bit texels, straight from its bytes. With four channels, the last is alpha,
/// and it premultiplies as it goes. With so few taps, one load for all channels beats making planes.
///
/// `bytes` has `SPARE_BYTES` after its last tap, and its offsets fit in 31 bits.
#[inline(always)]
pub(super) fn bilinear_bytes<S: Simd, const C: usize>(
    simd: S,
    (bytes, stride): (&[u8], usize),
    points: &Points<'_>,
    colors: &mut Colors<'_>,
) {
    let limit = bytes.len().checked_sub(stride + 8).expect("a window holds one sample's taps");
    let locator = Locator { stride, texel_len: C as i32, lead: 0, limit: limit as u32 };
    let (mut offsets, mut fractions) = ([[0; LANES]; CHUNK], [[Group::ZERO; 2]; CHUNK]);
    for (first, points) in points.chunks(CHUNK) {
        locator.locate_all(simd, points, &mut offsets, &mut fractions);
        let mut results = colors.planes::<C>(first, points.len());
        for (index, (offsets, [across, down])) in (0..points.len()).zip(offsets.iter().zip(&fractions)) {
            // SAFETY: offsets are at most `limit`, which leaves room for 8 bytes on this row and the next.
            let rows = unsafe { [pairs(simd, bytes, offsets), pairs(simd, &bytes[stride..], offsets)] };
            let fractions = (across.load(simd), down.load(simd));
            let values = if C == 4 { mix_with_alpha(rows, fractions) } else { mix_bytes::<S, C>(rows, fractions) };
            for (result, value) in results.iter_mut().zip(values) {
                result[index].store(value);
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
    let (left, above) = (one - right, one - below);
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

/// The four bytes at each offset, and the four after them.
///
/// # Safety
/// From every offset, at least 8 bytes of `plane` remain.
#[inline(always)]
unsafe fn pairs<S: Simd, T: Pod>(simd: S, plane: &[T], offsets: &[u32; LANES]) -> (f32x8<S>, f32x8<S>) {
    // SAFETY: the caller keeps all 8 bytes inside `plane`. Any bits are an f64.
    let pair = |lane: usize| unsafe { plane.as_ptr().add(offsets[lane] as usize).cast::<f64>().read_unaligned() };
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        use std::arch::x86_64::{_mm256_castpd_ps, _mm256_setr_pd, _mm256_shuffle_ps};
        // Given the portable form, the compiler takes the pairs apart in integer registers, at three times the cost.
        // SAFETY: the token proves AVX2.
        return unsafe {
            let first = _mm256_castpd_ps(_mm256_setr_pd(pair(0), pair(1), pair(4), pair(5)));
            let second = _mm256_castpd_ps(_mm256_setr_pd(pair(2), pair(3), pair(6), pair(7)));
            (
                _mm256_shuffle_ps::<0x88>(first, second).simd_into(simd),
                _mm256_shuffle_ps::<0xdd>(first, second).simd_into(simd),
            )
        };
    }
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
    for (first, points) in points.chunks(CHUNK) {
        let len = points.len();
        for (index, (offsets, weights)) in (0..len).zip(offsets.iter_mut().zip(&mut weights)) {
            let (across, down) = locator.locate(points.position(simd, index), offsets);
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
