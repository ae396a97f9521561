//! A lens on a picture of known size: from rays to pixels and back, within the cone where its model holds.
//!
//! Rays have OpenCV's axes: x right, y down and z forward. They need not have unit length.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use super::lens::{Distortion, Ideal, Lens};
use crate::map::shader::{Module, TRIG, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE};
use crate::math::trig::atan2;
use crate::{Error, Rect, Result, Size};

pub(crate) static SHADER: Module = module!("map/lens.wgsl", &TRIG);

/// The scan for the fold takes this many steps from the axis to its opposite, and looks in this many directions.
const SCAN_STEPS: u32 = 1024;
const SCAN_BEARINGS: u32 = 32;
/// The fold is where the distortion's Jacobian falls to this, from 1 at the centre. Short of zero, Newton's steps stay
/// finite. The picture is at a standstill there, so next to nothing of it is lost.
const LEAST_DETERMINANT: f64 = 1e-3;
/// The cone ends this many radians short of the fold, so that rounding in f32 cannot cross it.
const FOLD_GAP: f64 = 1e-5;
/// A lens that never folds is followed to this many focal lengths, or to four times its furthest corner. Further out,
/// margins grow so steeply that a pixel there would seem to lie next to the picture.
const MIN_REACH: f64 = 50.0;
/// A tilted sensor has a horizon, where its divisor is 0. It is followed until the divisor falls to this.
const LEAST_DIVISOR: f64 = 0.01;
/// The rounds that find the outline's point in a given direction. Each gains about two digits.
const RIM_ROUNDS: usize = 3;
/// A picture's centre that is further than this part of its size from the lens's suggests another resolution.
const SUSPECT_OFFSET: f64 = 0.15;

uniform! {
    /// `shaders/map/lens.wgsl` explains the fields.
    pub(crate) struct LensParams {
        to_pixel: [[f32; 4]; 3],
        from_pixel: [[f32; 4]; 3],
        numerator: [[f32; 4]; 2],
        denominator: [f32; 4],
        prism: [f32; 4],
        ideal: [f32; 4],
        tangential: [f32; 2],
        center: [f32; 2],
        rim_angle: f32,
        rim_radius: f32,
        margin_per_angle: f32,
        margin_per_radius: f32,
        least_margin: f32,
        is_angular: u32,
        is_sequential: u32,
        is_distorted: u32,
    }
}

/// What a pixel sees.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sight {
    /// Outside the outline, it stays on the cone.
    pub ray: DVec3,
    /// How far the pixel is inside the outline, as [`Mapped::margin`].
    pub margin: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Optics {
    /// Scaled to the picture.
    lens: Lens,
    size: Size,
    /// Whether the calibration did not say what size it is for.
    is_size_assumed: bool,
    /// Where the axis meets the picture.
    center: DVec2,
    /// The homography from the distorted plane to pixels, measured from `center`, and its inverse.
    to_pixel: DMat3,
    from_pixel: DMat3,
    /// The half angle of the cone.
    rim_angle: f64,
    /// The radius at which its rays land, before distortion.
    rim_radius: f64,
    /// The least margin of any ray. It is huge for a lens that sees all round, which has no outline among the rays.
    least_margin: f64,
    /// Pixels per radian, at the centre.
    resolution: f64,
}

/// The ray at an angle from the axis, as its distance from the axis and its depth.
fn ray_at(angle: f64) -> DVec2 {
    angle.sin_cos().into()
}

impl Optics {
    /// The lens for a picture that fills `area`.
    pub(crate) fn new(given: &Lens, area: Rect) -> Result<Self> {
        let lens = given.scaled_to(area.size())?;
        let to_pixel = DMat3::from_translation(-lens.center()) * lens.matrix * lens.stages.tilt;
        let small_angle = 1e-6;
        let mut optics = Self {
            size: area.size(),
            is_size_assumed: given.size().is_none(),
            center: lens.center() + DVec2::new(area.x.into(), area.y.into()),
            to_pixel,
            from_pixel: to_pixel.inverse(),
            rim_angle: PI,
            rim_radius: 0.0,
            least_margin: NO_OUTLINE,
            resolution: lens.matrix.x_axis.x * lens.stages.ideal.radius(ray_at(small_angle)) / small_angle,
            lens,
        };
        let fold = optics.find_fold();
        if fold.is_some_and(|angle| angle < 2.0 * FOLD_GAP) {
            return Err(Error::invalid("the lens's model folds over at its very centre: check its coefficients"));
        }
        optics.set_rim(PI - FOLD_GAP);
        Ok(optics.within(fold.map_or(PI, |angle| angle - FOLD_GAP)))
    }

    /// Blanks what lies more than `angle` radians from the axis.
    pub(crate) fn within(mut self, angle: f64) -> Self {
        if angle < self.rim_angle {
            self.set_rim(angle);
            self.least_margin = -NO_OUTLINE;
        }
        self
    }

    fn set_rim(&mut self, angle: f64) {
        self.rim_angle = angle;
        self.rim_radius = self.ideal().radius(ray_at(angle));
    }

    fn ideal(&self) -> Ideal {
        self.lens.stages.ideal
    }

    fn distortion(&self) -> &Distortion {
        &self.lens.stages.distortion
    }

    fn is_distorted(&self) -> bool {
        *self.distortion() != Distortion::default()
    }

    /// The first angle from the axis at which the model stops holding, if there is one.
    fn find_fold(&self) -> Option<f64> {
        let (low, high) = Rect::from(self.size).edges();
        let furthest = (low - self.lens.center()).abs().max((high - self.lens.center()).abs());
        let reach = MIN_REACH.max(4.0 * furthest.length() / self.focal());
        let is_symmetric = self.distortion().is_radial() && self.lens.stages.tilt == DMat3::IDENTITY;
        let count = if is_symmetric { 1 } else { SCAN_BEARINGS };
        let bearings = Vec::from_iter((0..count).map(|at| DVec2::from_angle(TAU * f64::from(at) / f64::from(count))));
        let holds = |angle: f64| {
            let radius = self.ideal().radius(ray_at(angle));
            let is_rising = radius > 0.0 && radius > self.ideal().radius(ray_at(angle - FOLD_GAP / 10.0));
            let holds_along = |&bearing: &DVec2| {
                let moved = self.distortion().apply(bearing * radius);
                let divisor = self.to_pixel.row(2).dot(moved.value.extend(1.0));
                moved.slope.determinant() > LEAST_DETERMINANT && moved.value.length() < reach && divisor > LEAST_DIVISOR
            };
            is_rising && self.distortion().keeps_its_sign(radius) && bearings.iter().all(holds_along)
        };
        let step = (PI - FOLD_GAP) / f64::from(SCAN_STEPS);
        let mut outside = (1..=SCAN_STEPS).map(|at| step * f64::from(at)).find(|&angle| !holds(angle))?;
        let mut inside = outside - step;
        while outside - inside > 1e-12 {
            let middle = inside.midpoint(outside);
            *(if holds(middle) { &mut inside } else { &mut outside }) = middle;
        }
        Some(inside)
    }

    /// The shorter focal length, in pixels.
    fn focal(&self) -> f64 {
        self.lens.matrix.x_axis.x.min(self.lens.matrix.y_axis.y)
    }

    /// The pixel that sees `ray`. Outside the cone, it stays on the outline.
    pub(crate) fn project(&self, ray: DVec3) -> Mapped {
        let from_axis = DVec2::new(ray.xy().length(), ray.z);
        let inside = self.rim_angle - atan2(from_axis.x, from_axis.y);
        let radius = if inside > 0.0 { self.ideal().radius(from_axis) } else { self.rim_radius };
        let point = self.distortion().apply(ray.xy().normalize_or(DVec2::X) * radius).value;
        let pixel = self.to_pixel * point.extend(1.0);
        Mapped::at(self.center + pixel.xy() / pixel.z).within((inside * self.resolution).max(self.least_margin))
    }

    /// What a pixel sees.
    pub(crate) fn unproject(&self, pixel: DVec2) -> Sight {
        let scaled = self.from_pixel * (pixel - self.center).extend(1.0);
        let target = scaled.xy() / scaled.z.max(1e-6);
        let wanted = target.normalize_or(DVec2::X);
        let mut bearing = wanted;
        let mut rim = self.rim_radius;
        for _ in 0..if self.is_distorted() { RIM_ROUNDS } else { 0 } {
            let moved = self.distortion().apply(bearing * self.rim_radius).value;
            rim = moved.length();
            bearing = (bearing + wanted - moved.normalize_or(wanted)).normalize_or(wanted);
        }
        let inside = rim - target.length();
        let point = match inside > 0.0 {
            false => bearing * self.rim_radius,
            true if self.is_distorted() => self.distortion().undo(target, self.rim_radius),
            true => target,
        };
        let ray = self.ideal().ray(point.length());
        Sight { ray: (point.normalize_or(DVec2::X) * ray.x).extend(ray.y), margin: inside * self.focal() }
    }

    /// The argument of `lens_project` and `lens_unproject`.
    pub(crate) fn params(&self) -> LensParams {
        let narrow = |values: [f64; 4]| values.map(|value| value as f32);
        let rows = |matrix: DMat3| [0, 1, 2].map(|row| narrow(matrix.row(row).extend(0.0).into()));
        let Distortion { numerator, denominator, tangential, prism, is_sequential } = *self.distortion();
        let [k1, k2, k3, k4, k5, k6] = numerator;
        LensParams {
            to_pixel: rows(self.to_pixel),
            from_pixel: rows(self.from_pixel),
            numerator: [[k1, k2, k3, k4], [k5, k6, 0.0, 0.0]].map(narrow),
            denominator: narrow(DVec3::from(denominator).extend(0.0).into()),
            prism: narrow([prism[0].x, prism[0].y, prism[1].x, prism[1].y]),
            ideal: narrow(match self.ideal() {
                Ideal::Unified { xi, alpha, beta } => [xi, alpha, beta, 0.0],
                Ideal::Angular { stretch, gain } => [stretch, gain, 0.0, 0.0],
            }),
            tangential: tangential.as_vec2().into(),
            center: self.center.as_vec2().into(),
            rim_angle: self.rim_angle as f32,
            rim_radius: self.rim_radius as f32,
            margin_per_angle: self.resolution as f32,
            margin_per_radius: self.focal() as f32,
            least_margin: self.least_margin as f32,
            is_angular: matches!(self.ideal(), Ideal::Angular { .. }).into(),
            is_sequential: is_sequential.into(),
            is_distorted: self.is_distorted().into(),
        }
    }

    /// The lens, scaled to the picture.
    pub(crate) fn lens(&self) -> &Lens {
        &self.lens
    }

    /// Pixels per radian, at the centre.
    pub(crate) fn resolution(&self) -> f64 {
        self.resolution
    }

    /// What the middle of the picture sees.
    pub(super) fn middle(&self) -> DVec3 {
        self.unproject(self.center - self.lens.center() + self.size.center()).ray
    }

    /// What the picture sees along its border, clockwise, at `per_side` points a side and `inset` pixels inside it.
    pub(crate) fn border(&self, inset: f64, per_side: u32) -> Vec<Sight> {
        let (low, high) = Rect::from(self.size).edges();
        let origin = self.center - self.lens.center();
        let low = origin + low + inset;
        let high = origin + high - inset;
        let corners = [low, low.with_x(high.x), high, high.with_x(low.x), low];
        let along = |side: usize, at: u32| corners[side].lerp(corners[side + 1], f64::from(at) / f64::from(per_side));
        (0..4).flat_map(|side| (0..per_side).map(move |at| self.unproject(along(side, at)))).collect()
    }

    /// The model, the camera matrix and the cone, for `-v`.
    pub(crate) fn describe(&self) -> String {
        let [[fx, _, cx], [_, fy, cy], _] = self.lens.matrix();
        let matrix = format!("fx {fx:.3}, fy {fy:.3}, cx {cx:.3}, cy {cy:.3}");
        if self.ideal() == Ideal::PINHOLE && !self.is_distorted() {
            return format!("pinhole, {matrix}");
        }
        format!("{}, {matrix}, up to {:.1}° off its axis", self.lens.model(), self.rim_angle.to_degrees())
    }

    /// Doubts about the calibration.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        let offset = (self.lens.center() - self.size.center()).abs() / self.size.as_dvec2();
        if self.is_size_assumed && offset.max_element() > SUSPECT_OFFSET {
            warnings.push(format!(
                "the calibration gives no image size, and its centre is far from that of this {} picture; \
                 if it was made at another size, add image_width and image_height to it",
                self.size
            ));
        }
        // The sphere models end by design, in the black corners round a fisheye's image circle.
        let ends_by_design = !self.is_distorted() && self.rim_angle > FRAC_PI_2;
        if !ends_by_design && self.border(0.5, 1).iter().any(|corner| corner.margin < 0.0) {
            warnings.push(format!(
                "the lens's model ends inside its picture, {:.1}° off the axis; what lies further out is blank",
                self.rim_angle.to_degrees()
            ));
        }
        warnings
    }
}
