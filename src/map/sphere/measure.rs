//! Depth maps: distances along each ray, or along the axis of a view.

use glam::DVec2;

use super::formula::Family;
use super::picture::Picture;
use super::projection::Projection;
use crate::{Error, Result};

/// What the values of a depth map are distances along.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// Each pixel's ray, as in a panorama. Such distances do not depend on the projection.
    #[default]
    Ray,
    /// The axis of the view or of each cube face, as in a Z buffer.
    Axis,
}

impl Measure {
    /// Refuses a projection with no axis. `option` is what the user calls this measure.
    pub(super) fn check(self, projection: Projection, option: &str) -> Result<()> {
        let is_view = matches!(projection.family(), Some(Family::View { .. } | Family::Fisheye { .. }));
        if self == Self::Ray || is_view || projection.is_cube() || projection == Projection::Lens {
            return Ok(());
        }
        Err(Error::invalid(format!("`{option} axis` needs a view, a lens or a cube, and {projection} has no axis")))
    }

    /// What is measured of a ray of length 1, through this point of one eye's picture.
    pub(super) fn of_unit_ray(self, projection: Projection, picture: &dyn Picture, point: DVec2) -> f64 {
        if self == Self::Ray {
            return 1.0;
        }
        let direction = picture.to_ray(point).direction;
        // A cube's directions end on the plane of their face, which is 1 along its axis.
        let along_axis = if projection.is_cube() { 1.0 } else { direction.z };
        let cosine = along_axis / direction.length();
        // A point with no ray shows nothing, so any finite number will do.
        if cosine.is_finite() { cosine } else { 1.0 }
    }
}
