//! Two fisheyes back to back. As in ffmpeg's v360, the back lens is on the left and the front lens on the right.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::field::Request;
use super::formula::fisheye::Fisheye;
use super::picture::{COMMON, Code, Joins, Picture, Ray};
use super::sheet::Sheet;
use crate::map::shader::{Module, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE};
use crate::{Error, Rect, Result, Size};

static SHADER: Module = module!("map/sphere/dual_fisheye.wgsl", &COMMON);

const BACK: u32 = 0;
const FRONT: u32 = 1;

/// Lenses that overlap by less than this many radians only meet.
const MIN_OVERLAP: f64 = 1e-6;

uniform! {
    struct DualFisheyeParams {
        divide: f32,
        sharpness: f32,
        padding: [f32; 2],
    }
}

#[derive(Clone, Debug)]
pub(super) struct DualFisheye {
    lenses: [Sheet; 2],
    /// One over the sine of the angle past the equator that both lenses reach, if they overlap.
    sharpness: Option<f64>,
    /// Whether each direction is read through the lens that faces away from it.
    is_second_view: bool,
}

impl DualFisheye {
    pub(super) fn new(request: &Request<'_>, size: Size) -> Result<Self> {
        if size.width < 2 {
            return Err(Error::invalid(format!("a dual fisheye of {size} has no room for two lenses")));
        }
        let divide = size.width / 2;
        let [left, right] = request.side.circles;
        let right = right.or(left.map(|[x, y, radius]| [x + f64::from(size.width) / 2.0, y, radius]));
        let lens = |x, width, circle| {
            Sheet::new(Arc::new(Fisheye), request, Rect::new(x, 0, width, size.height), circle).map(Sheet::with_rim)
        };
        let mut lenses = [lens(0, divide, left)?, lens(divide, size.width - divide, right)?];
        let overlap = lenses[0].whole_radius().min(lenses[1].whole_radius()) - FRAC_PI_2;
        // Lenses that meet leave no gap, so neither has an outline.
        let has_gap = overlap < -MIN_OVERLAP;
        for lens in &mut lenses {
            (lens.ends_at_rim, lens.cut) = (has_gap, (has_gap && request.is_source).then(|| lens.area.edges()));
        }
        let sharpness = (overlap > MIN_OVERLAP).then(|| overlap.min(FRAC_PI_2).sin().recip());
        Ok(Self { lenses, sharpness, is_second_view: false })
    }

    fn divide(&self) -> f64 {
        f64::from(self.lenses[1].area.x) - 0.5
    }

    fn params(&self) -> DualFisheyeParams {
        let sharpness = self.sharpness.unwrap_or(NO_OUTLINE) as f32;
        DualFisheyeParams { divide: self.divide() as f32, sharpness, padding: [0.0; 2] }
    }

    /// Defines the variable `name` as the parameters of one lens.
    fn write_choice(&self, code: &mut Code, name: &str, is_front: &str) {
        let [back, front] = self.lenses.each_ref().map(|lens| lens.bind(code));
        code.module(&SHADER);
        code.line(format!("var {name} = {back};\nif {is_front} {{\n    {name} = {front};\n}}"));
    }
}

/// Takes a direction between the camera's axes and those of one lens.
fn facing(direction: DVec3, lens: u32) -> DVec3 {
    if lens == BACK { direction * DVec3::new(-1.0, 1.0, -1.0) } else { direction }
}

/// The weight of the nearer lens, which falls smoothly to a half at the equator.
fn share(direction: DVec3, sharpness: f64) -> f64 {
    let depth = (direction.z.abs() * direction.length_recip() * sharpness).min(1.0);
    0.5 + depth * (0.75 - 0.25 * depth * depth)
}

impl Picture for DualFisheye {
    fn to_ray(&self, point: DVec2) -> Ray {
        let lens = if point.x >= self.divide() { FRONT } else { BACK };
        let ray = self.lenses[lens as usize].to_ray(point);
        Ray { direction: facing(ray.direction, lens), ..ray }
    }

    fn write_to_ray(&self, code: &mut Code) {
        let dual = code.uniform(self.params());
        code.line(format!("let shows_front = point.x >= {dual}.divide;"));
        self.write_choice(code, "target_lens", "shows_front");
        let ray = self.lenses[0].ray_expression(code, "target_lens");
        code.line(format!("var ray = {ray};\nray.direction = dual_fisheye_facing(ray.direction, shows_front);"));
    }

    fn to_image(&self, direction: DVec3) -> Mapped {
        let lens = if (direction.z >= 0.0) != self.is_second_view { FRONT } else { BACK };
        let mapped = self.lenses[lens as usize].to_image(facing(direction, lens));
        Mapped { chart: lens, share: self.sharpness.map_or(1.0, |sharpness| share(direction, sharpness)), ..mapped }
    }

    fn write_to_image(&self, code: &mut Code) {
        code.line(format!("let reads_front = (direction.z >= 0.0) != {};", self.is_second_view));
        self.write_choice(code, "lens", "reads_front");
        self.lenses[0].write_to_image_with(code, "lens", "dual_fisheye_facing(direction, reads_front)");
        code.line("m.chart = u32(reads_front);");
        if self.sharpness.is_some() {
            let dual = code.uniform(self.params());
            code.line(format!("m.share = dual_fisheye_share(direction, {dual}.sharpness);"));
        }
    }

    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2) {
        (chart, self.lenses[chart as usize].fold(0, point, inset).1)
    }

    fn write_fold(&self, code: &mut Code) {
        self.write_choice(code, "lens", "own_chart != 0u");
        self.lenses[0].write_fold_with(code, "lens");
        code.line("m.chart = own_chart;");
    }

    fn clearance(&self, chart: u32, point: DVec2) -> f64 {
        self.lenses[chart as usize].clearance(0, point)
    }

    fn write_clearance(&self, code: &mut Code) {
        self.write_choice(code, "lens", "own_chart != 0u");
        self.lenses[0].write_clearance_with(code, "lens");
    }

    fn charts(&self) -> Vec<Rect> {
        self.lenses.iter().map(|lens| lens.area).collect()
    }

    fn joins(&self) -> Joins {
        Joins::Rimmed
    }

    fn second_view(&self) -> Option<Arc<dyn Picture>> {
        self.sharpness.map(|_| Arc::new(Self { is_second_view: true, ..self.clone() }) as _)
    }

    fn resolution(&self) -> f64 {
        self.lenses[1].resolution()
    }

    fn describe(&self) -> String {
        format!("each lens {}", self.lenses[1].describe())
    }
}
