//! The seam of an unrolled ring.

use glam::DVec2;

use super::SHADER;
use crate::map::shader::{Program, uniform};
use crate::map::surface::Fold;

uniform! {
    struct RingSeamParams {
        last: [f32; 2],
        period: [f32; 2],
        around: [f32; 2],
    }
}

/// Unless a ring is periodic, its first and last pixel lie at the same angle, so it repeats one short of its length.
#[derive(Debug)]
pub(super) struct RingSeam {
    /// The last pixel of the strip.
    pub last: DVec2,
    /// Only its part along `around` counts.
    pub period: DVec2,
    /// The axis that runs around the ring.
    pub around: DVec2,
}

impl Fold for RingSeam {
    fn fold(&self, chart: u32, point: DVec2, _inset: f64) -> (u32, DVec2) {
        let wrapped = point - self.around * self.period * (point / self.period).floor();
        (chart, wrapped.clamp(DVec2::ZERO, self.last))
    }

    fn fold_program(&self) -> Program {
        let params = RingSeamParams {
            last: self.last.as_vec2().into(),
            period: self.period.as_vec2().into(),
            around: self.around.as_vec2().into(),
        };
        Program::new("return ring_fold($0, p);").module(&SHADER).uniform(params)
    }
}
