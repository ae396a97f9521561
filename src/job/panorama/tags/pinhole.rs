//! The ordinary camera that an output is the picture of, if there is one: a view, a cube's face, or a crop of either.

use glam::{DMat3, DVec2, DVec3};

use super::framing::{TOLERANCE, test_points};
use crate::{Map, Rect, Result, Size};

/// A camera without distortion. Lengths are in pixels.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pinhole {
    pub size: Size,
    /// Across and down.
    pub focal: DVec2,
    /// Where the axis meets the picture, counted from its top left corner.
    pub principal_point: DVec2,
    /// Its right, up and forward, among the directions that the chain's last conversion reads. It may mirror.
    pub axes: DMat3,
}

impl Pinhole {
    /// The camera that takes `region` of the chain's output.
    pub(crate) fn of(map: &Map, source: Size, region: Option<Rect>) -> Result<Option<Self>> {
        let Some((index, pano)) = map.panos().next_back() else { return Ok(None) };
        let converted = map.slice(0..index + 1).geometry(source)?.output_size();
        let directions = pano.directions(map.slice(0..index).geometry(source)?.output_size())?;
        let later_maps = map.slice(index + 1..map.len()).geometry(converted)?;
        let area = region.unwrap_or(later_maps.output_size().into());
        let (first_corner, _) = area.edges();
        Ok(Self::fit(area.size(), |position| {
            let point = later_maps.to_source((first_corner + position).into())?;
            directions(point.into()).try_normalize()
        }))
    }

    /// Finds the camera from the rays through a rectangle's corners, and tests it at other points.
    fn fit(size: Size, ray_at: impl Fn(DVec2) -> Option<DVec3>) -> Option<Self> {
        let sides = size.as_dvec2();
        let near = 0.25 * sides;
        let far = 0.75 * sides;
        let top_left = ray_at(near)?;
        let top_right = ray_at(near.with_x(far.x))?;
        let bottom_left = ray_at(near.with_y(far.y))?;
        let bottom_right = ray_at(far)?;

        // On the image plane the four make a parallelogram, which tells how long each ray is beside the first.
        let others = DMat3::from_cols(top_right, bottom_left, -bottom_right);
        if others.determinant() == 0.0 {
            return None;
        }
        let lengths = others.inverse() * top_left;
        let across = (top_right * lengths.x - top_left) / (far.x - near.x);
        let down = (bottom_left * lengths.y - top_left) / (far.y - near.y);
        let corner = top_left - across * near.x - down * near.y;

        let right = across.try_normalize()?;
        let up = -down.try_normalize()?;
        let normal = right.cross(up).try_normalize()?;
        let forward = normal * normal.dot(corner).signum();
        let pixel = DVec2::new(across.length(), down.length());
        let camera = Self {
            size,
            focal: forward.dot(corner) / pixel,
            principal_point: DVec2::new(-right.dot(corner), up.dot(corner)) / pixel,
            axes: DMat3::from_cols(right, up, forward),
        };
        let fits = |share: DVec2| {
            ray_at(share * sides).is_some_and(|ray| camera.project(ray).abs_diff_eq(share * sides, TOLERANCE))
        };
        test_points().all(fits).then_some(camera)
    }

    fn project(&self, ray: DVec3) -> DVec2 {
        let local = self.axes.transpose() * ray;
        self.principal_point + self.focal * DVec2::new(local.x, -local.y) / local.z
    }
}
