//! The options of `pano`, by name.

use super::cube_layout::{CubeFace, CubeLayout};
use super::measure::Measure;
use super::pano::Pano;
use super::pose::Handedness;
use super::projection::Projection;
use super::side::Side;
use super::stereo::Stereo;
use crate::map::info::MapInfo;
use crate::option::{OptionKind, OptionValue, Slot, Value, choices, options};
use crate::{Error, Result};

const EXAMPLES: &[&str] = &[
    "--to cubemap pano.jpg -o 'faces/{face}.jpg'",
    "--to equirect 'faces/{face}.jpg' -o pano.jpg",
    "--to perspective --yaw 40 --pitch -10 --hfov 75 --size 1920x1080 pano.jpg -o view.jpg",
    "--to stereographic --pitch -90 --hfov 280 pano.jpg -o planet.jpg",
    "--from dual-fisheye --in-hfov 195 --to equirect camera.jpg -o pano.jpg",
    "--from lens --in-lens calibration.yaml --to equirect fisheye.jpg -o pano.jpg",
    "--to perspective --views views.csv pano.jpg -o 'views/{view}.jpg'",
];

pub(super) fn info() -> MapInfo {
    let options = options! { |pano: Pano|
        /// The output's projection
        "to" "PROJECTION" => pano.to, required;
        /// The source's projection [default: equirect for GPano or a 2:1 shape, cubemap for a face pattern]
        "from" "PROJECTION" => pano.from, main;
        "size" => pano.size, output_size;

        /// Look right by this angle
        "yaw" "DEGREES" => pano.target.angles[0], angle, main, section("View");
        /// Look up by this angle
        "pitch" "DEGREES" => pano.target.angles[1], angle, main;
        /// Turn the camera clockwise; roll applies first, then pitch, then yaw
        "roll" "DEGREES" => pano.target.angles[2], angle, main;
        /// Horizontal field of view, edge to edge [default: 360 for cylinders, 90 for perspective, 180 for fisheyes]
        "hfov" "DEGREES" => pano.target.hfov, main;
        /// Vertical field of view [default: 180 for equirect, 90 for cylindrical, else square pixels]
        "vfov" "DEGREES" => pano.target.vfov;
        /// The middle of a partial cylinder or equirect, which stays level [default: 0,0]
        "center" "LONGITUDE,LATITUDE" => pano.target.center;
        /// Undo the pitch and roll that the source is tagged with
        "level" => pano.source.level;
        /// Look along this direction: x right, y up, z forward
        "look-at" "X,Y,Z" => pano.look_at, conflicts(&["yaw", "pitch"]);
        /// The direction that is up in that view
        "up" "X,Y,Z" => pano.up, requires("look-at");
        /// The axes of `look-at` and `up`: forward is +z for left, and -z for right
        "handedness" => pano.handedness, requires("look-at");
        /// View the sphere from outside
        "flip" => pano.flip;
        /// Let fisheyes fill the frame, beyond the circle that their field of view spans
        "full-frame" => pano.full_frame;
        /// Pannini's distance: 0 is perspective [default: 1]
        "distance" "D" => pano.target.parameters.distance;
        /// Write a stereo pair, side by side or top and bottom; rl and bt have the right eye first [default: mono]
        "stereo" => pano.target;
        /// With `content data`: the output holds distances along each ray, or along the axis of the view or face
        "measure" => pano.target.measure;

        /// The source's horizontal field of view
        "in-hfov" "DEGREES" => pano.source.hfov, section("Source");
        /// The source's vertical field of view; auto makes its pixels square
        "in-vfov" "DEGREES|auto" => pano.source;
        /// The yaw that the source was taken at
        "in-yaw" "DEGREES" => pano.source.angles[0], angle;
        /// The pitch that the source was taken at
        "in-pitch" "DEGREES" => pano.source.angles[1], angle;
        /// The roll that the source was taken at
        "in-roll" "DEGREES" => pano.source.angles[2], angle;
        /// The middle of a partial panorama, in degrees [default: 0,0]
        "in-center" "LONGITUDE,LATITUDE" => pano.source.center;
        /// A fisheye's image circle in pixels, which `in-hfov` spans; twice for the left and right of a dual fisheye
        "in-circle" "X,Y,R" => pano.source.circles, repeats(2);
        /// A lens's own turn in degrees; twice for the left (back) and right (front) of a dual fisheye
        "in-lens-pose" "YAW,PITCH,ROLL" => pano.source.lens_poses, repeats(2);
        /// The source's Pannini distance [default: `distance`]
        "in-distance" "D" => pano.source.parameters.distance;
        /// What the source's values are distances along
        "in-measure" => pano.source.measure;
        /// Read a stereo pair; a mono output shows the left eye [default: a video's tag, else mono]
        "in-stereo" => pano.source;

        /// For `to lens`: a calibration file of OpenCV, ROS, Kalibr, Basalt, COLMAP, NeRF or Gyroflow
        "lens" "FILE" => pano.target.lenses, section("Calibrated lenses");
        /// Which camera of that file, by its name or by its index from 0
        "lens-camera" "NAME|INDEX" => pano.target.lenses.reading.cameras, requires("lens");
        /// The lens's model, such as brown or fisheye, where the file does not say or is wrong
        "lens-model" "MODEL" => pano.target.lenses.reading.model, requires("lens");
        /// For `from lens`: the source's calibration; twice for the left and right of a dual fisheye
        "in-lens" "FILE" => pano.source.lenses, repeats(2);
        /// Which camera of that file; twice for a dual fisheye
        "in-lens-camera" "NAME|INDEX" => pano.source.lenses.reading.cameras, repeats(2), requires("in-lens");
        /// The model of the source's lens
        "in-lens-model" "MODEL" => pano.source.lenses.reading.model, requires("in-lens");

        /// The side of each face [default: a quarter of the equirect's width]
        "face-size" "PIXELS" => pano.face_size, section("Cubes");
        /// How the faces share one image [default: 3x2, or YouTube's for eac]
        "layout" => pano.target.layout;
        /// The face in each place, of r, l, u, d, f and b [default: rludfb]
        "face-order" "LETTERS" => pano.target.face_order;
        /// Clockwise quarter turns of the face in each place [default: 000000]
        "face-rotation" "DIGITS" => pano.target.face_rotation;
        /// Pixels on each side of a face, within its size, that show what lies beyond its 90°
        "padding" "PIXELS" => pano.target.padding;
        /// The source's padding
        "in-padding" "PIXELS" => pano.source.padding;
        /// The source's layout [default: the one whose shape it has]
        "in-layout" => pano.source.layout;
        /// The source's face order
        "in-face-order" "LETTERS" => pano.source.face_order;
        /// The source's face rotations
        "in-face-rotation" "DIGITS" => pano.source.face_rotation;

        /// What {face} in a path stands for: right,left,up,down,front,back [default: px,nx,py,ny,pz,nz]
        "face-names" "NAMES" => pano.files.face_names, section("Several files");
        /// The same for the source alone [default: `face-names`]
        "in-face-names" "NAMES" => pano.files.in_face_names;
        /// Also write a cylinder's top and bottom discs; {part} in the output is side, top and bottom
        "caps" => pano.files.caps;
        /// Write N vertical slices; {part} in the output is 0 to N-1
        "split" "N" => pano.files.split;
        /// Write each view of a table (name, yaw, pitch, roll, hfov); {view} in the output is its name
        "views" "FILE" => pano.files.views;
        /// Also write the views' cameras and rotations, as COLMAP's rig configuration
        "rig" "FILE" => pano.files.rig, written, requires("views");
        /// With `to cubemap`, the output is a folder of tiles for this web viewer, with a page that opens them
        "tiles" "VIEWER" => pano.files.tiles;
        /// The side of a tile [default: 512]
        "tile-size" "PIXELS" => pano.files.tile_size, requires("tiles");
    };
    let about = "Convert a panorama between projections, or take a view of it";
    MapInfo::new("pano", about, Pano::to(Projection::Equirect), options).examples(EXAMPLES)
}

choices!(Projection: table Projection::ALL.iter().chain(&[Projection::Lens]).map(|&each| (each.name(), each)));
choices!(CubeLayout: named CubeLayout::ALL);
choices!(Stereo: "mono" => Mono, "sbs" => SideBySide, "tb" => TopBottom, "rl" => RightLeft, "bt" => BottomTop);
choices!(Measure: "ray" => Ray, "axis" => Axis);
choices!(Handedness: "left" => Left, "right" => Right);

/// A side's stereo layout or its vertical field of view, each of which is two of its fields.
impl Slot for Side {
    fn kind(&self, name: &str) -> OptionKind {
        if name.ends_with("stereo") { <Stereo as OptionValue>::kind() } else { OptionKind::Number }
    }

    fn replace(&mut self, name: &str, value: &Value) -> Result<()> {
        if name.ends_with("stereo") {
            return Stereo::from_value(value).map(|stereo| self.state_stereo(stereo));
        }
        self.has_square_pixels = value.text().is_ok_and(|text| text == "auto");
        let degrees = (!self.has_square_pixels).then(|| f64::from_value(value));
        self.vfov = degrees.transpose().map_err(|_| Error::invalid("expected a number or auto"))?;
        Ok(())
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        let value = if name.ends_with("stereo") {
            (self.states_stereo || self.stereo != Stereo::Mono).then(|| self.stereo.to_value())
        } else {
            self.vfov.map(Value::from).or(self.has_square_pixels.then(|| "auto".into()))
        };
        Vec::from_iter(value.map(|value| (name, value)))
    }
}

/// The letter of each of [`CubeFace::ALL`].
const FACE_LETTERS: &str = "rludfb";

/// The place in `alphabet` of each of six characters.
fn six_of(value: &Value, alphabet: &str) -> Option<[usize; 6]> {
    value.text().ok()?.chars().map(|letter| alphabet.find(letter)).collect::<Option<Vec<_>>>()?.try_into().ok()
}

impl OptionValue for [CubeFace; 6] {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        let expected = || Error::invalid("expected the six letters r, l, u, d, f and b, in any order");
        Ok(six_of(value, FACE_LETTERS).ok_or_else(expected)?.map(|place| CubeFace::ALL[place]))
    }

    fn to_value(&self) -> Value {
        String::from_iter(self.map(|face| char::from(FACE_LETTERS.as_bytes()[face as usize]))).into()
    }
}

/// The quarter turns of six faces.
impl OptionValue for [u8; 6] {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        let expected = || Error::invalid("expected six digits from 0 to 3, such as 000313");
        Ok(six_of(value, "0123").ok_or_else(expected)?.map(|turns| turns as u8))
    }

    fn to_value(&self) -> Value {
        String::from_iter(self.map(|turns| turns.to_string())).into()
    }
}
