//! The options that give a shape by its outline: `contour` and `mask`.

use std::any::Any;

use super::contour::Contour;
use crate::option::{Input, OptionInfo, options};

/// An outline, from a list of points or from a mask.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Outline {
    points: Input<Contour>,
    mask: Input<MaskOutline>,
}

/// The outline of a mask's largest region.
#[derive(PartialEq)]
pub(crate) struct MaskOutline(pub Contour);

/// Which pixels of a mask count as inside.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct MaskReading {
    pub threshold: f64,
}

impl Outline {
    pub(super) fn of(contour: Contour) -> Self {
        Self { points: Input::of(contour), ..Self::default() }
    }

    pub(super) fn contour(&self) -> Option<&Contour> {
        self.points.get().or(self.mask.get().map(|mask| &mask.0))
    }

    /// The options of a map that has an outline. It is either `required`, or one way to give the shape.
    pub(super) fn options<T: Any + AsMut<Self>>(required: bool) -> Vec<OptionInfo> {
        let mut options = options! { |map: T|
            /// The outline as a list of x,y points: CSV, as ImageJ saves it, or JSON
            "contour" "FILE" => map.as_mut().points, main, conflicts(&["mask"]);
            /// The outline of this image's largest non-zero region
            "mask" "IMAGE" => map.as_mut().mask, main;
            /// Count only the mask's values above this
            "threshold" "VALUE" => map.as_mut().mask.reading.threshold, requires("mask");
        };
        if required {
            options[0] = options[0].clone().or("mask");
        }
        options
    }
}
