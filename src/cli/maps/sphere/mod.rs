//! The options of the sphere maps.

mod values;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use rewarp::job::panorama::read_views;
use rewarp::map::{CubeFace, CubeLayout, Handedness, Pano, Projection, Stereo};
use rewarp::{Error, Map, Result};

use super::{SizeArg, numbers};

const EXAMPLES: &str = "\
Examples:
  rewarp pano --to cubemap pano.jpg -o 'faces/{face}.jpg'
  rewarp pano --to equirect 'faces/{face}.jpg' -o pano.jpg
  rewarp pano --to perspective --yaw 40 --pitch -10 --hfov 75 --size 1920x1080 pano.jpg -o view.jpg
  rewarp pano --to stereographic --pitch -90 --hfov 280 pano.jpg -o planet.jpg
  rewarp pano --from dual-fisheye --in-hfov 195 --to equirect camera.jpg -o pano.jpg
  rewarp pano --to perspective --views views.csv pano.jpg -o 'views/{view}.jpg'";

#[derive(Clone, Debug, Subcommand)]
pub enum SphereMap {
    /// Convert a panorama between projections, or take a view of it
    #[command(after_help = EXAMPLES, allow_negative_numbers = true)]
    Pano(Box<PanoArgs>),
}

impl SphereMap {
    pub fn to_map(&self) -> Result<Map> {
        let Self::Pano(args) = self;
        let pano = args.from.map_or(Pano::to(args.to), |from| Pano::new(from, args.to)).size(args.size.get());
        Ok(args.files.apply(args.cube.apply(args.source.apply(args.view.apply(pano))?))?.into())
    }
}

#[derive(Clone, Debug, Args)]
pub struct PanoArgs {
    /// The source's projection [default: equirect for GPano or a 2:1 shape, cubemap for a face pattern]
    #[arg(long, value_name = "PROJECTION", value_parser = values::projection(), hide_possible_values = true)]
    from: Option<Projection>,
    /// The output's projection
    #[arg(long, value_name = "PROJECTION", value_parser = values::projection())]
    to: Projection,
    #[command(flatten)]
    size: SizeArg,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    cube: CubeArgs,
    #[command(flatten)]
    files: FileArgs,
}

/// Lets a builder take the options that were given.
trait Given: Sized {
    fn given<T>(self, value: Option<T>, set: impl FnOnce(Self, T) -> Self) -> Self {
        match value {
            Some(value) => set(self, value),
            None => self,
        }
    }
}

impl Given for Pano {}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "View")]
struct ViewArgs {
    /// Look right by this angle
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    yaw: Option<f64>,
    /// Look up by this angle
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    pitch: Option<f64>,
    /// Turn the camera clockwise; roll applies first, then pitch, then yaw
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    roll: Option<f64>,
    /// Horizontal field of view, edge to edge [default: 360 for cylinders, 90 for perspective, 180 for fisheyes]
    #[arg(long, value_name = "DEGREES")]
    hfov: Option<f64>,
    /// Vertical field of view [default: 180 for equirect, 90 for cylindrical, else square pixels]
    #[arg(long, value_name = "DEGREES")]
    vfov: Option<f64>,
    /// Look along this direction: x right, y up, z forward
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["yaw", "pitch"])]
    look_at: Option<[f64; 3]>,
    /// The direction that is up in that view [default: 0,1,0]
    #[arg(long, value_name = "X,Y,Z", value_parser = numbers::<3>, allow_hyphen_values = true, requires = "look_at")]
    up: Option<[f64; 3]>,
    /// The axes of --look-at and --up: forward is +z for left, and -z for right [default: left]
    #[arg(long, value_parser = values::handedness(), requires = "look_at")]
    handedness: Option<Handedness>,
    /// View the sphere from outside
    #[arg(long)]
    flip: bool,
    /// Let fisheyes fill the frame, beyond the circle that their field of view spans
    #[arg(long)]
    full_frame: bool,
    /// Pannini's distance: 0 is perspective [default: 1]
    #[arg(long, value_name = "D")]
    distance: Option<f64>,
    /// Write a stereo pair, side by side or top and bottom [default: mono]
    #[arg(long, value_parser = values::stereo())]
    stereo: Option<Stereo>,
}

impl ViewArgs {
    fn apply(&self, pano: Pano) -> Pano {
        pano.given(self.yaw, Pano::yaw)
            .given(self.pitch, Pano::pitch)
            .given(self.roll, Pano::roll)
            .given(self.hfov, Pano::hfov)
            .given(self.vfov, Pano::vfov)
            .given(self.look_at, Pano::look_at)
            .given(self.up, Pano::up)
            .given(self.handedness, Pano::handedness)
            .given(self.distance, Pano::distance)
            .given(self.stereo, Pano::stereo)
            .flip(self.flip)
            .full_frame(self.full_frame)
    }
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Source")]
struct SourceArgs {
    /// The source's horizontal field of view
    #[arg(long, value_name = "DEGREES")]
    in_hfov: Option<f64>,
    /// The source's vertical field of view
    #[arg(long, value_name = "DEGREES")]
    in_vfov: Option<f64>,
    /// The yaw that the source was taken at
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    in_yaw: Option<f64>,
    /// The pitch that the source was taken at
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    in_pitch: Option<f64>,
    /// The roll that the source was taken at
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    in_roll: Option<f64>,
    /// The middle of a partial panorama, in degrees [default: 0,0]
    #[arg(long, value_name = "LONGITUDE,LATITUDE", value_parser = numbers::<2>, allow_hyphen_values = true)]
    in_center: Option<[f64; 2]>,
    /// A fisheye's image circle in pixels, which --in-hfov spans; twice for the left and right of a dual fisheye
    #[arg(long, value_name = "X,Y,R", value_parser = numbers::<3>, allow_hyphen_values = true)]
    in_circle: Vec<[f64; 3]>,
    /// The source's Pannini distance [default: --distance]
    #[arg(long, value_name = "D")]
    in_distance: Option<f64>,
    /// Read a stereo pair; a mono output shows the left eye [default: mono]
    #[arg(long, value_name = "STEREO", value_parser = values::stereo())]
    in_stereo: Option<Stereo>,
}

impl SourceArgs {
    fn apply(&self, pano: Pano) -> Result<Pano> {
        if self.in_circle.len() > 2 {
            return Err(Error::Invalid("--in-circle is given once for each lens, and there are at most two".into()));
        }
        Ok(pano
            .given(self.in_hfov, Pano::in_hfov)
            .given(self.in_vfov, Pano::in_vfov)
            .given(self.in_yaw, Pano::in_yaw)
            .given(self.in_pitch, Pano::in_pitch)
            .given(self.in_roll, Pano::in_roll)
            .given(self.in_center, Pano::in_center)
            .given(self.in_circle.first().copied(), Pano::in_circle)
            .given(self.in_circle.get(1).copied(), Pano::in_right_circle)
            .given(self.in_distance, Pano::in_distance)
            .given(self.in_stereo, Pano::in_stereo))
    }
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Cubes")]
struct CubeArgs {
    /// The side of each face [default: a quarter of the equirect's width]
    #[arg(long, value_name = "PIXELS")]
    face_size: Option<u32>,
    /// How the faces share one image [default: 3x2, or YouTube's for eac]
    #[arg(long, value_parser = values::layout())]
    layout: Option<CubeLayout>,
    /// The face in each place, of r, l, u, d, f and b [default: rludfb]
    #[arg(long, value_name = "LETTERS", value_parser = values::face_order)]
    face_order: Option<[CubeFace; 6]>,
    /// Clockwise quarter turns of the face in each place [default: 000000]
    #[arg(long, value_name = "DIGITS", value_parser = values::face_rotation)]
    face_rotation: Option<[u8; 6]>,
    /// The source's layout [default: the one whose shape it has, else 3x2]
    #[arg(long, value_name = "LAYOUT", value_parser = values::layout())]
    in_layout: Option<CubeLayout>,
    /// The source's face order
    #[arg(long, value_name = "LETTERS", value_parser = values::face_order)]
    in_face_order: Option<[CubeFace; 6]>,
    /// The source's face rotations
    #[arg(long, value_name = "DIGITS", value_parser = values::face_rotation)]
    in_face_rotation: Option<[u8; 6]>,
}

impl CubeArgs {
    fn apply(&self, pano: Pano) -> Pano {
        pano.given(self.face_size, Pano::face_size)
            .given(self.layout, Pano::layout)
            .given(self.face_order, Pano::face_order)
            .given(self.face_rotation, Pano::face_rotation)
            .given(self.in_layout, Pano::in_layout)
            .given(self.in_face_order, Pano::in_face_order)
            .given(self.in_face_rotation, Pano::in_face_rotation)
    }
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Several files")]
struct FileArgs {
    /// What {face} in a path stands for: right,left,up,down,front,back [default: px,nx,py,ny,pz,nz]
    #[arg(long, value_name = "NAMES", value_parser = values::face_names, allow_hyphen_values = true)]
    face_names: Option<[String; 6]>,
    /// The same for the source alone [default: --face-names]
    #[arg(long, value_name = "NAMES", value_parser = values::face_names, allow_hyphen_values = true)]
    in_face_names: Option<[String; 6]>,
    /// Also write a cylinder's top and bottom discs; {part} in the output is side, top and bottom
    #[arg(long)]
    caps: bool,
    /// Write N vertical slices; {part} in the output is 0 to N-1
    #[arg(long, value_name = "N")]
    split: Option<u32>,
    /// Write each view of a table (name, yaw, pitch, roll, hfov); {view} in the output is its name
    #[arg(long, value_name = "FILE")]
    views: Option<PathBuf>,
}

impl FileArgs {
    fn apply(&self, pano: Pano) -> Result<Pano> {
        Ok(pano
            .given(self.views.as_ref().map(read_views).transpose()?, Pano::views)
            .given(self.in_face_names.clone(), Pano::in_face_names)
            .given(self.face_names.clone(), Pano::face_names)
            .given(self.split, Pano::split)
            .caps(self.caps))
    }
}
