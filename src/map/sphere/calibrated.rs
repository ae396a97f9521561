//! The picture of a calibrated camera.

use glam::{DVec2, DVec3};

use super::field::Request;
use super::picture::{Code, Joins, Picture, Ray};
use super::projection::Projection;
use crate::map::Lens;
use crate::map::optics::{self, Optics};
use crate::map::step::Mapped;
use crate::{Error, Rect, Result};

/// Takes a direction to a lens's ray, and back: a calibration has y down.
const FLIP_Y: DVec3 = DVec3::new(1.0, -1.0, 1.0);
const FLIP_Y_WGSL: &str = "vec3f(1.0, -1.0, 1.0)";

/// The picture's border is followed at this many points a side.
const BORDER_POINTS: u32 = 64;

#[derive(Clone, Debug)]
pub(super) struct Calibrated {
    optics: Optics,
    area: Rect,
    warnings: Vec<String>,
}

impl Calibrated {
    /// The picture of `lens` that fills `area`. A field of view cuts it to its image circle.
    pub(super) fn new(lens: &Lens, request: &Request<'_>, area: Rect) -> Result<Self> {
        let mut optics = Optics::new(lens, area)?;
        let warnings = optics.warnings();
        if let Some(hfov) = request.side.hfov {
            optics = optics.within(request.check("hfov", hfov, 360.0, true)?.to_radians() / 2.0);
        }
        Ok(Self { optics, area, warnings })
    }

    /// Refuses calibrations that the projection has no use for, and options that a calibration settles.
    pub(super) fn check(request: &Request<'_>) -> Result<()> {
        let Request { projection, side, .. } = *request;
        let option = request.option("lens");
        let fault = match (side.lenses.all().count(), projection) {
            (0, _) => return Ok(()),
            (_, Projection::Lens | Projection::DualFisheye) if side.vfov.is_some() || side.circles[0].is_some() => {
                let name = if side.vfov.is_some() { "vfov" } else { "circle" };
                format!("{} does not apply to a calibrated lens", request.option(name))
            }
            (1, Projection::Lens) | (1 | 2, Projection::DualFisheye) => return Ok(()),
            (count, Projection::Lens | Projection::DualFisheye) => {
                format!("{option} is given {count} times, which is too often for {projection}")
            }
            _ => format!("{option} does not apply to {projection}"),
        };
        Err(Error::invalid(fault))
    }

    /// The first calibration of one side, which has to have one.
    pub(super) fn lens_of<'a>(request: &Request<'a>) -> Result<&'a Lens> {
        let missing =
            || Error::invalid(format!("the projection lens needs a calibration: give {}", request.option("lens")));
        request.side.lenses.get().ok_or_else(missing)
    }

    /// The half angle of the widest cone that is all picture.
    pub(super) fn whole_angle(&self) -> f64 {
        let angles = self.optics.border(0.0, BORDER_POINTS).into_iter().map(|sight| sight.ray.angle_between(DVec3::Z));
        angles.fold(f64::INFINITY, f64::min)
    }

    /// Adds this lens's uniform, and returns its name.
    pub(super) fn bind(&self, code: &mut Code) -> String {
        code.module(&optics::SHADER);
        code.uniform(self.optics.params())
    }

    // These take the name of the parameters, so that a dual fisheye can choose between two sets.

    pub(super) fn ray_expression(code: &mut Code, lens: &str) -> String {
        code.line(format!("let sight = lens_unproject({lens}, point);"));
        format!("Ray(sight.ray * {FLIP_Y_WGSL}, sight.margin)")
    }

    pub(super) fn write_to_image_with(code: &mut Code, lens: &str, direction: &str) {
        code.line(format!("var m = lens_project({lens}, {direction} * {FLIP_Y_WGSL});"));
    }
}

impl Picture for Calibrated {
    fn to_ray(&self, point: DVec2) -> Ray {
        let sight = self.optics.unproject(point);
        Ray { direction: sight.ray * FLIP_Y, margin: sight.margin }
    }

    fn write_to_ray(&self, code: &mut Code) {
        let lens = self.bind(code);
        let ray = Self::ray_expression(code, &lens);
        code.line(format!("let ray = {ray};"));
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        self.optics.project(direction * FLIP_Y)
    }

    fn write_to_image(&self, code: &mut Code) {
        let lens = self.bind(code);
        Self::write_to_image_with(code, &lens, "direction");
    }

    fn fold(&self, chart: u32, point: DVec2, _inset: f64) -> (u32, DVec2) {
        (chart, point)
    }

    fn write_fold(&self, code: &mut Code) {
        code.line("var m = mapped_at(point);");
    }

    fn charts(&self) -> Vec<Rect> {
        vec![self.area]
    }

    fn joins(&self) -> Joins {
        Joins::Flat
    }

    fn resolution(&self) -> f64 {
        self.optics.resolution()
    }

    fn describe(&self) -> String {
        self.optics.describe()
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }

    fn lens(&self) -> Option<Lens> {
        Some(self.optics.lens().clone())
    }
}
