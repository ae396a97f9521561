//! A map that is fitted to pairs of points.

mod matrix;
mod spline;

use std::sync::Arc;

use glam::{DMat2, DMat3, DVec2, Vec3Swizzles};

use super::bounded;
use super::fit::Fit;
use super::homography::framed;
use crate::map::info::MapInfo;
use crate::map::shader::Program;
use crate::map::step::{Mapped, Step};
use crate::map::{Map, OutputSize, Spec};
use crate::option::{Input, choices, options};
use crate::{Error, Result, Size};
use spline::Spline;

/// Points count as lying in a line if their spread across it is under this part of their spread along it.
const LEAST_THICKNESS: f64 = 1e-5;
/// Points count as one if their spread is under this, in pixels.
const LEAST_SPREAD: f64 = 1e-6;

/// What [`Align`] fits. It parses from `similarity`, `affine`, `homography` and `spline`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AlignModel {
    /// A shift, a turn and one scale. It needs two pairs.
    Similarity,
    /// Also shear, and a scale for each axis. It needs three pairs that are not in a line.
    #[default]
    Affine,
    /// Also perspective. It needs four pairs, of which no three are in a line.
    Homography,
    /// A thin-plate spline, which meets every pair exactly. It needs three pairs, and takes up to 1000.
    Spline,
}

choices!(AlignModel: "similarity" => Similarity, "affine" => Affine, "homography" => Homography, "spline" => Spline);

/// A point of the source, and where it should be in the output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pair {
    pub from: DVec2,
    pub to: DVec2,
}

/// Moves points of the source to given places in the output, by least squares or with a spline.
///
/// [`Geometry::describe`](crate::Geometry::describe) tells the residual.
///
/// ```
/// use rewarp::map::{Align, AlignModel};
/// use rewarp::{Map, Size};
///
/// let eyes = [([210.0, 180.0], [80.0, 100.0]), ([330.0, 200.0], [176.0, 100.0])];
/// let face = Align::new(eyes).model(AlignModel::Similarity).size(Size::new(256, 256));
/// let [x, y] = Map::from(face).geometry(Size::new(640, 480))?.to_source([128.0, 100.0]).unwrap();
/// assert!((x - 270.0).abs() < 1e-9 && (y - 190.0).abs() < 1e-9);
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Align {
    pairs: Input<Vec<Pair>>,
    model: AlignModel,
    size: OutputSize,
}

impl Align {
    /// Each pair is a point of the source, and then its place in the output.
    pub fn new(pairs: impl IntoIterator<Item = ([f64; 2], [f64; 2])>) -> Self {
        let pairs = pairs.into_iter().map(|(from, to)| Pair { from: from.into(), to: to.into() });
        Self { pairs: Input::of(pairs.collect()), model: AlignModel::default(), size: OutputSize::Natural }
    }

    /// What to fit.
    pub fn model(self, model: AlignModel) -> Self {
        Self { model, ..self }
    }

    /// The size of the canvas, by default the source's. It scales nothing.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }
}

impl From<Align> for Map {
    fn from(align: Align) -> Self {
        Self::new(align)
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Align|
        /// A table with the columns x, y, to_x and to_y: points of the source, and their places in the output
        "pairs" "FILE" => map.pairs, required;
        /// What to fit by least squares; the thin-plate spline meets every pair exactly
        "model" => map.model, main;
        "size" => map.size, output_size;
    };
    MapInfo::new("align", "Move points of a picture to given places", Align::new([]), options)
        .examples(&["--pairs pairs.csv --model homography -v scan.png -o aligned.png"])
}

impl Spec for Align {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let pairs = self.pairs.get().map_or(&[][..], Vec::as_slice);
        let (name, least) = match self.model {
            AlignModel::Similarity => ("a similarity", 2),
            AlignModel::Affine => ("an affine map", 3),
            AlignModel::Homography => ("a homography", 4),
            AlignModel::Spline => ("a spline", 3),
        };
        if pairs.len() < least {
            return Err(Error::invalid(format!("{name} needs at least {least} pairs of points, not {}", pairs.len())));
        }
        let may_be_line = self.model == AlignModel::Similarity;
        let degenerate =
            |side, fault| Error::invalid(format!("{name} cannot be fitted: the {side} points all {fault}"));
        let from = Spread::of(pairs.iter().map(|pair| pair.from))?;
        let to = Spread::of(pairs.iter().map(|pair| pair.to))?;
        for (side, spread) in [("source's", from), ("output's", to)] {
            if spread.radius < LEAST_SPREAD {
                return Err(degenerate(side, "coincide"));
            } else if spread.thickness < LEAST_THICKNESS && !may_be_line {
                return Err(degenerate(side, "lie in a line"));
            }
        }
        if self.model == AlignModel::Spline {
            return Ok(Arc::new(Spline::new(pairs, to, input, self.size.resolve(input.as_dvec2())?)?));
        }
        let forward = matrix::fit(self.model, pairs, from, to)?;
        let step = framed("align", forward, input, Fit::Keep, self.size)?;
        Ok(Arc::new(Fitted { step, residual: format!("{name} of {}", residual(forward, pairs)) }))
    }
}

/// How far the pairs are from a fit, in words.
fn residual(forward: DMat3, pairs: &[Pair]) -> String {
    let miss = |pair: &Pair| {
        let scaled = forward * pair.from.extend(1.0);
        pair.to.distance(scaled.xy() / scaled.z)
    };
    let rms = (pairs.iter().map(|pair| miss(pair).powi(2)).sum::<f64>() / pairs.len() as f64).sqrt();
    let (worst, index) = pairs.iter().map(miss).zip(1..).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 1));
    format!("{} pairs, residual {rms:.3} px RMS and {worst:.3} px at most (pair {index})", pairs.len())
}

/// Where a set of points lies. Fits work on points that are centred and scaled by it, which keeps them well
/// conditioned (Hartley, "In defense of the eight-point algorithm", 1997).
#[derive(Clone, Copy, Debug)]
struct Spread {
    center: DVec2,
    /// The root mean square distance from the centre.
    radius: f64,
    /// About the ratio of the narrowest spread to the widest.
    thickness: f64,
}

impl Spread {
    fn of(points: impl ExactSizeIterator<Item = DVec2> + Clone) -> Result<Self> {
        points.clone().try_for_each(|point| bounded("a point of a pair", point.to_array()).map(drop))?;
        let count = points.len() as f64;
        let center = points.clone().sum::<DVec2>() / count;
        let moments = |offset: DVec2| DMat2::from_cols(offset * offset.x, offset * offset.y);
        let covariance = points.map(|point| moments(point - center)).sum::<DMat2>() / count;
        let variance = covariance.x_axis.x + covariance.y_axis.y;
        Ok(Self { center, radius: variance.sqrt(), thickness: covariance.determinant().max(0.0).sqrt() / variance })
    }

    fn normalize(self, point: DVec2) -> DVec2 {
        (point - self.center) / self.radius
    }

    /// The matrix that undoes [`normalize`](Self::normalize).
    fn to_pixels(self) -> DMat3 {
        DMat3::from_scale_angle_translation(DVec2::splat(self.radius), 0.0, self.center)
    }
}

/// A fitted matrix, which adds its residual to its description.
#[derive(Debug)]
struct Fitted {
    step: super::projective::Projective,
    residual: String,
}

impl Step for Fitted {
    fn output_size(&self) -> Size {
        self.step.output_size()
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        self.step.to_source(point)
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        self.step.to_output(point)
    }

    fn program(&self) -> Program {
        self.step.program()
    }

    fn describe(&self) -> String {
        format!("{}; {}", self.step.describe(), self.residual)
    }
}
