//! The Pannini projection: a cylindrical panorama, seen in perspective from `distance` radii behind its axis.

use super::*;

static SHADER: Module = module!("map/sphere/formula/pannini.wgsl", &COMMON);

#[derive(Debug)]
pub struct Pannini {
    pub distance: f64,
}

impl Formula for Pannini {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        // From inside the cylinder the view ends level with the eye, and from outside where sight lines graze it.
        let widest = (-self.distance.min(self.distance.recip())).acos();
        Family::View { hfov: 150.0, max_fov: [2.0 * widest.to_degrees(), 180.0], aspect: None }
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let (distance, slope) = (self.distance, plane / (self.distance + 1.0));
        let square = slope.x * slope.x;
        let root = (1.0 + square * (1.0 - distance * distance)).max(0.0).sqrt();
        // How far ahead of the eye the sight line leaves the cylinder.
        let ahead = (distance + root) / (1.0 + square);
        (slope * ahead).extend((root - square * distance) / (1.0 + square))
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        ray.xy() * (self.distance + 1.0) / (self.distance * level_length(ray) + ray.z).max(TINY)
    }

    fn depth(&self, ray: DVec3) -> Option<f64> {
        let (distance, level) = (self.distance, level_length(ray));
        Some((distance * level + ray.z).min(level + distance * ray.z) / ((distance + 1.0) * ray.length()))
    }

    fn parameter(&self) -> Option<f64> {
        Some(self.distance)
    }
}
