//! Filtering over footprints in a window: one sample at a time, eight taps at a time.
#![allow(unsafe_code)]

use fearless_simd::u32x8;

use super::points::{Colors, Points, Shapes};
use super::simd::*;
use super::weights::Weights;
use super::window::Window;
use crate::sample::footprint::{
    DEAD_BAND, FULL_BAND, MAJOR_PER_LEVEL, MAX_AREA, MAX_MINOR, MINOR_PER_LEVEL, POLE_MAJOR, POLE_MAJOR_PER_LEVEL,
    POLE_MINOR_PER_LEVEL, SHEAR_BAND,
};

/// The most rows, and the most columns, under the widest kernel.
const MAX_ROWS: usize = 6 * MAJOR_PER_LEVEL as usize + 2;
pub(super) const MAX_COLUMNS: usize = 6 * POLE_MAJOR as usize + 2;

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
        let mut excess = (minor * (1.0 / MINOR_PER_LEVEL) as f32).max(span * (1.0 / MAJOR_PER_LEVEL) as f32);
        if has_poles {
            let crowding =
                (major * (1.0 / POLE_MAJOR_PER_LEVEL) as f32).min(minor * (1.0 / POLE_MINOR_PER_LEVEL) as f32);
            excess = excess.max(crowding);
        }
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
    let (aspect, shear) = (major * minor * per_height_squared, direction * skew * per_height_squared);
    let kept = (aspect.mul_add(-SHEAR_BAND as f32, shear.abs()) * 2.0).max(0.0);
    ([aspect * height, height.min(MAJOR_PER_LEVEL as f32), shear.max(-kept).min(kept), level], shrinks)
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

/// The sums of eight samples, each still spread over the lanes of a vector.
struct Sums<const C: usize> {
    colors: [[Group; LANES]; C],
    totals: [Group; LANES],
}

/// The kernels of eight samples. All take the same number of steps, which keeps the branches predictable.
struct Kernels<'a, S: Simd, W, const C: usize> {
    kernel: W,
    /// Each has the same length.
    planes: [&'a [f32]; C],
    stride: usize,
    /// The vectors that span a row.
    vectors: usize,
    /// The lanes that matter.
    lanes: usize,
    x: f32x8<S>,
    /// The top row, and its distance from the sample.
    top: i32x8<S>,
    down: f32x8<S>,
    /// From a row's middle to a point whose floor is its first tap.
    lead: f32x8<S>,
    per_width: f32x8<S>,
    per_height: f32x8<S>,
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
    let (radius, one) = (W::RADIUS as f32, splat(simd, 1.0));
    let mut sums = Sums { colors: [[Group::ZERO; LANES]; C], totals: [Group::ZERO; LANES] };
    for index in 0..points.len() {
        let (x, y) = points.position(simd, index);
        let (width, height, shear) =
            (shapes.width[index].load(simd), shapes.height[index].load(simd), shapes.shear[index].load(simd));
        let (top, top_y) = truncate(y - height * radius + 1.0);
        let row_count = truncate(y + height * radius).0 - top + 1;
        let rows = &mut rows.0[..(row_count.reduce_max() as usize).clamp(1, MAX_ROWS)];
        let columns = truncate(width.mul_add(2.0 * radius, 0.999)).0.reduce_max();
        let kernels = Kernels {
            kernel,
            planes,
            stride: window.stride(),
            vectors: (columns as usize).clamp(1, MAX_COLUMNS).div_ceil(LANES),
            lanes: points.lanes,
            x,
            top,
            down: top_y - y,
            lead: one - width * radius,
            per_width: one / width,
            per_height: one / height,
        };
        if !(shear.simd_eq(0.0).all_true() && kernels.sum_upright(simd, rows, &mut sums)) {
            kernels.sum_sheared(simd, shear, rows, &mut sums);
        }
        let scale = one / sum_each(simd, &sums.totals);
        for (channel, sums) in sums.colors.iter().enumerate() {
            colors.plane(channel)[index].store(sum_each(simd, sums) * scale);
        }
    }
}

impl<S: Simd, W: Weights, const C: usize> Kernels<'_, S, W, C> {
    /// With no shear, columns are summed first and weighed once. It returns `false`, and does nothing, if a short
    /// kernel at the window's end would be read past it for as many rows as the tallest has.
    #[inline(always)]
    fn sum_upright(&self, simd: S, rows: &mut [Row], sums: &mut Sums<C>) -> bool {
        let (first, first_x) = truncate(self.x + self.lead);
        let offsets: u32x8<S> = (self.top * self.stride as i32 + first).bitcast();
        let span = (rows.len() - 1) * self.stride + self.vectors * LANES;
        if offsets.reduce_max() as usize + span > self.planes[0].len() {
            return false;
        }
        let (mut down, mut row_total) = (self.down, splat(simd, 0.0));
        for row in rows.iter_mut() {
            let weight = self.kernel.at(down * self.per_height);
            row.weight.store(weight);
            (down, row_total) = (down + 1.0, row_total + weight);
        }
        let (offsets, row_totals) = (offsets.to_array(), row_total.to_array());
        let (phases, per_widths) = (((first_x - self.x) * self.per_width).to_array(), self.per_width.to_array());
        for lane in 0..self.lanes.min(LANES) {
            let mut steps = Group::INDICES.load(simd).mul_add(per_widths[lane], phases[lane]);
            let (mut sum, mut total) = ([splat(simd, 0.0); C], splat(simd, 0.0));
            for vector in 0..self.vectors {
                let (mut columns, mut offset) = ([splat(simd, 0.0); C], offsets[lane] as usize + vector * LANES);
                for row in rows.iter() {
                    let weight = splat(simd, row.weight.0[lane]);
                    for (plane, column) in self.planes.iter().zip(&mut columns) {
                        // SAFETY: from every lane's offset, `span` floats remain, which cover its rows and vectors.
                        *column = unsafe { read(simd, plane, offset) }.mul_add(weight, *column);
                    }
                    offset += self.stride;
                }
                let weights = self.kernel.at(steps);
                total += weights;
                for (sum, column) in sum.iter_mut().zip(columns) {
                    *sum = column.mul_add(weights, *sum);
                }
                steps += LANES as f32 * per_widths[lane];
            }
            sums.set(lane, sum, total * row_totals[lane]);
        }
        true
    }

    #[inline(always)]
    fn sum_sheared(&self, simd: S, shear: f32x8<S>, rows: &mut [Row], sums: &mut Sums<C>) {
        let limit = self.planes[0].len().checked_sub(self.vectors * LANES).expect("a window's padding holds a row");
        let (mut down, mut row_start) = (self.down, self.top * self.stride as i32);
        for row in rows.iter_mut() {
            let middle = shear.mul_add(down, self.x);
            let (first, first_x) = truncate(middle + self.lead);
            row.weight.store(self.kernel.at(down * self.per_height));
            row.phase.store((first_x - middle) * self.per_width);
            // The window covers every tap that has weight. The clamp keeps the others in its memory.
            (row_start + first).bitcast::<u32x8<S>>().min(limit as u32).store_array(&mut row.offset);
            (down, row_start) = (down + 1.0, row_start + self.stride as i32);
        }
        for (lane, per_width) in self.per_width.to_array().into_iter().enumerate().take(self.lanes) {
            let (mut sum, mut total) = ([splat(simd, 0.0); C], splat(simd, 0.0));
            let mut steps = Group::INDICES.load(simd) * per_width;
            for vector in 0..self.vectors {
                for row in rows.iter() {
                    let weights = self.kernel.at(steps + row.phase.0[lane]) * row.weight.0[lane];
                    total += weights;
                    for (plane, sum) in self.planes.iter().zip(&mut sum) {
                        // SAFETY: offsets are at most `limit`, which leaves room for `vectors` whole vectors.
                        let taps = unsafe { read(simd, plane, row.offset[lane] as usize + vector * LANES) };
                        *sum = taps.mul_add(weights, *sum);
                    }
                }
                steps += LANES as f32 * per_width;
            }
            sums.set(lane, sum, total);
        }
    }
}

impl<const C: usize> Sums<C> {
    #[inline(always)]
    fn set<S: Simd>(&mut self, lane: usize, colors: [f32x8<S>; C], total: f32x8<S>) {
        self.totals[lane].store(total);
        for (sums, color) in self.colors.iter_mut().zip(colors) {
            sums[lane].store(color);
        }
    }
}

/// # Safety
/// From `offset`, at least eight floats of `plane` remain.
#[inline(always)]
unsafe fn read<S: Simd>(simd: S, plane: &[f32], offset: usize) -> f32x8<S> {
    // SAFETY: the caller keeps all eight inside `plane`.
    f32x8::load_array(simd, unsafe { plane.as_ptr().add(offset).cast::<[f32; LANES]>().read() })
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
