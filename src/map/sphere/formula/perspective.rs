//! The perspective (gnomonic) projection: the radius is tan t, at an angle t from the axis.

use super::*;

static SHADER: Module = module!("map/sphere/formula/perspective.wgsl", &COMMON);

#[derive(Debug)]
pub struct Perspective;

impl Formula for Perspective {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::View { hfov: 90.0, max_fov: [180.0; 2], aspect: None }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        plane.extend(1.0)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        ray.xy() / ray.z.max(TINY)
    }

    fn depth(&self, ray: DVec3) -> Option<f64> {
        Some(ray.z / ray.length())
    }
}
