//! Plain interpolation in a window, eight samples at a time.
//!
//! The weights are computed with one sample in each lane. The taps are loaded four columns at a time, with one sample
//! in each half of a vector, and summed down their rows. A transpose then puts each sample back in its lane.
#![allow(unsafe_code)]

use super::bilinear;
use super::locate::{Locator, Offsets};
use super::points::{CHUNK, Colors, Points};
use super::simd::*;
use super::weights::{CatmullRom, Cubic, Interpolator, Lanczos3};
use super::window::Window;
use crate::Filter;
use crate::sample::filter::{Kernel, NEAREST_OFFSET};

pub(super) fn nearest(isa: Isa, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    let locator = Locator::new(window, 1, 1);
    let mut offsets = Offsets::default();
    vectorized!(isa, simd => for index in 0..points.len() {
        let (x, y) = points.position(simd, index);
        locator.locate::<_, 1>((x + NEAREST_OFFSET as f32, y + NEAREST_OFFSET as f32), &mut offsets);
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            colors.plane(channel)[index] = Group(offsets.0.map(|offset| plane[offset as usize]));
        }
    });
}

pub(super) fn filter(isa: Isa, kernel: Kernel, window: &Window, points: &Points<'_>, colors: &mut Colors<'_>) {
    match kernel {
        Kernel::Tent => match window.code_unit() {
            Some(unit) => vectorized!(isa, simd => bilinear::filter_pairs(simd, window, unit, points, colors)),
            None => vectorized!(isa, simd => bilinear::filter_floats(simd, window, points, colors)),
        },
        _ if kernel == Filter::CatmullRom.kernel() => {
            vectorized!(isa, simd => filter_with::<_, _, 4>(simd, CatmullRom, window, points, colors));
        }
        Kernel::Cubic { near, far } => {
            vectorized!(isa, simd => filter_with::<_, _, 4>(simd, Cubic::new(near, far), window, points, colors));
        }
        Kernel::Lanczos3 => vectorized!(isa, simd => filter_with::<_, _, 6>(simd, Lanczos3, window, points, colors)),
    }
}

/// The kernels of eight samples, with `TAPS` taps a side.
#[derive(Clone, Copy)]
struct Located<const TAPS: usize> {
    offsets: Offsets,
    across: [Group; TAPS],
    down: [Group; TAPS],
}

#[inline(always)]
fn filter_with<S: Simd, W: Interpolator, const TAPS: usize>(
    simd: S,
    kernel: W,
    window: &Window,
    points: &Points<'_>,
    colors: &mut Colors<'_>,
) {
    let locator = Locator::new(window, TAPS, TAPS.next_multiple_of(4));
    let unweighted = [Group::ZERO; TAPS];
    let mut located = [Located { offsets: Offsets::default(), across: unweighted, down: unweighted }; CHUNK];
    for chunk in points.chunks() {
        let mut unlocated = located.iter_mut();
        for position in points.positions(simd, chunk.clone()) {
            let Some(located) = unlocated.next() else { break };
            let (across, down) = locator.locate::<S, 1>(position, &mut located.offsets);
            kernel.taps(across, &mut located.across);
            kernel.taps(down, &mut located.down);
        }
        if let Some(stack) = window.stack() {
            for (index, located) in chunk.zip(&located) {
                colors.store_layers(simd, index, &sum_layers(simd, stack, locator.stride, located));
            }
            continue;
        }
        for channel in 0..colors.channels {
            let plane = window.plane(channel);
            for (result, located) in colors.plane(channel)[chunk.clone()].iter_mut().zip(&located) {
                let mut sum = splat(simd, 0.0);
                for (block, across) in located.across.chunks(4).enumerate() {
                    // SAFETY: offsets are at most `limit`, which leaves room for `TAPS` rows of whole blocks.
                    let columns = unsafe { column_sums(simd, &plane[4 * block..], locator.stride, located) };
                    for (column, weight) in columns.into_iter().zip(across) {
                        sum = column.mul_add(weight.load(simd), sum);
                    }
                }
                result.store(sum);
            }
        }
    }
}

/// The layers of a stack at eight samples. It adds in the order that a plane's kernel does, so the results are the same.
#[inline(always)]
fn sum_layers<S: Simd, const TAPS: usize>(
    simd: S,
    stack: &[Group],
    stride: usize,
    located: &Located<TAPS>,
) -> [Group; LANES] {
    let mut results = [Group::ZERO; LANES];
    for (lane, result) in results.iter_mut().enumerate() {
        let taps = &stack[located.offsets.0[lane] as usize..][..(TAPS - 1) * stride + TAPS];
        let mut columns = [splat(simd, 0.0); TAPS];
        for (row, down) in located.down.iter().enumerate() {
            let weight = splat(simd, down.0[lane]);
            for (column, tap) in columns.iter_mut().zip(&taps[row * stride..][..TAPS]) {
                *column = if row == 0 { tap.load(simd) * weight } else { tap.load(simd).mul_add(weight, *column) };
            }
        }
        let mut sum = splat(simd, 0.0);
        for (column, across) in columns.iter().zip(&located.across) {
            sum = column.mul_add(across.0[lane], sum);
        }
        result.store(sum);
    }
    results
}

/// For each of four columns from the offsets on, the weighted sum down its rows, with one sample per lane.
///
/// # Safety
/// Every offset plus `(TAPS - 1) * stride + 4` is at most `plane.len()`.
#[inline(always)]
unsafe fn column_sums<S: Simd, const TAPS: usize>(
    simd: S,
    plane: &[f32],
    stride: usize,
    located: &Located<TAPS>,
) -> [f32x8<S>; 4] {
    // Samples `lane` and `lane + 4` share a vector, a half each.
    let mut sums = [splat(simd, 0.0); 4];
    for (row, weights) in located.down.iter().enumerate() {
        for (lane, (sum, weight)) in sums.iter_mut().zip(spread_in_halves(weights.load(simd))).enumerate() {
            // SAFETY: the caller keeps the four floats inside `plane`.
            let read = |lane: usize| unsafe {
                plane.as_ptr().add(row * stride).add(located.offsets.0[lane] as usize).cast::<[f32; 4]>().read()
            };
            let taps = f32x4::load_array(simd, read(lane)).combine(f32x4::load_array(simd, read(lane + 4)));
            *sum = if row == 0 { taps * weight } else { taps.mul_add(weight, *sum) };
        }
    }
    transpose_halves(sums)
}
