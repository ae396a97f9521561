//! Mollweide's projection: a parallel cuts off as much of the ellipse as of the sphere.

use std::f64::consts::PI;

use super::*;
use crate::math::trig::atan2;

static SHADER: Module = module!("map/sphere/formula/mollweide.wgsl", &COMMON);

#[derive(Debug)]
pub struct Mollweide;

impl Formula for Mollweide {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Ellipse)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let half_width = cosine_of(plane.y);
        // One minus the sine of latitude, which keeps its digits at the poles.
        let drop = segment(2.0 * atan2(half_width, plane.y.abs())) / PI;
        let longitude = PI * (plane.x / half_width.max(TINY)).clamp(-1.0, 1.0);
        at_longitude(longitude, (drop * (2.0 - drop)).sqrt(), (1.0 - drop).copysign(plane.y))
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let length = ray.length();
        let area = PI * ray.xz().length_squared() / (length * (length + ray.y.abs()));
        // The series of the inverse is within 0.06, and three of Newton's steps bring that under 1e-15.
        let root = (6.0 * area).cbrt();
        let mut arc = root * (1.0 + root * root * (1.0 / 60.0 + root * root / 1400.0));
        for _ in 0..3 {
            arc -= (segment(arc) - area) / (2.0 * (arc / 2.0).sin().powi(2)).max(TINY);
        }
        let (half_width, height) = (arc / 2.0).sin_cos();
        DVec2::new(longitude(ray) / PI * half_width, height.copysign(ray.y))
    }
}

/// Twice the area that a chord cuts off the unit circle, under an arc of up to π.
fn segment(arc: f64) -> f64 {
    if arc > 0.05 {
        return arc - arc.sin();
    }
    let square = arc * arc;
    arc * square / 6.0 * (1.0 - square / 20.0 * (1.0 - square / 42.0 * (1.0 - square / 72.0)))
}
