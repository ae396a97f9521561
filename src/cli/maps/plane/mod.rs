//! The options of the plane maps.

mod affine;
mod anamorph;
mod camera;

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Subcommand};
use rewarp::map::{Complex, Fit, Quad, QuadModel, Resize, Rotate};
use rewarp::{Error, Map, Result};

use super::{SizeArg, corners};

#[derive(Clone, Debug, Subcommand)]
pub enum PlaneMap {
    /// Turn a picture about its centre
    Rotate(RotateArgs),
    /// Scale a picture to a size, or by a factor
    Resize(ResizeArgs),
    /// Translate, scale, rotate, shear and reflect, in the order given, or apply a matrix
    Affine(Box<affine::AffineArgs>),
    /// Straighten a photographed quadrilateral, or put a picture into one
    Quad(QuadArgs),
    /// View a picture as a rectangle in 3D
    Camera(Box<camera::CameraArgs>),
    /// Warp by any function of a complex number, such as z^2 or exp(z)
    Complex(ComplexArgs),
    /// Make the drawing that looks right in a cylindrical or conical mirror
    Anamorph(anamorph::AnamorphArgs),
}

impl PlaneMap {
    pub fn to_map(&self) -> Result<Map> {
        Ok(match self {
            Self::Rotate(args) => Rotate::new(args.angle).fit(args.fit).size(args.size.get()).into(),
            Self::Resize(args) => args.scale.map_or(Resize::to(args.size.get()), Resize::by).into(),
            Self::Affine(args) => args.to_map(),
            Self::Quad(args) => {
                Quad::new(args.corners).model(args.model).inverse(args.inverse).size(args.size.get()).into()
            }
            Self::Camera(args) => args.to_map(),
            Self::Anamorph(args) => args.to_map(),
            Self::Complex(args) => {
                let complex = Complex::new(&args.expr)?.forward(args.forward).size(args.size.get());
                with(complex, args.unit, Complex::unit).into()
            }
        })
    }
}

#[derive(Clone, Debug, Args)]
pub struct RotateArgs {
    /// Degrees, clockwise
    #[arg(long, value_name = "A")]
    angle: f64,
    /// Keep the source's size, expand so that nothing is clipped, or crop so that nothing is blank
    #[arg(long, default_value = "expand", value_parser = fit())]
    fit: Fit,
    #[command(flatten)]
    size: SizeArg,
}

#[derive(Clone, Debug, Args)]
#[command(group(ArgGroup::new("target").args(["size", "scale"]).required(true)))]
pub struct ResizeArgs {
    #[command(flatten)]
    size: SizeArg,
    /// Multiply both sides by this
    #[arg(long, value_name = "S")]
    scale: Option<f64>,
}

#[derive(Clone, Debug, Args)]
pub struct QuadArgs {
    /// The points that go to the corner pixels, each x,y: top left, top right, bottom right, bottom left
    #[arg(long, value_name = "\"TL TR BR BL\"", value_parser = corners)]
    corners: [[f64; 2]; 4],
    /// Keep straight lines straight, or keep even steps along the sides even
    #[arg(long, default_value = "perspective", value_parser = one_of::<QuadModel>(&["perspective", "bilinear"]))]
    model: QuadModel,
    /// Put the picture into the quadrilateral instead; --size is then the canvas
    #[arg(long)]
    inverse: bool,
    #[command(flatten)]
    size: SizeArg,
}

#[derive(Clone, Debug, Args)]
pub struct ComplexArgs {
    /// The output at z shows the source at f(z); 0 is the centre and i is up
    ///
    /// It may hold + - * / ^, i, pi, e, exp, log, sqrt, conj, abs, arg, re, im, and the trigonometric and hyperbolic
    /// functions and their inverses (asin, acosh...).
    #[arg(long, value_name = "F(Z)")]
    expr: String,
    /// Move the source's z to f(z) instead
    #[arg(long)]
    forward: bool,
    /// The length of 1 in the source's pixels [default: half the shorter side]
    #[arg(long, value_name = "PIXELS")]
    unit: Option<f64>,
    #[command(flatten)]
    size: SizeArg,
}

/// Sets an option of `builder` if the user gave it.
fn with<B, T>(builder: B, option: Option<T>, set: impl FnMut(B, T) -> B) -> B {
    option.into_iter().fold(builder, set)
}

/// Parses one of `names`, which help and completions list.
fn one_of<T>(names: &'static [&'static str]) -> impl TypedValueParser<Value = T>
where
    T: FromStr<Err = Error> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

fn fit() -> impl TypedValueParser<Value = Fit> {
    one_of(&["keep", "expand", "crop"])
}
