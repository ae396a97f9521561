//! The 8x8 cosine transform in floats, factored as by Arai, Agui and Nakajima.
//!
//! The factoring leaves each coefficient scaled by [`gain`], which the quantisation tables absorb.
//! Callers run each axis as a loop over several blocks: a whole block is too long a chain for a processor to overlap.

use std::f32::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::simd::Floats;

/// cos(kπ/16) √2, and 1 for k = 0.
const GAINS: [f32; 8] = [1.0, 1.387_039_9, 1.306_563, 1.175_875_6, 1.0, 0.785_694_96, 0.541_196_1, 0.275_899_38];
const COS_PI_8: f32 = 0.923_879_5;
const SIN_PI_8: f32 = 0.382_683_43;

/// [`forward`] gives a coefficient times 8 times its gain. [`inverse`] takes it times an eighth of its gain.
pub(super) fn gain(index: usize) -> f32 {
    GAINS[index / 8] * GAINS[index % 8]
}

/// Samples to coefficients along one axis. A block takes this, a transposition, and this again.
#[inline(always)]
pub(super) fn forward<F: Floats>(x: [F; 8]) -> [F; 8] {
    let (s0, s1, s2, s3) = (x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]);
    let (d0, d1, d2, d3) = (x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]);

    let (outer, inner, slope) = (s0 + s3, s1 + s2, s0 - s3);
    let turned = (s1 - s2 + slope) * FRAC_1_SQRT_2;

    let (low, middle, high) = (d3 + d2, (d2 + d1) * FRAC_1_SQRT_2, d1 + d0);
    let shared = (low - high) * SIN_PI_8;
    let (low, high) = (low * GAINS[6] + shared, high * GAINS[2] + shared);
    let (sum, difference) = (d0 + middle, d0 - middle);
    [
        outer + inner,
        sum + high,
        slope + turned,
        difference - low,
        outer - inner,
        difference + low,
        slope - turned,
        sum - high,
    ]
}

/// Coefficients to samples along one axis.
#[inline(always)]
pub(super) fn inverse<F: Floats>(c: [F; 8]) -> [F; 8] {
    let even = [c[0] + c[4], c[0] - c[4], c[2] + c[6], c[2] - c[6]];
    finish_inverse(even, [c[1] + c[7], c[1] - c[7], c[5] + c[3], c[5] - c[3]])
}

/// [`inverse`] where all but the first four coefficients are zero.
#[inline(always)]
pub(super) fn inverse_low<F: Floats>(c: [F; 8]) -> [F; 8] {
    finish_inverse([c[0], c[0], c[2], c[2]], [c[1], c[1], c[3], c[3] * -1.0])
}

#[inline(always)]
fn finish_inverse<F: Floats>([outer, inner, slope, tilt]: [F; 4], [sum, high, middle, low]: [F; 4]) -> [F; 8] {
    let turned = tilt * SQRT_2 - slope;
    let (s0, s1, s2, s3) = (outer + slope, inner + turned, inner - turned, outer - slope);

    let shared = (low + high) * (2.0 * COS_PI_8);
    let d0 = sum + middle;
    let d1 = shared - low * (2.0 * GAINS[2]) - d0;
    let d2 = (sum - middle) * SQRT_2 - d1;
    let d3 = shared - high * (2.0 * GAINS[6]) - d2;
    [s0 + d0, s1 + d1, s2 + d2, s3 + d3, s3 - d3, s2 - d2, s1 - d1, s0 - d0]
}
