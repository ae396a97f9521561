//! The unit disc, laid on an image's pixels.

use glam::DVec2;
use num_complex::Complex64;

use super::{complex, vector};
use crate::Size;
use crate::map::shader::{Module, module, uniform};

pub(super) static DISC: Module = module!("map/conformal/disc.wgsl");

/// The most that any map is continued past its outline, as a part of its radius.
pub(super) const MAX_REACH: f64 = 0.1;

uniform! {
    pub(super) struct DiscParams {
        center: [f32; 2],
        radius: f32,
        reach: f32,
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    pub center: DVec2,
    pub radius: f64,
    /// How far past the rim the map stays smooth, in radii. Following it there lets a mesh span the outline.
    reach: f64,
}

impl Disc {
    pub(super) fn new(center: DVec2, radius: f64, reach: f64) -> Self {
        Self { center, radius, reach: reach.min(MAX_REACH) }
    }

    /// The largest disc about the middle of an image, through the pixel centres of its nearer edges.
    pub(super) fn filling(size: Size, reach: f64) -> Self {
        Self::new(size.center(), size.center().min_element(), reach)
    }

    pub(super) fn reaching_further(&self, extra: f64) -> Self {
        Self::new(self.center, self.radius, self.reach + extra)
    }

    /// A pixel's place in the unit disc, drawn in if it is past the reach, and its margin.
    pub(super) fn enter(&self, point: DVec2) -> (Complex64, f64) {
        let offset = point - self.center;
        let distance = offset.length();
        (complex(offset / self.radius.max(distance / (1.0 + self.reach))), self.radius - distance)
    }

    pub(super) fn leave(&self, z: Complex64) -> DVec2 {
        self.center + vector(z) * self.radius
    }

    pub(super) fn params(&self) -> DiscParams {
        DiscParams { center: self.center.as_vec2().into(), radius: self.radius as f32, reach: self.reach as f32 }
    }
}
