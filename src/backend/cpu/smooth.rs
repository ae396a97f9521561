//! Places a tile's samples from the polynomials of its patch.

use glam::Vec2;

use super::crop::Crop;
use super::pass::Pass;
use super::patch::{Outline, Patch};
use super::points::{self, Buffer, Extent, Largest};
use super::quartic::Quartic;
use super::samples::{Covered, Key, Samples, Uniform};
use super::simd::*;
use super::tile::Tile;
use super::{classify, footprints};
use crate::map::OUTLINE_SLACK;
use crate::sample::footprint::COVERAGE_SLOPE;

/// The memory that placing works in.
#[derive(Default)]
pub(super) struct Placer {
    pub slopes: Buffer<4>,
    /// The footprints on a few of the tile's rows.
    sparse_footprints: Buffer<4>,
}

impl Placer {
    /// Fills in the coverage, if an outline may cross the tile.
    pub(super) fn cover(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, samples: &mut Samples) -> Covered {
        samples.len = tile.len();
        let margin = match &patch.outline {
            Outline::None => return Covered::Wholly,
            Outline::SourceEdges => return self.crop(pass, tile, patch, samples),
            Outline::Margin(margin) => margin,
        };
        let [coverage] = samples.coverage.planes_mut(tile.len());
        margin.fill(pass.isa, tile, coverage);
        if pass.plan.smooths_outlines {
            self.soften_outline(pass, tile, margin, coverage);
        } else {
            vectorized!(pass.isa, simd => for group in coverage.iter_mut() {
                let is_inside = group.load(simd).simd_ge(-OUTLINE_SLACK as f32);
                group.store(is_inside.select(splat(simd, 1.0), splat(simd, 0.0)));
            });
        }
        Covered::of(pass.isa, coverage)
    }

    fn crop(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, samples: &mut Samples) -> Covered {
        let [x, y] = samples.positions.planes_mut(tile.len());
        patch.x.fill(pass.isa, tile, x);
        patch.y.fill(pass.isa, tile, y);
        let jacobian = pass.plan.smooths_outlines.then(|| {
            fill_jacobian(pass, tile, patch, &mut self.slopes);
            self.slopes.planes(tile.len())
        });
        let [coverage] = samples.coverage.planes_mut(tile.len());
        Crop::new(pass, patch.origin).cover(pass.isa, [x, y], jacobian, coverage);
        Covered::of(pass.isa, coverage)
    }

    /// Turns margins into coverage, as `Slopes::coverage` does.
    fn soften_outline(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, margin: &Quartic, margins: &mut [Group]) {
        let [along_x, along_y, ..] = self.slopes.planes_mut(tile.len());
        let slopes = margin.slopes(pass.lattice);
        slopes[0].fill(pass.isa, tile, along_x);
        slopes[1].fill(pass.isa, tile, along_y);
        let per_pixel = pass.lattice.spacing().recip().as_vec2();
        vectorized!(pass.isa, simd => for ((group, along_x), along_y) in margins.iter_mut().zip(&*along_x).zip(&*along_y) {
            let slope = (along_x.load(simd).abs() * per_pixel.x).max(along_y.load(simd).abs() * per_pixel.y);
            let depth = group.load(simd) / slope.max(1e-6);
            group.store(depth.mul_add(COVERAGE_SLOPE as f32, 0.5).max(0.0).min(1.0));
        });
    }

    /// Fills in the positions and the footprints. Unless the samples are uniform, it fills in their keys.
    pub(super) fn place(
        &mut self,
        pass: &Pass<'_>,
        tile: &Tile<'_>,
        patch: &Patch,
        covered: Covered,
        samples: &mut Samples,
    ) -> Option<Uniform> {
        samples.origin = patch.origin;
        let [x, y] = samples.positions.planes_mut(tile.len());
        let mut columns = patch.x.fill(pass.isa, tile, x);
        let mut rows = patch.y.fill(pass.isa, tile, y);
        if covered == Covered::Partly {
            let [coverage] = samples.coverage.planes(tile.len());
            columns = move_blanks(pass.isa, x, coverage);
            rows = move_blanks(pass.isa, y, coverage);
        }
        let (key, largest) = self.footprints(pass, tile, patch, samples)?;
        let low = Vec2::new(columns[0], rows[0]);
        let high = Vec2::new(columns[1], rows[1]);
        // The next tile is most often the one to the right.
        let onward = Vec2::new(patch.x.slope_along_x(), patch.y.slope_along_x()) * tile.rect.width as f32;
        Some(Uniform { key, extent: Extent { low, high, largest, onward } })
    }

    /// Footprints change slowly over a patch, so they are worked out on a few rows and interpolated between those.
    fn footprints(
        &mut self,
        pass: &Pass<'_>,
        tile: &Tile<'_>,
        patch: &Patch,
        samples: &mut Samples,
    ) -> Option<(Key, Largest)> {
        if !patch.may_shrink {
            return Some((classify::plain(patch.chart), Largest::POINT));
        }
        let thinned = tile.thinned(patch.footprint_spacing);
        measure(pass, &thinned, patch, &mut self.slopes, &mut self.sparse_footprints);
        let sparse = self.sparse_footprints.planes(thinned.len());
        let Some((key, largest)) = classify::uniform(pass, patch.chart, sparse) else {
            measure(pass, tile, patch, &mut self.slopes, &mut samples.footprints);
            classify::one_by_one(pass, patch.chart, samples);
            return None;
        };
        if key.has_footprint {
            let planes = sparse.into_iter().zip(samples.footprints.planes_mut(tile.len()));
            for (from, to) in planes.take(if largest.lean > 0.0 { 3 } else { 2 }) {
                vectorized!(pass.isa, simd => interpolate_rows(simd, &thinned, from, to));
            }
        }
        Some((key, largest))
    }
}

/// Fills the planes of dx/du, dx/dv, dy/du and dy/dv.
fn fill_jacobian(pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, jacobian: &mut Buffer<4>) {
    let slopes = [patch.x.slopes(pass.lattice), patch.y.slopes(pass.lattice)];
    for (slope, plane) in slopes.as_flattened().iter().zip(jacobian.planes_mut(tile.len())) {
        slope.fill(pass.isa, tile, plane);
    }
}

/// Works out the footprint at every sample of `tile`.
pub(super) fn measure(
    pass: &Pass<'_>,
    tile: &Tile<'_>,
    patch: &Patch,
    jacobian: &mut Buffer<4>,
    footprints: &mut Buffer<4>,
) {
    fill_jacobian(pass, tile, patch, jacobian);
    footprints::fill(pass.isa, pass.plan, jacobian.planes(tile.len()), footprints.planes_mut(tile.len()));
}

/// Fills every row of `dense` linearly from the rows of the thinned tile.
#[inline(always)]
fn interpolate_rows<S: Simd>(simd: S, thinned: &Tile<'_>, sparse: &[Group], dense: &mut [Group]) {
    let columns = thinned.groups_per_row();
    let (rows, last_row) = dense.split_at_mut(dense.len() - columns);
    last_row.copy_from_slice(&sparse[sparse.len() - columns..]);
    for gap in 0..thinned.rect.height as usize - 1 {
        let top = gap as f32 * thinned.row_step;
        let first = (top + 0.5) as usize;
        let end = (top + thinned.row_step + 0.5) as usize;
        let rows = &mut rows[first * columns..end * columns];
        let per_row = ((end - first) as f32).recip();
        for column in 0..columns {
            let upper = sparse[gap * columns + column].load(simd);
            let slope = (sparse[(gap + 1) * columns + column].load(simd) - upper) * per_row;
            let mut value = upper;
            let mut index = column;
            while let Some(group) = rows.get_mut(index) {
                group.store(value);
                value += slope;
                index += columns;
            }
        }
    }
}

/// Moves blank samples to where a covered one lies, since taps past an outline are often folded, which is slow.
/// Returns the range of the positions.
pub(super) fn move_blanks(isa: Isa, positions: &mut [Group], coverage: &[Group]) -> [f32; 2] {
    let covered = flat(coverage).iter().position(|&coverage| coverage > 0.0).unwrap_or(0);
    let refuge = flat(positions)[covered];
    vectorized!(isa, simd => {
        for (group, coverage) in positions.iter_mut().zip(coverage) {
            group.store(coverage.load(simd).simd_gt(0.0).select(group.load(simd), splat(simd, refuge)));
        }
        points::range(simd, positions)
    })
}
