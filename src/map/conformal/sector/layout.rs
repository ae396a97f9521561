//! How an unrolled sector lies in its rectangle.

use glam::DVec2;

use super::fan::Fan;
use crate::option::choices;

/// How the radius is spread across an unrolled sector. It parses from `log` and `linear`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Radial {
    /// In equal ratios, which keeps angles. The inner radius must be above 0.
    #[default]
    Log,
    /// In equal steps, which keeps distances along each ray.
    Linear,
}

/// The side of the rectangle that a sector's outer arc lands on. It parses from its name in lower case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Facing {
    /// The angle grows to the right.
    Top,
    /// The angle grows to the left.
    Bottom,
    /// The angle grows upwards.
    Left,
    /// The angle grows downwards.
    Right,
}

impl Facing {
    /// The side that the outer arc is nearest to facing. A ring faces none, and lies flat.
    pub(super) fn of(fan: &Fan) -> Self {
        let heading = fan.heading();
        match (heading.x.abs() > heading.y.abs() + 1e-9, heading.x > 0.0, heading.y > 0.0) {
            _ if fan.is_ring() => Self::Top,
            (true, true, _) => Self::Right,
            (true, false, _) => Self::Left,
            (false, _, true) => Self::Bottom,
            (false, _, false) => Self::Top,
        }
    }

    /// Whether the angle runs along y, and the signs with which the angle and the radius grow along their axes.
    pub(super) fn axes(self) -> (bool, DVec2) {
        match self {
            Self::Top => (false, DVec2::new(1.0, -1.0)),
            Self::Bottom => (false, DVec2::new(-1.0, 1.0)),
            Self::Left => (true, DVec2::NEG_ONE),
            Self::Right => (true, DVec2::ONE),
        }
    }
}

choices!(Radial: "log" => Log, "linear" => Linear);

choices!(Facing: "top" => Top, "bottom" => Bottom, "left" => Left, "right" => Right);
