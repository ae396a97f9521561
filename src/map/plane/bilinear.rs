//! The bilinear stretch of a rectangle onto a quadrilateral, and its inverse.

use glam::{DMat2, DVec2};

use super::quadrilateral::{Quadrilateral, span};
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, Step};
use crate::{Result, Size};

static SHADER: Module = module!("map/plane/bilinear.wgsl");

/// Continued beyond the quadrilateral, the picture ends where it has narrowed to this many pixels. Any narrower, and
/// a pixel's neighbours lie so far off in the source that it cannot tell how far it is from the outline.
const NARROWEST: f64 = 8.0;

uniform! {
    struct BilinearParams {
        x_axis: [f32; 2],
        y_axis: [f32; 2],
        middle: [f32; 2],
        twist: [f32; 2],
        rectangle_center: [f32; 2],
        rectangle_span: [f32; 2],
        least_divisor: f32,
        margin_scale: f32,
    }
}

/// The quadrilateral's point for (s, t), which run from -1/2 to 1/2, is middle + axes ((s, t) + twist s t).
#[derive(Debug)]
pub(super) struct Bilinear {
    axes: DMat2,
    inverse_axes: DMat2,
    middle: DVec2,
    twist: DVec2,
    rectangle_center: DVec2,
    rectangle_span: DVec2,
    /// Beyond the quadrilateral, opposite sides meet and the inverse runs off. This ends it first.
    least_divisor: f64,
    margin_scale: f64,
    /// Whether the quadrilateral is in the output.
    inverse: bool,
    output: Size,
    fills_output: bool,
}

impl Bilinear {
    pub(super) fn new(quad: &Quadrilateral, input: Size, output: Size, inverse: bool) -> Self {
        let [top_left, top_right, bottom_right, bottom_left] = quad.corners;
        let (top, bottom) = (top_right - top_left, bottom_right - bottom_left);
        let axes = DMat2::from_cols(top + bottom, bottom_left - top_left + bottom_right - top_right) / 2.0;
        let inverse_axes = axes.inverse();
        let twist = inverse_axes * (bottom - top);
        let rectangle = if inverse { input } else { output };

        let steepest = (inverse_axes.row(1) * twist.x).length().max((inverse_axes.row(0) * twist.y).length());
        let least_inside = 1.0 - twist.abs().max_element() / 2.0;
        Self {
            axes,
            inverse_axes,
            middle: quad.corners.iter().sum::<DVec2>() / 4.0,
            twist,
            rectangle_center: rectangle.center(),
            rectangle_span: span(rectangle),
            least_divisor: (NARROWEST / axes.x_axis.length().min(axes.y_axis.length()))
                .min(least_inside / 2.0)
                .max(1e-9),
            margin_scale: 1.0 / steepest.max(1e-9),
            inverse,
            output,
            fills_output: !inverse && quad.lies_in(input),
        }
    }

    fn stretch(&self, point: DVec2) -> Mapped {
        let st = (point - self.rectangle_center) / self.rectangle_span;
        Mapped::at(self.axes * (st + self.twist * (st.x * st.y)) + self.middle)
    }

    /// Solves the quadratics in s and in t. Their roots are in the form that holds for trapezoids too.
    fn unstretch(&self, point: DVec2) -> Mapped {
        let uv = self.inverse_axes * (point - self.middle);
        let lean = self.twist.perp_dot(uv);
        let discriminant = (1.0 + lean) * (1.0 + lean) + 4.0 * self.twist.y * uv.x;
        let divisors = 0.5 * (1.0 + discriminant.max(0.0).sqrt() + DVec2::new(lean, -lean));
        let st = uv / divisors.max(DVec2::splat(self.least_divisor));
        let margin = discriminant.min(divisors.min_element() - self.least_divisor) * self.margin_scale;
        Mapped::at(st * self.rectangle_span + self.rectangle_center).within(margin)
    }
}

impl Step for Bilinear {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        Some(if self.inverse { self.unstretch(point) } else { self.stretch(point) })
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let mapped = if self.inverse { self.stretch(point) } else { self.unstretch(point) };
        Ok((mapped.margin >= 0.0).then_some(mapped.position))
    }

    fn program(&self) -> Program {
        let (body, axes) = if self.inverse {
            ("return bilinear_unstretch($0, p);", self.inverse_axes)
        } else {
            ("return bilinear_stretch($0, p);", self.axes)
        };
        Program::new(body).module(&SHADER).uniform(BilinearParams {
            x_axis: axes.x_axis.as_vec2().into(),
            y_axis: axes.y_axis.as_vec2().into(),
            middle: self.middle.as_vec2().into(),
            twist: self.twist.as_vec2().into(),
            rectangle_center: self.rectangle_center.as_vec2().into(),
            rectangle_span: self.rectangle_span.as_vec2().into(),
            least_divisor: self.least_divisor as f32,
            margin_scale: self.margin_scale as f32,
        })
    }

    fn describe(&self) -> String {
        let DVec2 { x, y } = self.middle;
        format!("quad: bilinear about {x:.3},{y:.3}, to {}", self.output)
    }

    fn fills_output(&self) -> bool {
        self.fills_output
    }
}
