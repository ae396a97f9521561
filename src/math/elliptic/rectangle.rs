//! Jacobi's functions of a complex argument, as the map between a rectangle and the disc.

use std::f64::consts::{FRAC_PI_2, PI};

use num_complex::Complex64;

use super::{Modulus, landen_step, sqrt};

/// The rectangle [-K, K] x [-K', K'], whose points are given as u + iv with u and v in [-1, 1].
///
/// A wide one is handled as the mirror image of a tall one, so that the nome is at most exp(-pi).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rectangle {
    /// The long side over the short.
    length: f64,
    is_wide: bool,
    nome: f64,
    k: f64,
    /// pi / 2K.
    frequency: f64,
    weights: [f64; 2],
}

impl Rectangle {
    /// The longest shape whose small terms still fit an f32.
    pub(crate) const MAX_LENGTH: f64 = 12.0;

    /// `aspect` is the height over the width, K'/K.
    pub(crate) fn new(aspect: f64) -> Self {
        let length = aspect.max(1.0 / aspect);
        let modulus = Modulus::from_period_ratio(length);
        Self {
            length,
            is_wide: aspect < 1.0,
            nome: (-PI * length).exp(),
            k: modulus.k,
            frequency: FRAC_PI_2 / modulus.quarter_period(),
            weights: [modulus.landen_weight(), modulus.descend().landen_weight()],
        }
    }

    /// The angle on the disc's rim from a corner to the nearest axis.
    pub(crate) fn corner_angle(&self) -> f64 {
        self.k.asin()
    }

    fn mirror_if_wide(&self, z: Complex64) -> Complex64 {
        if self.is_wide { Complex64::new(z.im, z.re) } else { z }
    }

    /// sn dn / cn of (u K + i v K') / 2, within 1e-10. It goes on smoothly a little past the sides.
    ///
    /// That is θ1 θ3 / (θ2 θ4), which collapses to one ratio of two series in powers of -q.
    pub(crate) fn to_disc(self, point: Complex64) -> Complex64 {
        let (tall, q) = (self.mirror_if_wide(point), self.nome);
        let turn = Complex64::cis(FRAC_PI_2 * tall.re);
        let decay = (-FRAC_PI_2 * self.length * tall.im.abs()).exp();
        let (e, b) = (turn * decay, turn.conj() * (q / decay));
        let (a, b2) = (e * q, b * b);
        let a2 = a * a;
        let odd = e - b - a * a2 + q * q * q * b * b2;
        let even = 1.0 - a * e - q * b2 + q * q * a2 * a2;
        let ratio = (odd - even) / (odd + even);
        self.mirror_if_wide(Complex64::new(ratio.im, if tall.im < 0.0 { ratio.re } else { -ratio.re }))
    }

    /// The inverse of [`to_disc`](Self::to_disc), within 1e-8: the incomplete integral F(2 atan w, k).
    pub(crate) fn to_rectangle(self, w: Complex64) -> Complex64 {
        let tall = self.mirror_if_wide(w);
        let z = Complex64::new(tall.re, tall.im.abs());
        let (plus, minus, kz) = (1.0 + z * z, 1.0 - z * z, 2.0 * self.k * z);
        let first = landen_step((plus, sqrt((plus - kz) * (plus + kz))), self.weights[0]);
        let second = landen_step(first, self.weights[1]);
        // Now sn and cn are a sine and a cosine, and e is exp(-i angle).
        let cosine = minus * (first.0 * second.0) / (first.1 * second.1);
        let e = (cosine + 2.0 * self.frequency * Complex64::new(z.im, -z.re)) / (0.5 * (second.0 + second.1));
        let v = e.norm_sqr().ln() / (PI * self.length);
        self.mirror_if_wide(Complex64::new(-e.arg() / FRAC_PI_2, if tall.im < 0.0 { -v } else { v }))
    }

    /// The `shape` argument of the WGSL twins.
    pub(crate) fn shape(&self) -> [f32; 3] {
        [self.length as f32, self.nome as f32, self.is_wide.into()]
    }

    /// The `landen` argument of `disc_to_rectangle` in WGSL.
    pub(crate) fn landen(&self) -> [f32; 4] {
        [self.k, self.frequency, self.weights[0], self.weights[1]].map(|term| term as f32)
    }
}
