//! Redoes the few float results that the other kernels cannot settle.
//!
//! Those kernels only sum. A NaN may then have come from a tap that has no weight, and float light may have rung
//! round a highlight. Cheap tests that never miss such a result pick the samples, and a more careful kernel
//! computes each of them alone.

use glam::UVec2;

use super::points::{Colors, Points};
use super::simd::*;
use super::weights::{Tent, Weights, with_weights};
use super::window::Window;
use crate::sample::filter::{Kernel, NEGLIGIBLE_WEIGHT};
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
        let (channels, len) = (colors.channels, self.points.len());
        let has_nan = |channel| vectorized!(self.isa, simd => has_nan(simd, &colors.plane(channel)[..len]));
        if !self.guards_highlights && !(0..channels).any(has_nan) {
            return;
        }
        let may_hold_highlight =
            self.guards_highlights && self.has_highlight(channels, UVec2::ZERO, self.window.size() - 1);
        for group in 0..self.points.len() {
            let doubtful = if may_hold_highlight && self.group_has_highlight(channels, group) {
                u8::MAX
            } else {
                vectorized!(self.isa, simd => self.doubtful_lanes(simd, colors, group))
            };
            for lane in (0..LANES).filter(|lane| doubtful >> lane & 1 == 1) {
                let sample = group * LANES + lane;
                let sums = with_weights!(self.kernel, kernel => vectorized!(self.isa, simd => self.sum(simd, kernel, channels, sample)));
                let sums = &sums[..channels];
                let share = sums.iter().map(|sum| highlight::tent_share(sum.darkest.into(), sum.brightest.into()));
                let share = self.guards_highlights.then(|| share.fold(0.0, f64::max) as f32);
                for (channel, sum) in sums.iter().enumerate() {
                    colors.plane(channel)[group].0[lane] = share.map_or(sum.sharp, |share| sum.guarded(share));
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

    /// The SIMD twin of `Kernel::filter`, for one sample and with eight of its columns in a vector.
    #[inline(always)]
    fn sum<S: Simd, W: Weights>(&self, simd: S, kernel: W, channels: usize, sample: usize) -> [Sum<f32>; 4] {
        let (center, footprint) = self.points.get(sample);
        let [width, height, shear] = [footprint.width as f32, footprint.height as f32, footprint.shear as f32];
        let radius = self.kernel.radius() as f32;
        let vectors = ((2.0 * radius * width) as usize + 1).div_ceil(LANES);
        let zero = splat(simd, 0.0);
        let mut sums =
            [Sum { sharp: zero, soft: zero, darkest: zero + f32::INFINITY, brightest: zero - f32::INFINITY }; 4];
        let mut totals = [0.0; 2];
        for y in (center.y - radius * height + 1.0) as usize..=(center.y + radius * height) as usize {
            let down = y as f32 - center.y;
            let row_weights = [kernel.at(zero + down / height)[0], Tent.at(zero + down / height)[0]];
            let middle = center.x + shear * down;
            let first = (middle - radius * width + 1.0) as usize;
            let nearest = (Group::INDICES.load(simd) + (first as f32 - middle)) / width;
            let step = LANES as f32 / width;
            let mut row_totals = [zero; 2];
            for vector in 0..vectors {
                row_totals[0] += kernel.at(nearest + step * vector as f32);
                row_totals[1] += Tent.at(nearest + step * vector as f32);
            }
            let sharp_scale = row_weights[0] / row_totals[0].reduce_sum();
            let soft_scale = row_weights[1] / row_totals[1].reduce_sum();
            totals = [totals[0] + row_weights[0], totals[1] + row_weights[1]];
            for vector in 0..vectors {
                let distances = nearest + step * vector as f32;
                let weights = [kernel.at(distances) * sharp_scale, Tent.at(distances) * soft_scale];
                let offset = y * self.window.stride() + first + vector * LANES;
                for (channel, sum) in sums.iter_mut().enumerate().take(channels) {
                    sum.add(f32x8::from_slice(simd, &self.window.plane(channel)[offset..][..LANES]), weights);
                }
            }
        }
        let mut results = [Sum::default(); 4];
        for (result, sum) in results.iter_mut().zip(&sums).take(channels) {
            *result = Sum {
                sharp: sum.sharp.reduce_sum() / totals[0],
                soft: sum.soft.reduce_sum() / totals[1],
                darkest: sum.darkest.reduce_min(),
                brightest: sum.brightest.reduce_max(),
            };
        }
        results
    }
}

/// One channel under the kernel and under the tent, and the extremes of its taps.
#[derive(Clone, Copy, Default)]
struct Sum<T> {
    sharp: T,
    soft: T,
    darkest: T,
    brightest: T,
}

impl<S: Simd> Sum<f32x8<S>> {
    #[inline(always)]
    fn add(&mut self, taps: f32x8<S>, [sharp, soft]: [f32x8<S>; 2]) {
        let is_read = sharp.abs().simd_gt(NEGLIGIBLE_WEIGHT as f32);
        self.sharp = is_read.select(taps.mul_add(sharp, self.sharp), self.sharp);
        self.soft = soft.simd_gt(NEGLIGIBLE_WEIGHT as f32).select(taps.mul_add(soft, self.soft), self.soft);
        self.darkest = (is_read & taps.simd_lt(self.darkest)).select(taps, self.darkest);
        self.brightest = (is_read & taps.simd_gt(self.brightest)).select(taps, self.brightest);
    }
}

impl Sum<f32> {
    /// The twin of `highlight::filter`, given the tent's share.
    fn guarded(&self, share: f32) -> f32 {
        let floor = self.darkest * UNDERSHOOT_FLOOR as f32;
        let sharp = if self.darkest >= 0.0 && self.sharp < floor { floor } else { self.sharp };
        match share {
            0.0 => sharp,
            1.0 => self.soft,
            _ => sharp + (self.soft - sharp) * share,
        }
    }
}
