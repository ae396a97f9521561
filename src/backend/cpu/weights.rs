//! The filters' weights for eight distances at once, from their definitions in `sample::filter`.

use super::simd::*;
use crate::sample::filter::LANCZOS_SERIES;

/// A kernel that SIMD loops are specialised for.
pub(super) trait Weights: Copy {
    fn at<S: Simd>(self, distance: f32x8<S>) -> f32x8<S>;
}

/// A kernel that is not stretched.
pub(super) trait Interpolator: Copy {
    /// Writes the weights of its taps, which sum to 1, at `fraction` past a texel.
    fn taps<S: Simd>(self, fraction: f32x8<S>, weights: &mut [Group]);
}

/// Runs `$body` with `$weights` bound to the [`Weights`] of a `Kernel`.
macro_rules! with_weights {
    ($kernel:expr, $weights:ident => $body:expr) => {
        match $kernel {
            Kernel::Tent => {
                let $weights = super::weights::Tent;
                $body
            }
            Kernel::Cubic { near, far } => {
                let $weights = super::weights::Cubic::new(near, far);
                $body
            }
            Kernel::Lanczos3 => {
                let $weights = super::weights::Lanczos3;
                $body
            }
        }
    };
}
pub(super) use with_weights;

#[derive(Clone, Copy)]
pub(super) struct Tent;

impl Weights for Tent {
    #[inline(always)]
    fn at<S: Simd>(self, distance: f32x8<S>) -> f32x8<S> {
        (splat(distance.simd, 1.0) - distance.abs()).max(0.0)
    }
}

/// A smooth cubic. It is flat at 0 and at 2, so each piece is a square times a line.
#[derive(Clone, Copy)]
pub(super) struct Cubic {
    peak: f32,
    /// The line's slope and offset, in the distance from 0.
    near: [f32; 2],
    /// The same in the distance from 2.
    far: [f32; 2],
}

impl Cubic {
    pub(super) fn new(near: [f64; 4], far: [f64; 4]) -> Self {
        let far = [-far[3], far[2] + 6.0 * far[3]];
        Self { peak: near[0] as f32, near: [near[3] as f32, near[2] as f32], far: far.map(|term| term as f32) }
    }

    #[inline(always)]
    fn near<S: Simd>(self, x: f32x8<S>) -> f32x8<S> {
        (x * x).mul_add(x.mul_add(self.near[0], self.near[1]), self.peak)
    }

    #[inline(always)]
    fn far<S: Simd>(self, x: f32x8<S>) -> f32x8<S> {
        x * x * x.mul_add(self.far[0], self.far[1])
    }
}

impl Weights for Cubic {
    #[inline(always)]
    fn at<S: Simd>(self, distance: f32x8<S>) -> f32x8<S> {
        let x = distance.abs();
        x.simd_lt(1.0).select(self.near(x), self.far((splat(x.simd, 2.0) - x).max(0.0)))
    }
}

impl Interpolator for Cubic {
    #[inline(always)]
    fn taps<S: Simd>(self, fraction: f32x8<S>, weights: &mut [Group]) {
        let rest = splat(fraction.simd, 1.0) - fraction;
        weights[0].store(self.far(rest));
        weights[1].store(self.near(fraction));
        weights[2].store(self.near(rest));
        weights[3].store(self.far(fraction));
    }
}

/// The default cubic. It is linear interpolation less a blend of two second differences, which takes fewer steps.
#[derive(Clone, Copy)]
pub(super) struct CatmullRom;

impl Interpolator for CatmullRom {
    #[inline(always)]
    fn taps<S: Simd>(self, fraction: f32x8<S>, weights: &mut [Group]) {
        let rest = splat(fraction.simd, 1.0) - fraction;
        let bend = fraction * rest * -0.5;
        let first = bend * rest;
        let last = bend * fraction;
        weights[0].store(first);
        weights[1].store(first.mul_add(-2.0, rest + last));
        weights[2].store(last.mul_add(-2.0, fraction + first));
        weights[3].store(last);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Lanczos3;

impl Interpolator for Lanczos3 {
    #[inline(always)]
    fn taps<S: Simd>(self, fraction: f32x8<S>, weights: &mut [Group]) {
        let simd = fraction.simd;
        let mut total = splat(simd, 0.0);
        for (tap, weight) in weights[..6].iter_mut().enumerate() {
            let value = self.at(fraction + (2.0 - tap as f32));
            weight.store(value);
            total += value;
        }
        let scale = splat(simd, 1.0) / total;
        for weight in &mut weights[..6] {
            weight.store(weight.load(simd) * scale);
        }
    }
}

impl Weights for Lanczos3 {
    #[inline(always)]
    fn at<S: Simd>(self, distance: f32x8<S>) -> f32x8<S> {
        let square = (distance * distance).min(9.0);
        let mut series = splat(distance.simd, LANCZOS_SERIES[LANCZOS_SERIES.len() - 1] as f32);
        for &term in LANCZOS_SERIES.iter().rev().skip(1) {
            series = series.mul_add(square, term as f32);
        }
        let edge = square - 9.0;
        (square - 1.0) * (square - 4.0) * (edge * edge) * series
    }
}
