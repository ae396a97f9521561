//! Each map's options on the command line.

mod conformal;
mod plane;
mod sphere;

use clap::{Args, Subcommand};
use rewarp::map::OutputSize;
use rewarp::{Map, Result};

/// Every map, as a subcommand with only the map's own options.
#[derive(Clone, Debug, Subcommand)]
pub enum MapArgs {
    #[command(flatten)]
    Sphere(sphere::SphereMap),
    #[command(flatten)]
    Plane(plane::PlaneMap),
    #[command(flatten)]
    Conformal(conformal::ConformalMap),
}

impl MapArgs {
    pub fn to_map(&self) -> Result<Map> {
        match self {
            Self::Sphere(args) => args.to_map(),
            Self::Plane(args) => args.to_map(),
            Self::Conformal(args) => args.to_map(),
        }
    }
}

/// `--size`, which every map has.
#[derive(Clone, Debug, Args)]
pub struct SizeArg {
    /// Output size of this map; Wx or xH keeps the natural aspect [default: the source's resolution]
    #[arg(long, value_name = "WxH")]
    size: Option<OutputSize>,
}

impl SizeArg {
    pub fn get(&self) -> OutputSize {
        self.size.unwrap_or_default()
    }
}

/// Parses exactly `N` finite numbers between commas, such as `x,y`.
pub fn numbers<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let number = |word: &str| match word.trim().parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err(format!("'{}' is not a finite number", word.trim())),
    };
    let values = text.split(',').map(number).collect::<Result<Vec<_>, _>>()?;
    let count = values.len();
    values.try_into().map_err(|_| format!("expected {N} numbers between commas, found {count}"))
}

/// Parses four points, written `"x,y x,y x,y x,y"`.
pub fn corners(text: &str) -> Result<[[f64; 2]; 4], String> {
    let tight = Vec::from_iter(text.split(',').map(str::trim)).join(",");
    let points = tight.split_whitespace().map(numbers).collect::<Result<Vec<_>, _>>()?;
    let count = points.len();
    points.try_into().map_err(|_| format!("expected 4 points as \"x,y x,y x,y x,y\", found {count}"))
}
