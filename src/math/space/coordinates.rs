//! Cylindrical and spherical coordinates, about the vertical axis.

use super::{atan2_degrees, cos_sin_degrees};

/// A point by its distance from the vertical axis. It converts to and from `[x, y, z]`, and [`Spherical`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cylindrical {
    /// The distance from the y axis.
    pub radius: f64,
    /// Degrees from +z towards +x. On the axis it is 0.
    pub longitude: f64,
    /// The same as y.
    pub height: f64,
}

/// A point by its distance and direction. It converts to and from `[x, y, z]`, and [`Cylindrical`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spherical {
    /// The distance from the origin.
    pub radius: f64,
    /// Degrees from +z towards +x. On the y axis it is 0.
    pub longitude: f64,
    /// Degrees above the horizon.
    pub latitude: f64,
}

/// The same point in the frame of the other hand, whose z points the opposite way. It is its own inverse.
pub fn flip_handedness([x, y, z]: [f64; 3]) -> [f64; 3] {
    [x, y, -z]
}

impl From<[f64; 3]> for Cylindrical {
    fn from([x, y, z]: [f64; 3]) -> Self {
        Self { radius: x.hypot(z), longitude: atan2_degrees(x, z), height: y }
    }
}

impl From<Cylindrical> for [f64; 3] {
    fn from(Cylindrical { radius, longitude, height }: Cylindrical) -> Self {
        let [z, x] = (radius * cos_sin_degrees(longitude)).to_array();
        [x, height, z]
    }
}

impl From<Cylindrical> for Spherical {
    fn from(Cylindrical { radius, longitude, height }: Cylindrical) -> Self {
        Self { radius: radius.hypot(height), longitude, latitude: atan2_degrees(height, radius) }
    }
}

impl From<Spherical> for Cylindrical {
    fn from(Spherical { radius, longitude, latitude }: Spherical) -> Self {
        let [radius, height] = (radius * cos_sin_degrees(latitude)).to_array();
        Self { radius, longitude, height }
    }
}

impl From<[f64; 3]> for Spherical {
    fn from(point: [f64; 3]) -> Self {
        Cylindrical::from(point).into()
    }
}

impl From<Spherical> for [f64; 3] {
    fn from(point: Spherical) -> Self {
        Cylindrical::from(point).into()
    }
}
