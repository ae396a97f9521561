//! The sinusoidal projection: y is latitude, and each parallel has its true length.

use std::f64::consts::{FRAC_PI_2, PI};

use super::*;
use crate::math::trig::atan2;

static SHADER: Module = module!("map/sphere/formula/sinusoidal.wgsl", &COMMON);

#[derive(Debug)]
pub struct Sinusoidal;

impl Formula for Sinusoidal {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Sinusoid)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let (sin, cos) = (FRAC_PI_2 * plane.y.clamp(-1.0, 1.0)).sin_cos();
        at_longitude(PI * (plane.x / cos.max(TINY)).clamp(-1.0, 1.0), cos, sin)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let level = level_length(ray);
        DVec2::new(longitude(ray) / PI * level / ray.length(), atan2(ray.y, level) / FRAC_PI_2)
    }
}
