//! The equirectangular projection: x is longitude, and y is latitude.

use super::*;
use crate::math::trig::atan2;

static SHADER: Module = module!("map/sphere/formula/equirect.wgsl", &COMMON);

#[derive(Debug)]
pub struct Equirect;

impl Formula for Equirect {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Cylinder { vfov: Some(180.0), reaches_poles: true }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let (sin, cos) = plane.y.sin_cos();
        at_longitude(plane.x, cos, sin)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        DVec2::new(longitude(ray), atan2(ray.y, level_length(ray)))
    }
}
