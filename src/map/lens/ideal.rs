//! The ideal part of a lens model: how far from the centre a ray lands, before any polynomial.
//!
//! Every model is symmetric about its axis here, so a ray is two numbers: its distance from the axis, and its depth.

use glam::DVec2;

use crate::math::trig::atan2;

/// What keeps a quotient finite where its divisor vanishes.
const TINY: f64 = 1e-30;

/// `shaders/map/lens.wgsl` has its twin.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ideal {
    /// The ray's point on a unit sphere moves `xi` along the axis, and then goes through the extended unified model.
    ///
    /// This holds the pinhole, the unified model of Mei and Rives (2007), that of Khomutenko, Garcia and Martinet
    /// (2016), the double sphere of Usenko, Demmel and Cremers (2018), and Fitzgibbon's division model (2001).
    Unified { xi: f64, alpha: f64, beta: f64 },
    /// The radius is `gain` times the angle from the axis, of a ray whose slope is first multiplied by `stretch`.
    ///
    /// This holds the equidistant fisheye, and the field-of-view model of Devernay and Faugeras (2001).
    Angular { stretch: f64, gain: f64 },
}

impl Ideal {
    pub(crate) const PINHOLE: Self = Self::Unified { xi: 0.0, alpha: 0.0, beta: 1.0 };
    pub(crate) const EQUIDISTANT: Self = Self::Angular { stretch: 1.0, gain: 1.0 };

    /// The radius at which a ray lands. Past the model's range it is NaN, negative, or falling.
    pub(crate) fn radius(self, ray: DVec2) -> f64 {
        match self {
            Self::Unified { xi, alpha, beta } => {
                let depth = ray.y + xi * ray.length();
                let distance = (beta * ray.x * ray.x + depth * depth).sqrt();
                ray.x / (alpha * distance + (1.0 - alpha) * depth)
            }
            Self::Angular { stretch, gain } => gain * atan2(stretch * ray.x, ray.y),
        }
    }

    /// A ray that lands at `radius`, which has to be within the model's range.
    pub(crate) fn ray(self, radius: f64) -> DVec2 {
        match self {
            Self::Unified { xi, alpha, beta } => {
                let square = radius * radius;
                let root = (1.0 - (2.0 * alpha - 1.0) * beta * square).max(0.0).sqrt();
                let depth = (1.0 - alpha * alpha * beta * square) / (alpha * root + 1.0 - alpha).max(TINY);
                let chord = (depth * depth + (1.0 - xi * xi) * square).max(0.0).sqrt();
                let scale = (depth * xi + chord) / (depth * depth + square);
                DVec2::new(scale * radius, scale * depth - xi)
            }
            Self::Angular { stretch, gain } => {
                let (sin, cos) = (radius / gain).sin_cos();
                DVec2::new(sin / stretch, cos)
            }
        }
    }
}
