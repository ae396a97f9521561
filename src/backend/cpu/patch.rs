//! Fits the polynomials that stand in for a map over one cell of the mesh.
//!
//! A cell has 5x5 nodes, and a quartic through them. It is accepted when the third differences along every row and
//! column are tiny, so that even a quadratic would nearly do. If they are only small, the quartic must also hit the map
//! at four more points, where it strays the most. Unlike a midpoint test, neither is fooled by symmetry.

use glam::{BVec2, DVec2, IVec2};

use super::nodes::{self, Grid, NODES, NodeValues, each};
use super::quartic::Quartic;
use crate::backend::plan::Plan;
use crate::map::View;
use crate::map::step::Mapped;
use crate::sample::footprint::DEAD_BAND;
use crate::sample::lattice::Lattice;
use crate::{Antialias, Rect};

/// The largest third difference of positions, in source texels. At a kink, the error is under half of it, which is the
/// 0.05 px that the docs promise.
const POSITION_TOLERANCE: f64 = 0.1;
/// Third differences up to this many times larger are let through, if the probes agree. Past that, four probes are too
/// few to vouch for a cell.
const PROBED_ROUGHNESS: f64 = 40.0;
/// The largest error at a probe, as a part of the tolerance. It leaves a factor of six for errors between the probes.
const PROBE_ERROR: f64 = 0.08;
/// The largest third difference for the outline, in output pixels. Coverage is then within about one 8-bit code.
const OUTLINE_TOLERANCE: f64 = 0.01;
/// The largest third difference for the weight of a view: half an 8-bit code between black and white.
const SHARE_TOLERANCE: f64 = 0.002;
/// Footprints are interpolated between rows that differ by at most this much. The error is then under the rounding of
/// the weight tables, even where a footprint leaves its dead band.
const FOOTPRINT_DRIFT: f64 = 0.025;
/// The largest error at any texel of a tabulated map, in source texels: the 0.02 px that the GPU is held to.
const TABLE_ERROR: f64 = 0.02;
/// Where the map has no value at any node, it is probed this many pixels apart before the cell is called blank.
const VOID_PROBE_STEP: usize = 4;

/// One view of the source, as polynomials over a cell.
#[derive(Debug)]
pub(super) struct Patch {
    pub chart: u32,
    /// The texel that `x` and `y` count from.
    pub origin: IVec2,
    pub x: Quartic,
    pub y: Quartic,
    /// The least and greatest y that the cell can reach, in texels.
    pub rows: [f64; 2],
    pub outline: Outline,
    /// Whether antialiasing may have anything to do.
    pub may_shrink: bool,
    /// Whether x depends only on the column and y only on the row, as in a resize.
    pub is_axis_aligned: bool,
    /// Footprints may be interpolated over this many rows of the output.
    pub footprint_spacing: u32,
}

/// Where the picture may end within a cell.
#[derive(Debug)]
pub(super) enum Outline {
    None,
    /// Where this is zero.
    Margin(Quartic),
    /// Only at the source's edges. No polynomial fits their margin near a corner.
    SourceEdges,
}

/// A second view, and the first view's share.
#[derive(Debug)]
pub(super) struct Overlap {
    pub second: Patch,
    pub share: Quartic,
}

/// Why a cell has no patch.
pub(super) enum Misfit {
    Blank,
    /// It is not smooth along these axes.
    Rough(BVec2),
}

const ROUGH: Misfit = Misfit::Rough(BVec2::TRUE);

fn refuse_if(rough_axes: BVec2) -> Result<(), Misfit> {
    if rough_axes.any() { Err(Misfit::Rough(rough_axes)) } else { Ok(()) }
}

fn require_smooth(values: &NodeValues, tolerance: f64) -> Result<(), Misfit> {
    refuse_if(nodes::roughness(values).cmpgt(DVec2::splat(tolerance)))
}

/// The nodes at a cell's corners, by row and then by column.
type Corners = [[Option<Mapped>; 2]; 2];

/// Most cells that a seam crosses show it at their corners, which spares them their other nodes.
fn refuse_if_seamed(corners: &Corners) -> Result<(), Misfit> {
    let chart = |corner: Option<Mapped>| corner.filter(|corner| corner.margin > 0.0).map(|corner| corner.chart);
    let [[Some(a), Some(b)], [Some(c), Some(d)]] = corners.map(|row| row.map(chart)) else { return Ok(()) };
    refuse_if(BVec2::new(a != b || c != d, a != c || b != d))
}

/// Fits the cell, whose coordinates are the texels of a plane on `lattice`.
pub(super) fn fit(plan: &Plan, lattice: Lattice, cell: Rect) -> Result<(Patch, Option<Overlap>), Misfit> {
    let grid = Grid::over(cell, 0.5 - 0.5 / f64::from(plan.samples_per_side()));
    let edges = Rect::from(plan.geometry.output_size()).edges();
    let first = Fitter { plan, lattice, cell, grid, edges, view: View::First };
    let corners = first.corners();
    refuse_if_seamed(&corners)?;
    let nodes = first.nodes(&corners);
    first.refuse_if_blank(&nodes)?;

    let shares = plan.geometry.has_second_view().then(|| each(&nodes, |node| node.map_or(1.0, |node| node.share)));
    let Some(shares) = shares.filter(|shares| shares.as_flattened().iter().any(|&share| share < 1.0)) else {
        return Ok((first.patch(&nodes)?, None));
    };
    require_smooth(&shares, SHARE_TOLERANCE)?;
    let patch = first.patch(&nodes)?;
    let second = Fitter { view: View::Second, ..first };
    let second = second.patch(&second.nodes(&second.corners()))?;
    Ok((patch, Some(Overlap { second, share: Quartic::through(&grid, &shares) })))
}

/// One view of one cell.
#[derive(Clone, Copy)]
struct Fitter<'a> {
    plan: &'a Plan,
    lattice: Lattice,
    cell: Rect,
    grid: Grid,
    /// Those of the output, in pixels.
    edges: (DVec2, DVec2),
    view: View,
}

impl Fitter<'_> {
    fn map(&self, texel: DVec2) -> Option<Mapped> {
        self.plan.geometry.map(self.lattice.to_pixels(texel).clamp(self.edges.0, self.edges.1), self.view)
    }

    fn corners(&self) -> Corners {
        [0, NODES - 1].map(|row| [0, NODES - 1].map(|column| self.map(self.grid.node(column, row))))
    }

    fn nodes(&self, corners: &Corners) -> NodeValues<Option<Mapped>> {
        const LAST: usize = NODES - 1;
        let mut nodes = [[None; NODES]; NODES];
        for (row, line) in nodes.iter_mut().enumerate() {
            for (column, node) in line.iter_mut().enumerate() {
                *node = match (row, column) {
                    (0 | LAST, 0 | LAST) => corners[row / LAST][column / LAST],
                    _ => self.map(self.grid.node(column, row)),
                };
            }
        }
        nodes
    }

    fn refuse_if_blank(&self, nodes: &NodeValues<Option<Mapped>>) -> Result<(), Misfit> {
        if !nodes::stays_positive(&each(nodes, |node| node.map_or(f64::NAN, |mapped| -mapped.margin))) {
            return Ok(());
        }
        let nodes_vouch = nodes.as_flattened().iter().all(Option::is_some) && !self.plan.geometry.is_tabulated();
        Err(if nodes_vouch || self.is_void() { Misfit::Blank } else { ROUGH })
    }

    fn is_void(&self) -> bool {
        let step = if self.plan.geometry.is_tabulated() { 1 } else { VOID_PROBE_STEP };
        self.texels(step).all(|texel| self.map(texel).is_none_or(|here| here.margin < -1.0))
    }

    /// The cell's texels that lie `step` apart, and those of its last row and column.
    fn texels(&self, step: usize) -> impl Iterator<Item = DVec2> {
        let Rect { x, y, width, height } = self.cell;
        let along = move |first: u32, count: u32| (first..first + count - 1).step_by(step).chain([first + count - 1]);
        along(y, height).flat_map(move |y| along(x, width).map(move |x| DVec2::new(x.into(), y.into())))
    }

    fn patch(&self, nodes: &NodeValues<Option<Mapped>>) -> Result<Patch, Misfit> {
        refuse_if(nodes::differing_axes(&each(nodes, |node| node.map(|mapped| mapped.chart))))?;
        let middle = nodes[2][2].ok_or(ROUGH)?;
        let nodes = each(nodes, |node| node.unwrap_or(middle));
        let outline = self.outline(&each(&nodes, |node| node.margin))?;

        let period = self.period(middle.chart);
        let positions = each(&nodes, |node| self.texels_near(node.position, middle.position, period));
        let low = positions.as_flattened().iter().copied().fold(DVec2::MAX, DVec2::min);
        let high = positions.as_flattened().iter().copied().fold(DVec2::MIN, DVec2::max);
        // Counted from here, positions are at least 2. There f32 rounds away the 1e-13 by which a whole-pixel move
        // misses a texel's centre; near 0 it would keep that error, and the move would not copy values exactly.
        let origin = low.floor() - 2.0;
        let xs = each(&positions, |position| position.x - origin.x);
        let ys = each(&positions, |position| position.y - origin.y);

        let tolerance = self.tolerance(high - low);
        let roughness = nodes::roughness(&xs).max(nodes::roughness(&ys)) / tolerance;
        refuse_if(roughness.cmpgt(DVec2::splat(PROBED_ROUGHNESS)))?;
        let may_shrink =
            self.plan.antialias == Antialias::Auto && nodes::longest_axis(&self.grid, &positions) > DEAD_BAND;
        let bulge = (high.y - low.y) / 4.0;
        let patch = Patch {
            chart: middle.chart,
            origin: origin.as_ivec2(),
            x: Quartic::through(&self.grid, &xs),
            y: Quartic::through(&self.grid, &ys),
            rows: [low.y - bulge, high.y + bulge],
            outline,
            may_shrink,
            is_axis_aligned: nodes::is_constant(&xs).y && nodes::is_constant(&ys).x,
            footprint_spacing: if may_shrink { self.footprint_spacing(&positions) } else { 1 },
        };
        if roughness.max_element() > 1.0 && !self.hits_probes(&patch, middle.position, PROBE_ERROR * tolerance) {
            return Err(Misfit::Rough(roughness.cmpge(DVec2::splat(roughness.max_element() / 2.0))));
        }
        if self.plan.geometry.is_tabulated() && !self.hits_every_texel(&patch, middle.position) {
            return Err(ROUGH);
        }
        Ok(patch)
    }

    fn footprint_spacing(&self, positions: &NodeValues<DVec2>) -> u32 {
        ((FOOTPRINT_DRIFT / nodes::footprint_drift(&self.grid, positions)) as u32).clamp(1, self.cell.height / 2)
    }

    /// The tolerance for a cell whose positions span this many texels. Where the map enlarges, it shrinks to stay a
    /// small part of an output pixel.
    fn tolerance(&self, span: DVec2) -> f64 {
        let texels_per_pixel = span.max_element() / ((NODES - 1) as f64 * self.grid.step.max_element());
        POSITION_TOLERANCE * (2.0 * texels_per_pixel).clamp(1e-3, 1.0)
    }

    /// The map's value at `probe`, if the patch is within `error` of it.
    fn hit(&self, patch: &Patch, middle: DVec2, probe: DVec2, error: f64) -> Option<Mapped> {
        let truth = self.map(probe).filter(|truth| truth.chart == patch.chart)?;
        let fitted = patch.origin.as_dvec2() + DVec2::new(patch.x.at(probe), patch.y.at(probe));
        (self.texels_near(truth.position, middle, self.period(patch.chart)).distance(fitted) <= error).then_some(truth)
    }

    fn hits_probes(&self, patch: &Patch, middle: DVec2, error: f64) -> bool {
        self.grid.probes().into_iter().all(|probe| self.hit(patch, middle, probe, error).is_some())
    }

    /// A table may have detail in any pixel, so no node vouches for its neighbours.
    fn hits_every_texel(&self, patch: &Patch, middle: DVec2) -> bool {
        self.texels(1).all(|texel| {
            let truth = self.hit(patch, middle, texel, TABLE_ERROR);
            truth.is_some_and(|truth| !matches!(patch.outline, Outline::None) || truth.margin > 0.0)
        })
    }

    fn outline(&self, margins: &NodeValues) -> Result<Outline, Misfit> {
        if nodes::stays_positive(margins) {
            return Ok(Outline::None);
        }
        // Chroma samples that overhang the output have a rule of their own for coverage.
        let last = self.lattice.to_pixels(self.grid.node(NODES - 1, NODES - 1));
        refuse_if(last.cmpgt(self.plan.geometry.output_size().as_dvec2() - 1.0))?;
        // A hard outline is quicker to find from the positions than from a margin.
        if !self.plan.smooths_outlines && self.ends_only_with_the_source() {
            return Ok(Outline::SourceEdges);
        }
        let slope = DVec2::new(margins[2][3] - margins[2][1], margins[3][2] - margins[1][2]) / (2.0 * self.grid.step);
        match require_smooth(margins, OUTLINE_TOLERANCE * slope.abs().max_element()) {
            Ok(()) => Ok(Outline::Margin(Quartic::through(&self.grid, margins))),
            Err(_) if self.ends_only_with_the_source() => Ok(Outline::SourceEdges),
            Err(misfit) => Err(misfit),
        }
    }

    fn ends_only_with_the_source(&self) -> bool {
        let geometry = &self.plan.geometry;
        let margin =
            |column, row| geometry.own_margin(self.lattice.to_pixels(self.grid.node(column, row))).unwrap_or(0.0);
        geometry.surface().charts == [geometry.source_size().into()]
            && nodes::stays_positive(&std::array::from_fn(|row| std::array::from_fn(|column| margin(column, row))))
    }

    /// The width after which a chart repeats, so that a cell may run across the seam; or else infinity.
    fn period(&self, chart: u32) -> f64 {
        let surface = self.plan.geometry.surface();
        let Rect { x, width, .. } = surface.charts[chart as usize];
        let is_whole_texels = (x | width).is_multiple_of(1 << self.lattice.shift.x);
        if is_whole_texels && surface.goes_round() { width.into() } else { f64::INFINITY }
    }

    /// A position in texels, on the same side of the seam as `middle`.
    fn texels_near(&self, mut position: DVec2, middle: DVec2, period: f64) -> DVec2 {
        if (position.x - middle.x).abs() > period / 2.0 {
            position.x -= period.copysign(position.x - middle.x);
        }
        self.lattice.to_texels(position)
    }
}
