//! Translation, scaling, rotation, shear and reflection, in any order.

use std::sync::Arc;

use glam::{DAffine2, DMat2, DVec2};

use super::fit::Fit;
use super::linear::Linear;
use super::{MAX_SCALE, bounded};
use crate::error::finite;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Map, OutputSize, Spec};
use crate::math::space::cos_sin_degrees;
use crate::option::{OptionKind, OptionValue, Slot, Value, options};
use crate::{Error, Result, Size};

/// An affine map, built from operations that apply in the order of the calls.
///
/// ```
/// use rewarp::map::Affine;
/// use rewarp::{Map, Size};
///
/// let map = Map::from(Affine::new().about([0.0, 0.0]).rotate(90.0).translate([10.0, 0.0]));
/// assert_eq!(map.geometry(Size::new(64, 64))?.to_output([3.0, 0.0])?, Some([10.0, 3.0]));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Affine {
    operations: Vec<Operation>,
    about: Option<[f64; 2]>,
    fit: Fit,
    size: OutputSize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Operation {
    Translate([f64; 2]),
    Scale([f64; 2]),
    Rotate(f64),
    Shear([f64; 2]),
    Reflect(f64),
    ReflectInLine([f64; 2], [f64; 2]),
    Matrix([f64; 6]),
}

impl Default for Affine {
    fn default() -> Self {
        Self::new()
    }
}

impl Affine {
    /// The identity.
    pub fn new() -> Self {
        Self { operations: Vec::new(), about: None, fit: Fit::Keep, size: OutputSize::Natural }
    }

    fn and(mut self, operation: Operation) -> Self {
        self.operations.push(operation);
        self
    }

    /// Moves the picture right and down, in pixels.
    pub fn translate(self, offset: [f64; 2]) -> Self {
        self.and(Operation::Translate(offset))
    }

    /// Scales along x and y. A negative factor mirrors.
    pub fn scale(self, factors: [f64; 2]) -> Self {
        self.and(Operation::Scale(factors))
    }

    /// Turns by `angle` degrees, clockwise on screen.
    pub fn rotate(self, angle: f64) -> Self {
        self.and(Operation::Rotate(angle))
    }

    /// Adds the first factor times y to x, and at the same time the second times x to y.
    pub fn shear(self, factors: [f64; 2]) -> Self {
        self.and(Operation::Shear(factors))
    }

    /// Mirrors in the line through the pivot at `angle` degrees: 0 swaps top and bottom, and 90 left and right.
    pub fn reflect(self, angle: f64) -> Self {
        self.and(Operation::Reflect(angle))
    }

    /// Mirrors in the line through two points.
    pub fn reflect_in_line(self, from: [f64; 2], to: [f64; 2]) -> Self {
        self.and(Operation::ReflectInLine(from, to))
    }

    /// With `[a, b, c, d, e, f]`, moves (x, y) to (a x + b y + c, d x + e y + f). It ignores the pivot.
    pub fn matrix(self, rows: [f64; 6]) -> Self {
        self.and(Operation::Matrix(rows))
    }

    /// The pivot of every scaling, rotation, shear and reflection. The default is the source's centre.
    pub fn about(self, pivot: [f64; 2]) -> Self {
        Self { about: Some(pivot), ..self }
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

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Affine|
        /// Move right and down, in pixels
        "translate" "X,Y" => map.operations, main, repeats(usize::MAX);
        /// Scale by one factor, or by one for each axis
        "scale" "S|SX,SY" => map.operations, main, repeats(usize::MAX);
        /// Turn clockwise, in degrees
        "rotate" "A" => map.operations, angle, main, repeats(usize::MAX);
        /// Add KX times y to x, and KY times x to y
        "shear" "KX[,KY]" => map.operations, repeats(usize::MAX);
        /// Mirror in the line at this angle (0 swaps top and bottom, 90 left and right), or through two points
        "reflect" "A|X1,Y1,X2,Y2" => map.operations, repeats(usize::MAX);
        /// The pivot of every operation [default: the centre]
        "about" "X,Y" => map.about;
        /// Move the source's (x, y) to (A x + B y + C, D x + E y + F)
        "matrix" "A,B,C,D,E,F" => map.operations, conflicts(&["translate", "scale", "rotate", "shear", "reflect", "about"]);
        /// Keep the source's frame, expand so that nothing is clipped, or crop so that nothing is blank
        "fit" => map.fit, main;
        "size" => map.size, output_size;
    };
    let about = "Translate, scale, rotate, shear and reflect, in the order given, or apply a matrix";
    MapInfo::new("affine", about, Affine::new(), options).examples(&[
        "--reflect 90 --shear 0.4 --rotate -10 --fit expand card.png -o slanted.png",
        "--matrix 1,0,-12.5,0,1,3 frame.png -o aligned.png",
    ])
}

/// The operations share one list, since their order matters.
impl Slot for Vec<Operation> {
    fn kind(&self, name: &str) -> OptionKind {
        let (least, most) = match name {
            "translate" => (2, 2),
            "scale" | "shear" => (1, 2),
            "reflect" => (1, 4),
            "matrix" => (6, 6),
            _ => return OptionKind::Number,
        };
        OptionKind::Numbers { least, most }
    }

    fn replace(&mut self, name: &str, value: &Value) -> Result<()> {
        let operation = Operation::from_entry(name, value)?;
        match self.iter_mut().rfind(|earlier| earlier.entry().0 == name) {
            Some(earlier) => *earlier = operation,
            None => Vec::push(self, operation),
        }
        Ok(())
    }

    fn push(&mut self, name: &str, value: &Value) -> Result<()> {
        Vec::push(self, Operation::from_entry(name, value)?);
        Ok(())
    }

    fn entries(&self, _: &'static str) -> Vec<(&'static str, Value)> {
        self.iter().map(|operation| operation.entry()).collect()
    }
}

impl From<Affine> for Map {
    fn from(affine: Affine) -> Self {
        Self::new(affine)
    }
}

impl Operation {
    fn from_entry(name: &str, value: &Value) -> Result<Self> {
        Ok(match (name, &value.numbers()?[..]) {
            ("translate", _) => Self::Translate(OptionValue::from_value(value)?),
            ("scale", &[both]) => Self::Scale([both; 2]),
            ("scale", _) => Self::Scale(OptionValue::from_value(value)?),
            ("rotate", _) => Self::Rotate(OptionValue::from_value(value)?),
            ("shear", &[x]) => Self::Shear([x, 0.0]),
            ("shear", _) => Self::Shear(OptionValue::from_value(value)?),
            ("reflect", &[angle]) => Self::Reflect(angle),
            ("reflect", _) => {
                let [x1, y1, x2, y2] = <[f64; 4]>::from_value(value)?;
                Self::ReflectInLine([x1, y1], [x2, y2])
            }
            // The 3x3 form, as scikit-image has it.
            (_, &[a, b, c, d, e, f, 0.0, 0.0, 1.0]) => Self::Matrix([a, b, c, d, e, f]),
            _ => Self::Matrix(OptionValue::from_value(value)?),
        })
    }

    /// The operation's option, and its value.
    fn entry(self) -> (&'static str, Value) {
        match self {
            Self::Translate(offset) => ("translate", offset.into()),
            Self::Scale(factors) => ("scale", factors.into()),
            Self::Rotate(angle) => ("rotate", angle.into()),
            Self::Shear(factors) => ("shear", factors.into()),
            Self::Reflect(angle) => ("reflect", angle.into()),
            Self::ReflectInLine([x1, y1], [x2, y2]) => ("reflect", [x1, y1, x2, y2].into()),
            Self::Matrix(rows) => ("matrix", rows.into()),
        }
    }

    fn transform(self, pivot: DVec2) -> Result<DAffine2> {
        let about = |pivot: DVec2, matrix: DMat2| DAffine2::from_mat2_translation(matrix, pivot - matrix * pivot);
        // `doubled` is the cosine and sine of twice the line's angle.
        let mirror = |doubled: DVec2| DMat2::from_cols(doubled, -doubled.perp());
        Ok(match self {
            Self::Translate(offset) => DAffine2::from_translation(bounded("the translation", offset)?.into()),
            Self::Scale(factors) => about(pivot, DMat2::from_diagonal(bounded("the scale", factors)?.into())),
            Self::Rotate(angle) => {
                let turn = cos_sin_degrees(finite("the angle", angle)?);
                about(pivot, DMat2::from_cols(turn, turn.perp()))
            }
            Self::Shear(factors) => {
                let [x, y] = bounded("the shear", factors)?;
                about(pivot, DMat2::from_cols_array(&[1.0, y, x, 1.0]))
            }
            Self::Reflect(angle) => {
                about(pivot, mirror(cos_sin_degrees(finite("the mirror's angle", angle)? % 180.0 * 2.0)))
            }
            Self::ReflectInLine(from, to) => {
                let from = DVec2::from(bounded("the mirror's line", from)?);
                let along = DVec2::from(bounded("the mirror's line", to)?) - from;
                if !along.length_squared().is_normal() {
                    return Err(Error::invalid("the mirror's line needs two different points"));
                }
                about(from, mirror(along.rotate(along) / along.length_squared()))
            }
            Self::Matrix(rows) => {
                let [a, b, c, d, e, f] = bounded("the matrix", rows)?;
                DAffine2::from_cols_array(&[a, d, b, e, c, f])
            }
        })
    }
}

fn invert(forward: DMat2) -> Result<DMat2> {
    let [a, d, b, e] = forward.to_cols_array();
    // Relative to its terms, so that rounding cannot hide a zero, and a small scale is not taken for one.
    if forward.determinant().abs() <= 1e-12 * ((a * e).abs() + (b * d).abs()) {
        return Err(Error::invalid("the matrix is singular: it flattens the picture to a line or a point"));
    }
    let backward = forward.inverse();
    if [forward, backward].iter().flat_map(DMat2::to_cols_array).all(|entry| entry.abs() <= MAX_SCALE) {
        Ok(backward)
    } else {
        Err(Error::invalid(format!("the matrix is nearly singular, or scales by more than {MAX_SCALE:e}")))
    }
}

impl Spec for Affine {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let pivot = bounded("the pivot", self.about.unwrap_or(input.center().into()))?.into();
        let mut forward = DAffine2::IDENTITY;
        for operation in &self.operations {
            forward = operation.transform(pivot)? * forward;
        }
        let backward = invert(forward.matrix2)?;
        let natural = self.fit.sides(forward.matrix2, input.as_dvec2());
        let output = self.size.resolve(natural)?;
        let source_center = match self.fit {
            Fit::Keep => backward * (output.center() - forward.translation),
            Fit::Expand | Fit::Crop => input.center(),
        };
        bounded("the distance that the picture moves", source_center.to_array())?;
        let fills_output = self.fit == Fit::Crop && output.as_dvec2().cmple(natural.round().max(DVec2::ONE)).all();
        Ok(Arc::new(Linear { name: "affine", input, output, backward, source_center, fills_output }))
    }
}
