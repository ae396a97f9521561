//! Coverage by the source's rectangle, straight from the positions of samples.

use fearless_simd::mask32x8;
use glam::{IVec2, Vec2};

use super::pass::Pass;
use super::simd::*;
use crate::Rect;
use crate::map::OUTLINE_SLACK;
use crate::sample::footprint::COVERAGE_SLOPE;

/// The source's edges where they are outlines, and else far away. They are in a plane's texels, from some origin.
#[derive(Clone, Copy)]
pub(super) struct Crop {
    low: Vec2,
    high: Vec2,
    /// The same two, with the slack that a hard outline has.
    hard: [Vec2; 2],
    /// Pixels from one texel to the next.
    spacing: Vec2,
}

impl Crop {
    pub(super) fn new(pass: &Pass<'_>, origin: IVec2) -> Self {
        let geometry = &pass.plan.geometry;
        let (low, high) = Rect::from(geometry.source_size()).edges();
        let edge = |edge, far: f32| {
            let texels = (pass.lattice.to_texels(edge) - origin.as_dvec2()).as_vec2();
            Vec2::select(geometry.source_ends().into(), texels, Vec2::splat(far))
        };
        let hard = [edge(low - OUTLINE_SLACK, -1e20), edge(high + OUTLINE_SLACK, 1e20)];
        Self { low: edge(low, -1e20), high: edge(high, 1e20), hard, spacing: pass.lattice.spacing().as_vec2() }
    }

    /// Whether it holds these ranges of x and y.
    pub(super) fn contains(&self, [left, right]: [f32; 2], [top, bottom]: [f32; 2]) -> bool {
        self.low.cmple(Vec2::new(left, top)).all() && self.high.cmpge(Vec2::new(right, bottom)).all()
    }

    /// Which samples lie inside a hard outline. A hole in a table is NaN, which does not.
    #[inline(always)]
    fn holds<S: Simd>(&self, x: f32x8<S>, y: f32x8<S>) -> mask32x8<S> {
        let [low, high] = self.hard;
        x.simd_ge(low.x) & x.simd_le(high.x) & y.simd_ge(low.y) & y.simd_le(high.y)
    }

    /// Gives the bits of `background` to the values whose samples lie outside a hard outline.
    #[inline(always)]
    pub(super) fn blank<S: Simd>(self, simd: S, [x, y]: [&[Group]; 2], background: f32, values: &mut [Group]) {
        for ((value, x), y) in values.iter_mut().zip(x).zip(y) {
            value.store(self.holds(x.load(simd), y.load(simd)).select(value.load(simd), splat(simd, background)));
        }
    }

    /// Fills in each sample's coverage. With a Jacobian it is smooth, as in `Slopes::coverage`.
    pub(super) fn cover(
        &self,
        isa: Isa,
        positions: [&[Group]; 2],
        jacobian: Option<[&[Group]; 4]>,
        coverage: &mut [Group],
    ) {
        vectorized!(isa, simd => for (index, group) in coverage.iter_mut().enumerate() {
            let zero = splat(simd, 0.0);
            let (x, y) = (positions[0][index].load(simd), positions[1][index].load(simd));
            let Some([xu, xv, yu, yv]) = jacobian else {
                group.store(self.holds(x, y).select(zero + 1.0, zero));
                continue;
            };
            let (across, down) = (self.margin(0, x), self.margin(1, y));
            let slope_across = self.slope(0, xu[index].load(simd), xv[index].load(simd));
            let slope_down = self.slope(1, yu[index].load(simd), yv[index].load(simd));
            let depth = across.min(down) / across.simd_le(down).select(slope_across, slope_down).max(1e-6);
            // Diagonally past a corner, the nearer edge's slope leads to no picture.
            let is_past_corner = across.max(down).simd_lt(0.0);
            group.store(is_past_corner.select(zero, depth.mul_add(COVERAGE_SLOPE as f32, 0.5).max(0.0).min(1.0)));
        });
    }

    /// How far inside the edges along `axis` a position lies, in pixels.
    #[inline(always)]
    fn margin<S: Simd>(&self, axis: usize, position: f32x8<S>) -> f32x8<S> {
        (position - self.low[axis]).min(splat(position.simd, self.high[axis]) - position) * self.spacing[axis]
    }

    /// The steeper slope of that margin per output pixel, from one row of the Jacobian in texels.
    #[inline(always)]
    fn slope<S: Simd>(&self, axis: usize, along_x: f32x8<S>, along_y: f32x8<S>) -> f32x8<S> {
        let scale = self.spacing[axis] / self.spacing;
        (along_x.abs() * scale.x).max(along_y.abs() * scale.y)
    }
}
