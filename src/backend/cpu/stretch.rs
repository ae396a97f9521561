//! Filtering over footprints in a window: one sample at a time, eight taps at a time.
#![allow(unsafe_code)]

use super::points::{Colors, Points, Shapes};
use super::simd::*;
use super::weights::Weights;
use super::window::Window;
use crate::sample::footprint::{
    DEAD_BAND, FULL_BAND, MAJOR_PER_LEVEL, MAX_AREA, MAX_MINOR, MINOR_PER_LEVEL, POLE_MAJOR,
};

/// The most rows, and the most columns, under the widest kernel.
const MAX_ROWS: usize = 6 * MAJOR_PER_LEVEL as usize + 2;
pub(super) const MAX_COLUMNS: usize = 6 * POLE_MAJOR as usize + 2;

/// A shear that moves no tap by more than this many texels is left out, which makes the kernel separable.
const NEGLIGIBLE_SHEAR: f32 = 1e-3;

/// The SIMD twin of `Footprint::of`. The Jacobian's entries are dx/du, dx/dv, dy/du and dy/dv.
/// Returns the width, height, shear and level, and which lanes shrink.
#[inline(always)]
pub(super) fn footprints<S: Simd>(
    [xu, xv, yu, yv]: [f32x8<S>; 4],
    has_poles: bool,
    top_level: u32,
) -> ([f32x8<S>; 4], u8) {
    let simd = xu.simd;
    let (across, down) = (xu.mul_add(xu, xv * xv), yu.mul_add(yu, yv * yv));
    let (mean, lean, skew) = ((across + down) * 0.5, (across - down) * 0.5, xu.mul_add(yu, xv * yv));
    let spread = lean.mul_add(lean, skew * skew).sqrt().min(f32::MAX);
    let mut major = (mean + spread).sqrt().max(1.0);
    let shrinks = major.simd_gt(DEAD_BAND as f32).to_bitmask() as u8;
    let mut minor = xu.mul_sub(yv, xv * yu).abs() / major;
    let (span, longest) = if has_poles { (down.sqrt(), POLE_MAJOR) } else { (major, MAJOR_PER_LEVEL) };
    let mut level = splat(simd, 0.0);
    if top_level > 0 {
        // The exponent of the excess, rounded up, and two to the minus that.
        let excess = (minor * (1.0 / MINOR_PER_LEVEL) as f32).max(span * (1.0 / MAJOR_PER_LEVEL) as f32);
        let exponent = (((excess.bitcast::<i32x8<S>>() + 0x7f_ffff) >> 23) - 127).max(0).min(top_level as i32);
        let scale: f32x8<S> = ((i32x8::splat(simd, 127) - exponent) << 23).bitcast();
        (major, minor, level) = (major * scale, minor * scale, exponent.to_float());
    }
    let minor = soften(minor).min(MAX_MINOR as f32);
    let major = soften(major).min(longest as f32).min(splat(simd, MAX_AREA as f32) / minor);
    let half_gap = major.mul_sub(major, minor * minor) * 0.5;
    let direction = half_gap / spread.max(mean.mul_add(1e-6, 1e-20));
    let height_squared = (minor.mul_add(minor, half_gap) - direction * lean).max(1.0);
    let per_height_squared = splat(simd, 1.0) / height_squared;
    let height = height_squared.sqrt();
    let (width, shear) = (major * minor * height * per_height_squared, direction * skew * per_height_squared);
    ([width, height.min(MAJOR_PER_LEVEL as f32), shear, level], shrinks)
}

#[inline(always)]
fn soften<S: Simd>(length: f32x8<S>) -> f32x8<S> {
    let slope = ((FULL_BAND - 1.0) / (FULL_BAND - DEAD_BAND)) as f32;
    length.min((length - DEAD_BAND as f32).mul_add(slope, 1.0)).max(1.0)
}

/// One row of the kernels of eight samples.
#[derive(Clone, Copy, Default)]
struct Row {
    weight: Group,
    /// The first tap's distance from the row's middle, in kernel units.
    phase: Group,
    offset: [u32; LANES],
}

/// Room for the rows of the tallest kernel.
pub(super) struct Rows(Vec<Row>);

impl Default for Rows {
    fn default() -> Self {
        Self(vec![Row::default(); MAX_ROWS])
    }
}

/// Filters `C` channels over each point's shape.
#[inline(always)]
pub(super) fn filter<S: Simd, W: Weights, const C: usize>(
    simd: S,
    kernel: W,
    window: &Window,
    (points, shapes): (&Points<'_>, &Shapes<'_>),
    rows: &mut Rows,
    colors: &mut Colors<'_>,
) {
    let planes: [&[f32]; C] = std::array::from_fn(|channel| window.plane(channel));
    let radius = W::RADIUS as f32;
    let taps_across = |scale: f32, most: usize| usize::from((2.0 * radius * scale + 0.999) as u16).clamp(1, most);
    let mut sums = [[Group::ZERO; LANES]; C];
    let mut totals = [Group::ZERO; LANES];
    for index in 0..points.len() {
        let (x, y) = points.position(simd, index);
        let (width, height, shear) =
            (shapes.width[index].load(simd), shapes.height[index].load(simd), shapes.shear[index].load(simd));
        // All eight samples take the same number of steps, which keeps the branches predictable.
        let rows = &mut rows.0[..taps_across(height.reduce_max(), MAX_ROWS)];
        let vectors = taps_across(width.reduce_max(), MAX_COLUMNS).div_ceil(LANES);
        let is_upright = (shear.abs() * height * radius).simd_lt(NEGLIGIBLE_SHEAR).all_true();
        let limit =
            planes[0].len().checked_sub(vectors * LANES).expect("a window's padding holds a kernel's row") as u32;

        let (per_width, per_height) = (splat(simd, 1.0) / width, splat(simd, 1.0) / height);
        let shear = if is_upright { splat(simd, 0.0) } else { shear };
        let (top, top_y) = truncate(y - height * radius + 1.0);
        let (mut down, mut row_start) = (top_y - y, top * window.stride() as i32);
        let lead = splat(simd, 1.0) - width * radius;
        for row in rows.iter_mut() {
            let middle = shear.mul_add(down, x);
            let (first, first_x) = truncate(middle + lead);
            row.weight.store(kernel.at(down * per_height));
            row.phase.store((first_x - middle) * per_width);
            // The window covers every tap that has weight. The clamp keeps the others in its memory.
            (row_start + first).bitcast::<fearless_simd::u32x8<S>>().min(limit).store_array(&mut row.offset);
            (down, row_start) = (down + 1.0, row_start + window.stride() as i32);
        }

        for (lane, per_width) in per_width.to_array().into_iter().enumerate().take(points.lanes) {
            let (mut sum, mut total) = ([splat(simd, 0.0); C], splat(simd, 0.0));
            let mut steps = Group::INDICES.load(simd) * per_width;
            for vector in 0..vectors {
                // SAFETY: offsets are at most `limit`, which leaves room for `vectors` whole vectors in every plane.
                let read = |channel: usize, row: &Row| unsafe {
                    planes[channel]
                        .as_ptr()
                        .add(vector * LANES)
                        .add(row.offset[lane] as usize)
                        .cast::<[f32; LANES]>()
                        .read()
                };
                if is_upright {
                    let (mut columns, mut column_total) = ([splat(simd, 0.0); C], splat(simd, 0.0));
                    for row in rows.iter() {
                        let weight = splat(simd, row.weight.0[lane]);
                        column_total += weight;
                        for (channel, column) in columns.iter_mut().enumerate() {
                            *column = f32x8::load_array(simd, read(channel, row)).mul_add(weight, *column);
                        }
                    }
                    let weights = kernel.at(steps + rows[0].phase.0[lane]);
                    total = column_total.mul_add(weights, total);
                    for (sum, column) in sum.iter_mut().zip(columns) {
                        *sum = column.mul_add(weights, *sum);
                    }
                } else {
                    for row in rows.iter() {
                        let weights = kernel.at(steps + row.phase.0[lane]) * row.weight.0[lane];
                        total += weights;
                        for (channel, sum) in sum.iter_mut().enumerate() {
                            *sum = f32x8::load_array(simd, read(channel, row)).mul_add(weights, *sum);
                        }
                    }
                }
                steps += LANES as f32 * per_width;
            }
            totals[lane].store(total);
            for (sums, sum) in sums.iter_mut().zip(sum) {
                sums[lane].store(sum);
            }
        }

        let scale = splat(simd, 1.0) / sum_each(simd, &totals);
        for (channel, sums) in sums.iter().enumerate() {
            colors.plane(channel)[index].store(sum_each(simd, sums) * scale);
        }
    }
}

/// Lane `i` of the result is the sum of the lanes of group `i`.
#[inline(always)]
fn sum_each<S: Simd>(simd: S, groups: &[Group; LANES]) -> f32x8<S> {
    #[inline(always)]
    fn add_pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
        let (even, odd) = unzip_halves(a, b);
        even + odd
    }
    let mut folded = [splat(simd, 0.0); 4];
    for (index, folded) in folded.iter_mut().enumerate() {
        let (low, high) = (groups[index].load(simd).split(), groups[index + 4].load(simd).split());
        *folded = low.0.combine(high.0) + low.1.combine(high.1);
    }
    add_pairs(add_pairs(folded[0], folded[1]), add_pairs(folded[2], folded[3]))
}
