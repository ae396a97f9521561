//! Mercator's projection: sinh y is the tangent of latitude.

use super::*;

static SHADER: Module = module!("map/sphere/formula/mercator.wgsl", &COMMON);

#[derive(Debug)]
pub struct Mercator;

impl Formula for Mercator {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Cylinder { vfov: None, reaches_poles: false }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        at_longitude(plane.x, plane.y.clamp(-40.0, 40.0).cosh().recip(), plane.y.tanh())
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        DVec2::new(longitude(ray), (ray.y / level_length(ray).max(TINY)).asinh())
    }
}
