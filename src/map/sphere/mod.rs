//! The sphere maps: any projection to any other, by way of directions.
//!
//! Directions have x right, y up and z forward. They need not have unit length.

mod calibrated;
mod conversion;
mod cube;
mod cube_layout;
mod dual_fisheye;
mod field;
pub(crate) mod files;
mod formula;
mod gopro;
mod measure;
mod options;
mod outline;
mod pano;
mod picture;
pub(crate) mod pose;
mod projection;
mod queries;
mod resolve;
mod setters;
mod sheet;
mod shortcut;
mod side;
#[cfg(test)]
mod specimens;
mod stereo;
#[cfg(test)]
mod tests;
mod view;

pub(crate) use side::Side;
#[cfg(test)]
pub(super) use specimens::specimens;

pub(super) fn infos() -> Vec<super::info::MapInfo> {
    vec![options::info()]
}

/// The items that `rewarp::map` exports.
pub(super) mod public {
    pub use super::cube_layout::{CubeFace, CubeLayout};
    pub use super::measure::Measure;
    pub use super::pano::{Cap, Pano};
    pub use super::pose::Handedness;
    pub use super::projection::Projection;
    pub use super::stereo::Stereo;
    pub use super::view::PanoView;
}
