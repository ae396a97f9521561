//! Between a quadrilateral and a rectangle.

use std::sync::Arc;

use glam::DVec2;

use super::bilinear::Bilinear;
use super::projective::{NO_LIMIT, Projective};
use super::quadrilateral::Quadrilateral;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Map, OutputSize, Spec};
use crate::option::{choices, options};
use crate::{Error, Result, Size};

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
