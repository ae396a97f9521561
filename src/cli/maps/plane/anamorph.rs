//! The options of `anamorph`.

use clap::Args;
use rewarp::Map;
use rewarp::map::{Anamorph, Mirror};

use super::{one_of, with};
use crate::cli::maps::SizeArg;

#[derive(Clone, Debug, Args)]
pub struct AnamorphArgs {
    /// The mirror that stands on the drawing; -v prints where, and how large to print the drawing
    #[arg(long, value_parser = one_of::<Mirror>(&["cylinder", "cone"]))]
    mirror: Mirror,
    /// The mirror's radius, in the unit of the other lengths [default: 1]
    #[arg(long, value_name = "LENGTH")]
    radius: Option<f64>,
    /// The mirror's height [default: room for a square picture in a cylinder; 1.732 radii for a cone]
    #[arg(long, value_name = "LENGTH")]
    height: Option<f64>,
    /// From a cylinder's axis to the eye, along the table [default: 10 radii]
    #[arg(long, value_name = "LENGTH")]
    eye_distance: Option<f64>,
    /// From the paper up to the eye [default: 10 radii]
    #[arg(long, value_name = "LENGTH")]
    eye_height: Option<f64>,
    /// The part of the mirror's width that the picture may take [default: 0.8 of a cylinder, 1 of a cone]
    #[arg(long, value_name = "PART")]
    fill: Option<f64>,
    /// Take a drawing, and show what the mirror shows
    #[arg(long)]
    inverse: bool,
    #[command(flatten)]
    size: SizeArg,
}

impl AnamorphArgs {
    pub fn to_map(&self) -> Map {
        let mut anamorph = Anamorph::new(self.mirror).inverse(self.inverse).size(self.size.get());
        anamorph = with(anamorph, self.radius, Anamorph::radius);
        anamorph = with(anamorph, self.height, Anamorph::height);
        anamorph = with(anamorph, self.eye_distance, Anamorph::eye_distance);
        anamorph = with(anamorph, self.eye_height, Anamorph::eye_height);
        with(anamorph, self.fill, Anamorph::fill).into()
    }
}
