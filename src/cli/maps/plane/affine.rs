//! The options of `affine`, whose order matters.

use clap::{ArgMatches, Args, Command, FromArgMatches};
use rewarp::Map;
use rewarp::map::{Affine, Fit};

use super::with;
use crate::cli::maps::{SizeArg, numbers};

#[derive(Clone, Copy, Debug)]
enum Operation {
    Translate([f64; 2]),
    Scale([f64; 2]),
    Rotate(f64),
    Shear([f64; 2]),
    Reflect(f64),
    ReflectInLine([f64; 4]),
}

const OPERATIONS: [&str; 5] = ["translate", "scale", "rotate", "shear", "reflect"];

#[derive(Clone, Debug, Args)]
struct Unordered {
    /// Move right and down, in pixels
    #[arg(long, value_name = "X,Y", value_parser = translate)]
    translate: Vec<Operation>,
    /// Scale by one factor, or by one for each axis
    #[arg(long, value_name = "S|SX,SY", value_parser = scale)]
    scale: Vec<Operation>,
    /// Turn clockwise, in degrees
    #[arg(long, value_name = "A", value_parser = rotate)]
    rotate: Vec<Operation>,
    /// Add KX times y to x, and KY times x to y
    #[arg(long, value_name = "KX[,KY]", value_parser = shear)]
    shear: Vec<Operation>,
    /// Mirror in the line at this angle (0 swaps top and bottom, 90 left and right), or through two points
    #[arg(long, value_name = "A|X1,Y1,X2,Y2", value_parser = reflect)]
    reflect: Vec<Operation>,
    /// The pivot of every operation [default: the centre]
    #[arg(long, value_name = "X,Y", value_parser = numbers::<2>)]
    about: Option<[f64; 2]>,
    /// Move the source's (x, y) to (A x + B y + C, D x + E y + F)
    #[arg(long, value_name = "A,B,C,D,E,F", value_parser = numbers::<6>)]
    #[arg(conflicts_with_all = OPERATIONS, conflicts_with = "about")]
    matrix: Option<[f64; 6]>,
    /// Keep the source's frame, expand so that nothing is clipped, or crop so that nothing is blank
    #[arg(long, default_value = "keep", value_parser = super::fit())]
    fit: Fit,
    #[command(flatten)]
    size: SizeArg,
}

/// The options, with the operations as they stood on the command line.
#[derive(Clone, Debug)]
pub struct AffineArgs {
    options: Unordered,
    operations: Vec<Operation>,
}

impl AffineArgs {
    pub fn to_map(&self) -> Map {
        let Unordered { about, matrix, fit, size, .. } = &self.options;
        let mut affine = Affine::new().fit(*fit).size(size.get());
        affine = with(affine, *about, Affine::about);
        affine = with(affine, *matrix, Affine::matrix);
        let apply = |affine: Affine, operation: &Operation| match *operation {
            Operation::Translate(offset) => affine.translate(offset),
            Operation::Scale(factors) => affine.scale(factors),
            Operation::Rotate(angle) => affine.rotate(angle),
            Operation::Shear(factors) => affine.shear(factors),
            Operation::Reflect(angle) => affine.reflect(angle),
            Operation::ReflectInLine([x1, y1, x2, y2]) => affine.reflect_in_line([x1, y1], [x2, y2]),
        };
        self.operations.iter().fold(affine, apply).into()
    }
}

impl FromArgMatches for AffineArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let placed = |name| {
            let operations = matches.get_many::<Operation>(name).into_iter().flatten().copied();
            matches.indices_of(name).into_iter().flatten().zip(operations)
        };
        let mut placed = Vec::from_iter(OPERATIONS.into_iter().flat_map(placed));
        placed.sort_by_key(|&(index, _)| index);
        let operations = placed.into_iter().map(|(_, operation)| operation).collect();
        Ok(Self { options: Unordered::from_arg_matches(matches)?, operations })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|args| *self = args)
    }
}

impl Args for AffineArgs {
    fn augment_args(command: Command) -> Command {
        Unordered::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        Unordered::augment_args_for_update(command)
    }
}

fn translate(text: &str) -> Result<Operation, String> {
    numbers(text).map(Operation::Translate)
}

fn scale(text: &str) -> Result<Operation, String> {
    if text.contains(',') { numbers(text) } else { numbers(text).map(|[both]| [both; 2]) }.map(Operation::Scale)
}

fn rotate(text: &str) -> Result<Operation, String> {
    numbers(text).map(|[angle]| Operation::Rotate(angle))
}

fn shear(text: &str) -> Result<Operation, String> {
    if text.contains(',') { numbers(text) } else { numbers(text).map(|[x]| [x, 0.0]) }.map(Operation::Shear)
}

fn reflect(text: &str) -> Result<Operation, String> {
    if text.contains(',') {
        numbers(text).map(Operation::ReflectInLine)
    } else {
        numbers(text).map(|[angle]| Operation::Reflect(angle))
    }
}
