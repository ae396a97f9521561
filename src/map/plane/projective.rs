//! A plane in perspective: the step that `camera`, `quad`, `homography` and `align` share.

use glam::{DMat3, DVec2, DVec3, Vec3Swizzles};

use crate::map::OUTLINE_SLACK;
use crate::map::shader::{Module, Program, module, uniform};
use crate::map::step::{Mapped, NO_OUTLINE, Step};
use crate::{Result, Size};

static SHADER: Module = module!("map/plane/projective.wgsl");

/// The picture ends this many pixels short of its horizon. Nearer to it, positions run off too fast to be measured.
const HORIZON_GAP: f64 = 0.125;

uniform! {
    struct ProjectiveParams {
        rows: [[f32; 4]; 3],
        limits: [[f32; 4]; 3],
        output_center: [f32; 2],
        source_center: [f32; 2],
        least_divisor: f32,
        padding: f32,
    }
}

/// A limit that every point is inside.
pub(super) const NO_LIMIT: DVec3 = DVec3::Z;

/// Its matrices act on (x, y, 1), measured from each image's centre. The third part of a result is the divisor,
/// which is positive in front of the horizon.
#[derive(Debug)]
pub(super) struct Projective {
    name: &'static str,
    input: Size,
    output: Size,
    forward: DMat3,
    backward: DMat3,
    /// Linear functions of a source point, which are negative where it is clipped.
    source_limits: [DVec3; 2],
    /// The horizon and the same limits, as distances in the output.
    limits: [DVec3; 3],
    least_divisor: f64,
    is_edge_on: bool,
    fills_output: bool,
}

/// Scales a linear function to give the distance from the line where it is zero.
fn as_distance(line: DVec3) -> DVec3 {
    let slope = line.xy().length();
    if slope * NO_OUTLINE > line.z.abs() {
        line / slope
    } else {
        DVec3::Z * if line.z < 0.0 { -NO_OUTLINE } else { NO_OUTLINE }
    }
}

/// Whether the columns lie in one plane, whatever the scale of each row.
fn is_singular(matrix: DMat3) -> bool {
    let [x, y, z] = [0, 1, 2].map(|row| matrix.row(row).normalize_or_zero());
    x.cross(y).dot(z).abs() < 1e-15
}

impl Projective {
    /// A singular `forward` is a picture seen edge on, and leaves the output blank.
    ///
    /// The output's points `kept` stay in the picture however near the horizon they are.
    pub(super) fn new(
        name: &'static str,
        input: Size,
        output: Size,
        forward: DMat3,
        source_limits: [DVec3; 2],
        kept: &[DVec2],
    ) -> Self {
        let is_edge_on = is_singular(forward);
        let backward = if is_edge_on { DMat3::IDENTITY } else { forward.inverse() };
        // The divisor is at most 1 in the output, which keeps everything in the range of f32.
        let backward = backward / backward.row(2).abs().dot((output.as_dvec2() / 2.0).extend(1.0));
        let in_output = |line: DVec3| as_distance(backward.transpose() * line);
        let ([near, far], mut horizon) = (source_limits.map(in_output), in_output(DVec3::Z));

        let halfway = |point: &DVec2| horizon.dot((point - output.center()).extend(1.0)) / 2.0;
        let gap = kept.iter().map(halfway).fold(HORIZON_GAP, f64::min);
        let least_divisor = (gap * backward.row(2).xy().length()).max(1e-12);
        horizon.z -= if is_edge_on { 2.0 * NO_OUTLINE } else { gap + OUTLINE_SLACK.min(gap / 2.0) };
        let limits = [horizon, near, far];
        Self {
            name,
            input,
            output,
            forward,
            backward,
            source_limits,
            limits,
            least_divisor,
            is_edge_on,
            fills_output: false,
        }
    }

    pub(super) fn filling_output(self, fills_output: bool) -> Self {
        Self { fills_output, ..self }
    }
}

impl Step for Projective {
    fn output_size(&self) -> Size {
        self.output
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        let offset = (point - self.output.center()).extend(1.0);
        let scaled = self.backward * offset;
        let [horizon, near, far] = self.limits.map(|limit| limit.dot(offset));
        let position = scaled.xy() / scaled.z.max(self.least_divisor) + self.input.center();
        Some(Mapped::at(position).within(horizon.min(near).min(far)))
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        let offset = (point - self.input.center()).extend(1.0);
        let scaled = self.forward * offset;
        let is_seen = scaled.z > 0.0 && self.source_limits.iter().all(|limit| limit.dot(offset) >= 0.0);
        Ok(is_seen.then(|| scaled.xy() / scaled.z + self.output.center()))
    }

    fn program(&self) -> Program {
        let padded = |line: DVec3| line.as_vec3().extend(0.0).to_array();
        Program::new("return projective_to_source($0, p);").module(&SHADER).uniform(ProjectiveParams {
            rows: [0, 1, 2].map(|row| padded(self.backward.row(row))),
            limits: self.limits.map(padded),
            output_center: self.output.center().as_vec2().into(),
            source_center: self.input.center().as_vec2().into(),
            least_divisor: self.least_divisor as f32,
            padding: 0.0,
        })
    }

    fn describe(&self) -> String {
        let [to_output, from_source] = [self.output.center(), -self.input.center()].map(DMat3::from_translation);
        let matrix = to_output * self.forward * from_source;
        let matrix = if matrix.z_axis.z.is_normal() { matrix / matrix.z_axis.z } else { matrix };
        let entries = matrix.transpose().to_cols_array().map(|entry| format!("{entry:.6e}"));
        format!("{}: {} to {}, homography {}", self.name, self.input, self.output, entries.join(","))
    }

    fn warnings(&self) -> Vec<String> {
        Vec::from_iter(self.is_edge_on.then(|| format!("{}: the picture is seen edge on, so it is blank", self.name)))
    }

    fn fills_output(&self) -> bool {
        self.fills_output
    }
}
