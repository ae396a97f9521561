//! Samples a list of points of one chart and level: finds their window, loads it, and chooses the kernel.

use std::ops::Range;

use glam::{IVec2, Vec2};

use super::axis::Axis;
use super::gather::{Gatherer, Level};
use super::highlights::Filtered;
use super::points::{Buffer, Colors, Extent, Footprints, NO_SHEAR, Points};
use super::separable::{Part, Separable};
use super::simd::*;
use super::stretch::Stretcher;
use super::weight_table::STRETCH_ERROR;
use super::window::{Cells, Window};
use super::{bilinear, interpolate};
use crate::backend::plan::Plan;
use crate::sample::lattice::Bounds;
use crate::{Depth, Filter};

/// Points whose window would have more texels than this are split, so that it stays in the L2 cache.
pub(super) const WINDOW_BUDGET: f32 = 32768.0;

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
        let isa = level.isa;
        let kernel = plan.filter.kernel();
        let is_bilinear = plan.filter == Filter::Bilinear && points.footprints.is_none();
        let is_upright = points.footprints.is_some() && extent.largest.lean == 0.0;
        // Converting a window pays unless several channels lie in one load, or most of its texels are never read.
        let is_dense = self.gatherer.area().count().element_product() as usize <= points.len() * LANES;
        let has_planes = level.space.source.channels == 1 && is_dense;
        if is_bilinear && !has_planes && bilinear::reads_in_place(level, self.gatherer.area()) {
            return bilinear::filter_bytes(level, &mut self.gatherer, points, colors);
        }
        let takes_pairs = (is_upright || is_bilinear) && level.space.fits_row_pairs();
        let cells = if takes_pairs { Cells::RowPairs } else { Cells::Floats };
        let spare_rows = (2.0 * kernel.radius() as f32 * extent.largest.height) as usize + LANES;
        self.window.load(level, &mut self.gatherer, cells, spare_rows);
        let window = &self.window;
        match points.footprints {
            None if level.nearest => return interpolate::nearest(isa, window, points, colors),
            None => interpolate::filter(isa, kernel, window, points, colors),
            Some(_) => self.stretcher.filter(isa, kernel, window, points, extent.largest, colors),
        }
        if level.space.source.depth == Depth::F32 {
            Filtered { isa, window, kernel, points, guards_highlights: plan.guards_highlights }.settle(colors);
        }
    }

    /// Samples a grid, whose columns and rows are these ranges of two axes.
    pub(super) fn sample_grid(
        &mut self,
        source: &Source<'_>,
        axes: [(&Axis, Range<usize>); 2],
        mut colors: Colors<'_>,
    ) {
        let level = &source.level;
        let [[left, right], [top, bottom]] = axes.each_ref().map(|(axis, range)| axis.span(range.clone()));
        let area =
            Bounds { first: source.origin + IVec2::new(left, top), last: source.origin + IVec2::new(right, bottom) };
        self.gatherer.aim(level, area, IVec2::new(0, bottom - top), None);
        self.window.load(level, &mut self.gatherer, Cells::Floats, 1);
        let [columns, rows] = axes;
        let parts = [(columns, left), (rows, top)].map(|((axis, range), start)| Part { axis, range, start });
        self.separable.filter(level.isa, &self.window, &parts, &mut colors);
        if level.space.source.depth == Depth::F32 {
            let points = &list_grid(&parts, &mut self.grid_points);
            let (kernel, guards_highlights) = (source.plan.filter.kernel(), source.plan.guards_highlights);
            Filtered { isa: level.isa, window: &self.window, kernel, points, guards_highlights }.settle(&mut colors);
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
        let mut results = [Group::ZERO; 4];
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
            for (channel, result) in results.iter_mut().enumerate().take(colors.channels) {
                result.0[lane] = colors.plane(channel)[0].0[0];
            }
        }
        for (channel, result) in results.into_iter().enumerate().take(colors.channels) {
            colors.plane(channel)[0] = result;
        }
    }
}

/// Lists every point of a grid.
fn list_grid<'a>([columns, rows]: &[Part<'_>; 2], buffer: &'a mut Buffer<4>) -> Points<'a> {
    let width = columns.range.len();
    let len = rows.range.len() * width / LANES;
    let [x, y, widths, heights] = buffer.planes_mut(len).map(flat_mut);
    for (plane, values) in [(x, &columns.axis.centers), (widths, &columns.axis.stretches)] {
        plane.chunks_mut(width).for_each(|row| row.copy_from_slice(&values[columns.range.clone()]));
    }
    for (plane, values) in [(y, &rows.axis.centers), (heights, &rows.axis.stretches)] {
        plane.chunks_mut(width).zip(&values[rows.range.clone()]).for_each(|(row, &value)| row.fill(value));
    }
    let [x, y, width, height] = buffer.planes(len);
    let footprints = Some(Footprints { width, height, shear: &NO_SHEAR[..len] });
    Points { x, y, footprints, shift: -IVec2::new(columns.start, rows.start).as_vec2() }
}
