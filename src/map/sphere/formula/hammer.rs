//! Hammer's projection: an equal-area hemisphere, with its longitudes doubled.

use super::*;

static SHADER: Module = module!("map/sphere/formula/hammer.wgsl", &COMMON);

#[derive(Debug)]
pub struct Hammer;

impl Formula for Hammer {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Ellipse)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let disc = plane.clamp_length_max(1.0);
        let square = disc.length_squared();
        double_longitude((disc * (2.0 - square).sqrt()).extend(1.0 - square))
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let half = halve_longitude(ray);
        half.xy() / (1.0 + half.z).sqrt()
    }
}
