//! Two fisheyes back to back. As in ffmpeg's v360, the back lens is on the left and the front lens on the right.
//! In a picture that is higher than wide, the back lens is above the front lens.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::calibrated::Calibrated;
use super::field::Request;
use super::formula::fisheye::Fisheye;
use super::picture::{COMMON, Code, Joins, Picture, Ray, padded};
use super::pose;
use super::sheet::Sheet;
use crate::map::shader::{Module, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE};
use crate::{Error, Rect, Result, Size};

pub(super) static SHADER: Module = module!("map/sphere/dual_fisheye.wgsl", &COMMON);

const BACK: u32 = 0;
const FRONT: u32 = 1;

/// Lenses that overlap by less than this many radians only meet.
const MIN_OVERLAP: f64 = 1e-6;

uniform! {
    struct DualFisheyeParams {
        back_axes: [[f32; 4]; 3],
        front_axes: [[f32; 4]; 3],
        seam: [f32; 4],
        front_corner: [f32; 2],
        sharpness: f32,
        padding: f32,
    }
}

/// The back lens and the front lens.
#[derive(Clone, Debug)]
enum Lenses {
    Ideal(Box<[Sheet; 2]>),
    Calibrated(Box<[Calibrated; 2]>),
}

impl Lenses {
    fn get(&self, lens: u32) -> &dyn Picture {
        match self {
            Self::Ideal(lenses) => &lenses[lens as usize],
            Self::Calibrated(lenses) => &lenses[lens as usize],
        }
    }

    /// The half angle of the widest cone that is all picture in both.
    fn whole_angle(&self) -> f64 {
        match self {
            Self::Ideal(lenses) => lenses[0].whole_radius().min(lenses[1].whole_radius()),
            Self::Calibrated(lenses) => lenses[0].whole_angle().min(lenses[1].whole_angle()),
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct DualFisheye {
    lenses: Lenses,
    areas: [Rect; 2],
    /// Each lens's right, up and forward, in the camera's axes.
    axes: [DMat3; 2],
    /// The normal of the plane halfway between the lenses' axes, towards the front.
    seam: DVec3,
    /// One over the sine of the angle past the seam that both lenses reach, if they overlap.
    sharpness: Option<f64>,
    /// Whether each direction is read through the lens that faces away from it.
    is_second_view: bool,
}

impl DualFisheye {
    pub(super) fn new(request: &Request<'_>, size: Size) -> Result<Self> {
        let is_stacked = size.height > size.width;
        if size.width.max(size.height) < 2 {
            return Err(Error::invalid(format!("a dual fisheye of {size} has no room for two lenses")));
        }
        let Size { width, height } = size;
        let (areas, shift) = if is_stacked {
            let areas = [Rect::new(0, 0, width, height / 2), Rect::new(0, height / 2, width, height - height / 2)];
            (areas, DVec2::new(0.0, f64::from(height) / 2.0))
        } else {
            let areas = [Rect::new(0, 0, width / 2, height), Rect::new(width / 2, 0, width - width / 2, height)];
            (areas, DVec2::new(f64::from(width) / 2.0, 0.0))
        };
        let [left, right] = request.side.circles;
        let right = right.or(left.map(|[x, y, radius]| [x + shift.x, y + shift.y, radius]));
        let lens = |area, circle| Sheet::new(Arc::new(Fisheye), request, area, circle).map(Sheet::with_rim);
        let calibrations = &request.side.lenses;
        let mut lenses = match calibrations.get().zip(calibrations.all().last()) {
            Some((back, front)) => Lenses::Calibrated(Box::new([
                Calibrated::new(back, request, areas[0])?,
                Calibrated::new(front, request, areas[1])?,
            ])),
            None => Lenses::Ideal(Box::new([lens(areas[0], left)?, lens(areas[1], right)?])),
        };

        let [back, front] = request.side.lens_poses.map(|angles| pose::from_angles(angles.unwrap_or_default()));
        let axes = [pose::from_angles([180.0, 0.0, 0.0]) * back, front];
        let seam = (axes[1].z_axis - axes[0].z_axis).try_normalize().unwrap_or(axes[1].x_axis);
        // Lenses that are not quite opposite overlap less on one side.
        let lean = seam.cross(axes[1].z_axis).length().atan2(seam.dot(axes[1].z_axis));
        let overlap = lenses.whole_angle() - FRAC_PI_2 - lean;
        // Lenses that meet leave no gap, so neither has an outline.
        let has_gap = overlap < -MIN_OVERLAP;
        if let Lenses::Ideal(sheets) = &mut lenses {
            for lens in sheets.iter_mut() {
                (lens.ends_at_rim, lens.cut) = (has_gap, (has_gap && request.is_source).then(|| lens.area.edges()));
            }
        }
        let sharpness = (overlap > MIN_OVERLAP).then(|| overlap.min(FRAC_PI_2).sin().recip());
        Ok(Self { lenses, areas, axes, seam, sharpness, is_second_view: false })
    }

    /// Points at or past this along both axes show the front lens.
    fn front_corner(&self) -> DVec2 {
        let Rect { x, y, .. } = self.areas[FRONT as usize];
        DVec2::new(x.into(), y.into()).map(|start| if start > 0.0 { start - 0.5 } else { -NO_OUTLINE })
    }

    /// Adds the uniform of the pair, and returns its name.
    fn bind(&self, code: &mut Code) -> String {
        let [back_axes, front_axes] = self.axes.map(|axes| [axes.x_axis, axes.y_axis, axes.z_axis].map(padded));
        code.uniform(DualFisheyeParams {
            back_axes,
            front_axes,
            seam: padded(self.seam),
            front_corner: self.front_corner().as_vec2().into(),
            sharpness: self.sharpness.unwrap_or(NO_OUTLINE) as f32,
            padding: 0.0,
        })
    }

    /// Defines the variable `name` as the parameters of one lens.
    fn write_choice(&self, code: &mut Code, name: &str, is_front: &str) {
        let [back, front] = match &self.lenses {
            Lenses::Ideal(lenses) => lenses.each_ref().map(|lens| lens.bind(code)),
            Lenses::Calibrated(lenses) => lenses.each_ref().map(|lens| lens.bind(code)),
        };
        code.module(&SHADER);
        code.line(format!("var {name} = {back};\nif {is_front} {{\n    {name} = {front};\n}}"));
    }
}

/// The weight of the nearer of two overlapping pictures. It falls smoothly from 1 where the overlap ends, at a
/// `depth` of 1, to a half in its middle.
pub(super) fn nearer_share(depth: f64) -> f64 {
    let depth = depth.abs().min(1.0);
    0.5 + depth * (0.75 - 0.25 * depth * depth)
}

impl Picture for DualFisheye {
    fn to_ray(&self, point: DVec2) -> Ray {
        let lens = if point.cmpge(self.front_corner()).all() { FRONT } else { BACK };
        let ray = self.lenses.get(lens).to_ray(point);
        Ray { direction: self.axes[lens as usize] * ray.direction, ..ray }
    }

    fn write_to_ray(&self, code: &mut Code) {
        let dual = self.bind(code);
        code.line(format!("let shows_front = all(point >= {dual}.front_corner);"));
        self.write_choice(code, "target_lens", "shows_front");
        let ray = match &self.lenses {
            Lenses::Ideal(lenses) => lenses[0].ray_expression(code, "target_lens"),
            Lenses::Calibrated(_) => Calibrated::ray_expression(code, "target_lens"),
        };
        code.line(format!("var ray = {ray};"));
        code.line(format!("ray.direction = dual_fisheye_axes({dual}, shows_front) * ray.direction;"));
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        let height = direction.dot(self.seam);
        let lens = if (height >= 0.0) != self.is_second_view { FRONT } else { BACK };
        let mapped = self.lenses.get(lens).to_image(self.axes[lens as usize].transpose() * direction);
        let share = self.sharpness.map_or(1.0, |sharpness| nearer_share(height * direction.length_recip() * sharpness));
        Mapped { chart: lens, share, ..mapped }
    }

    fn write_to_image(&self, code: &mut Code) {
        let dual = self.bind(code);
        code.line(format!("let above_seam = dot(direction, {dual}.seam.xyz);"));
        code.line(format!("let reads_front = (above_seam >= 0.0) != {};", self.is_second_view));
        self.write_choice(code, "lens", "reads_front");
        code.line(format!("let lens_direction = direction * dual_fisheye_axes({dual}, reads_front);"));
        match &self.lenses {
            Lenses::Ideal(lenses) => lenses[0].write_to_image_with(code, "lens", "lens_direction"),
            Lenses::Calibrated(_) => Calibrated::write_to_image_with(code, "lens", "lens_direction"),
        }
        code.line("m.chart = u32(reads_front);");
        if self.sharpness.is_some() {
            code.line(format!("m.share = nearer_share(above_seam / length(direction) * {dual}.sharpness);"));
        }
    }

    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        (chart, self.lenses.get(chart).fold(0, point, inset).1)
    }

    fn write_fold(&self, code: &mut Code) {
        // Calibrated lenses have no rim, so they are never asked.
        let Lenses::Ideal(lenses) = &self.lenses else { return };
        self.write_choice(code, "lens", "own_chart != 0u");
        lenses[0].write_fold_with(code, "lens");
        code.line("m.chart = own_chart;");
    }

    fn clearance(&self, chart: u32, point: DVec2) -> f64 {
        self.lenses.get(chart).clearance(0, point)
    }

    fn write_clearance(&self, code: &mut Code) {
        let Lenses::Ideal(lenses) = &self.lenses else { return };
        self.write_choice(code, "lens", "own_chart != 0u");
        lenses[0].write_clearance_with(code, "lens");
    }

    fn charts(&self) -> Vec<Rect> {
        self.areas.into()
    }

    fn joins(&self) -> Joins {
        if matches!(self.lenses, Lenses::Ideal(_)) { Joins::Rimmed } else { Joins::Flat }
    }

    fn second_view(&self) -> Option<Arc<dyn Picture>> {
        self.sharpness.map(|_| Arc::new(Self { is_second_view: true, ..self.clone() }) as _)
    }

    fn resolution(&self) -> f64 {
        self.lenses.get(FRONT).resolution()
    }

    fn describe(&self) -> String {
        let [back, front] = [BACK, FRONT].map(|lens| self.lenses.get(lens).describe());
        if back == front { format!("each lens {front}") } else { format!("back {back}; front {front}") }
    }

    fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::from_iter([BACK, FRONT].into_iter().flat_map(|lens| self.lenses.get(lens).warnings()));
        warnings.dedup();
        warnings
    }
}
