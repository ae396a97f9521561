//! The plane maps, chains, and points.

mod affine;
mod anamorph;
mod camera;
mod chains;
mod complex;
mod points;
mod quad;
mod rotate;
mod space;

use glam::DVec2;
use rewarp::{Antialias, Backend, Channels, Depth, Edge, Error, Filter, Frame, Geometry, Map, Options, Size};

use crate::support::{BACKENDS, paint, ramp, samples, warp};

fn geometry(map: impl Into<Map>, source: Size) -> Geometry {
    map.into().geometry(source).unwrap()
}

/// The message with which `map` is refused as bad usage.
#[track_caller]
fn refusal(map: impl Into<Map>) -> String {
    match map.into().geometry(Size::new(80, 60)) {
        Err(Error::Invalid(message)) => message,
        other => panic!("{other:?}"),
    }
}

fn to_source(geometry: &Geometry, point: impl Into<[f64; 2]>) -> DVec2 {
    geometry.to_source(point.into()).unwrap().into()
}

fn to_output(geometry: &Geometry, point: impl Into<[f64; 2]>) -> DVec2 {
    geometry.to_output(point.into()).unwrap().unwrap().into()
}

#[track_caller]
fn assert_near(got: impl Into<DVec2>, wanted: impl Into<DVec2>) {
    let (got, wanted) = (got.into(), wanted.into());
    assert!(got.distance(wanted) < 1e-6, "{got} is not {wanted}");
}

fn sides(size: Size) -> DVec2 {
    DVec2::new(size.width.into(), size.height.into())
}

fn center(size: Size) -> DVec2 {
    (sides(size) - 1.0) / 2.0
}

fn pixels(size: Size) -> impl Iterator<Item = DVec2> {
    (0..size.height).flat_map(move |y| (0..size.width).map(move |x| DVec2::new(x.into(), y.into())))
}

/// How far `point` is inside an image's edges.
fn depth_in(size: Size, point: DVec2) -> f64 {
    (sides(size) / 2.0 - (point - center(size)).abs()).min_element()
}

fn between(random: &mut fastrand::Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * random.f64()
}

fn white(size: Size) -> Frame {
    paint(size, Channels::Rgb, Depth::U8, |_, _, _| 255.0)
}

fn noise(size: Size, depth: Depth) -> Frame {
    let (mut random, peak) = (fastrand::Rng::with_seed(1), if depth == Depth::U8 { 255 } else { 65535 });
    paint(size, Channels::Rgb, depth, |_, _, _| random.u16(..=peak).into())
}

fn exact() -> Options {
    Options::new().filter(Filter::Bilinear).antialias(Antialias::Off)
}

/// Checks on every back end that each pixel shows the place that `wanted` gives, or is blank where that is `None`
/// or outside the source. Pixels on an outline may go either way.
#[track_caller]
pub fn assert_shows(map: impl Into<Map>, source: Size, wanted: impl Fn(DVec2) -> Option<DVec2>) {
    let (map, ramp) = (map.into(), ramp(source));
    let depth = |point| wanted(point).map_or(f64::NEG_INFINITY, |place| depth_in(source, place));
    for backend in BACKENDS {
        let output = warp(backend, &map, &ramp, &exact());
        let (tolerance, mut shown) = (if backend == Backend::Cpu { 0.05 } else { 0.02 }, 0);
        for (point, sample) in pixels(output.size()).zip(samples(&output).chunks(3)) {
            let around =
                [DVec2::ZERO, DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y].map(|step| depth(point + step * 0.02));
            assert!(sample.iter().all(|value| value.is_finite()), "{backend:?} at {point}: {map:?}");
            if around.iter().all(|&depth| depth > 0.5) {
                let error = DVec2::from_slice(sample).distance(wanted(point).unwrap());
                assert!(error < tolerance && sample[2] > 0.999, "{backend:?} is {error} off at {point}: {map:?}");
                shown += 1;
            } else if around.iter().all(|&depth| depth < -0.1) {
                assert_eq!(sample, [0.0; 3], "{backend:?} at {point}: {map:?}");
            }
        }
        assert!(shown > 50, "only {shown} pixels show the source: {map:?}");
    }
}

/// The same against the map's own f64 form, once other tests have tied that to the mathematics.
#[track_caller]
pub fn assert_shows_its_geometry(map: impl Into<Map>, source: Size) {
    let map = map.into();
    let geometry = geometry(&map, source);
    assert_shows(map, source, |point| geometry.to_source(point.into()).map(DVec2::from));
}
