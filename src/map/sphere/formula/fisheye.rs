//! The equidistant fisheye: the radius is the angle from the axis.

use std::f64::consts::PI;

use super::*;
use crate::math::trig::atan2;

static SHADER: Module = module!("map/sphere/formula/fisheye.wgsl", &COMMON);

#[derive(Debug)]
pub struct Fisheye;

impl Formula for Fisheye {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::Fisheye { max_fov: 360.0 }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let (sin, cos) = plane.length().min(PI).sin_cos();
        (bearing(plane) * sin).extend(cos)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        bearing(ray.xy()) * atan2(ray.xy().length(), ray.z)
    }
}
