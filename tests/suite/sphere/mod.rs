//! `pano`: projections, seams, layouts, files and metadata.

mod camera_tags;
mod cubes;
mod delivery;
mod files;
mod lenses;
pub(crate) mod photo_sphere;
mod proj;
mod projections;
mod rigs;
mod seams;
mod shapes;
mod v360;
mod views;

use std::f64::consts::TAU;
use std::path::Path;

use glam::{DVec2, DVec3};
use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::map::{Pano, Projection};
use rewarp::{Channels, Depth, Frame, Geometry, Map, Size};

use crate::support::{paint, pixel};

/// An equirect with one pixel to the degree.
const DEGREES: Size = Size::new(360, 180);

fn geometry(pano: Pano, source: Size) -> Geometry {
    Map::from(pano).geometry(source).unwrap()
}

pub(crate) fn direction(longitude: f64, latitude: f64) -> DVec3 {
    let (longitude, latitude) = (longitude.to_radians(), latitude.to_radians());
    DVec3::new(latitude.cos() * longitude.sin(), latitude.sin(), latitude.cos() * longitude.cos())
}

/// u and v of a point: they run from -1 to 1 across the picture, with v up.
fn centred(size: Size, [x, y]: [f64; 2]) -> DVec2 {
    DVec2::new((x + 0.5) / f64::from(size.width) * 2.0 - 1.0, 1.0 - (y + 0.5) / f64::from(size.height) * 2.0)
}

fn point_at(size: Size, u: f64, v: f64) -> [f64; 2] {
    [(u + 1.0) / 2.0 * f64::from(size.width) - 0.5, (1.0 - v) / 2.0 * f64::from(size.height) - 0.5]
}

pub(crate) fn equirect_direction(size: Size, point: [f64; 2]) -> DVec3 {
    let place = centred(size, point);
    direction(180.0 * place.x, 90.0 * place.y)
}

/// The direction at a point of a cube's face, from OpenGL's table of faces.
pub(crate) fn face_direction(face: usize, side: u32, point: [f64; 2]) -> DVec3 {
    let DVec2 { x: u, y: v } = centred(Size::new(side, side), point);
    let faces = [[1.0, v, -u], [-1.0, v, u], [u, 1.0, -v], [u, -1.0, v], [u, v, 1.0], [-u, v, -1.0]];
    DVec3::from(faces[face]).normalize()
}

fn equirect_point(longitude: f64, latitude: f64) -> [f64; 2] {
    point_at(DEGREES, longitude / 180.0, latitude / 90.0)
}

/// The direction at a point of the output, for a map that reads an equirect.
fn seen(geometry: &Geometry, point: [f64; 2]) -> Option<DVec3> {
    Some(equirect_direction(geometry.source_size(), geometry.to_source(point)?))
}

pub(crate) fn points(size: Size) -> impl Iterator<Item = (u32, u32)> {
    (0..size.height).flat_map(move |y| (0..size.width).map(move |x| (x, y)))
}

/// A picture whose colour is its direction. It leaves headroom, since v360 wraps round at 65535.
fn paint_directions(size: Size, direction: impl Fn([f64; 2]) -> DVec3) -> Frame {
    paint(size, Channels::Rgb, Depth::U16, |x, y, channel| 32768.0 + 30000.0 * direction([x.into(), y.into()])[channel])
}

pub(crate) fn direction_equirect(width: u32) -> Frame {
    let size = Size::new(width, width / 2);
    paint_directions(size, |point| equirect_direction(size, point))
}

/// The direction that a pixel of such a picture shows, unless it is blank.
pub(crate) fn shown(frame: &Frame, x: u32, y: u32) -> Option<DVec3> {
    let color = DVec3::from_slice(&pixel(frame, x, y));
    (color != DVec3::ZERO).then(|| ((color - 32768.0) / 30000.0).normalize())
}

/// The angle between two unit directions, in the pixels of an equirect of this width.
fn pixels_apart(a: DVec3, b: DVec3, width: u32) -> f64 {
    a.distance(b) / TAU * f64::from(width)
}

pub(crate) fn noise(size: Size, depth: Depth, seed: u64) -> Frame {
    let mut rng = fastrand::Rng::with_seed(seed);
    paint(size, Channels::Rgb, depth, |_, _, _| rng.u32(..1 << (8 * depth.bytes())).into())
}

pub(crate) fn save(folder: &Path, name: &str, frame: &Frame) {
    still::write(folder.join(name), &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
}

pub(crate) fn load(folder: &Path, name: &str) -> Frame {
    still::read(folder.join(name), &ReadOptions::new()).unwrap().frame
}

pub(crate) fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split_whitespace()
}

/// The field of view at which a projection shows the whole sphere, if it can.
fn whole_sphere_fov(projection: Projection) -> Option<f64> {
    use Projection::*;
    match projection {
        Cylindrical | Mercator | Perspective | Stereographic | Orthographic | Pannini => None,
        DualFisheye => Some(180.0),
        _ => Some(360.0),
    }
}
