//! The picture as a rectangle in space, and a camera that looks at it.

use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3, DVec4};

use super::projective::Projective;
use super::projector::Projector;
use super::{MAX_SCALE, bounded, unit};
use crate::error::finite;
use crate::map::info::MapInfo;
use crate::map::step::Step;
use crate::map::{Handedness, Map, OutputSize, Spec};
use crate::math::space::{Basis, cos_sin_degrees};
use crate::option::{choices, options};
use crate::{Error, Result, Size};

const DEFAULT_HFOV: f64 = 60.0;

/// How a [`Camera`] flattens space. It parses from each name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CameraProjection {
    /// Far things are small.
    #[default]
    Perspective,
    /// Parallel to the view. Like the oblique ones, it has the perspective's scale at the point looked at.
    Orthographic,
    /// Oblique, with depth drawn at full length.
    Cavalier,
    /// Oblique, with depth drawn at half length.
    Cabinet,
    /// Parallel to a diagonal of the axes, so that all three are drawn equally long. The eye only picks the
    /// diagonal and the distance. By default it is above and to the right.
    Isometric,
}

choices!(CameraProjection: "perspective" => Perspective, "orthographic" => Orthographic, "cavalier" => Cavalier, "cabinet" => Cabinet, "isometric" => Isometric);

/// Shows the picture as a rectangle in space.
///
/// x is right, y is up and z is forward. The picture stands in the plane z = 0, centred on the origin and facing -z,
/// and 1 is half its shorter side. With no options, it fills the view exactly.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Camera {
    eye: Option<[f64; 3]>,
    target: [f64; 3],
    up: [f64; 3],
    handedness: Handedness,
    hfov: Option<f64>,
    vfov: Option<f64>,
    zoom: f64,
    near: f64,
    far: f64,
    projection: CameraProjection,
    oblique_angle: f64,
    unit: Option<f64>,
    size: OutputSize,
}

impl Default for Camera {
    fn default() -> Self {
        Self::new()
    }
}

impl Camera {
    /// A camera that faces the picture.
    pub fn new() -> Self {
        Self {
            eye: None,
            target: [0.0; 3],
            up: [0.0, 1.0, 0.0],
            handedness: Handedness::Left,
            hfov: None,
            vfov: None,
            zoom: 1.0,
            near: 0.0,
            far: f64::INFINITY,
            projection: CameraProjection::default(),
            oblique_angle: 45.0,
            unit: None,
            size: OutputSize::Natural,
        }
    }

    /// Where the camera is. By default it faces the picture, just far enough away to see all of it.
    pub fn eye(self, eye: [f64; 3]) -> Self {
        Self { eye: Some(eye), ..self }
    }

    /// The point at the centre of the view. The default is the origin.
    pub fn look_at(self, target: [f64; 3]) -> Self {
        Self { target, ..self }
    }

    /// The direction that appears upright. The default is +y.
    pub fn up(self, up: [f64; 3]) -> Self {
        Self { up, ..self }
    }

    /// The hand of the world's axes. With [`Handedness::Right`], as in OpenGL, the picture faces +z.
    pub fn handedness(self, handedness: Handedness) -> Self {
        Self { handedness, ..self }
    }

    /// The horizontal aperture in degrees. With neither aperture it is 60, and with only one, pixels are square.
    pub fn hfov(self, degrees: f64) -> Self {
        Self { hfov: Some(degrees), ..self }
    }

    /// The vertical aperture in degrees.
    pub fn vfov(self, degrees: f64) -> Self {
        Self { vfov: Some(degrees), ..self }
    }

    /// Magnifies the view by this factor.
    pub fn zoom(self, zoom: f64) -> Self {
        Self { zoom, ..self }
    }

    /// Clips what is nearer than this, measured along the view from the eye. The default is 0.
    pub fn near(self, near: f64) -> Self {
        Self { near, ..self }
    }

    /// Clips what is farther than this. The default is infinity.
    pub fn far(self, far: f64) -> Self {
        Self { far, ..self }
    }

    /// How space is flattened.
    pub fn projection(self, projection: CameraProjection) -> Self {
        Self { projection, ..self }
    }

    /// The direction in which oblique projections draw depth, in degrees above the right. The default is 45.
    pub fn oblique_angle(self, degrees: f64) -> Self {
        Self { oblique_angle: degrees, ..self }
    }

    /// The length of 1, in the source's pixels.
    pub fn unit(self, pixels: f64) -> Self {
        Self { unit: Some(pixels), ..self }
    }

    /// The size of the screen, which the apertures span. The default is the source's.
    pub fn size(self, size: impl Into<OutputSize>) -> Self {
        Self { size: size.into(), ..self }
    }

    /// The same camera for points and line segments, with the screen that it would have for a source of this size.
    ///
    /// # Errors
    /// If an option is impossible, such as an up vector along the view.
    pub fn projector(&self, source: Size) -> Result<Projector> {
        let screen = self.size.resolve(source.check("the source", u64::MAX)?.as_dvec2())?;
        let tangents = self.tangents(screen)?;
        let half_picture = source.as_dvec2() / (2.0 * unit(self.unit, source)?);
        let hand = if self.handedness == Handedness::Right { -1.0 } else { 1.0 };
        let target = DVec3::from(bounded("the point looked at", self.target)?);
        let given = self.eye.map(|eye| bounded("the eye", eye)).transpose()?.map(DVec3::from);
        let eye = if self.projection == CameraProjection::Isometric {
            target + isometric_offset(given.map(|eye| eye - target), half_picture, tangents, hand)
        } else {
            given.unwrap_or(DVec3::Z * -hand * (half_picture / tangents).max_element())
        };
        let view = target - eye;
        if view.length() < 1.0 / MAX_SCALE {
            return Err(Error::invalid("the eye is at the point that it looks at: move `eye` or `look-at`"));
        }
        if !(1e-6..=1e6).contains(&self.zoom) {
            return Err(Error::invalid(format!("the zoom must be from 1e-6 to 1e6, not {}", self.zoom)));
        }
        let basis = Basis::looking(view.into(), self.up)?;
        let from_eye = |axis: [f64; 3]| DVec3::from(axis).extend(-eye.dot(axis.into()));
        let [right, up, depth] = [from_eye(basis.right()) * hand, from_eye(basis.up()), from_eye(basis.forward())];

        let at_target = DVec4::W * view.length();
        let (divisor, receding) = match self.projection {
            CameraProjection::Perspective => (depth, 0.0),
            CameraProjection::Orthographic | CameraProjection::Isometric => (at_target, 0.0),
            CameraProjection::Cavalier => (at_target, 1.0),
            CameraProjection::Cabinet => (at_target, 0.5),
        };
        let slant = cos_sin_degrees(finite("the oblique angle", self.oblique_angle)?) * receding;
        let focal = screen.as_dvec2() / 2.0 / tangents * self.zoom;
        Ok(Projector {
            screen,
            x: (right + (depth - at_target) * slant.x) * focal.x,
            y: (up + (depth - at_target) * slant.y) * -focal.y,
            divisor,
            depth,
            range: self.range(depth)?,
        })
    }

    /// The tangents of half of each aperture.
    fn tangents(&self, screen: Size) -> Result<DVec2> {
        let tangent = |name: &str, degrees: f64| {
            if (1e-6..180.0).contains(&degrees) {
                Ok((degrees / 2.0).to_radians().tan())
            } else {
                Err(Error::invalid(format!("{name} must be above 0 and below 180 degrees, not {degrees}")))
            }
        };
        let sides = screen.as_dvec2();
        Ok(match (self.hfov, self.vfov) {
            (Some(hfov), Some(vfov)) => DVec2::new(tangent("hfov", hfov)?, tangent("vfov", vfov)?),
            (None, Some(vfov)) => sides / sides.y * tangent("vfov", vfov)?,
            (hfov, None) => sides / sides.x * tangent("hfov", hfov.unwrap_or(DEFAULT_HFOV))?,
        })
    }

    /// How far a point is behind the near plane, and before the far plane.
    fn range(&self, depth: DVec4) -> Result<[DVec4; 2]> {
        let ([near], far) = (bounded("near", [self.near])?, self.far);
        if near < 0.0 && self.projection == CameraProjection::Perspective {
            return Err(Error::invalid(format!("near cannot be negative in perspective, as {near} is")));
        }
        if far.is_nan() || far <= near {
            return Err(Error::invalid(format!("far must be above near, which is {near}, not {far}")));
        }
        let before_far = if far > MAX_SCALE * MAX_SCALE { DVec4::W } else { DVec4::W * far - depth };
        Ok([depth - DVec4::W * near, before_far])
    }
}

/// From the point looked at to an isometric eye: along the diagonal nearest to `given`, or just far enough to see all.
fn isometric_offset(given: Option<DVec3>, half_picture: DVec2, tangents: DVec2, hand: f64) -> DVec3 {
    let usual = DVec3::new(1.0, 1.0, -hand);
    let offset = given.unwrap_or_default();
    let diagonal = DVec3::select(offset.cmpeq(DVec3::ZERO), usual, offset.signum()).normalize();
    let seen = DVec2::new(half_picture.x / 2_f64.sqrt(), (half_picture.x + 2.0 * half_picture.y) / 6_f64.sqrt());
    diagonal * given.map_or((seen / tangents).max_element(), DVec3::length)
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Camera|
        /// Where the camera is: x right, y up, z forward, and 1 is half the picture's shorter side [default: facing
        /// the picture, so that it fills the view]
        "eye" "X,Y,Z" => map.eye, main;
        /// The point at the centre of the view [default: 0,0,0, the picture's centre]
        "look-at" "X,Y,Z" => map.target, main;
        /// The direction that appears upright
        "up" "X,Y,Z" => map.up;
        /// The hand of the axes: the picture faces -z for left, and +z for right
        "handedness" => map.handedness;
        /// Horizontal field of view [default: 60, or square pixels with `vfov`]
        "hfov" "DEGREES" => map.hfov, main;
        /// Vertical field of view [default: square pixels]
        "vfov" "DEGREES" => map.vfov;
        /// Magnify the view
        "zoom" "FACTOR" => map.zoom;
        /// Clip what is nearer than this, along the view
        "near" "DEPTH" => map.near;
        /// Clip what is farther than this [default: no limit]
        "far" "DEPTH" => map.far;
        /// How space is flattened
        "projection" => map.projection;
        /// The direction in which cavalier and cabinet draw depth, above the right
        "oblique-angle" "DEGREES" => map.oblique_angle;
        /// The length of 1 in the source's pixels [default: half the shorter side]
        "unit" "PIXELS" => map.unit;
        "size" => map.size, output_size;
    };
    let about = "View a picture as a rectangle in 3D";
    MapInfo::new("camera", about, Camera::new(), options).examples(&[
        "--eye 2,1,-2.8 card.png -o view.png",
        "--eye 0,-2,-1 --look-at 0,1,0 --up 0,0,-1 --edge mirror tile.png -o floor.png",
    ])
}

impl From<Camera> for Map {
    fn from(camera: Camera) -> Self {
        Self::new(camera)
    }
}

impl Spec for Camera {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let Projector { screen, x, y, divisor, range, .. } = self.projector(input)?;
        let unit = unit(self.unit, input)?;
        let on_picture = |function: DVec4| DVec3::new(function.x / unit, -function.y / unit, function.w);
        let forward = DMat3::from_cols(on_picture(x), on_picture(y), on_picture(divisor)).transpose();
        Ok(Arc::new(Projective::new("camera", input, screen, forward, range.map(on_picture), &[])))
    }
}
