//! A homography that the user gives as a matrix.

use std::sync::Arc;

use glam::{DMat3, DVec2, Vec3Swizzles};

use super::fit::Fit;
use super::projective::{NO_LIMIT, Projective};
use crate::error::finite;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Map, OutputSize, Spec};
use crate::math::inscribed::Rectangle;
use crate::option::options;
use crate::{Error, Rect, Result, Size};

/// The source is probed at this many points a side, to see which side of its horizon the output shows.
const PROBES: u32 = 32;

/// Warps by a 3x3 matrix, as OpenCV's `warpPerspective` does. What lies beyond the horizon is blank.
///
/// ```
/// use rewarp::map::Homography;
/// use rewarp::{Map, Size};
///
/// let map = Map::from(Homography::new([[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.01, 0.0, 1.0]]));
/// let [x, y] = map.geometry(Size::new(640, 480))?.to_output([100.0, 50.0])?.unwrap();
/// assert!((x - 100.0).abs() < 1e-9 && (y - 50.0).abs() < 1e-9);
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Homography {
    matrix: [f64; 9],
    inverse: bool,
    fit: Fit,
    size: OutputSize,
}

impl Homography {
    /// The matrix, by rows, that takes the source's (x, y, 1) to the output's. Its scale and sign do not matter.
    pub fn new(rows: [[f64; 3]; 3]) -> Self {
        let matrix = std::array::from_fn(|index| rows[index / 3][index % 3]);
        Self { matrix, inverse: false, fit: Fit::Keep, size: OutputSize::Natural }
    }

    /// Says that the matrix takes the output to the source instead, as with OpenCV's `WARP_INVERSE_MAP`.
    pub fn inverse(self, inverse: bool) -> Self {
        Self { inverse, ..self }
    }

    /// Which part of the plane to show. The default is [`Fit::Keep`]. The others centre the picture.
    pub fn fit(self, fit: Fit) -> Self {
        Self { fit, ..self }
    }

    /// The size of the canvas. It scales nothing, and with [`Fit::Keep`] the top left corner stays put.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

impl From<Homography> for Map {
    fn from(homography: Homography) -> Self {
        Self::new(homography)
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Homography|
        /// Nine numbers by rows, from the source to the output, as for OpenCV's warpPerspective
        "matrix" "A,B,C,D,E,F,G,H,I" => map.matrix, required;
        /// The matrix takes the output to the source instead
        "inverse" => map.inverse;
        /// Show the source's rectangle, all of the picture, or the largest rectangle inside it
        "fit" => map.fit;
        "size" => map.size, output_size;
    };
    MapInfo::new("homography", "Warp by a 3x3 matrix", Homography::new([[0.0; 3]; 3]), options)
        .examples(&["--matrix 1,0.2,0,0,1.1,0,0,0.0004,1 --fit expand photo.jpg -o tilted.png"])
}

impl Spec for Homography {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        self.matrix.iter().try_for_each(|&entry| finite("each number of the matrix", entry).map(drop))?;
        let largest = self.matrix.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        let given = DMat3::from_cols_array(&self.matrix).transpose() / largest;
        if is_flattening(given) {
            return Err(Error::invalid("the matrix is singular: it flattens the picture to a line or a point"));
        }
        let forward = if self.inverse { given.inverse() } else { given };
        let facing = match self.fit {
            Fit::Keep => facing_the_output(forward, input, self.size.resolve(input.as_dvec2())?),
            _ => facing(forward, input.center()),
        };
        Ok(Arc::new(framed("homography", facing, input, self.fit, self.size)?))
    }
}

/// Whether the determinant is nothing beside its own terms, which holds whatever the units of each axis.
pub(super) fn is_flattening(matrix: DMat3) -> bool {
    let [x, y, z] = [matrix.x_axis, matrix.y_axis, matrix.z_axis].map(|column| column.abs());
    let terms = x.dot(y.yzx() * z.zxy() + y.zxy() * z.yzx());
    !matrix.determinant().is_normal() || matrix.determinant().abs() <= 1e-12 * terms
}

/// The matrix or its negative, whichever has `point` in front of the horizon.
pub(super) fn facing(forward: DMat3, point: DVec2) -> DMat3 {
    if (forward * point.extend(1.0)).z < 0.0 { -forward } else { forward }
}

/// The matrix or its negative, whichever shows more of the source. In a view of a road from above, the source's
/// centre may well be sky.
fn facing_the_output(forward: DMat3, input: Size, output: Size) -> DMat3 {
    let (low, high) = Rect::from(output).edges();
    let mut votes = 0.0;
    for index in 0..PROBES * PROBES {
        let fraction = (DVec2::new((index % PROBES).into(), (index / PROBES).into()) + 0.5) / f64::from(PROBES);
        let scaled = forward * (fraction * input.as_dvec2() - 0.5).extend(1.0);
        let landed = scaled.xy() / scaled.z;
        if (landed.cmpge(low) & landed.cmple(high)).all() {
            votes += scaled.z.signum();
        }
    }
    if votes == 0.0 { facing(forward, input.center()) } else { forward * f64::signum(votes) }
}

/// The step for `forward`, which acts on pixels and has a positive divisor in front of the horizon.
pub(super) fn framed(
    name: &'static str,
    forward: DMat3,
    input: Size,
    fit: Fit,
    size: OutputSize,
) -> Result<Projective> {
    let (output, center, fills_output) = if fit == Fit::Keep {
        let output = size.resolve(input.as_dvec2())?;
        (output, output.center(), false)
    } else {
        let shown = fitted(forward, input, fit)?;
        let output = size.resolve(shown.sides)?;
        (output, shown.center, fit == Fit::Crop && output.as_dvec2().cmple(shown.sides).all())
    };
    let centered = DMat3::from_translation(-center) * forward * DMat3::from_translation(input.center());
    Ok(Projective::new(name, input, output, centered, [NO_LIMIT; 2], &[]).filling_output(fills_output))
}

/// The rectangle of whole pixels round the warped picture, or inside it.
fn fitted(forward: DMat3, input: Size, fit: Fit) -> Result<Rectangle> {
    /// A side within this of a whole number counts as that number.
    const SLACK: f64 = 1e-3;
    let (low, high) = Rect::from(input).edges();
    let corners = [low, low.with_x(high.x), high, high.with_x(low.x)].map(|corner| forward * corner.extend(1.0));
    if corners.iter().any(|corner| corner.z <= 0.0) {
        return Err(Error::invalid(
            "the picture reaches the horizon, so it has no bounds to `fit`: give a `size` instead",
        ));
    }
    let corners = corners.map(|corner| corner.xy() / corner.z);
    let exact = if fit == Fit::Crop { Rectangle::largest_inside(&corners) } else { Rectangle::around(&corners) };
    let sides = if fit == Fit::Crop { (exact.sides + SLACK).floor() } else { (exact.sides - SLACK).ceil() };
    Ok(Rectangle { sides: sides.max(DVec2::ONE), ..exact })
}
