//! Redoes, tap by tap, the few float results that the SIMD kernels cannot settle.
//!
//! Those kernels only sum. A NaN may then have come from a tap that has no weight, and float light may have rung
//! round a highlight. Cheap tests that never miss such a result pick the samples, and the definition computes them.

use glam::{DVec4, IVec2, UVec2};

use super::points::{Colors, Points};
use super::simd::*;
use super::window::Window;
use crate::sample::filter::Kernel;
use crate::sample::highlight::{self, UNDERSHOOT_FLOOR};

/// Samples that have just been filtered in a window of floats.
pub(super) struct Filtered<'a> {
    pub isa: Isa,
    pub window: &'a Window,
    pub kernel: Kernel,
    pub points: &'a Points<'a>,
    pub guards_highlights: bool,
}

impl Filtered<'_> {
    /// Corrects their `colors`.
    pub(super) fn settle(&self, colors: &mut Colors<'_>) {
        let channels = colors.channels;
        let may_hold_highlight =
            self.guards_highlights && self.has_highlight(channels, UVec2::ZERO, self.window.size() - 1);
        for group in 0..self.points.len() {
            let doubtful = if may_hold_highlight && self.group_has_highlight(channels, group) {
                u8::MAX
            } else {
                vectorized!(self.isa, simd => self.doubtful_lanes(simd, colors, group))
            };
            for lane in (0..LANES).filter(|lane| doubtful >> lane & 1 == 1) {
                let color = self.by_definition(channels, group * LANES + lane);
                for channel in 0..channels {
                    colors.plane(channel)[group].0[lane] = color[channel] as f32;
                }
            }
        }
    }

    /// A bit for each lane that is NaN, or may have undershot. The nearest tap is no darker than the darkest.
    #[inline(always)]
    fn doubtful_lanes<S: Simd>(&self, simd: S, colors: &mut Colors<'_>, group: usize) -> u8 {
        let (x, y) = self.points.position(simd, group);
        let (row, row_y) = truncate(y + 0.5);
        let middle = match self.points.footprints {
            Some(footprints) => footprints.shear[group].load(simd).mul_add(row_y - y, x),
            None => x,
        };
        let nearest = (row * self.window.stride() as i32 + truncate(middle + 0.5).0).to_array();
        let mut is_settled = splat(simd, 0.0).simd_eq(0.0);
        for channel in 0..colors.channels {
            let result = colors.plane(channel)[group].load(simd);
            is_settled &= result.simd_eq(result);
            if self.guards_highlights {
                let plane = self.window.plane(channel);
                let mut taps = [0.0; LANES];
                for (tap, offset) in taps.iter_mut().zip(nearest) {
                    *tap = plane[offset as usize];
                }
                let taps = f32x8::load_array(simd, taps);
                is_settled &= result.simd_ge(taps * UNDERSHOOT_FLOOR as f32) | taps.simd_lt(0.0);
            }
        }
        !(is_settled.to_bitmask() as u8)
    }

    fn group_has_highlight(&self, channels: usize, group: usize) -> bool {
        let extent = self.points.part(group..group + 1).extent(self.isa);
        let reach = extent.largest.reach() * self.kernel.radius() as f32;
        let first = (extent.low + self.points.shift - reach).ceil().as_uvec2();
        let last = (extent.high + self.points.shift + reach).as_uvec2();
        self.has_highlight(channels, first, last.min(self.window.size() - 1))
    }

    /// Whether any kernel between these corners may hold a highlight. It reads whole groups, so it may err to yes.
    fn has_highlight(&self, channels: usize, first: UVec2, last: UVec2) -> bool {
        let columns = first.x as usize / LANES..last.x as usize / LANES + 1;
        (0..channels).any(|channel| {
            let (least_magnitude, brightest) = vectorized!(self.isa, simd => {
                let mut least_magnitude = splat(simd, f32::MAX);
                let mut brightest = splat(simd, 0.0);
                for row in first.y..=last.y {
                    for group in &self.window.row(channel, row as usize)[columns.clone()] {
                        let taps = group.load(simd);
                        least_magnitude = taps.abs().simd_lt(least_magnitude).select(taps.abs(), least_magnitude);
                        brightest = taps.simd_gt(brightest).select(taps, brightest);
                    }
                }
                (least_magnitude.reduce_min(), brightest.reduce_max())
            });
            highlight::tent_share(least_magnitude.into(), brightest.into()) > 0.0
        })
    }

    fn by_definition(&self, channels: usize, sample: usize) -> DVec4 {
        let (center, footprint) = self.points.get(sample);
        let planes: [&[f32]; 4] = std::array::from_fn(|channel| self.window.plane(channel.min(channels - 1)));
        let tap = |texel: IVec2| {
            let offset = texel.y as usize * self.window.stride() + texel.x as usize;
            DVec4::from(planes.map(|plane| f64::from(plane[offset])))
        };
        if self.guards_highlights {
            highlight::filter(self.kernel, center.as_dvec2(), footprint, tap)
        } else {
            self.kernel.filter(center.as_dvec2(), footprint, tap)
        }
    }
}
