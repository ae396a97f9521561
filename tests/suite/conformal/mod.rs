//! The conformal maps: their mathematics, their pictures, and the files that give them outlines.

mod contours;
mod outlines;
mod pictures;
mod properties;
mod regions;
mod sectors;

use std::f64::consts::TAU;

use num_complex::Complex64;
use rewarp::map::Contour;
use rewarp::{Geometry, Map, Size};

const PICTURE: Size = Size::new(1000, 900);
const CENTER: Complex64 = Complex64::new(480.25, 440.5);

fn pair(z: Complex64) -> [f64; 2] {
    [z.re, z.im]
}

fn geometry(map: impl Into<Map>) -> Geometry {
    map.into().geometry(PICTURE).unwrap()
}

fn refusal(map: impl Into<Map>) -> String {
    map.into().geometry(PICTURE).unwrap_err().to_string()
}

#[track_caller]
fn to_source(geometry: &Geometry, z: Complex64) -> Complex64 {
    let [x, y] = geometry.to_source(pair(z)).expect("the point has a source");
    Complex64::new(x, y)
}

#[track_caller]
fn to_output(geometry: &Geometry, z: Complex64) -> Complex64 {
    let [x, y] = geometry.to_output(pair(z)).unwrap().expect("the point has an image");
    Complex64::new(x, y)
}

/// The output pixel at `z` of the unit disc.
fn in_disc(geometry: &Geometry, z: Complex64) -> Complex64 {
    let radius = f64::from(geometry.output_size().width - 1) / 2.0;
    (z + Complex64::new(1.0, 1.0)) * radius
}

/// Equally spaced points of the unit circle.
fn circle(count: u32) -> impl Iterator<Item = Complex64> + Clone {
    (0..count).map(move |index| Complex64::cis(TAU * f64::from(index) / f64::from(count)))
}

fn contour(points: impl Iterator<Item = Complex64>) -> Contour {
    Contour::new(points.map(pair)).unwrap()
}

/// A one-to-one polynomial on the unit disc, and so the true map of the region that it covers.
fn lobed(z: Complex64) -> Complex64 {
    z + Complex64::new(0.06, 0.08) * z.powu(2) - 0.07 * z.powu(3) + Complex64::new(0.0, 0.04) * z.powu(5)
}

#[track_caller]
fn assert_near(got: Complex64, wanted: Complex64, tolerance: f64) {
    assert!((got - wanted).norm() <= tolerance, "{got} is not within {tolerance} of {wanted}");
}

#[track_caller]
fn assert_says(message: &str, words: &str) {
    assert!(message.contains(words), "{message:?} lacks {words:?}");
}
