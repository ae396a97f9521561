//! One of the many views that a job takes of a panorama.

use super::setters::setters;
use super::side::Side;

/// One of many views of a source, for [`Pano::views`](crate::map::Pano::views). What it leaves unset comes from the [`Pano`](crate::map::Pano).
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct PanoView {
    pub(crate) name: String,
    pub(crate) angles: [Option<f64>; 3],
    pub(crate) hfov: Option<f64>,
    pub(crate) vfov: Option<f64>,
}

impl PanoView {
    /// A view whose `name` stands for `{view}` in the output's path.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), angles: [None; 3], hfov: None, vfov: None }
    }

    /// Gives `side` the angles that this view sets.
    pub(crate) fn apply_to(&self, side: &mut Side) {
        side.angles = std::array::from_fn(|axis| self.angles[axis].unwrap_or(side.angles[axis]));
        side.hfov = self.hfov.or(side.hfov);
        side.vfov = self.vfov.or(side.vfov);
    }

    setters! {
        /// As [`Pano::yaw`](crate::map::Pano::yaw).
        yaw(degrees: f64) => angles[0] = Some(degrees);
        /// As [`Pano::pitch`](crate::map::Pano::pitch).
        pitch(degrees: f64) => angles[1] = Some(degrees);
        /// As [`Pano::roll`](crate::map::Pano::roll).
        roll(degrees: f64) => angles[2] = Some(degrees);
        /// As [`Pano::hfov`](crate::map::Pano::hfov).
        hfov(degrees: f64) => hfov = Some(degrees);
        /// As [`Pano::vfov`](crate::map::Pano::vfov).
        vfov(degrees: f64) => vfov = Some(degrees);
    }
}
