//! The adaptive mesh: cuts the output into cells over which a polynomial can stand in for the map.
//!
//! A cell has 5x5 nodes, and a quartic through them. It is accepted when the third differences along every row and
//! column are tiny, so that even a quadratic would nearly do. If they are only small, the quartic must also hit the map
//! at four more points, where it strays the most. Unlike a midpoint test, neither is fooled by symmetry. Other cells
//! are halved across the axis that failed, down to single pixels.

use glam::{BVec2, DVec2, IVec2};

use super::quartic::{Grid, NODES, NodeValues, Quartic};
use super::simd::LANES;
use crate::backend::plan::Plan;
use crate::map::View;
use crate::map::step::Mapped;
use crate::sample::footprint::DEAD_BAND;
use crate::sample::lattice::Lattice;
use crate::{Antialias, Rect, Size};

/// The mesh starts from cells of this size, laid over the whole output, so that a region equals a crop.
pub(super) const ROOT: Size = Size::new(128, 64);

/// The largest third difference of positions, in source texels. At a kink, the error is under half of it.
const POSITION_TOLERANCE: f64 = 0.1;
/// Third differences up to this many times larger are let through, if the probes agree.
const PROBED_ROUGHNESS: f64 = 40.0;
/// The largest error at a probe, as a part of the tolerance.
const PROBE_ERROR: f64 = 0.08;
/// The largest third difference for the outline, in output pixels.
const OUTLINE_TOLERANCE: f64 = 0.01;
/// The largest third difference for the weight of a view.
const SHARE_TOLERANCE: f64 = 0.004;
/// Where the map has no value at any node, it is probed this many pixels apart before the cell is called blank.
const VOID_PROBE_STEP: usize = 4;

/// One view of the source, as polynomials over a cell.
#[derive(Clone, Debug)]
pub(super) struct Sheet {
    pub chart: u32,
    /// The texel that `x` and `y` count from.
    pub origin: IVec2,
    pub x: Quartic,
    pub y: Quartic,
    /// The least and greatest y that the cell can reach, in texels.
    pub rows: [f64; 2],
    /// There if an outline may cross the cell.
    pub margin: Option<Quartic>,
    /// Whether antialiasing may have anything to do.
    pub may_shrink: bool,
}

/// A second view, and the first view's share.
#[derive(Clone, Debug)]
pub(super) struct Overlap {
    pub second: Sheet,
    pub share: Quartic,
}

/// How a cell is rendered.
#[derive(Clone, Debug)]
pub(super) enum Cell {
    Blank,
    Smooth(Box<Sheet>, Option<Box<Overlap>>),
    /// By evaluating the map for every sample.
    Exact,
}

impl Cell {
    /// The memory that keeping it takes.
    pub(super) fn bytes(&self) -> u64 {
        let boxed = match self {
            Self::Smooth(_, overlap) => size_of::<Sheet>() + overlap.as_ref().map_or(0, |_| size_of::<Overlap>()),
            _ => 0,
        };
        (size_of::<(Rect, Self)>() + boxed) as u64
    }
}

/// Why a cell has no sheet.
enum Misfit {
    Blank,
    /// It is not smooth along these axes.
    Rough(BVec2),
}

/// The mesh of one plane. Its coordinates are that plane's texels, in the output and in the source.
#[derive(Clone, Copy)]
pub(super) struct Mesh<'a> {
    plan: &'a Plan,
    lattice: Lattice,
    size: Size,
    /// Those of the output, in pixels.
    edges: (DVec2, DVec2),
}

impl<'a> Mesh<'a> {
    pub(super) fn new(plan: &'a Plan, lattice: Lattice) -> Self {
        let output = plan.geometry.output_size();
        Self { plan, lattice, size: lattice.size(output), edges: Rect::from(output).edges() }
    }

    /// Visits the cells that touch `area`.
    pub(super) fn visit(&self, area: Rect, visit: &mut dyn FnMut(Rect, &Cell)) {
        for y in (area.y - area.y % ROOT.height..area.y + area.height).step_by(ROOT.height as usize) {
            for x in (area.x - area.x % ROOT.width..area.x + area.width).step_by(ROOT.width as usize) {
                let root = Rect::new(x, y, ROOT.width.min(self.size.width - x), ROOT.height.min(self.size.height - y));
                let fit_all = || {
                    let mut cells = Vec::new();
                    self.refine(root, root, &mut |rect, cell| cells.push((rect, cell)));
                    cells.into()
                };
                match self.plan.mesh.cells([self.lattice.shift.x, self.lattice.shift.y, x, y], fit_all) {
                    Some(cells) => {
                        let touching = cells.iter().filter(|(rect, _)| rect.intersection(area).is_some());
                        touching.for_each(|(rect, cell)| visit(*rect, cell));
                    }
                    None => self.refine(root, area, &mut |rect, cell| visit(rect, &cell)),
                }
            }
        }
    }

    fn refine(&self, cell: Rect, area: Rect, visit: &mut dyn FnMut(Rect, Cell)) {
        if cell.intersection(area).is_none() {
            return;
        }
        if (cell.width.min(cell.height) as usize) < NODES {
            return visit(cell, Cell::Exact);
        }
        let rough = match self.fit(cell) {
            Ok((sheet, overlap)) => return visit(cell, Cell::Smooth(sheet.into(), overlap.map(Box::new))),
            Err(Misfit::Blank) => return visit(cell, Cell::Blank),
            Err(Misfit::Rough(axes)) => axes,
        };
        let can_split = rough & BVec2::new(cell.width as usize > LANES, cell.height as usize > LANES);
        if !can_split.any() {
            return visit(cell, Cell::Exact);
        }
        for half in halves(cell, can_split.x && (!can_split.y || cell.width >= cell.height)) {
            self.refine(half, area, visit);
        }
    }

    fn map(&self, texel: DVec2, view: View) -> Option<Mapped> {
        self.plan.geometry.map(self.lattice.to_pixels(texel).clamp(self.edges.0, self.edges.1), view)
    }

    fn nodes(&self, grid: &Grid, view: View) -> NodeValues<Option<Mapped>> {
        std::array::from_fn(|row| std::array::from_fn(|column| self.map(grid.node(column, row), view)))
    }

    fn fit(&self, cell: Rect) -> Result<(Sheet, Option<Overlap>), Misfit> {
        let grid = Grid::over(cell, 0.5 - 0.5 / f64::from(self.plan.samples_per_side()));
        let nodes = self.nodes(&grid, View::First);
        let sheet = self.sheet(cell, &grid, &nodes, View::First)?;
        if !self.plan.geometry.has_second_view() {
            return Ok((sheet, None));
        }
        let shares = each(&nodes, |node| node.map_or(1.0, |mapped| mapped.share));
        if shares.as_flattened().iter().all(|&share| share >= 1.0) {
            return Ok((sheet, None));
        }
        require_same(&each(&shares, |share| share < 1.0))?;
        require_smooth(&shares, SHARE_TOLERANCE)?;
        let second = self
            .sheet(cell, &grid, &self.nodes(&grid, View::Second), View::Second)
            .map_err(|_| Misfit::Rough(BVec2::TRUE))?;
        Ok((sheet, Some(Overlap { second, share: Quartic::through(&grid, &shares) })))
    }

    fn sheet(&self, cell: Rect, grid: &Grid, nodes: &NodeValues<Option<Mapped>>, view: View) -> Result<Sheet, Misfit> {
        let margins = each(nodes, |node| node.map_or(f64::NAN, |mapped| mapped.margin));
        let is_whole = nodes.as_flattened().iter().all(Option::is_some);
        if stays_positive(&each(&margins, |margin| -margin)) {
            return Err(if is_whole || self.is_void(cell) { Misfit::Blank } else { Misfit::Rough(BVec2::TRUE) });
        }
        require_same(&each(nodes, |node| node.map(|mapped| mapped.chart)))?;
        let Some(Mapped { chart, position: middle, .. }) = nodes[2][2] else { return Err(Misfit::Rough(BVec2::TRUE)) };

        let period = self.period(chart);
        let in_texels = |Mapped { mut position, .. }| {
            if (position.x - middle.x).abs() > period / 2.0 {
                position.x -= period.copysign(position.x - middle.x);
            }
            self.lattice.to_texels(position)
        };
        let positions = each(nodes, |node| node.map_or(middle, in_texels));
        let (low, high) = positions
            .as_flattened()
            .iter()
            .fold((DVec2::MAX, DVec2::MIN), |(low, high), &position| (low.min(position), high.max(position)));
        // Positions stay above 0, where f32 would keep the dust that whole-pixel moves must lose.
        let origin = low.floor() - 2.0;
        let (xs, ys) =
            (each(&positions, |position| position.x - origin.x), each(&positions, |position| position.y - origin.y));
        // Under magnification, the error is held to a fraction of an output pixel too.
        let scale = (high - low).max_element() / (4.0 * grid.step.max_element());
        let tolerance = POSITION_TOLERANCE * (2.0 * scale).clamp(1e-3, 1.0);
        let roughness = roughness(&xs).max(roughness(&ys)) / tolerance;
        let too_rough = roughness.cmpgt(DVec2::splat(PROBED_ROUGHNESS));
        if too_rough.any() {
            return Err(Misfit::Rough(too_rough));
        }
        let (x, y) = (Quartic::through(grid, &xs), Quartic::through(grid, &ys));
        let is_hit = |probe: DVec2| {
            let truth = self.map(probe, view).filter(|mapped| mapped.chart == chart).map(in_texels);
            truth.is_some_and(|truth| {
                truth.distance(origin + DVec2::new(x.at(probe), y.at(probe))) <= PROBE_ERROR * tolerance
            })
        };
        if roughness.max_element() > 1.0 && !grid.probes().into_iter().all(is_hit) {
            return Err(Misfit::Rough(roughness.cmpge(DVec2::splat(roughness.max_element() / 2.0))));
        }
        let slack = (high.y - low.y) / 4.0;
        Ok(Sheet {
            chart,
            origin: origin.as_ivec2(),
            margin: self.outline(grid, &margins)?,
            x,
            y,
            rows: [low.y - slack, high.y + slack],
            may_shrink: self.plan.antialias == Antialias::Auto && may_shrink(grid, &positions),
        })
    }

    fn outline(&self, grid: &Grid, margins: &NodeValues) -> Result<Option<Quartic>, Misfit> {
        if stays_positive(margins) {
            return Ok(None);
        }
        let last = self.lattice.to_pixels(grid.node(NODES - 1, NODES - 1));
        let overhangs = last.cmpgt(self.plan.geometry.output_size().as_dvec2() - 1.0);
        if overhangs.any() {
            return Err(Misfit::Rough(overhangs));
        }
        let slope = DVec2::new(margins[2][3] - margins[2][1], margins[3][2] - margins[1][2]) / (2.0 * grid.step);
        require_smooth(margins, OUTLINE_TOLERANCE * slope.abs().max_element())?;
        Ok(Some(Quartic::through(grid, margins)))
    }

    /// The width after which a chart repeats, so that a cell may run across the seam; or else infinity.
    fn period(&self, chart: u32) -> f64 {
        let surface = self.plan.geometry.surface();
        let Rect { x, width, .. } = surface.charts[chart as usize];
        let is_whole_texels = (x | width).is_multiple_of(1 << self.lattice.shift.x);
        if is_whole_texels && surface.goes_round() { width.into() } else { f64::INFINITY }
    }

    fn is_void(&self, cell: Rect) -> bool {
        let along = |first: u32, count: u32| (first..first + count).step_by(VOID_PROBE_STEP).chain([first + count - 1]);
        along(cell.y, cell.height).all(|y| {
            let is_blank = |x: u32| {
                self.map(DVec2::new(x.into(), y.into()), View::First).is_none_or(|mapped| mapped.margin < -1.0)
            };
            along(cell.x, cell.width).all(is_blank)
        })
    }
}

/// Splits a rectangle in two, side by side or one above the other. Side by side, the first is whole groups wide.
pub(super) fn halves(rect: Rect, side_by_side: bool) -> [Rect; 2] {
    let Rect { x, y, width, height } = rect;
    if side_by_side {
        let left = (width / 2).next_multiple_of(LANES as u32);
        [Rect::new(x, y, left, height), Rect::new(x + left, y, width - left, height)]
    } else {
        let top = height / 2;
        [Rect::new(x, y, width, top), Rect::new(x, y + top, width, height - top)]
    }
}

#[inline(always)]
fn each<T: Copy, U>(values: &NodeValues<T>, change: impl Fn(T) -> U) -> NodeValues<U> {
    std::array::from_fn(|row| std::array::from_fn(|column| change(values[row][column])))
}

/// The largest third difference along x, and along y.
fn roughness(values: &NodeValues) -> DVec2 {
    let mut largest = DVec2::ZERO;
    for (line, row) in values.iter().enumerate() {
        let at = |index: usize| DVec2::new(row[index], values[index][line]);
        for first in 0..NODES - 3 {
            largest = largest.max((at(first + 3) - at(first) - 3.0 * (at(first + 2) - at(first + 1))).abs());
        }
    }
    largest
}

fn require_smooth(values: &NodeValues, tolerance: f64) -> Result<(), Misfit> {
    let rough = roughness(values).cmpgt(DVec2::splat(tolerance));
    if rough.any() { Err(Misfit::Rough(rough)) } else { Ok(()) }
}

fn require_same<T: PartialEq>(values: &NodeValues<T>) -> Result<(), Misfit> {
    let along_x = values.iter().any(|row| row.iter().any(|value| *value != row[0]));
    let rough = BVec2::new(along_x, values.iter().any(|row| *row != values[0]));
    if rough.any() { Err(Misfit::Rough(rough)) } else { Ok(()) }
}

/// Whether a continuous function stays above zero between its nodes. NaN marks a node with no value.
///
/// A dip lies next to a node that is a local minimum, and falls no faster than the function does around that node.
fn stays_positive(values: &NodeValues) -> bool {
    let (least, most) = values.as_flattened().iter().fold((f64::MAX, f64::MIN), |(least, most), &value| {
        (if value < least { value } else { least }, if value > most { value } else { most })
    });
    if least <= 0.0 || least > 2.0 * (most - least) {
        return least > 0.0;
    }
    (0..NODES * NODES).map(|index| (index / NODES, index % NODES)).all(|(row, column)| {
        let here = values[row][column];
        let rise = |row: usize, column: usize| {
            values.get(row).and_then(|row| row.get(column)).map_or(f64::NAN, |value| value - here)
        };
        let rises = [
            rise(row, column.wrapping_sub(1)),
            rise(row, column + 1),
            rise(row.wrapping_sub(1), column),
            rise(row + 1, column),
        ];
        let steepest = |pair: &[f64]| pair.iter().fold(0.0, |most, &rise| rise.max(most));
        here.is_nan() || rises.iter().any(|&rise| rise < 0.0) || here > steepest(&rises[..2]) + steepest(&rises[2..])
    })
}

/// Judges by the Jacobian between the nodes, with an allowance for its growth towards the cell's edges.
fn may_shrink(grid: &Grid, positions: &NodeValues<DVec2>) -> bool {
    let (mut least, mut most) = (f64::MAX, 0.0_f64);
    let per_step = grid.step.recip();
    for (row, column) in [(0, 0), (0, 3), (3, 0), (3, 3), (1, 2), (2, 1)] {
        let corner = positions[row][column];
        let along_x = (positions[row][column + 1] - corner) * per_step.x;
        let along_y = (positions[row + 1][column] - corner) * per_step.y;
        let (a, b) = (along_x.length_squared(), along_y.length_squared());
        let major_squared = (a + b) / 2.0 + DVec2::new((a - b) / 2.0, along_x.dot(along_y)).length();
        (least, most) = (least.min(major_squared), most.max(major_squared));
    }
    most + (most - least) > DEAD_BAND * DEAD_BAND
}
