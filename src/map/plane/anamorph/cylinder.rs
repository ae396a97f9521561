//! An upright cylinder. The eye is at (0, `distance`) on the paper's plan, and the view lies 1 in front of it.
//!
//! An upright mirror does not change how fast a ray falls. So the ray is found on the plan, as a reflection in the
//! unit circle, and its length there gives its slope.

use std::f64::consts::{FRAC_PI_2, PI};

use glam::DVec2;

use super::{Optics, Traced};
use crate::map::shader::{Module, Program, TRIG, module, uniform};
use crate::{Error, Result};

static SHADER: Module = module!("map/plane/anamorph/cylinder.wgsl", &TRIG);

/// The least distance of the eye from the axis. Newton's method slows down as the eye nears the mirror.
const NEAREST_EYE: f64 = 1.5;
/// The least divisor, which keeps rays that miss the paper finite.
const TINY: f64 = 1e-6;

uniform! {
    struct CylinderMirrorParams {
        tilt: [f32; 2],
        distance: f32,
        eye_height: f32,
        top: f32,
        padding: f32,
    }
}

#[derive(Debug)]
pub(super) struct Cylinder {
    distance: f64,
    eye_height: f64,
    /// The cosine and sine of the angle at which the eye looks down at the window's centre.
    tilt: DVec2,
    /// The height of the part of the mirror that is used.
    top: f64,
    window: DVec2,
}

impl Cylinder {
    /// The window's lower corners lie on the mirror's base, `fill` of the way out to its sides.
    pub(super) fn new(distance: f64, eye_height: f64, height: Option<f64>, fill: f64) -> Result<Self> {
        if distance < NEAREST_EYE {
            return Err(Error::invalid(format!(
                "the eye must be at least {NEAREST_EYE} radii from the cylinder's axis: raise `eye-distance`"
            )));
        }
        let to_corner = (distance * distance - fill * fill).sqrt();
        let ahead = (to_corner - (1.0 - fill * fill).sqrt()) * to_corner / distance;
        let (lowest, front) = (eye_height.atan2(ahead), distance - 1.0);
        // Rays from higher up land ever farther off, and those from eye level never do.
        let top = eye_height - front * lowest.tan() / 2.0;
        let top = height.map_or(top, |height| top.min(height));
        let tallest = ((lowest - (eye_height - top).atan2(front)) / 2.0).tan();
        if tallest * distance < 0.01 {
            return Err(Error::invalid("the cylinder is too short to show a picture from there: lower `eye-height`"));
        }
        // The tangent of the angle between a lower corner and the middle of the lower edge.
        let spread = fill / to_corner * lowest.cos();
        let half_height = if height.is_some() { tallest } else { tallest.min(spread / (1.0 - spread * spread).sqrt()) };
        let window = 2.0 * DVec2::new(spread * half_height.hypot(1.0), half_height);
        Ok(Self { distance, eye_height, tilt: DVec2::from_angle(lowest - half_height.atan()), top, window })
    }

    /// The angle of incidence of the ray that lands `radius` from the axis, and `bearing` round from the eye.
    ///
    /// The bearing is 2i - asin(sin i / distance) - asin(sin i / radius). That rises and is convex in i, so Newton's
    /// method falls straight to the root from the tangent at 0.
    fn incidence(&self, radius: f64, bearing: f64) -> f64 {
        let mut angle = (bearing / (2.0 - 1.0 / self.distance - 1.0 / radius)).min(FRAC_PI_2);
        for _ in 0..16 {
            let (sin, cos) = angle.sin_cos();
            let legs = self.legs(radius, cos);
            let reached = 2.0 * angle - (sin * (legs.x + legs.y)).atan2(legs.x * legs.y - sin * sin);
            let next = (angle - (reached - bearing) / (2.0 - cos / legs.x - cos / legs.y)).clamp(0.0, FRAC_PI_2);
            let step = (next - angle).abs();
            angle = next;
            if step < 1e-7 {
                break;
            }
        }
        angle
    }

    /// How far the eye and the paper's point are along their rays from where those pass nearest to the axis.
    fn legs(&self, radius: f64, cos_incidence: f64) -> DVec2 {
        let leg = |reach: f64| (reach * reach - 1.0 + cos_incidence * cos_incidence).sqrt().max(TINY);
        DVec2::new(leg(self.distance), leg(radius))
    }
}

impl Optics for Cylinder {
    const NAME: &'static str = "cylinder_mirror";

    fn to_view(&self, paper: DVec2) -> Traced {
        let reach = paper.length();
        let (radius, bearing) = (reach.max(1.0), paper.x.abs().atan2(paper.y));
        let (sin, cos) = self.incidence(radius, bearing).sin_cos();
        let legs = self.legs(radius, cos);
        let length = legs.x + legs.y - 2.0 * cos;
        let ray = DVec2::new(sin.copysign(paper.x), legs.x) * (length / self.distance);
        let depth = ray.y * self.tilt.x + self.eye_height * self.tilt.y;
        let point = DVec2::new(ray.x, self.eye_height * self.tilt.x - ray.y * self.tilt.y) / depth;

        let grazing = self.legs(radius, 0.0);
        let shadow = PI - (grazing.x + grazing.y).atan2(grazing.x * grazing.y - 1.0);
        let below_top = self.top / self.eye_height * length - (legs.y - cos);
        Traced { point, margin: (reach - 1.0).min((shadow - bearing) * radius).min(below_top) }
    }

    fn to_paper(&self, view: DVec2) -> Traced {
        let ahead = (self.tilt.x - view.y * self.tilt.y).max(TINY);
        let fall = (self.tilt.y + view.y * self.tilt.x).max(TINY);
        let level = DVec2::new(view.x, ahead).length();
        let direction = DVec2::new(view.x, -ahead) / level;
        let sin = self.distance * direction.x;
        let cos = (1.0 - sin * sin).max(0.0).sqrt();
        let to_mirror = -self.distance * direction.y - cos;
        let on_mirror = DVec2::new(0.0, self.distance) + direction * to_mirror;
        let height = self.eye_height - to_mirror * fall / level;
        let point = on_mirror + (direction + 2.0 * cos * on_mirror) * (height * level / fall);
        Traced {
            point,
            margin: (1.0 - sin.abs()).min(height).min(self.top - height) / self.distance.hypot(self.eye_height),
        }
    }

    fn window(&self) -> DVec2 {
        self.window
    }

    fn picture_scale(&self, sides: DVec2) -> f64 {
        (sides / self.window).max_element()
    }

    fn paper(&self) -> (DVec2, DVec2) {
        const STEPS: u32 = 64;
        // The drawing is symmetric, and reaches farthest along the window's top and side.
        let (mut low, mut high) = (DVec2::NEG_ONE, DVec2::ONE);
        for part in (0..=STEPS).map(|step| f64::from(step) / f64::from(STEPS)) {
            for view in [DVec2::new(part, -1.0), DVec2::new(1.0, 2.0 * part - 1.0)] {
                let point = self.to_paper(view * self.window / 2.0).point;
                (low, high) = (low.min(point), high.max(point));
            }
        }
        let border = 0.01 * high.x;
        (low.with_x(-high.x) - border, high + border)
    }

    fn add_to(&self, program: Program) -> Program {
        program.module(&SHADER).uniform(CylinderMirrorParams {
            tilt: self.tilt.as_vec2().into(),
            distance: self.distance as f32,
            eye_height: self.eye_height as f32,
            top: self.top as f32,
            padding: 0.0,
        })
    }
}
