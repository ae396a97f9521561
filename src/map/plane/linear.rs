//! The step that `rotate`, `resize` and `affine` share.

use glam::{DAffine2, DMat2, DVec2};

use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::{Result, Size};

static SHADER: Module = module!("map/plane/affine.wgsl");

uniform! {
    struct AffineParams {
        x_axis: [f32; 2],
        y_axis: [f32; 2],
        output_center: [f32; 2],
        source_center: [f32; 2],
    }
}

/// A linear map about the output's centre.
#[derive(Debug)]
pub(super) struct Linear {
    pub name: &'static str,
    pub input: Size,
    pub output: Size,
    /// From a step in the output to a step in the source. It is invertible.
    pub backward: DMat2,
    /// The point of the source that the output's centre shows.
    pub source_center: DVec2,
    pub fills_output: bool,
}

impl Linear {
    fn forward(&self, point: DVec2) -> DVec2 {
        self.backward.inverse() * (point - self.source_center) + self.output.center()
    }
}

impl Step for Linear {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(Mapped::at(self.backward * (point - self.output.center()) + self.source_center))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        Ok(Some(self.forward(point)))
    }

    fn program(&self) -> Program {
        Program::new("return affine_to_source($0, p);").module(&SHADER).uniform(AffineParams {
            x_axis: self.backward.x_axis.as_vec2().into(),
            y_axis: self.backward.y_axis.as_vec2().into(),
            output_center: self.output.center().as_vec2().into(),
            source_center: self.source_center.as_vec2().into(),
        })
    }

    fn describe(&self) -> String {
        let (forward, origin) = (self.backward.inverse(), self.forward(DVec2::ZERO));
        let entries = [0, 1].map(|row| forward.row(row).extend(origin[row]).to_array());
        // Adding zero turns -0 into 0.
        let entries = Vec::from_iter(entries.as_flattened().iter().map(|entry| format!("{:.6}", entry + 0.0)));
        format!("{}: {} to {}, matrix {}", self.name, self.input, self.output, entries.join(","))
    }

    fn affine(&self) -> Option<DAffine2> {
        Some(DAffine2::from_mat2_translation(self.backward, self.source_center - self.backward * self.output.center()))
    }

    fn fills_output(&self) -> bool {
        self.fills_output
    }
}
