//! A cone, seen from above its tip. The view is the paper's own plane, where the cone hides the unit disc.
//!
//! A ray stays in one plane through the axis, and there the cone is a flat mirror. So radii on the paper and in the
//! view are related by a perspective: paper = (rim + a view) / (1 + b view).

use glam::DVec2;

use super::{MAX_RADII, Optics, Traced};
use crate::map::shader::{Module, Program, module, uniform};
use crate::{Error, Result};

static SHADER: Module = module!("map/plane/anamorph/cone.wgsl");

uniform! {
    struct ConeMirrorParams {
        rim: f32,
        a: f32,
        b: f32,
    }
}

#[derive(Debug)]
pub(super) struct Cone {
    /// The radius of the circle that the tip shows.
    rim: f64,
    a: f64,
    b: f64,
    fill: f64,
}

impl Cone {
    pub(super) fn new(height: f64, eye_height: f64, fill: f64) -> Result<Self> {
        // A ray down the axis leaves the tip at twice the cone's half angle.
        let rim = 2.0 * height * height / (height * height - 1.0);
        if !(0.0..=MAX_RADII).contains(&rim) {
            return Err(Error::invalid(
                "the cone must be taller than its radius, or it mirrors the sky and not the paper",
            ));
        }
        let above_tip = eye_height - height;
        if above_tip < 0.01 * height {
            return Err(Error::invalid("the eye must be above the cone's tip: raise `eye-height`"));
        }
        // Reflected rays seem to come from the eye's mirror image. The one that runs level fixes b, and the base,
        // which shows itself, fixes a.
        let image_above_tip = above_tip * (height * height - 1.0) / (height * height + 1.0);
        let b = height * (above_tip / image_above_tip - 1.0) / eye_height;
        Ok(Self { rim, a: 1.0 + b - rim, b, fill })
    }
}

/// The length and direction of a point. The centre shows a whole circle, so any direction serves it.
fn polar(point: DVec2) -> (f64, DVec2) {
    let length = point.length();
    (length, if length < 1e-9 { DVec2::Y } else { point / length })
}

impl Optics for Cone {
    const NAME: &'static str = "cone_mirror";

    fn to_view(&self, paper: DVec2) -> Traced {
        let (length, direction) = polar(paper);
        // Past the rim, the radius goes on through zero, so that the outermost pixels have a true footprint.
        let radius = length.max(1.0);
        let point = direction * ((self.rim - radius) / (self.b * radius - self.a));
        Traced { point, margin: (length - 1.0).min(self.rim - length) }
    }

    fn to_paper(&self, view: DVec2) -> Traced {
        let (length, direction) = polar(view);
        Traced { point: direction * ((self.rim + self.a * length) / (1.0 + self.b * length)), margin: 1.0 - length }
    }

    fn window(&self) -> DVec2 {
        DVec2::splat(2.0 * self.fill)
    }

    fn picture_scale(&self, sides: DVec2) -> f64 {
        (sides / self.window()).min_element()
    }

    fn paper(&self) -> (DVec2, DVec2) {
        (DVec2::splat(-self.rim), DVec2::splat(self.rim))
    }

    fn add_to(&self, program: Program) -> Program {
        program.module(&SHADER).uniform(ConeMirrorParams { rim: self.rim as f32, a: self.a as f32, b: self.b as f32 })
    }
}
