//! The options of the conformal maps.

mod outline;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgGroup, Args, Subcommand};
use outline::OutlineArgs;
use rewarp::map::{CircleToRect, EllipseToCircle, Facing, Radial, RegionToCircle, Sector};
use rewarp::{Error, Map, Result};

use super::{SizeArg, corners, numbers};

#[derive(Clone, Debug, Subcommand)]
pub enum ConformalMap {
    /// Unroll a sector or a ring, such as an ultrasound scan or an iris, into a rectangle
    Sector(SectorArgs),
    /// Stretch a circle over a rectangle, keeping every angle
    CircleToRect(CircleArgs),
    /// Round an ellipse out to a circle, keeping every angle
    EllipseToCircle(EllipseArgs),
    /// Round a nearly circular region out to a circle, keeping every angle
    RegionToCircle(RegionArgs),
}

impl ConformalMap {
    pub fn to_map(&self) -> Result<Map> {
        match self {
            Self::Sector(args) => args.to_map(),
            Self::CircleToRect(args) => Ok(args.to_map()),
            Self::EllipseToCircle(args) => args.to_map(),
            Self::RegionToCircle(args) => args.to_map(),
        }
    }
}

#[derive(Clone, Debug, Args)]
struct DirectionArgs {
    /// Draw the whole source into the shape instead; the other options place it, and --size is the canvas
    #[arg(long)]
    inverse: bool,
    #[command(flatten)]
    size: SizeArg,
}

#[derive(Clone, Debug, Args)]
#[command(group(ArgGroup::new("shape").args(["corners", "radii"]).required(true)))]
pub struct SectorArgs {
    /// Two corners on the outer arc, then two on the inner, anticlockwise on screen; each is x,y
    #[arg(long, value_name = "\"Z1 Z2 Z3 Z4\"", allow_hyphen_values = true, value_parser = corners)]
    #[arg(conflicts_with_all = ["center", "angles"])]
    corners: Option<[[f64; 2]; 4]>,
    /// The centre of the arcs [default: the picture's]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = numbers::<2>)]
    center: Option<[f64; 2]>,
    /// The inner and outer radius
    #[arg(long, value_name = "R0,R1", allow_hyphen_values = true, value_parser = numbers::<2>)]
    radii: Option<[f64; 2]>,
    /// Clockwise from A0 to A1, in degrees; 0 points right and 90 down [default: 0,360]
    #[arg(long, value_name = "A0,A1", allow_hyphen_values = true, value_parser = numbers::<2>)]
    angles: Option<[f64; 2]>,
    /// Spread the radius so as to keep angles, or to keep distances along each ray
    #[arg(long, default_value = "log")]
    #[arg(value_parser = PossibleValuesParser::new(["log", "linear"]).try_map(|name| name.parse::<Radial>()))]
    radial: Radial,
    /// The side for the outer arc [default: the side it faces; top for a full ring]
    #[arg(long, value_name = "SIDE")]
    #[arg(value_parser = PossibleValuesParser::new(["top", "bottom", "left", "right"]).try_map(|name| name.parse::<Facing>()))]
    facing: Option<Facing>,
    #[command(flatten)]
    direction: DirectionArgs,
}

impl SectorArgs {
    fn to_map(&self) -> Result<Map> {
        let sector =
            self.corners.map(Sector::from_corners).or(self.radii.map(|[inner, outer]| Sector::new(inner, outer)));
        let mut sector = sector.ok_or_else(|| Error::Invalid("a sector needs --corners or --radii".into()))?;
        sector = with(sector, self.center, Sector::center);
        sector = with(sector, self.angles, |sector, [from, to]| sector.angles(from, to));
        sector = with(sector, self.facing, Sector::facing);
        Ok(sector.radial(self.radial).inverse(self.direction.inverse).size(self.direction.size.get()).into())
    }
}

#[derive(Clone, Debug, Args)]
pub struct CircleArgs {
    /// The circle's centre [default: the picture's]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = numbers::<2>)]
    center: Option<[f64; 2]>,
    /// The circle's radius [default: to the picture's nearest edge]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    radius: Option<f64>,
    /// A point on the circle, in place of its radius
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = numbers::<2>, conflicts_with = "radius")]
    through: Option<[f64; 2]>,
    /// The elliptic modulus, from 0 to 1; MIPAV uses 0.5 [default: solved from the rectangle's shape]
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    modulus: Option<f64>,
    #[command(flatten)]
    direction: DirectionArgs,
}

impl CircleArgs {
    fn to_map(&self) -> Map {
        let mut circle = CircleToRect::new().inverse(self.direction.inverse).size(self.direction.size.get());
        circle = with(circle, self.center, CircleToRect::center);
        circle = with(circle, self.radius, CircleToRect::radius);
        circle = with(circle, self.through, CircleToRect::through);
        with(circle, self.modulus, CircleToRect::modulus).into()
    }
}

#[derive(Clone, Debug, Args)]
#[command(group(ArgGroup::new("given").args(["center", "axes", "tilt"]).multiple(true).conflicts_with_all(["contour", "mask"])))]
pub struct EllipseArgs {
    /// The ellipse's centre [default: the picture's]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = numbers::<2>)]
    center: Option<[f64; 2]>,
    /// The half axes, along the tilt and across it [default: to the picture's nearest edges]
    #[arg(long, value_name = "A,B", allow_hyphen_values = true, value_parser = numbers::<2>)]
    axes: Option<[f64; 2]>,
    /// The angle of the first axis, in degrees clockwise from the x axis [default: 0]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    tilt: Option<f64>,
    #[command(flatten)]
    outline: OutlineArgs,
    #[command(flatten)]
    direction: DirectionArgs,
}

impl EllipseArgs {
    fn to_map(&self) -> Result<Map> {
        let mut ellipse = self.outline.read()?.map_or_else(EllipseToCircle::new, EllipseToCircle::fitted);
        ellipse = with(ellipse, self.center, EllipseToCircle::center);
        ellipse = with(ellipse, self.axes, |ellipse, [a, b]| ellipse.axes(a, b));
        ellipse = with(ellipse, self.tilt, EllipseToCircle::tilt);
        Ok(ellipse.inverse(self.direction.inverse).size(self.direction.size.get()).into())
    }
}

#[derive(Clone, Debug, Args)]
#[command(group(ArgGroup::new("outline").args(["contour", "mask"]).required(true)))]
pub struct RegionArgs {
    #[command(flatten)]
    outline: OutlineArgs,
    /// The point that goes to the disc's centre [default: the centroid]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = numbers::<2>)]
    center: Option<[f64; 2]>,
    /// Smooth away ripples of the outline that are shorter than this [default: as its noise calls for]
    #[arg(long, value_name = "PIXELS", allow_hyphen_values = true)]
    smooth: Option<f64>,
    #[command(flatten)]
    direction: DirectionArgs,
}

impl RegionArgs {
    fn to_map(&self) -> Result<Map> {
        let contour =
            self.outline.read()?.ok_or_else(|| Error::Invalid("a region needs --contour or --mask".into()))?;
        let mut region = RegionToCircle::new(contour).inverse(self.direction.inverse).size(self.direction.size.get());
        region = with(region, self.center, RegionToCircle::center);
        Ok(with(region, self.smooth, RegionToCircle::smooth).into())
    }
}

/// Sets an option of `builder` if the user gave it.
fn with<B, T>(builder: B, option: Option<T>, set: impl FnMut(B, T) -> B) -> B {
    option.into_iter().fold(builder, set)
}
