//! Rotation about the centre.

use std::sync::Arc;

use glam::{DMat2, DVec2};

use super::fit::Fit;
use super::linear::Linear;
use crate::error::finite;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Map, OutputSize, Spec};
use crate::math::space::cos_sin_degrees;
use crate::option::options;
use crate::{Result, Size};

/// Turns the picture about its centre.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Rotate {
    angle: f64,
    fit: Option<Fit>,
    size: OutputSize,
}

impl Rotate {
    /// A turn of `angle` degrees, clockwise on screen. Right angles move pixels without changing them.
    pub fn new(angle: f64) -> Self {
        Self { angle, fit: None, size: OutputSize::Natural }
    }

    /// Which part of the turned picture to show. The default is [`Fit::Expand`].
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit: Some(fit), ..self }
    }

    /// Scales the result to this size. Another shape does not stretch it: [`Fit::Expand`] pads, and the others trim.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Rotate|
        /// Degrees, clockwise
        "angle" "A" => map.angle, angle, required;
        /// Keep the source's size, expand so that nothing is clipped, or crop so that nothing is blank [default: expand]
        "fit" => map.fit, main;
        "size" => map.size, output_size;
    };
    let about = "Turn a picture about its centre";
    MapInfo::new("rotate", about, Rotate::new(0.0), options).examples(&[
        "--angle -2.5 --fit crop scan.jpg -o level.jpg",
        "--angle 45 --background transparent logo.png -o tilted.png",
        "--angle 90 photos -o 'turned/{name}'",
    ])
}

impl From<Rotate> for Map {
    fn from(rotate: Rotate) -> Self {
        Self::new(rotate)
    }
}

impl Spec for Rotate {
    fn start_moving(&mut self) {
        // The fits that follow the angle would zoom in and out to fill one size.
        self.fit.get_or_insert(Fit::Keep);
    }

    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let fit = self.fit.unwrap_or(Fit::Expand);
        let turn = cos_sin_degrees(finite("the angle", self.angle)?);
        let forward = DMat2::from_cols(turn, turn.perp());
        let natural = fit.sides(forward, input.as_dvec2()).round().max(DVec2::ONE);
        let output = self.size.resolve(natural)?;

        let stretched = natural / output.as_dvec2();
        let even = if fit == Fit::Expand { stretched.max_element() } else { stretched.min_element() };
        // Shapes that differ only by rounding go edge to edge, which leaves no sliver of background.
        let is_same_shape = (natural / even - output.as_dvec2()).abs().max_element() < 1.0;
        let pixel = if is_same_shape { stretched } else { DVec2::splat(even) };
        Ok(Arc::new(Linear {
            name: "rotate",
            input,
            output,
            backward: forward.transpose() * DMat2::from_diagonal(pixel),
            source_center: input.center(),
            fills_output: fit == Fit::Crop,
        }))
    }
}
