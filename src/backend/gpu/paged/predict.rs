//! Which pages a tile of the output is likely to read. A wrong guess costs time, and never a pixel.

use std::collections::BTreeSet;

use glam::{DVec2, IVec2, UVec2};

use super::cache::PageGrid;
use crate::backend::plan::{Plan, PlanePlan};
use crate::map::View;
use crate::sample::footprint::{Footprint, Slopes};
use crate::sample::lattice::Bounds;
use crate::sample::tap::Taps;
use crate::{Antialias, Rect};

/// The most texels of the output from one probe to the next.
const PROBE_GAP: u32 = 24;
/// Each probe answers for this many gaps around it. Over a half, since maps bend and levels change.
const OVERLAP: f64 = 0.75;
/// The most pages to either side that one probe asks for. Where a map is steeper, its slope says little.
const MAX_REACH: f64 = 12.0;

/// The pages that `tile` is likely to read. It stops early when there are more than `limit`.
pub(super) fn pages(plan: &Plan, plane: &PlanePlan, grid: &PageGrid, tile: Rect, limit: usize) -> BTreeSet<u32> {
    let last = UVec2::new(tile.width, tile.height) - 1;
    let gaps = UVec2::new(last.x.div_ceil(PROBE_GAP), last.y.div_ceil(PROBE_GAP));
    let gap = last.as_dvec2() / gaps.max(UVec2::ONE).as_dvec2();
    let reach = (gap * OVERLAP + 0.5) * plane.lattice.spacing();
    let mut prediction = Prediction { plan, plane, grid, reach, pages: BTreeSet::new() };
    for probe in (0..=gaps.y).flat_map(|y| (0..=gaps.x).map(move |x| UVec2::new(x, y))) {
        let point = plane.lattice.to_pixels((UVec2::new(tile.x, tile.y).as_dvec2() + probe.as_dvec2() * gap).round());
        if prediction.add(point, View::First) < 1.0 && plan.geometry.has_second_view() {
            prediction.add(point, View::Second);
        }
        if prediction.pages.len() > limit {
            break;
        }
    }
    prediction.pages
}

struct Prediction<'a> {
    plan: &'a Plan,
    plane: &'a PlanePlan,
    grid: &'a PageGrid,
    /// The output pixels to either side that a probe answers for.
    reach: DVec2,
    pages: BTreeSet<u32>,
}

impl Prediction<'_> {
    /// Adds the pages that are read around `point`, and returns the view's share there.
    fn add(&mut self, point: DVec2, view: View) -> f64 {
        let (plan, geometry) = (self.plan, &self.plan.geometry);
        let Some(here) = geometry.map(point, view) else { return 1.0 };
        let slopes = Slopes::measure(geometry, view, point, &here);
        if here.margin + slopes.margin.abs().dot(self.reach + 1.0) < -1.0 {
            return here.share;
        }
        let footprint = Footprint::of(slopes.in_texels(self.plane.lattice.spacing()), plan.has_poles(), plan.top_level);
        let Footprint { level, width, height, shear } =
            footprint.filter(|_| plan.antialias == Antialias::Auto).unwrap_or(Footprint::POINT);
        let lattice = self.plane.lattice.level(level);
        let moves =
            (slopes.position[0].abs() * self.reach.x + slopes.position[1].abs() * self.reach.y) / lattice.spacing();
        let kernel = DVec2::new(width + shear.abs() * height, height) * f64::from(plan.filter.kernel().radius());
        let reach = (moves + kernel + 1.0).min(DVec2::splat(MAX_REACH * f64::from(1 << self.grid.shift)));
        let center = lattice.to_texels(here.position);
        let area = Bounds { first: (center - reach).as_ivec2(), last: (center + reach).as_ivec2() };

        let taps = Taps::new(geometry.surface(), plan.edge, self.plane.lattice, level, here.chart);
        let page_of = |texel: IVec2| texel.as_uvec2() >> self.grid.shift;
        let (first, last) = (page_of(taps.bounds.clamp(area.first)), page_of(taps.bounds.clamp(area.last)));
        for y in first.y..=last.y {
            self.pages.extend((first.x..=last.x).map(|x| self.grid.page(level, UVec2::new(x, y))));
        }
        if !taps.are_direct(area) {
            let steps = |first: i32, last: i32| (first..last).step_by(1 << (self.grid.shift - 1)).chain([last]);
            for y in steps(area.first.y, area.last.y) {
                for x in steps(area.first.x, area.last.x) {
                    taps.visit(IVec2::new(x, y), true, |texel, _| {
                        self.pages.insert(self.grid.page(level, page_of(texel)));
                    });
                }
            }
        }
        here.share
    }
}
