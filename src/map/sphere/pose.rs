//! Which way a camera looks. A pose is a matrix whose columns are the camera's right, up and forward.

use glam::{DMat3, DVec2, DVec3};

use crate::error::finite;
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

/// The cosine and sine, exact at right angles.
fn cos_sin(degrees: f64) -> DVec2 {
    let degrees = degrees % 360.0;
    let turn = DVec2::from_angle(degrees.to_radians());
    if degrees % 90.0 == 0.0 { turn.round() } else { turn }
}

pub(crate) fn from_angles(angles: [f64; 3]) -> DMat3 {
    let [yaw, pitch, roll] = angles.map(cos_sin);
    DMat3::from_cols(DVec3::new(yaw.x, 0.0, -yaw.y), DVec3::Y, DVec3::new(yaw.y, 0.0, yaw.x))
        * DMat3::from_cols(DVec3::X, DVec3::new(0.0, pitch.x, -pitch.y), DVec3::new(0.0, pitch.y, pitch.x))
        * DMat3::from_cols(DVec3::new(roll.x, -roll.y, 0.0), DVec3::new(roll.y, roll.x, 0.0), DVec3::Z)
}

/// The yaw, pitch and roll of a pose. Straight up or down, where yaw and roll are one, the roll is 0.
pub(crate) fn to_angles(pose: DMat3) -> [f64; 3] {
    let (right, up, forward) = (pose.x_axis, pose.y_axis, pose.z_axis);
    let level = forward.x.hypot(forward.z);
    let (yaw, roll) = if level < 1e-9 {
        ((-right.z).atan2(right.x), 0.0)
    } else {
        (forward.x.atan2(forward.z), (-right.y).atan2(up.y))
    };
    [yaw, forward.y.atan2(level), roll].map(f64::to_degrees)
}

pub(super) fn looking_at(forward: [f64; 3], up: [f64; 3], handedness: Handedness) -> Result<DMat3> {
    let unit = |name: &str, direction: [f64; 3]| {
        direction.iter().try_for_each(|&value| finite(name, value).map(drop))?;
        let depth = if handedness == Handedness::Left { 1.0 } else { -1.0 };
        let direction = DVec3::from(direction) * DVec3::new(1.0, 1.0, depth);
        (direction / direction.abs().max_element())
            .try_normalize()
            .ok_or_else(|| Error::invalid(format!("{name} is 0,0,0, which is no direction")))
    };
    let forward = unit("`look-at`", forward)?;
    let right = unit("`up`", up)?.cross(forward);
    if right.length() < 1e-9 {
        return Err(Error::invalid("`up` is parallel to `look-at`: give an `up` that lies across the view"));
    }
    Ok(DMat3::from_cols(right.normalize(), forward.cross(right.normalize()), forward))
}
