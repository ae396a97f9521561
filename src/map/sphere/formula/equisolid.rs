//! The equisolid fisheye (Lambert azimuthal equal-area): the radius is 2 sin(t/2), at an angle t from the axis.

use super::*;

static SHADER: Module = module!("map/sphere/formula/equisolid.wgsl", &COMMON);

#[derive(Debug)]
pub struct Equisolid;

impl Formula for Equisolid {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Fisheye { max_fov: 360.0 }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let square = (plane.length_squared() / 4.0).min(1.0);
        (plane * (1.0 - square).sqrt()).extend(1.0 - 2.0 * square)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        // The radius is the chord from the axis.
        bearing(ray.xy()) * ray.normalize().distance(DVec3::Z)
    }
}
