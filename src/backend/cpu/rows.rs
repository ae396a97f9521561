//! Which part of the source a warp reads, so that a reader may skip the rest.

use std::f64::consts::SQRT_2;
use std::ops::Range;

use glam::DVec2;

use super::mesh::{Cell, Mesh};
use super::patch::Patch;
use super::tile::ROOT;
use crate::backend::plan::Plan;
use crate::frame::Part;
use crate::map::View;
use crate::map::surface::Rule;
use crate::sample::footprint::{MAJOR_PER_LEVEL, POLE_MAJOR, Slopes};
use crate::sample::lattice::{Bounds, Lattice};
use crate::sample::tap::Taps;
use crate::{Antialias, Rect, Size};

/// Texels that are added to a kernel's reach, for rounding and for the error of the mesh.
const SLACK: f64 = 2.0;
/// The most that a map's slope in a smooth cell is taken to exceed its mean.
const SLOPE_GROWTH: f64 = 2.0;

/// Where the samples of some output texels lie.
struct Spread {
    chart: u32,
    /// In the source's pixels. They may lie past the chart's edges.
    low: DVec2,
    high: DVec2,
    /// A bound on the source pixels that one output pixel spans.
    slope: f64,
}

impl Plan {
    /// The rows of [`source_part`](Self::source_part). The mesh that it fits is kept for rendering.
    pub(crate) fn source_rows(&self) -> Range<u32> {
        self.mesh.turn_on();
        self.source_part().rows
    }

    /// The source's pixels that can affect the result. Their bounds come from the mesh, with room to spare.
    pub(crate) fn source_part(&self) -> Part {
        self.bounded_part().unwrap_or_else(|| Part::whole(self.geometry.source_size()))
    }

    /// `None` if taps may land anywhere.
    fn bounded_part(&self) -> Option<Part> {
        if self.geometry.is_tabulated() || matches!(self.antialias, Antialias::Supersample(_)) {
            return None;
        }
        let mut part = Part::default();
        for planes in self.planes.chunk_by(|a, b| a.lattice == b.lattice) {
            let lattice = planes[0].lattice;
            let mesh = Mesh::new(self, lattice);
            let area = lattice.bounds(self.region).to_rect();
            // A row of cells at a time, so that the rest of the mesh is not fitted once the answer is known.
            for top in (area.y - area.y % ROOT.height..area.y + area.height).step_by(ROOT.height as usize) {
                let band = area.intersection(Rect::new(area.x, top, area.width, ROOT.height))?;
                let mut spreads = Vec::new();
                mesh.visit(band, &mut |rect: Rect, cell| self.add_spreads(&mut spreads, lattice, rect, cell));
                if spreads.iter().any(|spread| self.meets_a_fold(lattice, spread)) {
                    return None;
                }
                spreads.iter().for_each(|spread| self.include(&mut part, lattice, spread));
                if part.pixels() == self.geometry.source_size().pixels() {
                    return None;
                }
            }
        }
        Some(part)
    }

    fn add_spreads(&self, spreads: &mut Vec<Spread>, lattice: Lattice, rect: Rect, cell: &Cell) {
        match cell {
            Cell::Blank => {}
            Cell::Aligned(patch, _) => spreads.push(Spread::of_cell(lattice, rect, patch)),
            Cell::Smooth(patch, overlap) => {
                spreads.push(Spread::of_cell(lattice, rect, patch));
                spreads.extend(overlap.iter().map(|overlap| Spread::of_cell(lattice, rect, &overlap.second)));
            }
            Cell::Exact(_) | Cell::Tabulated => {
                let views =
                    if self.geometry.has_second_view() { &[View::First, View::Second][..] } else { &[View::First] };
                for texel in rect.tiles(Size::new(1, 1)) {
                    let point = lattice.to_pixels(DVec2::new(texel.x.into(), texel.y.into()));
                    spreads.extend(views.iter().filter_map(|&view| Spread::of_point(self, point, view)));
                }
            }
        }
    }

    /// How far from its sample a tap may lie, in pixels.
    fn reach(&self, lattice: Lattice, slope: f64) -> DVec2 {
        let radius = f64::from(self.filter.kernel().radius());
        let widest = if self.has_poles() { POLE_MAJOR } else { MAJOR_PER_LEVEL };
        let major = slope.max(1.0);
        // A kernel's width and its shear together reach up to √2 major axes sideways.
        let stretch = match self.antialias {
            Antialias::Auto => DVec2::new(SQRT_2 * major.min(widest), major.min(MAJOR_PER_LEVEL)),
            _ => DVec2::ONE,
        };
        // A level's texels are no longer than the footprint, and each draws on two texels' length to either side.
        let on_pyramid = if self.top_level > 0 { (SQRT_2 * radius + 2.0 + SLACK) * slope } else { 0.0 };
        (stretch * radius + SLACK).max(DVec2::splat(on_pyramid)) * lattice.spacing()
    }

    /// Whether some taps of `spread` lie past a seam that only the map can follow, such as a cube's edge or a lens's rim.
    fn meets_a_fold(&self, lattice: Lattice, spread: &Spread) -> bool {
        let surface = self.geometry.surface();
        let reach = self.reach(lattice, spread.slope);
        let first = lattice.to_texels(spread.low - reach).floor().as_ivec2();
        let last = lattice.to_texels(spread.high + reach).ceil().as_ivec2();
        surface.custom().is_some()
            && !Taps::new(surface, self.edge, lattice, 0, spread.chart).are_direct(Bounds { first, last })
    }

    /// Adds all that the taps of `spread` land on.
    fn include(&self, part: &mut Part, lattice: Lattice, spread: &Spread) {
        let surface = self.geometry.surface();
        let chart = surface.charts[spread.chart as usize];
        let [x_rule, y_rule] = surface.rules(self.edge);
        let reach = self.reach(lattice, spread.slope);
        let (top, bottom) = (spread.low.y - f64::from(chart.y), spread.high.y - f64::from(chart.y));
        let (left, right) = (spread.low.x - f64::from(chart.x), spread.high.x - f64::from(chart.x));
        let passes_pole = y_rule == Rule::Pole && (top < reach.y || bottom + reach.y >= f64::from(chart.height));
        let columns = match passes_pole {
            true => [0..chart.width, 0..0],
            false => landings(x_rule, left..right, reach.x, chart.width),
        };
        for rows in landings(y_rule, top..bottom, reach.y, chart.height) {
            for span in &columns {
                part.include(chart.y + rows.start..chart.y + rows.end, chart.x + span.start..chart.x + span.end);
            }
        }
    }
}

impl Spread {
    fn of_cell(lattice: Lattice, cell: Rect, patch: &Patch) -> Self {
        let corner = DVec2::new(cell.x.into(), cell.y.into());
        let span = cell.size().as_dvec2() - 1.0;
        let probes = (0..16).map(|index| corner + span * DVec2::new((index % 4).into(), (index / 4).into()) / 3.0);
        let columns = probes.map(|probe| f64::from(patch.origin.x) + patch.x.at(probe));
        let (left, right) = columns.fold((f64::MAX, f64::MIN), |(left, right), x| (left.min(x), right.max(x)));
        let bulge = (right - left) / 4.0;
        let low = DVec2::new(left - bulge, patch.rows[0]);
        let high = DVec2::new(right + bulge, patch.rows[1]);
        let slope = SLOPE_GROWTH * low.distance(high) / span.min_element();
        Self { chart: patch.chart, low: lattice.to_pixels(low), high: lattice.to_pixels(high), slope }
    }

    fn of_point(plan: &Plan, point: DVec2, view: View) -> Option<Self> {
        let here = plan.geometry.map(point, view)?;
        let slope = if plan.antialias == Antialias::Auto {
            let [along_x, along_y] = Slopes::measure(&plan.geometry, view, point, &here).position;
            // Where only one axis is subsampled, a footprint may be twice as many texels as pixels.
            2.0 * (along_x.length() + along_y.length())
        } else {
            0.0
        };
        Some(Self { chart: here.chart, low: here.position, high: here.position, slope })
    }
}

/// The pixels, out of `count` along one axis, that stand for the taps within `reach` of `samples`.
fn landings(rule: Rule, samples: Range<f64>, reach: f64, count: u32) -> [Range<u32>; 2] {
    let length = f64::from(count);
    let clamped = |low: f64, high: f64| low.clamp(0.0, length) as u32..(high + 1.0).ceil().clamp(0.0, length) as u32;
    let (low, high) = (samples.start - reach, samples.end + reach);
    match rule {
        Rule::Clamp => [clamped(low.min(length - reach), high.max(reach)), 0..0],
        Rule::Wrap if high - low < length => {
            let turns = (low / length).floor() * length;
            [clamped(low - turns, high - turns), clamped(0.0, high - turns - length)]
        }
        Rule::Mirror | Rule::Pole if low > -length && high < 2.0 * length => {
            [clamped(low.min(2.0 * length - high - 2.0), high.max(-low)), 0..0]
        }
        _ => [0..count, 0..0],
    }
}
