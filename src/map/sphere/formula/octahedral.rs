//! The octahedral map: the front half is a diamond, and the back half is folded out to the corners.

use super::*;

static SHADER: Module = module!("map/sphere/formula/octahedral.wgsl", &COMMON);

#[derive(Debug)]
pub struct Octahedral;

impl Formula for Octahedral {
    fn shader(&self) -> &'static Module {
        &SHADER
    }

    fn family(&self) -> Family {
        Family::World(Outline::Square)
    }

    fn to_ray(&self, plane: DVec2) -> DVec3 {
        let z = 1.0 - plane.abs().element_sum();
        if z >= 0.0 { plane } else { across_diamond(plane) }.extend(z)
    }

    fn to_plane(&self, ray: DVec3) -> DVec2 {
        let plane = ray.xy() / ray.abs().element_sum();
        if ray.z >= 0.0 { plane } else { across_diamond(plane) }
    }
}
