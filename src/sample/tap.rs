//! Which texels stand for a tap that falls past a chart's edge or rim.

use glam::{DVec2, IVec2};

use super::filter::NEAREST_OFFSET;
use super::lattice::{Bounds, CORNER_NUDGE, Lattice, RIM_CLEARANCE, RIM_INSET};
use crate::map::surface::{Fold, Rule, Surface};
use crate::{Edge, Rect};

/// One chart of one pyramid level, extended without end by its surface's seams.
#[derive(Clone, Copy)]
pub(crate) struct Taps<'a> {
    surface: &'a Surface,
    edge: Edge,
    rules: [Rule; 2],
    pub lattice: Lattice,
    pub level: u32,
    pub chart: u32,
    pub bounds: Bounds,
    /// Coarser levels have none: they are made of folded taps, so the blank beyond the rim is already filled in.
    rim: Option<&'a dyn Fold>,
}

impl<'a> Taps<'a> {
    pub(crate) fn new(surface: &'a Surface, edge: Edge, plane: Lattice, level: u32, chart: u32) -> Self {
        let lattice = plane.level(level);
        let rim = surface.custom().filter(|fold| level == 0 && fold.has_rim());
        let bounds = lattice.bounds(surface.charts[chart as usize]);
        Self { surface, edge, rules: surface.rules(edge), lattice, level, chart, bounds, rim }
    }

    /// Whether every texel of `area` stands for itself.
    pub(crate) fn are_direct(&self, area: Bounds) -> bool {
        let is_clear = |rim: &dyn Fold| {
            let (first, last) =
                (self.lattice.to_pixels(area.first.as_dvec2()), self.lattice.to_pixels(area.last.as_dvec2()));
            let needed = first.distance(last) / 2.0 + RIM_CLEARANCE * self.lattice.spacing().max_element();
            rim.clearance(self.chart, first.midpoint(last)) >= needed
        };
        self.bounds.contains(area.first) && self.bounds.contains(area.last) && self.rim.is_none_or(is_clear)
    }

    /// Visits the texels whose weighted sum is the tap at `texel`. With `nearest`, there is only one.
    pub(crate) fn visit(&self, texel: IVec2, nearest: bool, mut visit: impl FnMut(IVec2, f64)) {
        if self.are_direct(Bounds { first: texel, last: texel }) {
            return visit(texel, 1.0);
        }
        let is_custom = self.surface.custom().is_some();
        if self.level == 0 && !is_custom {
            let (row, sideways) = self.row_by_rules(texel.y);
            return visit(IVec2::new(self.column_by_rules(texel.x + sideways), row), 1.0);
        }
        // A coarse level's width need not divide the chart's, so even a plain wrap lands between texels.
        let outside = (texel - self.bounds.clamp(texel)).signum();
        let nudges: &[f64] = if is_custom && !nearest && outside.x * outside.y != 0 { &[-1.0, 1.0] } else { &[0.0] };
        let inset = if self.rim.is_some() { RIM_INSET * self.lattice.spacing().max_element() } else { 0.0 };
        for nudge in nudges {
            let point = self.lattice.to_pixels(texel.as_dvec2()) + outside.perp().as_dvec2() * nudge * CORNER_NUDGE;
            let (chart, point) = self.surface.fold(self.edge, self.chart, point, inset);
            let bounds = self.lattice.bounds(self.surface.charts[chart as usize]);
            let point = self.lattice.to_texels(point).clamp(bounds.first.as_dvec2(), bounds.last.as_dvec2());
            if nearest {
                return visit((point + NEAREST_OFFSET).floor().as_ivec2(), 1.0);
            }
            let (corner, fraction) = (point.floor().as_ivec2(), point - point.floor());
            for offset in [IVec2::ZERO, IVec2::X, IVec2::Y, IVec2::ONE] {
                let weight = DVec2::select(offset.cmpeq(IVec2::ZERO), 1.0 - fraction, fraction).element_product();
                if weight > 0.0 {
                    visit(corner + offset, weight / nudges.len() as f64);
                }
            }
        }
    }

    /// Whether every tap is one whole texel, which [`row_by_rules`](Self::row_by_rules) finds.
    pub(crate) fn follow_rules(&self) -> bool {
        let Rect { x, y, width, height } = self.surface.charts[self.chart as usize];
        let period = 2 << self.lattice.shift.max_element();
        let divides = [x, y, width, height].iter().all(|side| side.is_multiple_of(period));
        self.surface.custom().is_none() && (self.level == 0 || divides)
    }

    /// The row that stands for row `y`, and how many texels sideways its taps move.
    /// On an odd width, half a turn is half a texel out. At a pole, that is no distance at all.
    pub(crate) fn row_by_rules(&self, y: i32) -> (i32, i32) {
        let (count, offset) = (self.bounds.count(), y - self.bounds.first.y);
        let is_past_pole = self.rules[1] == Rule::Pole && offset.rem_euclid(2 * count.y) >= count.y;
        (self.bounds.first.y + self.rules[1].index(offset, count.y), if is_past_pole { count.x / 2 } else { 0 })
    }

    pub(crate) fn clamps_columns(&self) -> bool {
        self.rules[0] == Rule::Clamp
    }

    /// Moves a texel of level 0 into the chart, along each axis on which taps past it only repeat its edge.
    pub(crate) fn clamp_if_repeated(&self, texel: IVec2) -> IVec2 {
        let repeats = self.rules.map(|rule| rule == Rule::Clamp && self.surface.custom().is_none());
        IVec2::select(repeats.into(), self.bounds.clamp(texel), texel)
    }

    /// The column that stands for column `x`.
    pub(crate) fn column_by_rules(&self, x: i32) -> i32 {
        self.bounds.first.x + self.rules[0].index(x - self.bounds.first.x, self.bounds.count().x)
    }
}
