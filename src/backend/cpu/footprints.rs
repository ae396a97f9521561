//! The SIMD twin of `Footprint::of`, which has the method.

use super::simd::*;
use crate::backend::plan::Plan;
use crate::sample::footprint::{
    DEAD_BAND, FULL_BAND, MAJOR_PER_LEVEL, MAX_AREA, MAX_MINOR, MINOR_PER_LEVEL, POLE_MAJOR, POLE_MAJOR_PER_LEVEL,
    POLE_MINOR_PER_LEVEL, SHEAR_BAND,
};

/// The level of a sample that needs no footprint.
pub(super) const NO_FOOTPRINT: f32 = -1.0;

/// Turns the planes of a Jacobian (dx/du, dx/dv, dy/du, dy/dv) into those of width, height, shear and level.
pub(super) fn fill(isa: Isa, plan: &Plan, jacobian: [&[Group]; 4], footprints: [&mut [Group]; 4]) {
    let has_poles = plan.has_poles();
    let [widths, heights, shears, levels] = footprints;
    vectorized!(isa, simd => for index in 0..levels.len() {
        let [xu, xv, yu, yv] = jacobian;
        let ellipse = Ellipse::of([xu[index].load(simd), xv[index].load(simd), yu[index].load(simd), yv[index].load(simd)]);
        let level = ellipse.level(has_poles, plan.top_level);
        let [width, height, shear] = ellipse.kernel(level, has_poles);
        widths[index].store(width);
        heights[index].store(height);
        shears[index].store(shear);
        levels[index].store(ellipse.major.simd_gt(DEAD_BAND as f32).select(level.to_float(), splat(simd, NO_FOOTPRINT)));
    });
}

struct Ellipse<S: Simd> {
    major: f32x8<S>,
    minor: f32x8<S>,
    variance_y: f32x8<S>,
    /// The cosine and sine of twice the major axis's angle.
    doubled_direction: [f32x8<S>; 2],
}

impl<S: Simd> Ellipse<S> {
    #[inline(always)]
    fn of([xu, xv, yu, yv]: [f32x8<S>; 4]) -> Self {
        let variance_x = xu.mul_add(xu, xv * xv);
        let variance_y = yu.mul_add(yu, yv * yv);
        let covariance = xu.mul_add(yu, xv * yv);
        let mean = (variance_x + variance_y) * 0.5;
        let half_difference = (variance_x - variance_y) * 0.5;
        let anisotropy = half_difference.mul_add(half_difference, covariance * covariance).sqrt().min(f32::MAX);
        let major = (mean + anisotropy).sqrt().max(1.0);
        let per_anisotropy = splat(xu.simd, 1.0) / anisotropy.max(mean.mul_add(1e-6, 1e-20));
        Self {
            major,
            minor: xu.mul_sub(yv, xv * yu).abs() / major,
            variance_y,
            doubled_direction: [half_difference * per_anisotropy, covariance * per_anisotropy],
        }
    }

    #[inline(always)]
    fn level(&self, has_poles: bool, top_level: u32) -> i32x8<S> {
        if top_level == 0 {
            return i32x8::splat(self.major.simd, 0);
        }
        let span = if has_poles { self.variance_y.sqrt() } else { self.major };
        let mut excess = (self.minor * MINOR_PER_LEVEL.recip() as f32).max(span * MAJOR_PER_LEVEL.recip() as f32);
        if has_poles {
            let crowding = self.major * POLE_MAJOR_PER_LEVEL.recip() as f32;
            excess = excess.max(crowding.min(self.minor * POLE_MINOR_PER_LEVEL.recip() as f32));
        }
        // The ceiling of the logarithm is the float's exponent, once any fraction has carried into it.
        (((excess.bitcast::<i32x8<S>>() + 0x7f_ffff) >> 23) - 127).max(0).min(top_level as i32)
    }

    /// The width, height and shear on `level`.
    #[inline(always)]
    fn kernel(&self, level: i32x8<S>, has_poles: bool) -> [f32x8<S>; 3] {
        let simd = level.simd;
        let per_texel: f32x8<S> = ((i32x8::splat(simd, 127) - level) << 23).bitcast();
        let longest = if has_poles { POLE_MAJOR } else { MAJOR_PER_LEVEL } as f32;
        let minor = at_least_one(self.minor * per_texel).min(MAX_MINOR as f32);
        let major = at_least_one(self.major * per_texel).min(longest).min(splat(simd, MAX_AREA as f32) / minor);

        let [cosine, sine] = self.doubled_direction;
        let half_gap = major.mul_sub(major, minor * minor) * 0.5;
        let variance_y = (minor.mul_add(minor, half_gap) - half_gap * cosine).max(1.0);
        let per_variance = splat(simd, 1.0) / variance_y;
        let height = variance_y.sqrt();
        let aspect = major * minor * per_variance;
        let shear = half_gap * sine * per_variance;

        let kept = (aspect.mul_add(-SHEAR_BAND as f32, shear.abs()) * 2.0).max(0.0);
        [(aspect * height).max(1.0), height.min(MAJOR_PER_LEVEL as f32), shear.max(-kept).min(kept)]
    }
}

#[inline(always)]
fn at_least_one<S: Simd>(length: f32x8<S>) -> f32x8<S> {
    let slope = ((FULL_BAND - 1.0) / (FULL_BAND - DEAD_BAND)) as f32;
    length.min((length - DEAD_BAND as f32).mul_add(slope, 1.0)).max(1.0)
}
