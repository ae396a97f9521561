//! The projections that are one pair of functions: from a point of the plane to a direction, and back.
//!
//! Each has a twin under `shaders/map/sphere/formula/`, whose functions start with the file's name.

pub mod aitoff;
pub mod cylindrical;
pub mod cylindrical_equal_area;
pub mod equirect;
pub mod equisolid;
pub mod fisheye;
pub mod hammer;
pub mod mercator;
pub mod mollweide;
pub mod octahedral;
pub mod orthographic;
pub mod pannini;
pub mod peirce;
pub mod perspective;
pub mod sinusoidal;
pub mod stereographic;

use std::any::Any;
use std::fmt::Debug;

use glam::{DVec2, DVec3, Vec3Swizzles};

use super::outline::Outline;
use super::picture::COMMON;
use crate::map::shader::{Module, module};
use crate::math::trig::atan2;

/// What keeps a quotient finite where its divisor vanishes.
const TINY: f64 = 1e-30;

/// What decides a projection's fields of view, outline and seams. Angles are in degrees.
#[derive(Clone, Copy, Debug)]
pub(super) enum Family {
    /// x is longitude, and y depends on latitude alone. Without a default `vfov`, pixels are square.
    Cylinder { vfov: Option<f64>, reaches_poles: bool },
    /// A lens with an unbounded plane. Its fields of view stay below `max_fov`.
    View { hfov: f64, max_fov: [f64; 2], aspect: Option<f64> },
    /// A lens whose image is a disc, of up to `max_fov`.
    Fisheye { max_fov: f64 },
    /// The whole sphere, within -1 to 1 along both axes.
    World(Outline),
}

/// A projection. The plane has y up, and +z at its origin. Except in a [`Family::World`], a unit there is a radian.
///
/// Both functions are finite everywhere, and continuous across the outline.
pub(super) trait Formula: Any + Debug + Send + Sync {
    fn shader(&self) -> &'static Module;

    fn family(&self) -> Family;

    fn to_ray(&self, plane: DVec2) -> DVec3;

    fn to_plane(&self, ray: DVec3) -> DVec2;

    /// For a projection with a horizon: a measure that is 1 on the axis, 0 on the horizon and negative behind it.
    fn depth(&self, _ray: DVec3) -> Option<f64> {
        None
    }

    /// A number that the WGSL functions take as their last argument.
    fn parameter(&self) -> Option<f64> {
        None
    }
}

fn longitude(ray: DVec3) -> f64 {
    atan2(ray.x, ray.z)
}

/// The distance from the vertical axis.
fn level_length(ray: DVec3) -> f64 {
    ray.xz().length()
}

/// The direction at a longitude, given two numbers in the ratio of the cosine and sine of its latitude.
fn at_longitude(longitude: f64, level: f64, height: f64) -> DVec3 {
    let (sin, cos) = longitude.sin_cos();
    DVec3::new(level * sin, height, level * cos)
}

/// The unit vector from the optical axis towards `offset`. On the axis, any will do.
fn bearing(offset: DVec2) -> DVec2 {
    offset.normalize_or(DVec2::X)
}

/// The direction with the same latitude and half the longitude, with unit length.
fn halve_longitude(ray: DVec3) -> DVec3 {
    at_longitude(longitude(ray) / 2.0, level_length(ray), ray.y).normalize()
}

/// The direction with the same latitude and twice the longitude.
fn double_longitude(ray: DVec3) -> DVec3 {
    let level = level_length(ray).max(TINY);
    DVec3::new(2.0 * ray.x * ray.z / level, ray.y, (ray.z - ray.x) * (ray.z + ray.x) / level)
}

/// The cosine of the angle with this sine, or 0 if there is none.
fn cosine_of(sine: f64) -> f64 {
    ((1.0 - sine) * (1.0 + sine)).max(0.0).sqrt()
}

/// The mirror image of a point in the nearest side of the diamond |x| + |y| = 1.
fn across_diamond(plane: DVec2) -> DVec2 {
    let sign = plane.map(|along| if along < 0.0 { -1.0 } else { 1.0 });
    (1.0 - DVec2::new(plane.y, plane.x).abs()) * sign
}
