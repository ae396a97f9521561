//! A cell's 5x5 nodes, and what the values at them say about the map between them.

use glam::{BVec2, DVec2};

use crate::Rect;

/// Nodes along each side of a cell.
pub(super) const NODES: usize = 5;

/// Differences between nodes under this are the rounding noise of f64.
const NOISE: f64 = 1e-8;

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
        /// Where the error term of interpolation, x (x² - 1) (x² - 4), peaks.
        const PEAK: f64 = 1.644;
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)]
            .map(|way| self.center + DVec2::from(way) * PEAK * self.step)
    }

    pub(super) fn node(&self, column: usize, row: usize) -> DVec2 {
        self.center + (DVec2::new(column as f64, row as f64) - 2.0) * self.step
    }
}

#[inline(always)]
pub(super) fn each<T: Copy, U>(values: &NodeValues<T>, change: impl Fn(T) -> U) -> NodeValues<U> {
    std::array::from_fn(|row| std::array::from_fn(|column| change(values[row][column])))
}

/// The largest finite difference with this stencil along x, and along y. It passes over NaN.
#[inline(always)]
fn largest_difference<const N: usize>(values: &NodeValues, stencil: [f64; N]) -> DVec2 {
    let mut largest = DVec2::ZERO;
    for (line, row) in values.iter().enumerate() {
        for first in 0..=NODES - N {
            let mut difference = DVec2::ZERO;
            for (index, weight) in (first..).zip(stencil) {
                difference += weight * DVec2::new(row[index], values[index][line]);
            }
            largest = DVec2::select(difference.abs().cmpgt(largest), difference.abs(), largest);
        }
    }
    largest
}

/// The largest third difference along x, and along y.
pub(super) fn roughness(values: &NodeValues) -> DVec2 {
    largest_difference(values, [-1.0, 3.0, -3.0, 1.0])
}

/// Whether the values do not change along x, and along y.
pub(super) fn is_constant(values: &NodeValues) -> BVec2 {
    largest_difference(values, [-1.0, 1.0]).cmplt(DVec2::splat(NOISE))
}

/// Whether the values are linear down every column.
pub(super) fn is_linear_in_y(values: &NodeValues) -> bool {
    largest_difference(values, [1.0, -2.0, 1.0]).y < NOISE
}

/// The axes along which the values differ.
pub(super) fn differing_axes<T: PartialEq>(values: &NodeValues<T>) -> BVec2 {
    let along_x = values.iter().any(|row| row.iter().any(|value| *value != row[0]));
    BVec2::new(along_x, values.iter().any(|row| *row != values[0]))
}

/// Whether a continuous function stays above zero between its nodes. NaN marks a node with no value.
///
/// Every point is within half a step of a node along each axis. So it does, if it nowhere falls more than twice as
/// steeply as it does between any two nodes.
pub(super) fn stays_positive(values: &NodeValues) -> bool {
    let least = values.as_flattened().iter().fold(f64::MAX, |least, &value| if value < least { value } else { least });
    least > 0.0 && least > largest_difference(values, [-1.0, 1.0]).element_sum()
}

/// A bound on the longest axis of a pixel's footprint. It takes the Jacobian between nodes at the corners and in the
/// middle, and allows as much again as that varies.
pub(super) fn longest_axis(grid: &Grid, positions: &NodeValues<DVec2>) -> f64 {
    let per_step = grid.step.recip();
    let mut least = f64::MAX;
    let mut most = 0.0_f64;
    for (row, column) in [(0, 0), (0, 3), (3, 0), (3, 3), (1, 2), (2, 1)] {
        let corner = positions[row][column];
        let along_x = (positions[row][column + 1] - corner) * per_step.x;
        let along_y = (positions[row + 1][column] - corner) * per_step.y;
        let squares = DVec2::new(along_x.length_squared(), along_y.length_squared());
        let anisotropy = DVec2::new((squares.x - squares.y) / 2.0, along_x.dot(along_y));
        let major_squared = squares.element_sum() / 2.0 + anisotropy.length();
        least = least.min(major_squared);
        most = most.max(major_squared);
    }
    (most + (most - least)).sqrt()
}

/// The most by which a footprint's width or height changes from one row of the output to the next, as a part of itself.
pub(super) fn footprint_drift(grid: &Grid, positions: &NodeValues<DVec2>) -> f64 {
    let per_step = grid.step.recip();
    let mut most = 0.0_f64;
    for column in [0, NODES - 2] {
        let jacobian = |row: usize| {
            let corner = positions[row][column];
            [(positions[row][column + 1] - corner) * per_step.x, (positions[row + 1][column] - corner) * per_step.y]
        };
        for row in 0..NODES - 2 {
            let [along_x, along_y] = jacobian(row);
            let [next_x, next_y] = jacobian(row + 1);
            let size = along_x.abs().max(along_y.abs()).max(DVec2::ONE);
            most = most.max(((next_x - along_x).abs().max((next_y - along_y).abs()) / size).max_element());
        }
    }
    most * per_step.y
}
