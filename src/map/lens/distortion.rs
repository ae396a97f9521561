//! The polynomial part of a lens model, on the plane that the ideal part projects to.
//!
//! It is the model of Brown and Conrady, with OpenCV's rational and thin-prism terms. On an equidistant plane, its
//! radial terms alone are the model of Kannala and Brandt (2006).

use glam::{DMat2, DVec2};

/// The inverse stops when it is this near, in units of the focal length.
const TOLERANCE: f64 = 1e-13;
/// Most points take under 6 rounds. At a fold, where the slope vanishes, each round only quarters the error.
const MAX_ROUNDS: usize = 64;
/// The inverse starts no further out than this part of its disc, since at a fold the first step would be huge.
const START_WITHIN: f64 = 0.9;

/// `shaders/map/lens.wgsl` has its twin.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Distortion {
    /// The radial factor's numerator: the terms in r², r⁴ and so on.
    pub numerator: [f64; 6],
    /// Its denominator, likewise.
    pub denominator: [f64; 3],
    /// OpenCV's p2 and p1. In this order they are a vector of the plane.
    pub tangential: DVec2,
    /// The thin prism's shift per r², and per r⁴.
    pub prism: [DVec2; 2],
    /// Whether the last two act on the point that the radial factor has moved, as in Fisheye624.
    pub is_sequential: bool,
}

/// A function's value at a point, and its derivative there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Local<Value, Slope> {
    pub value: Value,
    pub slope: Slope,
}

/// 1 + terms\[0\] x + terms\[1\] x² + ..., by Horner's rule.
fn series(terms: &[f64], x: f64) -> Local<f64, f64> {
    let mut sum = Local { value: 0.0, slope: 0.0 };
    for term in terms.iter().rev().chain([&1.0]) {
        sum = Local { value: sum.value * x + term, slope: sum.slope * x + sum.value };
    }
    sum
}

/// The product of a column and a row.
fn outer(column: DVec2, row: DVec2) -> DMat2 {
    DMat2::from_cols(column * row.x, column * row.y)
}

impl Distortion {
    /// Whether every direction from the centre is distorted alike.
    pub(crate) fn is_radial(&self) -> bool {
        self.tangential == DVec2::ZERO && self.prism == [DVec2::ZERO; 2]
    }

    /// Whether both halves of the radial factor are positive at `radius`, as they are at the centre.
    pub(crate) fn keeps_its_sign(&self, radius: f64) -> bool {
        [&self.numerator[..], &self.denominator].iter().all(|terms| series(terms, radius * radius).value > 0.0)
    }

    /// Where `point` moves to, and the Jacobian.
    pub(crate) fn apply(&self, point: DVec2) -> Local<DVec2, DMat2> {
        let numerator = series(&self.numerator, point.length_squared());
        let denominator = series(&self.denominator, point.length_squared());
        let factor = numerator.value / denominator.value;
        let growth = (numerator.slope - factor * denominator.slope) / denominator.value;
        let radial = point * factor;
        let radial_slope = DMat2::IDENTITY * factor + outer(point, point * (2.0 * growth));

        let shift = self.shift(if self.is_sequential { radial } else { point });
        let shift_slope = if self.is_sequential { shift.slope * radial_slope } else { shift.slope };
        Local { value: radial + shift.value, slope: radial_slope + shift_slope }
    }

    /// The tangential and thin-prism terms.
    fn shift(&self, point: DVec2) -> Local<DVec2, DMat2> {
        let square = point.length_squared();
        let along = 2.0 * self.tangential.dot(point);
        let per_square = self.tangential + self.prism[0] + self.prism[1] * square;
        let growth = per_square + self.prism[1] * square;
        Local {
            value: point * along + per_square * square,
            slope: DMat2::IDENTITY * along + (outer(point, self.tangential) + outer(growth, point)) * 2.0,
        }
    }

    /// The point within `limit` of the centre that moves to `target`. There has to be one, and no fold in that disc.
    ///
    /// It is Newton's method, with a step halved until it brings the point nearer.
    pub(crate) fn undo(&self, target: DVec2, limit: f64) -> DVec2 {
        let mut point = DVec2::ZERO;
        let mut step = target.clamp_length_max(START_WITHIN * limit);
        let mut error = target.length();
        for _ in 0..MAX_ROUNDS {
            let trial = (point + step).clamp_length_max(limit);
            let moved = self.apply(trial);
            let miss = target - moved.value;
            if miss.length() < error {
                point = trial;
                error = miss.length();
                step = moved.slope.inverse_or_zero() * miss;
            } else {
                step /= 2.0;
            }
            if error <= TOLERANCE || step.length() <= f64::EPSILON * point.length() {
                break;
            }
        }
        point
    }
}
