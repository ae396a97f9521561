//! Rotation about the centre.

use std::sync::Arc;

use glam::DVec2;

use crate::error::finite;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Spec, Step};
use crate::map::{Map, OutputSize};
use crate::{Result, Size};

static SHADER: Module = module!("map/plane/rotate.wgsl");

uniform! {
    struct RotateParams {
        turn: [f32; 2],
        output_center: [f32; 2],
        source_center: [f32; 2],
    }
}

/// Turns the picture about its centre.
#[derive(Clone, Debug)]
#[must_use]
pub struct Rotate {
    angle: f64,
}

impl Rotate {
    /// A turn of `angle` degrees, clockwise on screen.
    pub fn new(angle: f64) -> Self {
        Self { angle }
    }
}

impl From<Rotate> for Map {
    fn from(rotate: Rotate) -> Self {
        Self::new(rotate)
    }
}

impl Spec for Rotate {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let turn = DVec2::from_angle(-finite("the angle", self.angle)?.to_radians());
        let (sides, spans) = (input.as_dvec2(), turn.abs());
        let output =
            OutputSize::Natural.resolve(DVec2::new(sides.dot(spans), sides.dot(DVec2::new(spans.y, spans.x))))?;
        Ok(Arc::new(Rotation { turn, input, output }))
    }
}

#[derive(Debug)]
struct Rotation {
    /// The cosine and sine of the turn back to the source.
    turn: DVec2,
    input: Size,
    output: Size,
}

impl Step for Rotation {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(Mapped::at(self.turn.rotate(point - self.output.center()) + self.input.center()))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        Ok(Some(DVec2::new(self.turn.x, -self.turn.y).rotate(point - self.input.center()) + self.output.center()))
    }

    fn program(&self) -> Program {
        Program::new("return rotate_to_source($0, p);").module(&SHADER).uniform(RotateParams {
            turn: self.turn.as_vec2().into(),
            output_center: self.output.center().as_vec2().into(),
            source_center: self.input.center().as_vec2().into(),
        })
    }

    fn describe(&self) -> String {
        format!("rotate: {} to {}", self.input, self.output)
    }
}
