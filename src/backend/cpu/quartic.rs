//! Polynomials that stand in for a map over one cell of the mesh.

use glam::DVec2;

use super::simd::*;
use crate::Rect;
use crate::sample::footprint::DIFFERENCE_STEP;
use crate::sample::lattice::Lattice;

/// Nodes along each side of a cell.
pub(super) const NODES: usize = 5;

/// Second differences under this are rounding noise.
const STRAIGHT: f64 = 1e-8;

/// A value at each node of a cell, by row and then by column.
pub(super) type NodeValues<T = f64> = [[T; NODES]; NODES];

/// Where the nodes of a cell lie: evenly from its first sample to its last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Grid {
    pub center: DVec2,
    /// From one node to the next.
    pub step: DVec2,
}

impl Grid {
    /// Samples lie up to `reach` from their pixel's centre.
    pub(super) fn over(cell: Rect, reach: f64) -> Self {
        let span = cell.size().as_dvec2() - 1.0;
        let center = DVec2::new(cell.x.into(), cell.y.into()) + span / 2.0;
        Self { center, step: (span + 2.0 * reach) / (NODES - 1) as f64 }
    }

    /// The four points, near the corners, where a polynomial through the nodes strays the most.
    pub(super) fn probes(&self) -> [DVec2; 4] {
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)]
            .map(|way| self.center + DVec2::from(way) * 1.644 * self.step)
    }

    pub(super) fn node(&self, column: usize, row: usize) -> DVec2 {
        self.center + (DVec2::new(column as f64, row as f64) - 2.0) * self.step
    }
}

/// The polynomial of degree 4 in x and in y that passes through a cell's nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quartic {
    /// `terms[j][i]` multiplies `x^i y^j`. Offsets are in whole pixels from `center`, so that whole-pixel moves
    /// stay exact in f32.
    terms: NodeValues<f32>,
    center: DVec2,
    /// Whether it is linear in y, as an affine map's is. Then a tile's extremes lie in its first and last rows.
    pub is_straight: bool,
}

/// The powers' coefficients for values at -2, -1, 0, 1 and 2 times `step`.
fn interpolate([a, b, c, d, e]: [f64; NODES], step: f64) -> [f64; NODES] {
    let (near_odd, far_odd, near_even, far_even) = (d - b, e - a, (d - c) + (b - c), (e - c) + (a - c));
    let per_step = step.recip();
    [
        c,
        (8.0 * near_odd - far_odd) * (per_step * (1.0 / 12.0)),
        (16.0 * near_even - far_even) * (per_step.powi(2) * (1.0 / 24.0)),
        (far_odd - 2.0 * near_odd) * (per_step.powi(3) * (1.0 / 12.0)),
        (far_even - 4.0 * near_even) * (per_step.powi(4) * (1.0 / 24.0)),
    ]
}

impl Quartic {
    pub(super) fn through(grid: &Grid, values: &NodeValues) -> Self {
        let rows = values.map(|row| interpolate(row, grid.step.x));
        let columns: NodeValues = std::array::from_fn(|i| interpolate(rows.map(|row| row[i]), grid.step.y));
        let is_straight = values.array_windows().all(|[above, row, below]| {
            (0..NODES).all(|column| (above[column] + below[column] - 2.0 * row[column]).abs() < STRAIGHT)
        });
        Self {
            terms: std::array::from_fn(|j| columns.map(|column| column[j] as f32)),
            center: grid.center,
            is_straight,
        }
    }

    /// The derivatives along x and y, each taken in the middle of the step that the reference's differences make.
    pub(super) fn slopes(&self, lattice: Lattice) -> [Self; 2] {
        let term = |j: usize, i: usize| self.terms.get(j).and_then(|row| row.get(i)).copied().unwrap_or(0.0);
        let along_x = std::array::from_fn(|j| std::array::from_fn(|i| (i + 1) as f32 * term(j, i + 1)));
        let along_y = std::array::from_fn(|j| std::array::from_fn(|i| (j + 1) as f32 * term(j + 1, i)));
        let lead = DIFFERENCE_STEP / 2.0 / lattice.spacing();
        [
            Self { terms: along_x, center: self.center - lead * DVec2::X, ..*self },
            Self { terms: along_y, center: self.center - lead * DVec2::Y, ..*self },
        ]
    }

    /// The value at one point.
    pub(super) fn at(&self, point: DVec2) -> f64 {
        let offset = (point - self.center).as_vec2();
        let row = |terms: &[f32; NODES]| terms.iter().rfold(0.0, |sum, term| sum * offset.x + term);
        self.terms.iter().rfold(0.0, |sum, terms| sum * offset.y + row(terms)).into()
    }

    /// How far the value moves over a rectangle of this size at the cell's centre.
    pub(super) fn travel(&self, width: u32, height: u32) -> f32 {
        self.terms[0][1].abs() * width as f32 + self.terms[1][0].abs() * height as f32
    }

    /// Writes the value at every sample of `tile`.
    pub(super) fn fill(&self, isa: Isa, tile: &Tile<'_>, values: &mut [Group]) {
        for (offset, layer) in tile.offsets.iter().zip(values.chunks_mut(tile.layer_len())) {
            let corner = (DVec2::new(tile.rect.x.into(), tile.rect.y.into()) + *offset - self.center).as_vec2();
            if self.is_straight {
                vectorized!(isa, simd => self.fill_layer::<_, 2>(simd, corner.into(), tile, layer));
            } else {
                vectorized!(isa, simd => self.fill_layer::<_, NODES>(simd, corner.into(), tile, layer));
            }
        }
    }

    /// Uses the first `POWERS` powers of y.
    #[inline(always)]
    fn fill_layer<S: Simd, const POWERS: usize>(
        &self,
        simd: S,
        [left, top]: [f32; 2],
        tile: &Tile<'_>,
        layer: &mut [Group],
    ) {
        let columns = tile.groups_per_row();
        let last = splat(simd, (tile.rect.width - 1) as f32);
        for column in 0..columns {
            // Lanes past the tile repeat its last pixel, so that they never reach outside the cell.
            let x = (Group::INDICES.load(simd) + (column * LANES) as f32).min(last) + left;
            let mut by_row = [x; POWERS];
            for (sum, terms) in by_row.iter_mut().zip(&self.terms) {
                *sum = x.mul_add(terms[4], terms[3]).mul_add(x, terms[2]).mul_add(x, terms[1]).mul_add(x, terms[0]);
            }
            let mut y = splat(simd, top);
            let mut index = column;
            while let Some(group) = layer.get_mut(index) {
                let mut sum = by_row[POWERS - 1];
                for term in by_row[..POWERS - 1].iter().rev() {
                    sum = sum.mul_add(y, *term);
                }
                group.store(sum);
                y += 1.0;
                index += columns;
            }
        }
    }
}

/// A rectangle of the output whose samples are computed together. They are stored in one layer per offset, and
/// within a layer row by row, each row padded to whole groups.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile<'a> {
    pub rect: Rect,
    /// Where a pixel's samples lie, from its centre.
    pub offsets: &'a [DVec2],
}

impl Tile<'_> {
    pub(super) fn groups_per_row(&self) -> usize {
        (self.rect.width as usize).div_ceil(LANES)
    }

    pub(super) fn layer_len(&self) -> usize {
        self.groups_per_row() * self.rect.height as usize
    }

    pub(super) fn len(&self) -> usize {
        self.layer_len() * self.offsets.len()
    }
}
