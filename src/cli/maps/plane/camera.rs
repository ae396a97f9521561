//! The options of `camera`.

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use rewarp::Map;
use rewarp::map::{Camera, CameraProjection, Handedness};

use super::{one_of, with};
use crate::cli::maps::{SizeArg, numbers};

#[derive(Clone, Debug, Args)]
pub struct CameraArgs {
    /// Where the camera is: x right, y up, z forward, and 1 is half the picture's shorter side [default: facing
    /// the picture, so that it fills the view]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    eye: Option<[f64; 3]>,
    /// The point at the centre of the view [default: 0,0,0, the picture's centre]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    look_at: Option<[f64; 3]>,
    /// The direction that appears upright [default: 0,1,0]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>)]
    up: Option<[f64; 3]>,
    /// The hand of the axes: the picture faces -z for left, and +z for right
    #[arg(long, default_value = "left", value_parser = handedness())]
    handedness: Handedness,
    /// Horizontal field of view [default: 60, or square pixels with --vfov]
    #[arg(long, value_name = "DEGREES")]
    hfov: Option<f64>,
    /// Vertical field of view [default: square pixels]
    #[arg(long, value_name = "DEGREES")]
    vfov: Option<f64>,
    /// Magnify the view [default: 1]
    #[arg(long, value_name = "FACTOR")]
    zoom: Option<f64>,
    /// Clip what is nearer than this, along the view [default: 0]
    #[arg(long, value_name = "DEPTH")]
    near: Option<f64>,
    /// Clip what is farther than this [default: no limit]
    #[arg(long, value_name = "DEPTH")]
    far: Option<f64>,
    /// How space is flattened
    #[arg(long, default_value = "perspective")]
    #[arg(value_parser = one_of::<CameraProjection>(&["perspective", "orthographic", "cavalier", "cabinet"]))]
    projection: CameraProjection,
    /// The direction in which cavalier and cabinet draw depth, above the right [default: 45]
    #[arg(long, value_name = "DEGREES")]
    oblique_angle: Option<f64>,
    /// The length of 1 in the source's pixels [default: half the shorter side]
    #[arg(long, value_name = "PIXELS")]
    unit: Option<f64>,
    #[command(flatten)]
    size: SizeArg,
}

impl CameraArgs {
    pub fn to_map(&self) -> Map {
        let mut camera = Camera::new().handedness(self.handedness).projection(self.projection).size(self.size.get());
        camera = with(camera, self.eye, Camera::eye);
        camera = with(camera, self.look_at, Camera::look_at);
        camera = with(camera, self.up, Camera::up);
        camera = with(camera, self.hfov, Camera::hfov);
        camera = with(camera, self.vfov, Camera::vfov);
        camera = with(camera, self.zoom, Camera::zoom);
        camera = with(camera, self.near, Camera::near);
        camera = with(camera, self.far, Camera::far);
        camera = with(camera, self.oblique_angle, Camera::oblique_angle);
        with(camera, self.unit, Camera::unit).into()
    }
}

fn handedness() -> impl TypedValueParser<Value = Handedness> {
    let hand = |name: String| if name == "right" { Handedness::Right } else { Handedness::Left };
    PossibleValuesParser::new(["left", "right"]).map(hand)
}
