//! The options of the plane maps.

mod affine;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Subcommand};
use rewarp::map::{Complex, Fit, Resize, Rotate};
use rewarp::{Map, Result};

use super::SizeArg;

#[derive(Clone, Debug, Subcommand)]
pub enum PlaneMap {
    /// Turn a picture about its centre
    Rotate(RotateArgs),
    /// Scale a picture to a size, or by a factor
    Resize(ResizeArgs),
    /// Translate, scale, rotate, shear and reflect, in the order given, or apply a matrix
    Affine(Box<affine::AffineArgs>),
    /// Warp by any function of a complex number, such as z^2 or exp(z)
    Complex(ComplexArgs),
}

impl PlaneMap {
    pub fn to_map(&self) -> Result<Map> {
        Ok(match self {
            Self::Rotate(args) => Rotate::new(args.angle).fit(args.fit).size(args.size.get()).into(),
            Self::Resize(args) => args.scale.map_or(Resize::to(args.size.get()), Resize::by).into(),
            Self::Affine(args) => args.to_map(),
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
    #[arg(long, value_name = "A", allow_hyphen_values = true)]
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
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    scale: Option<f64>,
}

#[derive(Clone, Debug, Args)]
pub struct ComplexArgs {
    /// The output at z shows the source at f(z); 0 is the centre and i is up
    ///
    /// It may hold + - * / ^, i, pi, e, exp, log, sqrt, conj, abs, arg, re, im, and the trigonometric and hyperbolic
    /// functions and their inverses (asin, acosh...).
    #[arg(long, value_name = "F(Z)", allow_hyphen_values = true)]
    expr: String,
    /// Move the source's z to f(z) instead
    #[arg(long)]
    forward: bool,
    /// The length of 1 in the source's pixels [default: half the shorter side]
    #[arg(long, value_name = "PIXELS", allow_hyphen_values = true)]
    unit: Option<f64>,
    #[command(flatten)]
    size: SizeArg,
}

/// Sets an option of `builder` if the user gave it.
fn with<B, T>(builder: B, option: Option<T>, set: impl FnMut(B, T) -> B) -> B {
    option.into_iter().fold(builder, set)
}

fn fit() -> impl TypedValueParser<Value = Fit> {
    PossibleValuesParser::new(["keep", "expand", "crop"]).try_map(|name| name.parse::<Fit>())
}
