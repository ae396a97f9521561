//! Samples a list of points of one chart and level: finds their window, loads it, and chooses the kernel.

use glam::{IVec2, Vec2};

use super::axis::Axis;
use super::gather::{Gatherer, Level};
use super::highlights::Filtered;
use super::points::{Buffer, Colors, Extent, Footprints, NO_SHEAR, Points};
use super::separable::{Grid, KernelRange, Separable};
use super::simd::*;
use super::stretch::Stretcher;
use super::weight_table::STRETCH_ERROR;
use super::window::{Cells, Window};
use super::{bilinear, interpolate};
use crate::backend::plan::Plan;
use crate::frame::Texel;
use crate::sample::filter::Kernel;
use crate::sample::lattice::Bounds;
use crate::{Depth, Filter};

/// Points whose window would have more texels than this are split, so that it stays in the L2 cache.
pub(super) const WINDOW_BUDGET: f32 = 32768.0;

/// A stack costs the same however many of its eight layers are in use. Fewer planes than this are filtered apart.
const LEAST_LAYERS: usize = 4;

/// The memory that sampling works in.
#[derive(Default)]
pub(super) struct Sampler {
    gatherer: Gatherer,
    window: Window,
    stretcher: Stretcher,
    separable: Separable,
    grid_points: Buffer<4>,
}

/// What a list of points is sampled from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub plan: &'a Plan,
    pub level: Level<'a>,
    /// The texel that positions count from.
    pub origin: IVec2,
}

impl Sampler {
    pub(super) fn sample(&mut self, source: &Source<'_>, points: Points<'_>, extent: Extent, mut colors: Colors<'_>) {
        let reach = extent.largest.reach() * source.plan.filter.kernel().radius() as f32;
        // Stretched kernels round their size and their position.
        let reach = if points.footprints.is_some() { reach * (1.0 + 2.0 * STRETCH_ERROR) } else { reach };
        let spread = extent.high - extent.low;
        if spread.cmpgt(2.0 * reach).any() && (spread + 2.0 * reach).element_product() > WINDOW_BUDGET {
            return self.sample_in_parts(source, points, colors);
        }
        let first = extent.low.floor() - reach.ceil() + 1.0;
        let last = extent.high.floor() + reach.ceil();
        let area = Bounds { first: source.origin + first.as_ivec2(), last: source.origin + last.as_ivec2() };
        let points = Points { shift: -first, ..points };
        let nearest = source.plan.filter == Filter::Nearest && points.footprints.is_none();
        let level = Level { nearest, ..source.level };
        self.gatherer.aim(&level, area, extent.onward.as_ivec2(), Some((&points, reach, &source.plan.mesh)));
        self.filter(source.plan, &level, &points, extent, &mut colors);
    }

    /// Filters points that count from the corner of the gatherer's area.
    fn filter(&mut self, plan: &Plan, level: &Level<'_>, points: &Points<'_>, extent: Extent, colors: &mut Colors<'_>) {
        let is_bilinear = plan.filter == Filter::Bilinear && points.footprints.is_none();
        let is_upright = points.footprints.is_some() && extent.largest.lean == 0.0;
        let channels = level.space.source.channels;
        let is_dense = self.gatherer.area().count().element_product() as usize <= points.len() * LANES;
        // Converting a window pays unless several channels lie in one load, or most of its texels are never read.
        let has_planes = channels == 1 && is_dense;
        let reads_bytes = is_bilinear && !has_planes && bilinear::reads_in_place(level, self.gatherer.area());
        let takes_pairs = (is_upright || is_bilinear) && level.space.fits_row_pairs();
        let cells = if takes_pairs { Cells::RowPairs } else { Cells::Floats };
        let spare_rows = (2.0 * plan.filter.kernel().radius() as f32 * extent.largest.height) as usize + LANES;

        // Four taps are too few to pay for making a stack.
        let planes = level.planes.len();
        if level.frames > 1 && planes >= LEAST_LAYERS && !is_bilinear {
            for first in (0..planes).step_by(LANES) {
                let layers = level.of_planes(first..planes.min(first + LANES));
                for channel in 0..channels {
                    self.window.load_stack((&layers, channel), &mut self.gatherer, cells, spare_rows);
                    let mut colors = colors.every(first * channels + channel, channels, layers.planes.len());
                    self.filter_window(plan, &layers, points, extent, &mut colors);
                }
            }
            return;
        }
        for (frame, first) in level.each_frame() {
            let colors = &mut colors.channels(first, frame.channels());
            if reads_bytes {
                bilinear::filter_bytes(&frame, &mut self.gatherer, points, colors);
            } else {
                self.window.load(&frame, &mut self.gatherer, cells, spare_rows);
                self.filter_window(plan, &frame, points, extent, colors);
            }
        }
    }

    /// Runs the kernel on the window that has just been loaded from `level`.
    fn filter_window(
        &mut self,
        plan: &Plan,
        level: &Level<'_>,
        points: &Points<'_>,
        extent: Extent,
        colors: &mut Colors<'_>,
    ) {
        let (isa, kernel, window) = (level.isa, plan.filter.kernel(), &self.window);
        match points.footprints {
            None if level.nearest => return interpolate::nearest(isa, window, points, colors),
            None => interpolate::filter(isa, kernel, window, points, colors),
            Some(_) => self.stretcher.filter(isa, kernel, window, points, extent.largest, colors),
        }
        if level.space.source.depth == Depth::F32 {
            Filtered { isa, window, kernel, points, guards_highlights: plan.guards_highlights }.settle(colors);
        }
    }

    /// Samples a grid, whose columns and rows are these kernels. They count from `origin`, and the columns are whole
    /// groups. `guarded` is the kernels' shape, if highlights are to be guarded.
    pub(super) fn sample_grid(
        &mut self,
        (level, origin): (&Level<'_>, IVec2),
        axes: &[KernelRange<'_>; 2],
        guarded: Option<Kernel>,
        mut colors: Colors<'_>,
    ) {
        let isa = level.isa;
        let [[left, right], [top, bottom]] = axes.each_ref().map(KernelRange::span);
        let bounds = Bounds { first: IVec2::new(left, top), last: IVec2::new(right, bottom) };
        let area = Bounds { first: origin + bounds.first, last: origin + bounds.last };
        self.gatherer.aim(level, area, IVec2::new(0, bottom - top), None);
        let [columns, rows] = axes.each_ref().map(|axis| axis.range.clone());
        for (frame, first) in level.each_frame() {
            let colors = &mut colors.channels(first, frame.channels());
            self.window.load(&frame, &mut self.gatherer, Cells::Floats, 1);
            for channel in 0..colors.channels {
                let (bytes, stride) = (bytemuck::cast_slice(self.window.plane(channel)), 4 * self.window.stride());
                let grid = Grid { bytes, stride, readable: usize::MAX, texel: Texel::lanes(1, Depth::F32), bounds };
                self.separable.filter(isa, &grid, axes, &mut |block| {
                    let len = block.columns.len() / LANES;
                    for (row, line) in block.rows.zip(block.groups.chunks(block.pitch)) {
                        let start = (row - rows.start) * columns.len() + block.columns.start - columns.start;
                        colors.plane(channel)[start / LANES..][..len].copy_from_slice(&line[..len]);
                    }
                });
            }
            if let Some(kernel) = guarded {
                let points = &list_grid(axes, bounds, &mut self.grid_points);
                Filtered { isa, window: &self.window, kernel, points, guards_highlights: true }.settle(colors);
            }
        }
    }

    /// For points that lie too far apart for one window.
    fn sample_in_parts(&mut self, source: &Source<'_>, points: Points<'_>, mut colors: Colors<'_>) {
        if points.len() == 1 {
            return self.sample_one_by_one(source, points, colors);
        }
        for range in [0..points.len() / 2, points.len() / 2..points.len()] {
            let part = points.part(range.clone());
            self.sample(source, part, part.extent(source.level.isa), colors.from(range.start));
        }
    }

    /// For one group whose points lie far apart, as at a pole or on both sides of a seam.
    fn sample_one_by_one(&mut self, source: &Source<'_>, points: Points<'_>, mut colors: Colors<'_>) {
        let mut results = vec![Group::ZERO; colors.channels];
        for lane in 0..LANES {
            let (position, footprint) = points.get(lane);
            // Far from the origin, f32 has no bits left for a window's own small offsets.
            let source = Source { origin: source.origin + position.floor().as_ivec2(), ..*source };
            let Vec2 { x, y } = position.fract_gl();
            // The other lanes are at the same place, with the smallest footprint.
            let group = |first: f32, others: f32| [Group(std::array::from_fn(|i| if i == 0 { first } else { others }))];
            let footprints = Footprints {
                width: &group(footprint.width as f32, 1.0),
                height: &group(footprint.height as f32, 1.0),
                shear: &group(footprint.shear as f32, 0.0),
            };
            let [x, y] = [group(x, x), group(y, y)];
            let point = Points::new(&x, &y, points.footprints.and(Some(footprints)));
            self.sample(&source, point, point.extent(source.level.isa), colors.from(0));
            for (channel, result) in results.iter_mut().enumerate() {
                result.0[lane] = colors.plane(channel)[0].0[0];
            }
        }
        for (channel, result) in results.into_iter().enumerate() {
            colors.plane(channel)[0] = result;
        }
    }
}

/// Lists every point of a grid, from the corner of `bounds`.
fn list_grid<'a>([columns, rows]: &[KernelRange<'_>; 2], bounds: Bounds, buffer: &'a mut Buffer<4>) -> Points<'a> {
    let width = columns.range.len();
    let len = rows.range.len() * width / LANES;
    let center = |axis: &Axis, index: usize, corner: i32| (axis.firsts[index] - corner) as f32 - axis.leads[index];
    let [x, y, widths, heights] = buffer.planes_mut(len).map(flat_mut);
    x.iter_mut().zip(columns.range.clone()).for_each(|(x, index)| *x = center(columns.axis, index, bounds.first.x));
    for (start, row) in (0..).step_by(width).zip(rows.range.clone()) {
        x.copy_within(..width, start);
        widths[start..][..width].copy_from_slice(&columns.axis.stretches[columns.range.clone()]);
        y[start..][..width].fill(center(rows.axis, row, bounds.first.y));
        heights[start..][..width].fill(rows.axis.stretches[row]);
    }
    let [x, y, width, height] = buffer.planes(len);
    Points::new(x, y, Some(Footprints { width, height, shear: &NO_SHEAR[..len] }))
}
