//! Between a quadrilateral and a rectangle.

use std::sync::Arc;

use glam::{DMat3, DVec2};

use super::bilinear::Bilinear;
use super::bounded;
use super::projective::{NO_LIMIT, Projective};
use crate::map::info::MapInfo;
use crate::map::step::{Spec, Step};
use crate::map::{Map, OutputSize};
use crate::option::{choices, options};
use crate::{Error, Rect, Result, Size};

const CORNER_NAMES: [&str; 4] = ["top left", "top right", "bottom right", "bottom left"];

/// How the inside of a quadrilateral follows its corners. It parses from `perspective` and `bilinear`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum QuadModel {
    /// As in a photograph of a rectangle. Straight lines stay straight.
    #[default]
    Perspective,
    /// Even steps along each side stay even.
    Bilinear,
}

choices!(QuadModel: "perspective" => Perspective, "bilinear" => Bilinear);

/// Straightens a quadrilateral of the source into the whole output.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Quad {
    corners: [[f64; 2]; 4],
    model: QuadModel,
    inverse: bool,
    hfov: Option<f64>,
    size: OutputSize,
}

impl Quad {
    /// The points that go to the output's corner pixels: top left, top right, bottom right, bottom left.
    ///
    /// They must be convex, and may lie outside the image. In anticlockwise order they mirror it.
    pub fn new(corners: [[f64; 2]; 4]) -> Self {
        Self { corners, model: QuadModel::default(), inverse: false, hfov: None, size: OutputSize::Natural }
    }

    /// How the inside follows the corners.
    pub fn model(self, model: QuadModel) -> Self {
        Self { model, ..self }
    }

    /// Puts the whole source into the quadrilateral instead. The corners are then in the output's pixels.
    pub fn inverse(self, inverse: bool) -> Self {
        Self { inverse, ..self }
    }

    /// The photograph's horizontal field of view in degrees, from which the default size takes the rectangle's true
    /// shape. The photograph must be uncropped.
    pub fn hfov(self, degrees: f64) -> Self {
        Self { hfov: Some(degrees), ..self }
    }

    /// The size of the rectangle, by default that of the longer of each two opposite sides.
    ///
    /// For the inverse it is the canvas: by default the source's size, grown right and down to hold the corners.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Quad|
        /// The points that go to the corner pixels, each x,y: top left, top right, bottom right, bottom left
        "corners" "\"TL TR BR BL\"" => map.corners, required;
        /// Keep straight lines straight, or keep even steps along the sides even
        "model" => map.model;
        /// Put the picture into the quadrilateral instead; `size` is then the canvas
        "inverse" => map.inverse;
        /// The photograph's field of view, from which the default size takes the page's true shape
        "hfov" "DEGREES" => map.hfov;
        "size" => map.size, output_size;
    };
    let about = "Straighten a photographed quadrilateral, or put a picture into one";
    MapInfo::new("quad", about, Quad::new([[0.0; 2]; 4]), options).examples(&[
        r#"--corners "70,25 185,10 230,165 10,140" --size 1200x900 photo.jpg -o page.png"#,
        r#"--corners "70,25 185,10 230,165 10,140" --inverse poster.png -o wall.png"#,
    ])
}

impl From<Quad> for Map {
    fn from(quad: Quad) -> Self {
        Self::new(quad)
    }
}

/// Four corners that make a convex shape with some area.
pub(super) struct Quadrilateral {
    pub corners: [DVec2; 4],
}

/// The distances between the corner pixels' centres. A lone row or column lies midway between the sides.
pub(super) fn span(rectangle: Size) -> DVec2 {
    (rectangle.as_dvec2() - 1.0).max(DVec2::ONE)
}

impl Quadrilateral {
    fn new(corners: [[f64; 2]; 4]) -> Result<Self> {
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

    fn longer_sides(&self) -> DVec2 {
        let [top, right, bottom, left] =
            [0, 1, 2, 3].map(|side| self.corners[side].distance(self.corners[(side + 1) % 4]));
        DVec2::new(top.max(bottom), left.max(right))
    }

    /// Sides in the shape of the rectangle that a camera sees as this, and no shorter than the longer ones.
    fn true_sides(&self, photograph: Size, hfov: f64) -> Result<DVec2> {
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
    fn homography(&self, rectangle: Size, image: Size) -> DMat3 {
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

impl Spec for Quad {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let quad = Quadrilateral::new(self.corners)?;
        let natural = if let Some(hfov) = self.hfov {
            if self.inverse || self.model == QuadModel::Bilinear {
                return Err(Error::invalid(
                    "`hfov` describes a photograph, so it takes neither `inverse` nor `model bilinear`",
                ));
            }
            quad.true_sides(input, hfov)? + 1.0
        } else if self.inverse {
            quad.corners.iter().fold(input.as_dvec2(), |sides, corner| sides.max((corner + 0.5).ceil()))
        } else {
            quad.longer_sides() + 1.0
        };
        let output = self.size.resolve(natural)?;
        if self.model == QuadModel::Bilinear {
            return Ok(Arc::new(Bilinear::new(&quad, input, output, self.inverse)));
        }
        let (forward, kept) = if self.inverse {
            (quad.homography(input, output), quad.corners)
        } else {
            let last = output.as_dvec2() - 1.0;
            (quad.homography(output, input).inverse(), [DVec2::ZERO, last * DVec2::X, last, last * DVec2::Y])
        };
        let step = Projective::new("quad", input, output, forward, [NO_LIMIT; 2], &kept);
        Ok(Arc::new(step.filling_output(!self.inverse && quad.lies_in(input))))
    }
}
