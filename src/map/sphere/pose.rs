//! Which way a camera looks. A pose is a matrix whose columns are the camera's right, up and forward: the axes of a
//! [`Basis`], which does the arithmetic.

use glam::DMat3;

use crate::math::space::{Angles, Basis, flip_handedness};
use crate::{Error, Result};

/// The axes that a direction is given in. Both have x right and y up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Handedness {
    /// The panorama's centre lies along +z.
    #[default]
    Left,
    /// The panorama's centre lies along -z, as in OpenGL and glTF.
    Right,
}

/// The pose with this yaw, pitch and roll.
pub(crate) fn from_angles([yaw, pitch, roll]: [f64; 3]) -> DMat3 {
    Basis::from(Angles { yaw, pitch, roll }).axes
}

/// The yaw, pitch and roll of a pose. Straight up or down, where yaw and roll are one, the roll is 0.
pub(crate) fn to_angles(pose: DMat3) -> [f64; 3] {
    let Angles { yaw, pitch, roll } = Basis { axes: pose }.into();
    [yaw, pitch, roll]
}

pub(super) fn looking_at(forward: [f64; 3], up: [f64; 3], handedness: Handedness) -> Result<DMat3> {
    let left_handed = |direction| if handedness == Handedness::Left { direction } else { flip_handedness(direction) };
    let basis = Basis::looking(left_handed(forward), left_handed(up));
    basis.map(|basis| basis.axes).map_err(|reason| Error::invalid(format!("with `look-at`, {reason}")))
}
