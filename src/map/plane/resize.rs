//! A change of size.

use std::sync::Arc;

use glam::DMat2;

use super::linear::Linear;
use crate::error::positive;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Effect, Map, OutputSize, Spec};
use crate::option::options;
use crate::{Result, Size};

/// Scales the picture. Edges map to edges, and the border stays opaque.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Resize {
    scale: Option<f64>,
    size: OutputSize,
}

impl Resize {
    /// To this size, which stretches the picture if it has another shape.
    pub fn to(size: impl Into<OutputSize>) -> Self {
        Self { scale: None, size: size.into() }
    }

    /// By this factor. Sides round to the nearest pixel, and are at least 1.
    pub fn by(scale: f64) -> Self {
        Self { scale: Some(scale), size: OutputSize::Natural }
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Resize|
        /// The new size; Wx or xH keeps the aspect
        "size" "WxH" => map.size, main, or("scale");
        /// Multiply both sides by this
        "scale" "S" => map.scale, main;
    };
    let about = "Scale a picture to a size, or by a factor";
    MapInfo::new("resize", about, Resize::to(OutputSize::Natural), options).examples(&[
        "--size 1600x photo.jpg -o small.jpg",
        "--scale 0.25 --light linear --filter lanczos3 stars.tif -o quarter.png",
    ])
}

impl From<Resize> for Map {
    fn from(resize: Resize) -> Self {
        Self::new(resize)
    }
}

impl Spec for Resize {
    fn effect(&self) -> Effect<'_> {
        Effect::Resizes
    }

    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let output = self.size.resolve(input.as_dvec2() * positive("the scale", self.scale.unwrap_or(1.0))?)?;
        Ok(Arc::new(Linear {
            name: "resize",
            input,
            output,
            backward: DMat2::from_diagonal(input.as_dvec2() / output.as_dvec2()),
            source_center: input.center(),
            fills_output: true,
        }))
    }
}
