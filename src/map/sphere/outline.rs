//! The outlines of round and whole-sphere projections, and what a filter finds beyond them.
//!
//! Points here are in pixels from the outline's centre, and `radii` are its half width and half height.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};

use glam::DVec2;

use super::picture::COMMON;
use crate::map::shader::{Module, module};
use crate::map::step::NO_OUTLINE;

pub(super) static SHADER: Module = module!("map/sphere/outline.wgsl", &COMMON);

/// A pixel whose centre is half a pixel inside a rim is whole. The sampler asks for a whole pixel, so rims add this.
const RIM_ALLOWANCE: f64 = 0.5;

/// Up to this depth, the distance to a rim is measured along its normal. Deeper, a safe lower bound serves.
const SHALLOW: f64 = 3.0;

/// That measure overshoots where the rim curves, so it counts for less than it says, except at the allowance itself.
const SHALLOW_SLOPE: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outline {
    /// A lens's image circle, with nothing beyond it.
    Disc,
    /// An ellipse whose left and right halves are the same meridian.
    Ellipse,
    /// Two cosine curves that are the same meridian.
    Sinusoid,
    /// The whole rectangle. Each edge folds onto itself about its midpoint.
    Square,
}

impl Outline {
    /// What its WGSL functions are called after.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Disc => "disc",
            Self::Ellipse => "ellipse",
            Self::Sinusoid => "sinusoid",
            Self::Square => "square",
        }
    }

    /// The half size of a whole sphere at one pixel per radian. A square has as many pixels as an equirect.
    pub(super) fn natural_extent(self) -> DVec2 {
        if self == Self::Square { DVec2::splat(PI * FRAC_1_SQRT_2) } else { DVec2::new(PI, FRAC_PI_2) }
    }

    /// At most the distance to the outline; negative outside.
    pub(super) fn margin(self, point: DVec2, radii: DVec2) -> f64 {
        match self {
            Self::Disc | Self::Ellipse => (1.0 - (point / radii).length()) * radii.min_element(),
            Self::Sinusoid => (sinusoid_row(point.y, radii).0 - point.x.abs()) / sinusoid_row(radii.y, radii).1,
            Self::Square => NO_OUTLINE,
        }
    }

    pub(super) fn clearance(self, point: DVec2, radii: DVec2) -> f64 {
        let along_normal = match self {
            Self::Disc | Self::Ellipse => (1.0 - (point / radii).length()) * tangent_distance(point, radii),
            Self::Sinusoid => {
                let (half_width, secant) = sinusoid_row(point.y, radii);
                (half_width - point.x.abs()) / secant
            }
            Self::Square => return NO_OUTLINE,
        };
        let shallow = RIM_ALLOWANCE + (along_normal - RIM_ALLOWANCE) * SHALLOW_SLOPE;
        shallow.min(SHALLOW).max(self.margin(point, radii)) + RIM_ALLOWANCE
    }

    /// The point `inset` inside the rim, allowance included, that shows, or nearly shows, what lies at `point`.
    pub(super) fn fold(self, point: DVec2, radii: DVec2, inset: f64) -> DVec2 {
        let depth = (inset - RIM_ALLOWANCE).max(0.0);
        match self {
            Self::Disc | Self::Ellipse => {
                let radius = (point / radii).length().max(1e-20);
                let deepest = 1.0 - depth / tangent_distance(point, radii);
                if self == Self::Ellipse && radius > 1.0 {
                    DVec2::new(-point.x, point.y) * ((2.0 - radius).min(deepest).max(0.0) / radius)
                } else {
                    point * (radius.min(deepest).max(0.0) / radius)
                }
            }
            Self::Sinusoid => {
                let tip = depth * sinusoid_row(radii.y, radii).1 * radii.y / (FRAC_PI_2 * radii.x);
                let last_row = (radii.y - tip).max(0.0);
                let y = point.y.clamp(-last_row, last_row);
                let (half_width, secant) = sinusoid_row(y, radii);
                let x = if point.x.abs() > half_width { point.x - 2.0 * half_width.copysign(point.x) } else { point.x };
                let last_column = (half_width - depth * secant).max(0.0);
                DVec2::new(x.clamp(-last_column, last_column), y)
            }
            Self::Square => {
                let mut point = point;
                for axis in 0..2 {
                    if point[axis].abs() > radii[axis] {
                        point = 2.0 * radii[axis].copysign(point[axis]) * DVec2::AXES[axis] - point;
                    }
                }
                point.clamp(-radii, radii)
            }
        }
    }
}

/// The distance from an ellipse's centre to its tangent where the ray through `point` crosses it.
fn tangent_distance(point: DVec2, radii: DVec2) -> f64 {
    let unit = (point / radii).normalize_or(DVec2::X);
    (unit / radii).length_recip()
}

/// The half width of a row, and the horizontal distance that one pixel along the outline's normal amounts to.
fn sinusoid_row(y: f64, radii: DVec2) -> (f64, f64) {
    let (sin, cos) = (FRAC_PI_2 * (y / radii.y).clamp(-2.0, 2.0)).sin_cos();
    let slope = FRAC_PI_2 * radii.x / radii.y * sin;
    (radii.x * cos, (1.0 + slope * slope).sqrt())
}
