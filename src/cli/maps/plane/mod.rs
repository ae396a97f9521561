//! The options of the plane maps.

mod affine;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Subcommand};
use rewarp::map::{Fit, Resize, Rotate};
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
}

impl PlaneMap {
    pub fn to_map(&self) -> Result<Map> {
        Ok(match self {
            Self::Rotate(args) => Rotate::new(args.angle).fit(args.fit).size(args.size.get()).into(),
            Self::Resize(args) => args.scale.map_or(Resize::to(args.size.get()), Resize::by).into(),
            Self::Affine(args) => args.to_map(),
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

fn fit() -> impl TypedValueParser<Value = Fit> {
    PossibleValuesParser::new(["keep", "expand", "crop"]).try_map(|name| name.parse::<Fit>())
}
