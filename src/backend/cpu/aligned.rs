//! The kernels of a patch that only scales along the axes, as a resize does: one for each column and one for each row.

use glam::{DVec2, IVec2};

use super::axis::Axis;
use super::footprints::NO_FOOTPRINT;
use super::pass::Pass;
use super::patch::Patch;
use super::points::{self, Buffer};
use super::samples::Samples;
use super::separable::{Block, KernelRange};
use super::simd::*;
use super::smooth;
use super::tile::Tile;
use crate::sample::filter::Kernel;
use crate::sample::footprint::MAX_MINOR;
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
            let centers = Vec::from_iter(along(scratch.positions.planes(tile.len())[axis]).into_iter().map(f64::from));
            let stretches = along(scratch.footprints.planes(tile.len())[axis]);
            let gaps = [cell.width, cell.height][axis].max(2) - 1;
            let step = (centers[centers.len() - 1] - centers[0]).abs() as f32 / gaps as f32;
            let kernels = Axis::new(pass.isa, pass.plan.filter.kernel(), &centers, stretches, step);
            // Without antialiasing, kernels may lie so far apart that two passes would filter much that no sample reads.
            let gap = kernels.taps.min(MAX_MINOR as usize);
            kernels.firsts.windows(2).all(|pair| pair[0].abs_diff(pair[1]) as usize <= gap).then_some((origin, kernels))
        });
        let (origin, columns) = axes.next()??;
        let (_, rows) = axes.next()??;
        (levels[0] == levels[1]).then_some(Self { cell, chart: patch.chart, level: levels[0], origin, columns, rows })
    }

    /// The kernels of `cell`, from the centres of its columns and of its rows in the first chart's texels. Along each
    /// axis they have one stretch, and lie one step apart.
    pub(super) fn of_centers(
        isa: Isa,
        kernel: Kernel,
        cell: Rect,
        centers: [Vec<f64>; 2],
        stretches: [f64; 2],
        steps: DVec2,
    ) -> Self {
        let [columns, rows] = [0, 1].map(|axis| {
            let stretches = vec![stretches[axis] as f32; centers[axis].len()];
            Axis::new(isa, kernel, &centers[axis], stretches, steps[axis].abs() as f32)
        });
        Self { cell, chart: 0, level: 0, origin: IVec2::ZERO, columns, rows }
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

    /// The kernels of the columns and of the rows of a part of the cell. The columns are widened to whole groups.
    pub(super) fn ranges(&self, part: Rect) -> [KernelRange<'_>; 2] {
        let (left, top) = ((part.x - self.cell.x) as usize, (part.y - self.cell.y) as usize);
        let columns = left - left % LANES..(left + part.width as usize).next_multiple_of(LANES);
        let rows = top..top + part.height as usize;
        [KernelRange { axis: &self.columns, range: columns }, KernelRange { axis: &self.rows, range: rows }]
    }

    /// Where a block of these kernels lies in the output.
    pub(super) fn rect_of(&self, Block { columns, rows, .. }: &Block<'_>) -> Rect {
        let (x, y) = (self.cell.x + columns.start as u32, self.cell.y + rows.start as u32);
        Rect::new(x, y, columns.len() as u32, rows.len() as u32)
    }
}
