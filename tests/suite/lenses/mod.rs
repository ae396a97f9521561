//! Calibrated lenses and their files, remap tables, and fitted maps.
//!
//! The expected values in `peers/` come from OpenCV and COLMAP, by way of `peers/make.py`.

mod calibrations;
mod emitted;
mod fitted;
mod models;
mod projection;
mod tables;
mod undistort;

use std::path::{Path, PathBuf};

use glam::{DVec2, DVec3};
use rewarp::map::{Lens, LensModel, Undistort};
use rewarp::{Geometry, Map, Size};
use serde_json::Value;

const SIZE: Size = Size::new(640, 480);
/// The camera matrix of `make.py`.
const MATRIX: [[f64; 3]; 3] = [[410.0, 0.0, 322.5], [0.0, 405.0, 236.25], [0.0, 0.0, 1.0]];
/// A picture that is quick to render, and its camera matrix.
const SMALL: Size = Size::new(96, 72);

fn small_matrix(focal: f64) -> [[f64; 3]; 3] {
    [[focal, 0.0, 48.2], [0.0, focal * 0.98, 35.1], [0.0, 0.0, 1.0]]
}

fn small_lens(model: LensModel, focal: f64, terms: &[f64]) -> Lens {
    Lens::new(model, small_matrix(focal), terms).unwrap().with_size(SMALL)
}

fn barrel() -> Lens {
    small_lens(LensModel::Brown, 70.0, &[-0.25, 0.06, 0.004, -0.003])
}

fn peer_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/suite/lenses/peers").join(name)
}

fn peer_values(key: &str) -> Value {
    serde_json::from_slice::<Value>(&std::fs::read(peer_file("values.json")).unwrap()).unwrap()[key].take()
}

fn rows<const N: usize>(value: &Value) -> Vec<[f64; N]> {
    let row = |row: &Value| std::array::from_fn(|index| row[index].as_f64().unwrap());
    value.as_array().unwrap().iter().map(row).collect()
}

fn geometry(map: impl Into<Map>, source: Size) -> Geometry {
    map.into().geometry(source).unwrap()
}

/// The pixel that sees a ray in front of the camera, found by way of the undistorted picture.
fn pixel_of(lens: &Lens, ray: impl Into<DVec3>) -> DVec2 {
    let [[fx, _, cx], [_, fy, cy], _] = lens.matrix();
    let ray = ray.into();
    let undistorted = [fx * ray.x / ray.z + cx, fy * ray.y / ray.z + cy];
    geometry(Undistort::new(lens.clone()), SIZE).to_source(undistorted).unwrap().into()
}

#[track_caller]
fn assert_within(got: impl Into<DVec2>, wanted: impl Into<DVec2>, tolerance: f64) {
    let [got, wanted] = [got.into(), wanted.into()];
    assert!(got.distance(wanted) < tolerance, "{got} is not {wanted}");
}
