//! From fields of view to the part of a projection's plane that a picture shows.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::{DVec2, DVec3};

use super::formula::{Family, Formula};
use super::projection::Projection;
use super::side::Side;
use crate::{Error, Result};

/// Angles in degrees that differ by less than this count as equal.
pub(super) const ANGLE_SLACK: f64 = 1e-9;

/// The narrowest field of view, in degrees.
const MIN_FOV: f64 = 1e-6;

/// Square pixels may take a panorama past a pole by this share of its height. It then ends at the pole.
const POLE_TOLERANCE: f64 = 0.01;

/// The shape of a perspective or Pannini view that nothing else decides.
const VIEW_ASPECT: f64 = 16.0 / 9.0;

/// One side of a conversion, as the user described it.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub projection: Projection,
    pub side: &'a Side,
    pub is_source: bool,
    pub full_frame: bool,
}

impl Request<'_> {
    /// What the user calls an option of this side.
    pub(super) fn option(&self, name: &str) -> String {
        format!("`{}{name}`", if self.is_source { "in-" } else { "" })
    }

    /// Passes a field of view on if it lies below `limit`, or on it where `may_reach` allows.
    pub(super) fn check(&self, name: &str, degrees: f64, limit: f64, may_reach: bool) -> Result<f64> {
        if degrees >= MIN_FOV && if may_reach { degrees <= limit } else { degrees < limit - MIN_FOV } {
            return Ok(degrees);
        }
        let (option, bound) = (self.option(name), if may_reach { "at most" } else { "below" });
        Err(Error::invalid(format!(
            "the field of view {option} of {} must be above 0 and {bound} {} degrees, not {degrees}",
            self.projection,
            rounded(limit)
        )))
    }
}

/// A number for a message, with at most three decimals.
pub(super) fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0 + 0.0
}

/// A rectangle of the plane, centred on x = 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub half: DVec2,
    pub middle_y: f64,
    /// The radius of the circle that the field of view spans.
    pub radius: f64,
}

impl Field {
    /// The field of a picture that is `aspect` times as wide as high, or whose shape is still open.
    pub(super) fn new(formula: &dyn Formula, request: &Request<'_>, aspect: Option<f64>) -> Result<Self> {
        match formula.family() {
            Family::Cylinder { vfov, reaches_poles } => {
                Self::of_cylinder(formula, request, aspect.unwrap_or(1.0), vfov, reaches_poles)
            }
            Family::View { hfov, max_fov, aspect: own } => {
                let aspect = aspect.or(own);
                let check = |axis: usize, degrees| request.check(["hfov", "vfov"][axis], degrees, max_fov[axis], false);
                let field = Self::of_lens(formula, request.side, hfov, aspect, check)?;
                if field.half.x >= half_extent(formula, 0, max_fov[0] - MIN_FOV) {
                    return Err(Error::invalid(format!(
                        "{} makes a picture of this shape wider than the {} degrees that {} can show",
                        request.option("vfov"),
                        rounded(max_fov[0]),
                        request.projection
                    )));
                }
                Ok(field)
            }
            Family::Fisheye { max_fov } => {
                let check = |axis: usize, degrees| request.check(["hfov", "vfov"][axis], degrees, max_fov, true);
                Self::of_lens(formula, request.side, 180.0, aspect.or(Some(1.0)), check)
            }
            Family::World(_) => Ok(Self { half: DVec2::ONE, middle_y: 0.0, radius: 1.0 }),
        }
    }

    fn of_cylinder(
        formula: &dyn Formula,
        request: &Request<'_>,
        aspect: f64,
        default_vfov: Option<f64>,
        reaches_poles: bool,
    ) -> Result<Self> {
        let radius = request.check("hfov", request.side.hfov.unwrap_or(360.0), 360.0, true)?.to_radians() / 2.0;
        let latitude = request.side.center.map_or(0.0, |[_, latitude]| latitude);
        let vfov = request.side.vfov.or(default_vfov.filter(|_| !request.side.has_square_pixels));
        let half_vfov = vfov.map_or(Ok(0.0), |vfov| request.check("vfov", vfov, 180.0, reaches_poles))? / 2.0;
        let furthest = latitude.abs() + half_vfov;
        if furthest > 90.0 + if reaches_poles { ANGLE_SLACK } else { -ANGLE_SLACK } {
            return Err(Error::invalid(format!(
                "{} and {} reach latitude {}, which {} cannot show",
                request.option("center"),
                request.option("vfov"),
                rounded(furthest),
                request.projection
            )));
        }
        let [bottom, top] = [-half_vfov, half_vfov].map(|offset| half_extent(formula, 1, 2.0 * (latitude + offset)));
        let half_height = if vfov.is_some() { (top - bottom) / 2.0 } else { radius / aspect };
        let middle_y = top.midpoint(bottom);
        if reaches_poles && vfov.is_none() {
            // Sides are rounded, so a whole sphere may come out a little too high.
            let room = formula.to_plane(DVec3::Y).y - middle_y.abs();
            if half_height > room * (1.0 + POLE_TOLERANCE) {
                return Err(Error::invalid(format!(
                    "with square pixels, this {} would reach past a pole: give {} in degrees, or a smaller {}",
                    request.projection,
                    request.option("vfov"),
                    request.option("hfov")
                )));
            }
            return Ok(Self { half: DVec2::new(radius, half_height.min(room)), middle_y, radius });
        }
        Ok(Self { half: DVec2::new(radius, half_height), middle_y, radius })
    }

    fn of_lens(
        formula: &dyn Formula,
        side: &Side,
        default_hfov: f64,
        aspect: Option<f64>,
        check: impl Fn(usize, f64) -> Result<f64>,
    ) -> Result<Self> {
        let extent = |axis, degrees| check(axis, degrees).map(|degrees| half_extent(formula, axis, degrees));
        let half_height = side.vfov.map(|vfov| extent(1, vfov)).transpose()?;
        if let (None, Some(radius), Some(aspect)) = (side.hfov, half_height, aspect) {
            return Ok(Self { half: DVec2::new(radius * aspect, radius), middle_y: 0.0, radius });
        }
        let radius = extent(0, side.hfov.unwrap_or(default_hfov))?;
        let half_height = half_height.unwrap_or(radius / aspect.unwrap_or(VIEW_ASPECT));
        Ok(Self { half: DVec2::new(radius, half_height), middle_y: 0.0, radius })
    }

    /// The size of a target that has `resolution` pixels per radian in its middle.
    pub(super) fn natural_size(&self, formula: &dyn Formula, resolution: f64) -> DVec2 {
        let extent = match formula.family() {
            // These keep equirect's shape, however they share the rows out.
            Family::Cylinder { reaches_poles: true, .. } => {
                let [top, bottom] = [self.middle_y + self.half.y, self.middle_y - self.half.y].map(|y| {
                    let ray = formula.to_ray(DVec2::new(0.0, y));
                    ray.y.atan2(ray.z).clamp(-FRAC_PI_2, FRAC_PI_2)
                });
                DVec2::new(self.half.x, (top - bottom) / 2.0)
            }
            Family::World(outline) => outline.natural_extent(),
            // A very wide view spends its pixels on the border, so it gets no more than go round the sphere.
            Family::View { .. } => self.half * (PI / self.half.max_element()).min(1.0),
            _ => self.half,
        };
        2.0 * extent * resolution
    }
}

/// How far from the origin, along `axis`, a field of view of `degrees` ends.
pub(super) fn half_extent(formula: &dyn Formula, axis: usize, degrees: f64) -> f64 {
    let (sin, cos) = (degrees / 2.0).to_radians().sin_cos();
    formula.to_plane(DVec3::AXES[axis] * sin + DVec3::Z * cos)[axis]
}
