//! The options that give a shape by its outline: `contour` and `mask`.

use std::any::Any;

use super::contour::Contour;
use crate::option::{Input, OptionInfo, options};
use crate::{FrameView, Result};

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
    pub label: Option<f64>,
}

impl MaskReading {
    pub(crate) fn outline(&self, mask: &FrameView<'_>) -> Result<Contour> {
        self.label.map_or_else(|| Contour::from_mask(mask, self.threshold), |label| Contour::from_label(mask, label))
    }
}

/// Where a list of points has its origin.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct PointsReading {
    pub edges: bool,
}

impl PointsReading {
    pub(crate) fn apply(&self, contour: Contour) -> Contour {
        if self.edges { contour.measured_from_edges() } else { contour }
    }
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
            /// The contour has 0 at the image's corner, as in COCO and ImageJ, and not at the first pixel's centre
            "contour-edges" => map.as_mut().points.reading.edges, requires("contour");
            /// The outline of this image's largest non-zero region
            "mask" "IMAGE" => map.as_mut().mask, main;
            /// Count only the mask's values above this
            "threshold" "VALUE" => map.as_mut().mask.reading.threshold, requires("mask");
            /// Take the mask's region of this value
            "label" "N" => map.as_mut().mask.reading.label, requires("mask"), conflicts(&["threshold"]);
        };
        if required {
            options[0] = options[0].clone().or("mask");
        }
        options
    }
}
