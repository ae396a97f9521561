//! The central cylindrical projection: y is the tangent of latitude.

use super::*;

static SHADER: Module = module!("map/sphere/formula/cylindrical.wgsl", &COMMON);

#[derive(Debug)]
pub struct Cylindrical;

impl Formula for Cylindrical {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Cylinder { vfov: Some(90.0), reaches_poles: false }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        at_longitude(plane.x, 1.0, plane.y)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        DVec2::new(longitude(ray), ray.y / level_length(ray).max(TINY))
    }
}
