//! The complex incomplete integral and its inverse, as the map between an ellipse and the disc.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::{Modulus, landen_step, sqrt};

/// Enough Landen steps for [`Ellipse::MIN_RATIO`], and as many as two WGSL vectors hold.
const MAX_STEPS: usize = 8;

/// The ellipse with half axes 1 along x and `ratio` along y.
///
/// The disc maps to it by sqrt(1 - ratio²) sin(pi F(z / sqrt(s), s) / 2K(s)). Landen's descent turns sn into that very
/// sine, so neither F nor the sine is evaluated, and F's cut and the limit of a circle need no care.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ellipse {
    /// s.
    pub modulus: Modulus,
    /// The derivative at the centre.
    pub scale: f64,
    /// The weights of the descent, with zeros after the last.
    weights: [f64; MAX_STEPS],
    /// The c of each step z / (1 + c z²) of the ascent, with zeros after the last.
    ascents: [f64; MAX_STEPS],
}

impl Ellipse {
    /// The thinnest shape. Its 1 - s is 2e-10.
    pub(crate) const MIN_RATIO: f64 = 0.1;

    /// For a `ratio` from [`MIN_RATIO`](Self::MIN_RATIO) to 1.
    pub(crate) fn new(ratio: f64) -> Self {
        let root_nome = ((1.0 - ratio) / (1.0 + ratio)).max(1e-30);
        let modulus = Modulus::from_period_ratio(-2.0 * root_nome.ln() / PI);
        let (mut weights, mut ascents, mut steps) = ([0.0; MAX_STEPS], [0.0; MAX_STEPS], 0);
        let (mut current, mut growth) = (modulus, 1.0);
        // A step moves a point by about k² / 4s.
        while steps < MAX_STEPS && current.k * current.k > 4e-9 * modulus.k {
            weights[steps] = current.landen_weight();
            current = current.descend();
            growth *= 1.0 + current.k;
            ascents[steps] = current.k / (modulus.k * growth * growth);
            steps += 1;
        }
        ascents[..steps].reverse();
        // The last step's mean needs no new root.
        weights[steps.saturating_sub(1)] = 0.0;
        let scale = (1.0 + ratio) * (root_nome / modulus.k).sqrt() * PI / (2.0 * modulus.quarter_period());
        Self { modulus, scale, weights, ascents }
    }

    /// 1 - s, which for a thin ellipse is too small to find by subtraction.
    pub(crate) fn slack(&self) -> f64 {
        self.modulus.complement.powi(2) / (1.0 + self.modulus.k)
    }

    /// The disc to the ellipse, within 1e-8. It goes on smoothly to |z| = 1 / sqrt(s).
    pub(crate) fn to_ellipse(self, z: Complex64) -> Complex64 {
        let square = z * z;
        let start = (Complex64::ONE, sqrt(1.0 - square + self.slack() * square));
        let (d, b) = self.weights.into_iter().take_while(|&weight| weight > 0.0).fold(start, landen_step);
        2.0 * self.scale * z / (d + b)
    }

    /// The ellipse to the disc, within 1e-8: sqrt(s) sn(2K asin(w / sqrt(1 - ratio²)) / pi, s).
    pub(crate) fn to_disc(self, w: Complex64) -> Complex64 {
        // z is kept as a fraction, since a division in each step would take most of the time.
        let ascend = |(top, bottom): (Complex64, Complex64), c: &f64| (top * bottom, bottom * bottom + c * top * top);
        let (top, bottom) =
            self.ascents.iter().take_while(|&&c| c > 0.0).fold((w / self.scale, Complex64::ONE), ascend);
        top / bottom
    }

    /// The weights for `disc_to_ellipse` in WGSL.
    pub(crate) fn weights(&self) -> [[f32; 4]; 2] {
        bytemuck::cast(self.weights.map(|weight| weight as f32))
    }

    /// The ascents for `ellipse_to_disc` in WGSL.
    pub(crate) fn ascents(&self) -> [[f32; 4]; 2] {
        bytemuck::cast(self.ascents.map(|ascent| ascent as f32))
    }
}
