//! One eye's picture of the sphere, in pixels: what a conversion needs from its source and from its target.

use std::any::Any;
use std::fmt::Debug;

use glam::{DVec2, DVec3};

use crate::Rect;
use crate::map::Lens;
use crate::map::shader::{Module, Program, TRIG, Uniform, module};
use crate::map::step::{Mapped, NO_OUTLINE};

pub(super) static COMMON: Module = module!("map/sphere/common.wgsl", &TRIG);

/// What a point of a picture shows.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ray {
    pub direction: DVec3,
    /// How far the point is inside the projection's outline, as [`Mapped::margin`].
    pub margin: f64,
}

/// What lies past the edges of a source's charts. The variants are those of `Seams`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Joins {
    Flat,
    Ring,
    Globe,
    /// [`Picture::fold`] knows.
    Folded,
    /// The same, and the charts have blank corners.
    Rimmed,
}

/// A projection at one size. Each `write_` method adds the WGSL twin of the method before it.
pub(super) trait Picture: Any + Debug + Send + Sync {
    fn to_ray(&self, point: DVec2) -> Ray;

    /// From `point`, defines `ray`.
    fn write_to_ray(&self, code: &mut Code);

    fn to_image(&self, direction: DVec3) -> Mapped;

    /// From `direction`, defines `var m`.
    fn write_to_image(&self, code: &mut Code);

    /// As `Fold::fold`, where [`joins`](Self::joins) asks for it.
    fn fold(&self, chart: u32, point: DVec2, inset: f64) -> (u32, DVec2);

    /// From `own_chart`, `point` and `inset`, defines `var m`.
    fn write_fold(&self, code: &mut Code);

    /// As `Fold::clearance`.
    fn clearance(&self, _chart: u32, _point: DVec2) -> f64 {
        NO_OUTLINE
    }

    /// From `own_chart` and `point`, returns the clearance.
    fn write_clearance(&self, code: &mut Code) {
        code.line("return NO_OUTLINE;");
    }

    fn charts(&self) -> Vec<Rect>;

    fn joins(&self) -> Joins;

    /// Whether the margins of [`to_image`](Self::to_image) already hold the edges where the picture ends.
    fn draws_own_edges(&self) -> bool {
        false
    }

    /// The same picture, read through the other lens where two overlap.
    fn second_view(&self) -> Option<std::sync::Arc<dyn Picture>> {
        None
    }

    /// Pixels per radian, as the measure that default sizes keep.
    fn resolution(&self) -> f64;

    /// The derived parameters, for `-v`.
    fn describe(&self) -> String;

    /// Doubts about its calibration.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }

    /// The camera that would take this picture, if it is one that a calibration file can hold.
    fn lens(&self) -> Option<Lens> {
        None
    }
}

impl dyn Picture {
    pub(super) fn get<T: Picture>(&self) -> Option<&T> {
        (self as &dyn Any).downcast_ref()
    }
}

/// A WGSL function body that the source, the target and the conversion write together.
#[derive(Default)]
pub(super) struct Code {
    body: String,
    modules: Vec<&'static Module>,
    uniforms: Vec<Box<dyn FnOnce(Program) -> Program>>,
    switches: Vec<(String, bool)>,
}

impl Code {
    pub(super) fn line(&mut self, line: impl AsRef<str>) {
        self.body.push_str(line.as_ref());
        self.body.push('\n');
    }

    pub(super) fn module(&mut self, module: &'static Module) {
        self.modules.push(module);
    }

    /// Adds a uniform, and returns its name in the body.
    pub(super) fn uniform(&mut self, value: impl Uniform) -> String {
        self.uniforms.push(Box::new(move |program| program.uniform(value)));
        format!("${}", self.uniforms.len() - 1)
    }

    /// Opens a block that runs if `condition` holds. See [`Program::switch`].
    pub(super) fn switch(&mut self, condition: String, value: bool) {
        self.line(format!("if {condition} {{"));
        self.switches.push((condition, value));
    }

    pub(super) fn finish(self) -> Program {
        let program = self.modules.into_iter().fold(Program::new(self.body).module(&COMMON), Program::module);
        let program =
            self.switches.into_iter().fold(program, |program, (condition, value)| program.switch(condition, value));
        self.uniforms.into_iter().fold(program, |program, add| add(program))
    }
}

/// Two vectors as one `vec4f`.
pub(super) fn pair(first: DVec2, second: DVec2) -> [f32; 4] {
    [first.x, first.y, second.x, second.y].map(|value| value as f32)
}

/// A direction as a `vec4f`.
pub(super) fn padded(direction: DVec3) -> [f32; 4] {
    direction.extend(0.0).as_vec4().into()
}
