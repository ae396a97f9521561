//! What a part of a chain does to the picture's frame: whether it only scales, turns and crops it.
//!
//! Maps are asked where they take a grid of points, so none has to be known by name. Positions here count from an
//! image's corner, as tags do, and not from the centre of its first pixel.

use glam::{DAffine2, DVec2};

use crate::io::gpano::Crop;
use crate::{Geometry, Rect, Size};

/// How far, in pixels, a map may stray from a model of it. It is too little to see, and far more than rounding.
pub(super) const TOLERANCE: f64 = 0.05;

/// Where a model is tested, in shares of the picture's sides. The uneven steps keep a periodic map from passing.
pub(super) fn test_points() -> impl Iterator<Item = DVec2> {
    const SHARES: [f64; 4] = [0.01, 0.29, 0.62, 0.99];
    SHARES.into_iter().flat_map(|y| SHARES.map(|x| DVec2::new(x, y)))
}

/// An affine map from an input to an output.
#[derive(Clone, Copy, Debug)]
pub(super) struct Framing {
    /// From the output's positions to the input's.
    to_input: DAffine2,
    input: Size,
    output: Size,
}

impl Framing {
    /// What `geometry` does within `region` of its output, if that is affine.
    pub(super) fn of(geometry: &Geometry, region: Option<Rect>) -> Option<Self> {
        let area = region.unwrap_or(geometry.output_size().into());
        let (first_corner, _) = area.edges();
        let sides = area.size().as_dvec2();
        let to_input = |position: DVec2| Some(DVec2::from(geometry.to_source((first_corner + position).into())?) + 0.5);

        let origin = to_input(DVec2::ZERO)?;
        let across = (to_input(sides * DVec2::X)? - origin) / sides.x;
        let down = (to_input(sides * DVec2::Y)? - origin) / sides.y;
        let model = DAffine2::from_cols(across, down, origin);
        let fits = |share: DVec2| {
            let expected = model.transform_point2(share * sides);
            to_input(share * sides).is_some_and(|found| found.abs_diff_eq(expected, TOLERANCE))
        };
        test_points().all(fits).then_some(Self { to_input: model, input: geometry.source_size(), output: area.size() })
    }

    /// Whether every pixel stays where it is.
    pub(super) fn is_identity(&self) -> bool {
        self.input == self.output && self.to_input.abs_diff_eq(DAffine2::IDENTITY, 1e-9)
    }

    /// How many times larger things become, if they keep their shape.
    pub(super) fn uniform_scale(&self) -> Option<f64> {
        let across = self.to_input.matrix2.x_axis;
        let down = self.to_input.matrix2.y_axis;
        // Each side of a resized picture is rounded by up to half a pixel.
        let slack = 1.0 / self.output.as_dvec2().min_element();
        let keeps_angles = across.angle_to(down).cos().abs() < 1e-6;
        let keeps_shape = (across.length() / down.length() - 1.0).abs() <= slack;
        (keeps_angles && keeps_shape).then(|| 1.0 / across.length())
    }

    /// What the output shows of a panorama, if the input shows `crop` and is only scaled and cropped.
    pub(super) fn apply_to(&self, crop: Crop) -> Option<Crop> {
        let input = self.input.as_dvec2();
        let output = self.output.as_dvec2();
        let top_left = self.to_input.translation;
        let top_right = self.to_input.transform_point2(output * DVec2::X);
        let bottom_right = self.to_input.transform_point2(output);
        let is_upright = top_right.abs_diff_eq(DVec2::new(bottom_right.x, top_left.y), TOLERANCE)
            && bottom_right.cmpgt(top_left).all();

        let input_per_output = (bottom_right - top_left) / output;
        // A rounded size may take in up to half a pixel past the input's edge.
        let overhang = input_per_output.max(DVec2::ONE) / 2.0 + TOLERANCE;
        let is_inside = top_left.cmpge(-overhang).all() && bottom_right.cmple(input + overhang).all();

        // The picture may have been resized since it was tagged.
        let tagged_per_input = crop.size / input;
        let output_per_tagged = (input_per_output * tagged_per_input).recip();
        (is_upright && is_inside).then(|| Crop {
            full: crop.full * output_per_tagged,
            corner: (crop.corner + top_left * tagged_per_input) * output_per_tagged,
            size: output,
        })
    }
}
