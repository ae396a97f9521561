//! Coverage by the source's rectangle, straight from the positions of samples.

use glam::{IVec2, Vec2};

use super::pass::Pass;
use super::simd::*;
use crate::Rect;
use crate::map::OUTLINE_SLACK;
use crate::sample::footprint::COVERAGE_SLOPE;

/// The source's edges where they are outlines, and else far away. They are in a plane's texels, from some origin.
pub(super) struct Crop {
    low: Vec2,
    high: Vec2,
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
        Self { low: edge(low, -1e20), high: edge(high, 1e20), spacing: pass.lattice.spacing().as_vec2() }
    }

    /// Whether it holds these ranges of x and y.
    pub(super) fn contains(&self, [left, right]: [f32; 2], [top, bottom]: [f32; 2]) -> bool {
        self.low.cmple(Vec2::new(left, top)).all() && self.high.cmpge(Vec2::new(right, bottom)).all()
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
            let across = self.margin(0, positions[0][index].load(simd));
            let down = self.margin(1, positions[1][index].load(simd));
            let Some([xu, xv, yu, yv]) = jacobian else {
                // A hole in a table is NaN, which is not inside.
                let is_inside = across.simd_ge(-OUTLINE_SLACK as f32) & down.simd_ge(-OUTLINE_SLACK as f32);
                group.store(is_inside.select(zero + 1.0, zero));
                continue;
            };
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
