//! Which part of a turned or sheared picture the output shows.

use glam::{DMat2, DVec2};

use crate::option::choices;

/// Which part of a turned or sheared picture the output shows. It parses from `keep`, `expand` and `crop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fit {
    /// The source's own rectangle.
    Keep,
    /// The smallest upright rectangle that holds the whole picture.
    Expand,
    /// The largest upright rectangle inside the picture. No pixel is blank or partly covered.
    Crop,
}

impl Fit {
    /// The sides of the rectangle, before rounding, for a picture with these sides after `forward`.
    pub(super) fn sides(self, forward: DMat2, source: DVec2) -> DVec2 {
        match self {
            Self::Keep => source,
            Self::Expand => forward.abs() * source,
            Self::Crop => largest_inside(forward.inverse().abs(), source),
        }
    }
}

/// The sides with the largest product for which `spans * sides` stays within `source`.
///
/// Each row of `spans` is a limit. The best rectangle is the best for one limit alone, or else it meets both.
fn largest_inside(spans: DMat2, source: DVec2) -> DVec2 {
    // A square near 45° has two limits that nearly coincide. The slack keeps it away from their intersection.
    const SLACK: f64 = 1.0 + 1e-14;
    let alone = |limit: usize| source[limit] / (2.0 * spans.row(limit));
    let fits = |sides: &DVec2| sides.is_finite() && (spans * *sides).cmple(source * SLACK).all();
    [alone(0), alone(1)].into_iter().find(fits).unwrap_or_else(|| spans.inverse() * source)
}

choices!(Fit: "keep" => Keep, "expand" => Expand, "crop" => Crop);
