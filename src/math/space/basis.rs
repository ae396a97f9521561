//! The way a camera faces, as three axes or as three angles.

use glam::{DMat3, DVec3};

use super::{atan2_degrees, cos_sin_degrees};
use crate::error::finite;
use crate::{Error, Result};

/// Two directions are parallel when the sine of their angle is below this.
const PARALLEL: f64 = 1e-8;

/// A pose in degrees. Roll applies first, then pitch, then yaw.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Angles {
    /// Positive looks right.
    pub yaw: f64,
    /// Positive looks up.
    pub pitch: f64,
    /// Positive turns the camera clockwise.
    pub roll: f64,
}

/// A camera's right, up and forward: three perpendicular unit vectors. It converts to and from [`Angles`].
///
/// ```
/// use rewarp::map::space::{Angles, Basis};
///
/// let basis = Basis::looking([1.0, 0.0, 0.0], [0.0, 1.0, 0.0])?;
/// assert_eq!(basis.right(), [0.0, 0.0, -1.0]);
/// assert_eq!(Angles::from(basis), Angles { yaw: 90.0, pitch: 0.0, roll: 0.0 });
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Basis {
    /// The columns are right, up and forward.
    pub(crate) axes: DMat3,
}

impl Basis {
    /// Faces `forward`, with its top as near to `up` as can be. Their lengths do not matter.
    ///
    /// # Errors
    /// If either is zero or not finite, or if they are parallel.
    pub fn looking(forward: [f64; 3], up: [f64; 3]) -> Result<Self> {
        let forward = direction("the view's direction", forward)?;
        let right = direction("the up vector", up)?.cross(forward);
        if right.length() < PARALLEL {
            return Err(Error::invalid("the up vector is parallel to the view: give an `up` that points across it"));
        }
        let right = right.normalize();
        Ok(Self { axes: DMat3::from_cols(right, forward.cross(right), forward) })
    }

    /// Towards the right of the picture.
    pub fn right(&self) -> [f64; 3] {
        self.axes.x_axis.into()
    }

    /// Towards the top of the picture.
    pub fn up(&self) -> [f64; 3] {
        self.axes.y_axis.into()
    }

    /// Along the view.
    pub fn forward(&self) -> [f64; 3] {
        self.axes.z_axis.into()
    }

    /// A vector of the world, as its parts along right, up and forward.
    pub fn to_local(&self, vector: [f64; 3]) -> [f64; 3] {
        (self.axes.transpose() * DVec3::from(vector)).into()
    }

    /// The inverse of [`to_local`](Self::to_local).
    pub fn to_world(&self, vector: [f64; 3]) -> [f64; 3] {
        (self.axes * DVec3::from(vector)).into()
    }

    /// The same rotation for the frame of the other hand, in which both the world's z and the camera's are reversed.
    ///
    /// In a right-handed frame, [`forward`](Self::forward) thus points backwards, as OpenGL's z axis does.
    #[must_use]
    pub fn flip_handedness(&self) -> Self {
        let flip = DMat3::from_diagonal(DVec3::new(1.0, 1.0, -1.0));
        Self { axes: flip * self.axes * flip }
    }
}

fn direction(name: &str, vector: [f64; 3]) -> Result<DVec3> {
    for part in vector {
        finite(name, part)?;
    }
    let vector = DVec3::from(vector);
    let scaled = vector / vector.abs().max_element();
    scaled.try_normalize().ok_or_else(|| Error::invalid(format!("{name} has no length")))
}

impl From<Angles> for Basis {
    fn from(Angles { yaw, pitch, roll }: Angles) -> Self {
        let [yaw, pitch, roll] = [yaw, pitch, roll].map(cos_sin_degrees);
        let (ahead, level_right) = (DVec3::new(yaw.y, 0.0, yaw.x), DVec3::new(yaw.x, 0.0, -yaw.y));
        let (forward, level_up) = (ahead * pitch.x + DVec3::Y * pitch.y, DVec3::Y * pitch.x - ahead * pitch.y);
        let (right, up) = (level_right * roll.x - level_up * roll.y, level_up * roll.x + level_right * roll.y);
        Self { axes: DMat3::from_cols(right, up, forward) }
    }
}

/// Pitch is within ±90, and the others within ±180. Straight up or down, where yaw and roll turn about one axis
/// (gimbal lock), roll is 0.
impl From<Basis> for Angles {
    fn from(Basis { axes }: Basis) -> Self {
        let (right, forward) = (axes.x_axis, axes.z_axis);
        let level = forward.x.hypot(forward.z);
        let pitch = atan2_degrees(forward.y, level);
        if level < 1e-12 {
            return Self { yaw: atan2_degrees(-right.z, right.x), pitch, roll: 0.0 };
        }
        // Roll is measured from the yaw that was found, so that near the lock it makes up for that yaw's error.
        let yaw = atan2_degrees(forward.x, forward.z);
        let [across, above, _] = Basis::from(Self { yaw, pitch, roll: 0.0 }).to_local(right.into());
        Self { yaw, pitch, roll: atan2_degrees(-above, across) }
    }
}
