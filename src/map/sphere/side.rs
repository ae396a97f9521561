//! One side of a conversion.

use super::cube_layout::{CubeFace, CubeLayout};
use super::measure::Measure;
use super::projection::Parameters;
use super::stereo::Stereo;
use crate::map::Lens;
use crate::option::Input;

/// The options that the source and the target each have.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Side {
    pub hfov: Option<f64>,
    pub vfov: Option<f64>,
    /// Whether `vfov`, which is then unset, is the one that makes the pixels square.
    pub has_square_pixels: bool,
    /// Yaw, pitch and roll.
    pub angles: [f64; 3],
    /// Whether the tagged pitch and roll are still to be undone. A job moves them into `angles`.
    pub level: bool,
    /// The pixels on each side of a cube's face that lie beyond its 90°.
    pub padding: u32,
    pub layout: Option<CubeLayout>,
    pub face_order: Option<[CubeFace; 6]>,
    pub face_rotation: Option<[u8; 6]>,
    pub stereo: Stereo,
    /// Whether `stereo` was given. If so, even mono overrules a video's tag.
    pub states_stereo: bool,
    pub parameters: Parameters,
    pub measure: Measure,
    /// The longitude and latitude of the middle of a partial panorama.
    pub center: Option<[f64; 2]>,
    /// The x, y and radius of each lens's image circle, from the left.
    pub circles: [Option<[f64; 3]>; 2],
    /// The calibration of each lens, from the left.
    pub lenses: Input<Lens>,
    /// The yaw, pitch and roll of each lens of a dual fisheye in its own axes, from the left.
    pub lens_poses: [Option<[f64; 3]>; 2],
}

impl Side {
    pub(super) fn state_stereo(&mut self, stereo: Stereo) {
        self.stereo = stereo;
        self.states_stereo = true;
    }

    /// Whether any option says how much of the sphere the picture covers.
    pub(crate) fn states_extent(&self) -> bool {
        self.hfov.is_some() || self.vfov.is_some() || self.has_square_pixels || self.center.is_some()
    }
}
