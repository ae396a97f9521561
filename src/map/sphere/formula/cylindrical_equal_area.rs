//! Lambert's cylindrical equal-area projection: y is the sine of latitude.

use super::*;

static SHADER: Module = module!("map/sphere/formula/cylindrical_equal_area.wgsl", &COMMON);

#[derive(Debug)]
pub struct CylindricalEqualArea;

impl Formula for CylindricalEqualArea {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Cylinder { vfov: Some(180.0), reaches_poles: true }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        at_longitude(plane.x, cosine_of(plane.y), plane.y)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        DVec2::new(longitude(ray), ray.y / ray.length())
    }
}
