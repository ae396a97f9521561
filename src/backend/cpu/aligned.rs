//! The kernels of a patch that only scales along the axes, as a resize does: one for each column and one for each row.

use std::ops::Range;

use glam::{DVec2, IVec2};

use super::axis::Axis;
use super::footprints::NO_FOOTPRINT;
use super::pass::Pass;
use super::patch::Patch;
use super::points::{self, Buffer};
use super::samples::Samples;
use super::simd::*;
use super::smooth;
use super::tile::Tile;
use crate::{Filter, Rect};

/// The kernels of a whole cell, on one level. Their weights are exact, as there are so few.
#[derive(Debug)]
pub(super) struct Kernels {
    pub cell: Rect,
    pub chart: u32,
    pub level: u32,
    /// The texel of that level that they count from.
    pub origin: IVec2,
    pub columns: Axis,
    pub rows: Axis,
}

impl Kernels {
    /// About the memory that those of a cell take.
    pub(super) fn bytes(cell: Rect) -> usize {
        (cell.width + cell.height) as usize * 2 * size_of::<Group>()
    }

    /// It is `None` unless all of the patch is read from one level, and two passes pay.
    /// `scratch` is left with no meaning.
    pub(super) fn new(
        pass: &Pass<'_>,
        cell: Rect,
        patch: &Patch,
        (scratch, jacobian): (&mut Samples, &mut Buffer<4>),
    ) -> Option<Self> {
        if pass.offsets.len() > 1 || pass.plan.filter == Filter::Nearest {
            return None;
        }
        let first_row = Tile::new(Rect { height: 1, ..cell }, &[DVec2::ZERO]);
        let first_column = Tile::new(Rect { width: 1, ..cell }, &[DVec2::ZERO]);
        let mut levels = Vec::new();
        let mut axes = [first_row, first_column].into_iter().enumerate().map(|(axis, tile)| {
            scratch.len = tile.len();
            scratch.origin = patch.origin;
            [&patch.x, &patch.y][axis].fill(pass.isa, &tile, scratch.positions.planes_mut(tile.len())[axis]);
            let level = Self::stretch(pass, &tile, patch, scratch, jacobian)?;
            levels.push(level);
            let origin = scratch.move_to_level(pass.isa, level as u8);
            // A column has one sample in each of its groups.
            let along = |plane: &[Group]| Vec::from_iter(flat(plane).iter().copied().step_by([1, LANES][axis]));
            let centers = along(scratch.positions.planes(tile.len())[axis]);
            let stretches = along(scratch.footprints.planes(tile.len())[axis]);
            Some((origin, Axis::new(pass.isa, pass.plan.filter.kernel(), centers, stretches)?))
        });
        let (origin, columns) = axes.next()??;
        let (_, rows) = axes.next()??;
        (levels[0] == levels[1]).then_some(Self { cell, chart: patch.chart, level: levels[0], origin, columns, rows })
    }

    /// Fills in the footprints of `tile`, and returns their level if they share one.
    fn stretch(
        pass: &Pass<'_>,
        tile: &Tile<'_>,
        patch: &Patch,
        samples: &mut Samples,
        jacobian: &mut Buffer<4>,
    ) -> Option<u32> {
        if !patch.may_shrink {
            let [widths, heights, ..] = samples.footprints.planes_mut(tile.len());
            widths.fill(Group([1.0; LANES]));
            heights.fill(Group([1.0; LANES]));
            return Some(0);
        }
        smooth::measure(pass, tile, patch, jacobian, &mut samples.footprints);
        let [.., levels] = samples.footprints.planes(tile.len());
        let [finest, coarsest] = vectorized!(pass.isa, simd => points::range(simd, levels));
        let as_level = |level: f32| if level == NO_FOOTPRINT { 0 } else { level as u32 };
        (as_level(finest) == as_level(coarsest)).then(|| as_level(coarsest))
    }

    /// The indices of the columns and of the rows of a tile of the cell. The columns are whole groups.
    pub(super) fn ranges(&self, tile: Rect) -> [Range<usize>; 2] {
        let left = (tile.x - self.cell.x) as usize;
        let top = (tile.y - self.cell.y) as usize;
        [left..left + (tile.width as usize).next_multiple_of(LANES), top..top + tile.height as usize]
    }
}
