//! The stereographic projection: the radius is 2 tan(t/2), at an angle t from the axis.

use super::*;

static SHADER: Module = module!("map/sphere/formula/stereographic.wgsl", &COMMON);

#[derive(Debug)]
pub struct Stereographic;

impl Formula for Stereographic {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::View { hfov: 180.0, max_fov: [360.0; 2], aspect: Some(1.0) }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let square = plane.length_squared() / 4.0;
        plane.extend(1.0 - square) / (1.0 + square)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        // Each form of tan(t/2) cancels on the side where the other does not.
        let (across, sum) = (ray.xy().length(), ray.length() + ray.z.abs());
        bearing(ray.xy()) * 2.0 * if ray.z >= 0.0 { across / sum } else { sum / across.max(TINY) }
    }
}
