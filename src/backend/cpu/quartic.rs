//! Polynomials over one cell of the mesh, and their values over a tile.

use glam::{DVec2, Vec2};

use super::nodes::{self, Grid, NODES, NodeValues};
use super::simd::*;
use super::tile::Tile;
use crate::sample::footprint::DIFFERENCE_STEP;
use crate::sample::lattice::Lattice;

/// The polynomial of degree 4 in x and in y that passes through a cell's nodes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Quartic {
    /// `terms[j][i]` multiplies `x^i y^j`. Offsets are in whole pixels from `center`, so that whole-pixel moves
    /// stay exact in f32.
    terms: NodeValues<f32>,
    center: DVec2,
    /// As an affine map's is. It is then quicker to evaluate.
    is_linear_in_y: bool,
}

/// The powers' coefficients for values at -2, -1, 0, 1 and 2 times `step`: the five-point central differences, each
/// over the factorial of its order.
fn interpolate([a, b, c, d, e]: [f64; NODES], step: f64) -> [f64; NODES] {
    let near_odd = d - b;
    let far_odd = e - a;
    let near_even = (d - c) + (b - c);
    let far_even = (e - c) + (a - c);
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
        Self {
            terms: std::array::from_fn(|j| columns.map(|column| column[j] as f32)),
            center: grid.center,
            is_linear_in_y: nodes::is_linear_in_y(values),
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

    /// At the cell's centre.
    pub(super) fn slope_along_x(&self) -> f32 {
        self.terms[0][1]
    }

    /// How far the value moves over a rectangle of this size at the cell's centre.
    pub(super) fn travel(&self, width: u32, height: u32) -> f32 {
        self.terms[0][1].abs() * width as f32 + self.terms[1][0].abs() * height as f32
    }

    /// Writes the value at every sample of `tile`. Returns the least and the greatest.
    pub(super) fn fill(&self, isa: Isa, tile: &Tile<'_>, values: &mut [Group]) -> [f32; 2] {
        let mut range = [f32::MAX, f32::MIN];
        for (offset, layer) in tile.offsets.iter().zip(values.chunks_mut(tile.layer_len())) {
            let corner = (DVec2::new(tile.rect.x.into(), tile.rect.y.into()) + *offset - self.center).as_vec2();
            let [least, greatest] = if self.is_linear_in_y {
                vectorized!(isa, simd => self.fill_layer::<_, 2>(simd, corner, tile, layer))
            } else {
                vectorized!(isa, simd => self.fill_layer::<_, NODES>(simd, corner, tile, layer))
            };
            range = [range[0].min(least), range[1].max(greatest)];
        }
        range
    }

    /// Horner's rule, down each column of groups. It uses the first `POWERS` powers of y.
    #[inline(always)]
    fn fill_layer<S: Simd, const POWERS: usize>(
        &self,
        simd: S,
        corner: Vec2,
        tile: &Tile<'_>,
        layer: &mut [Group],
    ) -> [f32; 2] {
        let columns = tile.groups_per_row();
        let last = splat(simd, (tile.rect.width - 1) as f32);
        let mut least = splat(simd, f32::MAX);
        let mut greatest = splat(simd, f32::MIN);
        for column in 0..columns {
            // Lanes past the tile repeat its last pixel, so that they never reach outside the cell.
            let x = (Group::INDICES.load(simd) + (column * LANES) as f32).min(last) + corner.x;
            let mut in_y = [x; POWERS];
            for (sum, terms) in in_y.iter_mut().zip(&self.terms) {
                *sum = x.mul_add(terms[4], terms[3]).mul_add(x, terms[2]).mul_add(x, terms[1]).mul_add(x, terms[0]);
            }
            let (mut y, step) = (splat(simd, corner.y), splat(simd, tile.row_step));
            let mut index = column;
            while let Some(group) = layer.get_mut(index) {
                let mut sum = in_y[POWERS - 1];
                for term in in_y[..POWERS - 1].iter().rev() {
                    sum = sum.mul_add(y, *term);
                }
                group.store(sum);
                if POWERS > 2 {
                    least = least.min(sum);
                    greatest = greatest.max(sum);
                }
                y += step;
                index += columns;
            }
            // A line's extremes are at its ends.
            for end in [layer[column].load(simd), layer[index - columns].load(simd)] {
                least = least.min(end);
                greatest = greatest.max(end);
            }
        }
        [least.reduce_min(), greatest.reduce_max()]
    }
}
