//! Distances along each ray, and along a view's axis.

use rewarp::map::{CubeLayout, Measure, Resize};

use super::*;

/// The cosine between a 90° view's axis and the ray of a pixel, in a view of `side` pixels.
fn cosine(x: u32, y: u32, side: u32) -> f64 {
    let [across, down] = [x, y].map(|at| (2.0 * f64::from(at % side) + 1.0) / f64::from(side) - 1.0);
    (1.0 + across * across + down * down).sqrt().recip()
}

fn largest_error(got: &Frame, wanted: &Frame) -> f64 {
    assert_eq!((got.size(), got.format()), (wanted.size(), wanted.format()));
    values(got).iter().zip(values(wanted)).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// What a cube sees from the centre of a ball of radius 2000, along each face's axis.
fn ball_as_cube(face: u32) -> Frame {
    bands(Size::new(3 * face, 2 * face), 1, SampleType::F32, |x, y, _| 2000.0 * cosine(x, y, face))
}

#[test]
fn a_ball_is_nearer_along_the_axis_of_each_face() {
    let ball = bands(Size::new(64, 32), 1, SampleType::F32, |_, _, _| 2000.0);
    let cube = Pano::to(Projection::Cubemap).layout(CubeLayout::ThreeByTwo).face_size(16).measure(Measure::Axis);
    for backend in BACKENDS {
        assert!(largest_error(&warp(backend, cube.clone(), &ball, &data()), &ball_as_cube(16)) < 0.01, "{backend:?}");
    }
    // A later map moves the pixels, and their distances with them.
    let doubled = rewarp::Map::from(cube).then(Resize::by(2.0));
    assert!(largest_error(&warp(Backend::Cpu, doubled, &ball, &data()), &ball_as_cube(32)) < 0.01);
}

#[test]
fn a_cube_of_depths_becomes_rays_with_no_seams() {
    let sphere = Pano::new(Projection::Cubemap, Projection::Equirect).in_measure(Measure::Axis);
    for backend in BACKENDS {
        let rays = warp(backend, sphere.clone(), &ball_as_cube(16), &data());
        assert!(values(&rays).iter().all(|ray| (ray - 2000.0).abs() < 0.01), "{backend:?}");
    }
}

#[test]
fn holes_and_the_fill_are_no_distances() {
    let wall = bands(Size::new(32, 32), 1, SampleType::U16, |x, _, _| if x < 8 { 65535.0 } else { 1000.0 });
    let wider = Pano::new(Projection::Perspective, Projection::Perspective).in_hfov(90.0).hfov(120.0);
    let wider = wider.size(Size::new(16, 16)).in_measure(Measure::Axis).measure(Measure::Axis);
    let seen = warp(Backend::Cpu, wider, &wall, &data().nodata(65535).fill([7]));
    let is_known = |&value: &f64| value == 7.0 || value == 65535.0 || (value - 1000.0).abs() < 40.0;
    assert!(distinct(&seen).iter().all(is_known), "{:?}", distinct(&seen));
    assert_eq!([values(&seen)[0], values(&seen)[8 * 16 + 4]], [7.0, 65535.0]);
}

#[test]
fn only_data_and_projections_with_an_axis_take_it() {
    let message = refusal(Pano::to(Projection::Cubemap).measure(Measure::Axis), PixelFormat::GREY8, &Options::new());
    assert!(message.contains("data"), "{message}");
    let message = refusal(Pano::to(Projection::Cubemap).in_measure(Measure::Axis), PixelFormat::GREY8, &data());
    assert!(message.contains("equirect"), "{message}");
}
