//! The orthographic fisheye: the radius is sin t, at an angle t from the axis.

use super::*;

static SHADER: Module = module!("map/sphere/formula/orthographic.wgsl", &COMMON);

#[derive(Debug)]
pub struct Orthographic;

impl Formula for Orthographic {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Fisheye { max_fov: 180.0 }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        plane.extend(cosine_of(plane.length()))
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        // The far hemisphere is put outside the disc.
        let unit = ray.normalize();
        if unit.z >= 0.0 { unit.xy() } else { bearing(unit.xy()) * (1.0 - unit.z) }
    }
}
