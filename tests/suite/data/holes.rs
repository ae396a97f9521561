//! Holes in data, which `nodata` marks.

use rewarp::map::Resize;
use rewarp::{Channels, Depth, Filter};

use super::*;
use crate::support::paint;

#[test]
fn no_false_depths_round_a_hole() {
    let in_hole = |x, y| (40..70).contains(&x) && (20..40).contains(&y);
    let room = bands(Size::new(128, 64), 1, SampleType::U16, |x, y, _| if in_hole(x, y) { 0.0 } else { 2000.0 });
    for backend in BACKENDS {
        let cube = warp(backend, Pano::to(Projection::Cubemap), &room, &data().nodata(0));
        assert_eq!(distinct(&cube), [0.0, 2000.0], "{backend:?}");
        // A shrink that reads the pyramid.
        let small = warp(backend, Resize::by(0.0625), &room, &data().nodata(0));
        assert_eq!(distinct(&small), [0.0, 2000.0], "{backend:?}");
    }
}

#[test]
fn what_is_left_of_the_weight_is_renormalised_down_to_a_half() {
    for hole in [-9999.0, f64::NAN] {
        let row = bands(Size::new(6, 1), 1, SampleType::F32, |x, _, _| [8.0, 16.0, hole, hole, 40.0, 80.0][x as usize]);
        let options = data().filter(Filter::Bilinear).nodata(hole);
        for backend in BACKENDS {
            // Each pixel is three quarters itself, and a quarter its left neighbour.
            let moved = values(&warp(backend, Affine::new().translate([0.25, 0.0]), &row, &options));
            let is_near = |(got, wanted): (&f64, f64)| (got - wanted).abs() < 1e-3 || (got.is_nan() && wanted.is_nan());
            assert!(moved.iter().zip([8.0, 14.0, hole, hole, 40.0, 70.0]).all(is_near), "{backend:?}: {moved:?}");
        }
    }
}

#[test]
fn bands_have_their_own_holes_and_a_picture_has_whole_pixels() {
    let colors = [[200.0, 0.0, 0.0], [100.0, 80.0, 0.0], [0.0; 3], [0.0; 3]];
    let source = paint(Size::new(4, 1), Channels::Rgb, Depth::U8, |x, _, channel| colors[x as usize][channel]);
    let moved = |options: Options| {
        let options = options.filter(Filter::Bilinear).nodata(0);
        values(&warp(Backend::Cpu, Affine::new().translate([-0.25, 0.0]), &source, &options))
    };
    assert_eq!(moved(data())[..6], [175.0, 0.0, 0.0, 100.0, 80.0, 0.0]);
    assert_eq!(moved(Options::new())[..6], [175.0, 20.0, 0.0, 100.0, 80.0, 0.0]);
}

#[test]
fn the_fill_is_nodata_unless_it_is_given() {
    let size = Size::new(24, 24);
    let source = bands(size, 1, SampleType::I16, |x, y, _| if x / 8 == 1 && y / 8 == 1 { -9999.0 } else { 5.0 });
    for backend in BACKENDS {
        for (options, corner) in [(data(), -9999.0), (data().fill([77]), 77.0)] {
            let turned = warp(backend, tilt(), &source, &options.nodata(-9999));
            assert_eq!([values(&turned)[0], values(&turned)[12 * 24 + 12]], [corner, -9999.0], "{backend:?}");
            assert!(distinct(&turned).iter().all(|value| [-9999.0, 5.0, corner].contains(value)), "{backend:?}");
        }
    }
}

#[test]
fn ringing_makes_no_new_hole() {
    let step = bands(Size::new(8, 2), 1, SampleType::U16, |x, _, _| if x < 4 { 10.0 } else { 5000.0 });
    let moved = warp(Backend::Cpu, Affine::new().translate([0.5, 0.0]), &step, &data().nodata(0));
    assert_eq!(values(&moved)[2..5], [10.0, 1.0, 2505.0]);
}
