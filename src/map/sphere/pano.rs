//! The options of a conversion between projections.

use std::path::PathBuf;

use super::cube_layout::{CubeFace, CubeLayout};
use super::files::{PanoFiles, Viewer};
use super::measure::Measure;
use super::pose::Handedness;
use super::projection::Projection;
use super::setters::setters;
use super::side::Side;
use super::stereo::Stereo;
use super::view::PanoView;
use crate::map::{Lens, Map, OutputSize};
use crate::option::Input;

/// One of the two discs that close a cylinder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cap {
    /// The view straight up. The cylinder's middle meets its lowest point.
    Top,
    /// The view straight down. The cylinder's middle meets its highest point.
    Bottom,
}

/// Converts a panorama from one [`Projection`] to another.
///
/// Directions have x right, y up and z forward. Roll applies first, then pitch, then yaw. Fields of view span the
/// picture from edge to edge. Methods that start with `in_` describe the source.
///
/// ```
/// use rewarp::map::{Pano, Projection};
/// use rewarp::{Map, Size};
///
/// let view = Pano::new(Projection::Equirect, Projection::Perspective).yaw(90.0).size(Size::new(641, 481));
/// let [x, y] = Map::from(view).geometry(Size::new(4000, 2000))?.to_source([320.0, 240.0]).unwrap();
/// assert!((x - 2999.5).abs() < 1e-9 && (y - 999.5).abs() < 1e-9);
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Pano {
    pub(crate) from: Option<Projection>,
    pub(crate) to: Projection,
    pub(crate) source: Side,
    pub(crate) target: Side,
    pub(crate) size: OutputSize,
    pub(crate) face_size: Option<u32>,
    pub(crate) look_at: Option<[f64; 3]>,
    pub(crate) up: [f64; 3],
    pub(crate) handedness: Handedness,
    pub(crate) flip: bool,
    pub(crate) full_frame: bool,
    pub(crate) cap: Option<Cap>,
    pub(crate) files: PanoFiles,
}

impl Pano {
    /// A conversion between two projections.
    pub fn new(from: Projection, to: Projection) -> Self {
        Self { from: Some(from), ..Self::to(to) }
    }

    /// A conversion whose source is recognised: a 2:1 shape is equirect. In a [`job`](crate::job), so is a file with
    /// GPano metadata, and a face pattern in the name is a cube map.
    pub fn to(to: Projection) -> Self {
        let mut source = Side::default();
        source.lenses.reading.prefix = "in-";
        Self {
            from: None,
            to,
            source,
            target: Side::default(),
            size: OutputSize::Natural,
            face_size: None,
            look_at: None,
            up: [0.0, 1.0, 0.0],
            handedness: Handedness::Left,
            flip: false,
            full_frame: false,
            cap: None,
            files: PanoFiles::default(),
        }
    }

    /// Gives the source the vertical field of view that makes its pixels square, as those of a phone's sweep are.
    pub fn in_vfov_auto(mut self) -> Self {
        self.source.vfov = None;
        self.source.has_square_pixels = true;
        self
    }

    /// Writes a stereo pair. A mono source goes to both eyes.
    pub fn stereo(mut self, stereo: Stereo) -> Self {
        self.target.state_stereo(stereo);
        self
    }

    /// Reads a stereo pair, whatever a video's tag says. A mono output shows the left eye.
    pub fn in_stereo(mut self, stereo: Stereo) -> Self {
        self.source.state_stereo(stereo);
        self
    }

    setters! {
        /// Looks right by this angle.
        yaw(degrees: f64) => target.angles[0] = degrees;
        /// Looks up by this angle.
        pitch(degrees: f64) => target.angles[1] = degrees;
        /// Turns the camera clockwise by this angle.
        roll(degrees: f64) => target.angles[2] = degrees;
        /// Looks along this direction. Yaw, pitch and roll then turn the camera from there.
        look_at(direction: [f64; 3]) => look_at = Some(direction);
        /// Sets the direction that is up in a [`look_at`](Self::look_at) view. The default is +y.
        up(direction: [f64; 3]) => up = direction;
        /// Sets the axes that [`look_at`](Self::look_at) and [`up`](Self::up) are given in.
        handedness(handedness: Handedness) => handedness = handedness;
        /// Views the sphere from outside, which mirrors it left to right.
        flip(flip: bool) => flip = flip;
        /// Sets the horizontal field of view. Each [`Projection`] has its default.
        hfov(degrees: f64) => target.hfov = Some(degrees);
        /// Sets the vertical field of view. Given alone for a lens of known shape, it keeps the pixels square.
        vfov(degrees: f64) => target.vfov = Some(degrees);
        /// Sets the longitude and latitude of the middle of a partial cylinder or equirect, which stays level.
        center(degrees: [f64; 2]) => target.center = Some(degrees);
        /// Sets the size of the whole output. The default keeps the source's resolution.
        size(size: impl Into<OutputSize>) => size = size.into();
        /// Sets the side of a cube's faces, in place of [`size`](Self::size).
        face_size(pixels: u32) => face_size = Some(pixels);
        /// Sets how a cube's faces are arranged.
        layout(layout: CubeLayout) => target.layout = Some(layout);
        /// Sets which face lies in each place of the layout.
        face_order(faces: [CubeFace; 6]) => target.face_order = Some(faces);
        /// Turns the face in each place of the layout clockwise by 0 to 3 quarter turns.
        face_rotation(quarter_turns: [u8; 6]) => target.face_rotation = Some(quarter_turns);
        /// Gives each side of a cube's faces this many pixels, within their size, of what lies beyond their 90°.
        padding(pixels: u32) => target.padding = pixels;
        /// Sets what the output's values are distances along. [`Measure::Axis`] needs the content to be data.
        measure(measure: Measure) => target.measure = measure;
        /// Sets Pannini's distance, from 0 (perspective) to 100. The default is 1.
        distance(distance: f64) => target.parameters.distance = Some(distance);
        /// Lets fisheyes fill the frame, beyond the circle that their field of view spans.
        /// A source with an [`in_circle`](Self::in_circle) stays round.
        full_frame(full_frame: bool) => full_frame = full_frame;
        /// Renders, in place of a cylinder, the disc that closes one end of it.
        cap(cap: Cap) => cap = Some(cap);

        /// Says that the source's camera looked right by this angle.
        in_yaw(degrees: f64) => source.angles[0] = degrees;
        /// Says that the source's camera looked up by this angle.
        in_pitch(degrees: f64) => source.angles[1] = degrees;
        /// Says that the source's camera was turned clockwise by this angle.
        in_roll(degrees: f64) => source.angles[2] = degrees;
        /// In a [`job`](crate::job), undoes the pitch and roll that the source is tagged with, and clears them.
        level(level: bool) => source.level = level;
        /// Sets the source's horizontal field of view.
        in_hfov(degrees: f64) => source.hfov = Some(degrees);
        /// Sets the source's vertical field of view.
        in_vfov(degrees: f64) => source.vfov = Some(degrees);
        /// Sets the longitude and latitude that a partial panorama's fields of view are centred on.
        in_center(degrees: [f64; 2]) => source.center = Some(degrees);
        /// Places a fisheye's image circle, as x, y and radius. The field of view then spans its diameter.
        /// For a dual fisheye this is the left circle, and by default the right one lies half the width further.
        in_circle(circle: [f64; 3]) => source.circles[0] = Some(circle);
        /// Places the right circle of a dual fisheye.
        in_right_circle(circle: [f64; 3]) => source.circles[1] = Some(circle);
        /// Says how the left (back) and right (front) lenses of a dual fisheye are turned from where they should
        /// look. Each has a yaw, pitch and roll in its own axes, with the meanings of [`in_yaw`](Self::in_yaw) and so on.
        in_lens_poses(degrees: [[f64; 3]; 2]) => source.lens_poses = degrees.map(Some);
        /// Sets how the source's faces are arranged. The default is the layout whose shape the source has, or 3x2.
        in_layout(layout: CubeLayout) => source.layout = Some(layout);
        /// As [`face_order`](Self::face_order), for the source.
        in_face_order(faces: [CubeFace; 6]) => source.face_order = Some(faces);
        /// As [`face_rotation`](Self::face_rotation), for the source.
        in_face_rotation(quarter_turns: [u8; 6]) => source.face_rotation = Some(quarter_turns);
        /// As [`padding`](Self::padding), for the source.
        in_padding(pixels: u32) => source.padding = pixels;
        /// Sets what the source's values are distances along.
        in_measure(measure: Measure) => source.measure = measure;
        /// Sets the source's Pannini distance. The default is [`distance`](Self::distance).
        in_distance(distance: f64) => source.parameters.distance = Some(distance);
    }
}

impl Pano {
    /// Sets the camera of a target that is a [`Projection::Lens`]. Its size is the default.
    pub fn lens(mut self, lens: Lens) -> Self {
        self.target.lenses = Input::of(lens);
        self
    }

    /// Sets the camera of a source that is a [`Projection::Lens`].
    ///
    /// For a dual fisheye, the first call calibrates both halves, and a second gives the right half a lens of its own.
    pub fn in_lens(mut self, lens: Lens) -> Self {
        self.source.lenses = self.source.lenses.and(lens);
        self
    }

    /// In a [`job`](crate::job), sets the words that `{face}` stands for, in the order of
    /// [`CubeFace::ALL`](crate::map::CubeFace::ALL).
    pub fn face_names(mut self, names: [impl Into<String>; 6]) -> Self {
        self.files.face_names = Some(names.map(Into::into));
        self
    }

    /// As [`face_names`](Self::face_names), for the source alone.
    pub fn in_face_names(mut self, names: [impl Into<String>; 6]) -> Self {
        self.files.in_face_names = Some(names.map(Into::into));
        self
    }

    /// In a [`job`](crate::job), also writes both of a cylinder's caps. `{part}` names the files.
    pub fn caps(mut self, caps: bool) -> Self {
        self.files.caps = caps;
        self
    }

    /// In a [`job`](crate::job), writes the output as this many vertical slices. `{part}` names the files.
    pub fn split(mut self, slices: u32) -> Self {
        self.files.split = Some(slices);
        self
    }

    /// In a [`job`](crate::job), writes each of these views from one reading of the source. `{view}` names the files.
    pub fn views(mut self, views: impl IntoIterator<Item = PanoView>) -> Self {
        self.files.views = Input::of(views.into_iter().collect());
        self
    }

    /// In a [`job`](crate::job) with [`views`](Self::views), also writes their cameras and rotations to this file, as
    /// COLMAP's rig configuration.
    pub fn rig(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.rig = Some(path.into());
        self
    }

    /// In a [`StillJob`](crate::job::StillJob) that makes a cube map, the output is a folder of tiles for this viewer.
    pub fn tiles(mut self, viewer: Viewer) -> Self {
        self.files.tiles = Some(viewer);
        self
    }

    /// Sets the side of the [`tiles`](Self::tiles). The default is 512.
    pub fn tile_size(mut self, pixels: u32) -> Self {
        self.files.tile_size = Some(pixels);
        self
    }
}

impl From<Pano> for Map {
    fn from(pano: Pano) -> Self {
        Self::new(pano)
    }
}
