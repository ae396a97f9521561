//! A convex quadrilateral, and the rectangle that it is a picture of.

use glam::{DMat3, DVec2};

use super::bounded;
use crate::{Error, Rect, Result, Size};

const CORNER_NAMES: [&str; 4] = ["top left", "top right", "bottom right", "bottom left"];

/// Four corners that make a convex shape with some area.
pub(super) struct Quadrilateral {
    pub corners: [DVec2; 4],
}

/// The distances between the corner pixels' centres. A lone row or column lies midway between the sides.
pub(super) fn span(rectangle: Size) -> DVec2 {
    (rectangle.as_dvec2() - 1.0).max(DVec2::ONE)
}

impl Quadrilateral {
    pub(super) fn new(corners: [[f64; 2]; 4]) -> Result<Self> {
        for corner in corners {
            bounded("a corner", corner)?;
        }
        let corners = corners.map(DVec2::from);
        let mut clockwise = [false; 4];
        for (index, name) in CORNER_NAMES.into_iter().enumerate() {
            let (before, after) = ((index + 3) % 4, (index + 1) % 4);
            let (arriving, leaving) = (corners[index] - corners[before], corners[after] - corners[index]);
            let (before, after) = (CORNER_NAMES[before], CORNER_NAMES[after]);
            let degenerate = |fault| Err(Error::invalid(format!("the quadrilateral is degenerate: {fault}")));
            if arriving.length().min(leaving.length()) < 1e-6 {
                let twin = if arriving.length() < leaving.length() { before } else { after };
                return degenerate(format!("its {name} and {twin} corners are the same point"));
            }
            let turn = arriving.normalize().perp_dot(leaving.normalize());
            if turn.abs() < 1e-6 {
                return degenerate(format!("its {before}, {name} and {after} corners lie in a line"));
            }
            clockwise[index] = turn > 0.0;
        }
        let order = "give the corners in the order top left, top right, bottom right, bottom left";
        match clockwise.iter().filter(|&&turn| turn).count() {
            0 | 4 => Ok(Self { corners }),
            2 => Err(Error::invalid(format!("the quadrilateral crosses itself: {order}"))),
            count => {
                let name = CORNER_NAMES[clockwise.iter().position(|&turn| turn == (count == 1)).unwrap_or(0)];
                Err(Error::invalid(format!("the quadrilateral is not convex: its {name} corner points inwards")))
            }
        }
    }

    pub(super) fn lies_in(&self, image: Size) -> bool {
        let (low, high) = Rect::from(image).edges();
        self.corners.iter().all(|&corner| corner.clamp(low, high) == corner)
    }

    pub(super) fn longer_sides(&self) -> DVec2 {
        let [top, right, bottom, left] =
            [0, 1, 2, 3].map(|side| self.corners[side].distance(self.corners[(side + 1) % 4]));
        DVec2::new(top.max(bottom), left.max(right))
    }

    /// Sides in the shape of the rectangle that a camera sees as this, and no shorter than the longer ones.
    pub(super) fn true_sides(&self, photograph: Size, hfov: f64) -> Result<DVec2> {
        if !(1e-6..180.0).contains(&hfov) {
            return Err(Error::invalid(format!("`hfov` must be above 0 and below 180 degrees, not {hfov}")));
        }
        let focal = f64::from(photograph.width) / 2.0 / (hfov / 2.0).to_radians().tan();
        // Without the camera's matrix, the homography's first two columns are the rectangle's sides in space.
        let columns = self.homography(Size::new(2, 2), photograph);
        let [width, height] = [columns.x_axis, columns.y_axis].map(|side| side.with_z(side.z * focal).length());
        let shape = DVec2::new(width, height);
        Ok(shape * (self.longer_sides() / shape).max_element())
    }

    /// From the rectangle to the quadrilateral in `image`, both measured from their images' centres.
    pub(super) fn homography(&self, rectangle: Size, image: Size) -> DMat3 {
        let [top_left, top_right, bottom_right, bottom_left] = self.corners;
        // Opposite corners of a rectangle have equal sums, so each corner is weighted to make those sums meet where
        // the diagonals cross.
        let (falling, rising, top) = (bottom_right - top_left, bottom_left - top_right, top_right - top_left);
        let along_falling = top.perp_dot(rising) / falling.perp_dot(rising);
        let along_rising = top.perp_dot(falling) / falling.perp_dot(rising);
        let weighted = |corner: DVec2, weight: f64| (corner - image.center()).extend(1.0) * weight;
        let first = weighted(top_left, 1.0 - along_falling);
        let (across, down) =
            (weighted(top_right, 1.0 - along_rising) - first, weighted(bottom_left, along_rising) - first);
        let span = span(rectangle);
        DMat3::from_cols(across / span.x, down / span.y, first + (across + down) / 2.0)
    }
}
