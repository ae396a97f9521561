//! Aitoff's projection: an equidistant hemisphere, with its longitudes doubled.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::math::trig::atan2;

static SHADER: Module = module!("map/sphere/formula/aitoff.wgsl", &COMMON);

#[derive(Debug)]
pub struct Aitoff;

impl Formula for Aitoff {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Ellipse)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let (sin, cos) = (FRAC_PI_2 * plane.length().min(1.0)).sin_cos();
        double_longitude((bearing(plane) * sin).extend(cos))
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let half = halve_longitude(ray);
        bearing(half.xy()) * atan2(half.xy().length(), half.z) / FRAC_PI_2
    }
}
