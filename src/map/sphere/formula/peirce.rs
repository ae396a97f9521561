//! Peirce's quincuncial projection: the front half is a diamond, mapped conformally from its stereographic disc.
//! The back half is its mirror image in the diamond's sides.

use std::f64::consts::SQRT_2;
use std::sync::LazyLock;

use num_complex::Complex64;

use super::*;
use crate::map::conformal::ELLIPTIC;
use crate::math::elliptic::Rectangle;

static SHADER: Module = module!("map/sphere/formula/peirce.wgsl", &COMMON, &ELLIPTIC);

static SQUARE: LazyLock<Rectangle> = LazyLock::new(|| Rectangle::new(1.0));

#[derive(Debug)]
pub struct Peirce;

impl Formula for Peirce {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Square)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let plane = plane.clamp(DVec2::NEG_ONE, DVec2::ONE);
        let is_front = plane.abs().element_sum() <= 1.0;
        let diamond = if is_front { plane } else { across_diamond(plane) };
        let disc = SQUARE.to_disc(Complex64::new(diamond.x + diamond.y, diamond.y - diamond.x));
        let depth = 1.0 - disc.norm_sqr();
        (DVec2::new(disc.re - disc.im, disc.re + disc.im) * SQRT_2).extend(if is_front { depth } else { -depth })
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let disc = Complex64::new(ray.x + ray.y, ray.y - ray.x) / (SQRT_2 * (ray.length() + ray.z.abs()));
        let square = SQUARE.to_rectangle(disc);
        let diamond = DVec2::new(square.re - square.im, square.re + square.im) / 2.0;
        if ray.z >= 0.0 { diamond } else { across_diamond(diamond) }
    }
}
