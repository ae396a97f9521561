//! The reference back end: every pixel in f64, by the definitions. It is the truth in tests, and is never tuned.

use std::sync::OnceLock;

use glam::{DVec2, DVec4, IVec2};

use super::plan::{Plan, PlanePlan};
use crate::frame::Plane;
use crate::map::View;
use crate::map::step::Mapped;
use crate::sample::filter::NEAREST_OFFSET;
use crate::sample::footprint::Footprint;
use crate::sample::lattice::PYRAMID_WEIGHTS;
use crate::sample::tap::Taps;
use crate::sample::{color, highlight};
use crate::{Filter, FrameView, FrameViewMut, Rect, sync};

/// Fills `target` with the rectangle `area` of the whole output.
pub(crate) fn render(plan: &Plan, source: &FrameView<'_>, area: Rect, target: &mut FrameViewMut<'_>) {
    for ((plane, &source), target) in plan.planes.iter().zip(&source.planes).zip(&mut target.planes) {
        let sampler = Sampler { plan, plane, source, levels: vec![OnceLock::new(); plan.top_level as usize] };
        let first = DVec2::new(area.x.into(), area.y.into()) / plane.lattice.spacing();
        sync::for_each(target.rows.iter_mut().enumerate(), |(y, row)| {
            for (x, bytes) in row.chunks_exact_mut(plane.target.bytes()).enumerate() {
                let working = sampler.pixel(plane.lattice.to_pixels(first + DVec2::new(x as f64, y as f64)));
                color::write(plane.target, color::from_working(plane.target, working, plan.linear), bytes);
            }
        });
    }
}

struct Sampler<'a> {
    plan: &'a Plan,
    plane: &'a PlanePlan,
    source: Plane<'a>,
    /// Pyramid levels from 1 on, each made when it is first read.
    levels: Vec<OnceLock<Vec<DVec4>>>,
}

impl Sampler<'_> {
    fn pixel(&self, point: DVec2) -> DVec4 {
        let (low, high) = Rect::from(self.plan.geometry.output_size()).edges();
        let sample = |offset: DVec2| self.blend((point + offset * self.plane.lattice.spacing()).clamp(low, high));
        self.plan.sample_offsets().map(sample).sum::<DVec4>() / f64::from(self.plan.samples_per_side().pow(2))
    }

    /// Mixes the two views of the source where they overlap.
    fn blend(&self, point: DVec2) -> DVec4 {
        let first = self.plan.geometry.map(point, View::First);
        let share = first.filter(|_| self.plan.geometry.has_second_view()).map_or(1.0, |mapped| mapped.share);
        let color = self.shade(point, View::First, first);
        if share >= 1.0 {
            return color;
        }
        color * share + self.shade(point, View::Second, self.plan.geometry.map(point, View::Second)) * (1.0 - share)
    }

    fn shade(&self, point: DVec2, view: View, here: Option<Mapped>) -> DVec4 {
        let Some(here) = here else { return self.plane.background };
        let (coverage, footprint) = self.plan.examine(self.plane.lattice, point, view, &here);
        if coverage == 0.0 {
            return self.plane.background;
        }
        let color = match footprint {
            None if self.plan.filter == Filter::Nearest => {
                let texel = (self.plane.lattice.to_texels(here.position) + NEAREST_OFFSET).floor();
                self.tap(0, here.chart, texel.as_ivec2(), true)
            }
            footprint => self.filter(&here, footprint.unwrap_or(Footprint::POINT)),
        };
        color * coverage + self.plane.background * (1.0 - coverage)
    }

    fn filter(&self, here: &Mapped, footprint: Footprint) -> DVec4 {
        let kernel = self.plan.filter.kernel();
        let center = self.plane.lattice.level(footprint.level).to_texels(here.position);
        let tap = |texel| self.tap(footprint.level, here.chart, texel, false);
        if self.plan.guards_highlights {
            highlight::filter(kernel, center, footprint, tap)
        } else {
            kernel.filter(center, footprint, tap)
        }
    }

    fn tap(&self, level: u32, chart: u32, texel: IVec2, nearest: bool) -> DVec4 {
        let taps = Taps::new(self.plan.geometry.surface(), self.plan.edge, self.plane.lattice, level, chart);
        let mut sum = DVec4::ZERO;
        taps.visit(texel, nearest, |texel, weight| sum += self.texel(level, texel) * weight);
        sum
    }

    fn texel(&self, level: u32, texel: IVec2) -> DVec4 {
        if level == 0 {
            let bytes = &self.source.row(texel.y as u32)[texel.x as usize * self.plane.source.bytes()..];
            return color::to_working(self.plane.source, color::read(self.plane.source, bytes), self.plan.linear);
        }
        let width = self.plane.lattice.level(level).size(self.plan.geometry.source_size()).width as usize;
        self.levels[level as usize - 1].get_or_init(|| self.halve(level))[texel.y as usize * width + texel.x as usize]
    }

    /// Makes `level` from the one before it.
    fn halve(&self, level: u32) -> Vec<DVec4> {
        let lattice = self.plane.lattice.level(level);
        let size = lattice.size(self.plan.geometry.source_size());
        let mut texels = vec![DVec4::ZERO; size.pixels() as usize];
        for (chart, &rect) in (0..).zip(&self.plan.geometry.surface().charts) {
            let bounds = lattice.bounds(rect);
            for y in bounds.first.y..=bounds.last.y {
                for x in bounds.first.x..=bounds.last.x {
                    let weighted = |index: usize| {
                        let (across, down) = (index % 4, index / 4);
                        let finer = IVec2::new(2 * x - 1 + across as i32, 2 * y - 1 + down as i32);
                        self.tap(level - 1, chart, finer, false) * PYRAMID_WEIGHTS[across] * PYRAMID_WEIGHTS[down]
                    };
                    texels[y as usize * size.width as usize + x as usize] = (0..16).map(weighted).sum();
                }
            }
        }
        texels
    }
}
