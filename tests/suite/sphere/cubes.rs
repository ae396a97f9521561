//! Cube faces, layouts and edges.

use rewarp::map::Projection::*;
use rewarp::map::{CubeFace, CubeLayout, Stereo};
use rewarp::{Antialias, Backend, Filter, Options, Rect};

use super::*;
use crate::support::{BACKENDS, max_difference, warp};

/// The direction at a point of a 3x2 cube.
fn cube_direction(size: Size, [x, y]: [f64; 2]) -> DVec3 {
    let side = f64::from(size.width / 3);
    let (column, row) = (((x + 0.5) / side).floor(), ((y + 0.5) / side).floor());
    face_direction((3.0 * row + column) as usize, size.width / 3, [x - column * side, y - row * side])
}

#[test]
fn faces_are_those_of_opengl_and_span_ninety_degrees() {
    let cube = geometry(Pano::to(Cubemap).face_size(9), DEGREES);
    for (x, y) in points(cube.output_size()) {
        for nudge in [-0.499_999, 0.0, 0.499_999] {
            let point = [f64::from(x) + nudge, f64::from(y) - nudge];
            assert!(seen(&cube, point).unwrap().abs_diff_eq(cube_direction(cube.output_size(), point), 1e-9));
        }
    }
}

#[test]
fn the_error_at_edges_and_corners_is_like_the_error_inside() {
    let (cube, size) = (Size::new(96, 64), Size::new(200, 100));
    let source = paint_directions(cube, |point| cube_direction(cube, point));
    for backend in BACKENDS {
        for filter in [Filter::Nearest, Filter::Bilinear, Filter::CatmullRom, Filter::Mitchell, Filter::Lanczos3] {
            let options = Options::new().filter(filter).antialias(Antialias::Off);
            let result = warp(backend, Pano::new(Cubemap, Equirect).size(size), &source, &options);
            let mut worst = [0.0_f64; 2];
            for (x, y) in points(size) {
                let wanted = equirect_direction(size, [x.into(), y.into()]);
                let sizes = wanted.abs() / wanted.abs().max_element();
                let is_at_edge = sizes.element_sum() - 1.0 - sizes.min_element() > 1.0 - 3.0 / 16.0;
                let error = pixels_apart(shown(&result, x, y).unwrap(), wanted, 128);
                worst[usize::from(is_at_edge)] = worst[usize::from(is_at_edge)].max(error);
            }
            // Catmull-Rom is all but exact inside, so there the bar is a fiftieth of a pixel.
            assert!(worst[1] < (1.5 * worst[0]).max(0.02), "{backend:?} with {filter:?}: {worst:?}");
        }
    }
}

#[test]
fn faces_pass_through_every_layout_unchanged() {
    let (source, mut rng) = (noise(Size::new(39, 26), Depth::U16, 2), fastrand::Rng::with_seed(3));
    for &layout in CubeLayout::ALL {
        let (mut order, rotation) = (CubeFace::ALL, [(); 6].map(|()| rng.u8(..4)));
        rng.shuffle(&mut order);
        let there = Pano::new(Cubemap, Cubemap).layout(layout).face_order(order).face_rotation(rotation);
        let back = Pano::new(Cubemap, Cubemap).in_face_order(order).in_face_rotation(rotation);
        for backend in BACKENDS {
            let moved = warp(backend, there.clone(), &source, &Options::new());
            assert_eq!(
                max_difference(&warp(backend, back.clone(), &moved, &Options::new()), &source),
                0.0,
                "{layout:?}"
            );
        }
    }
}

#[test]
fn a_quarter_turn_of_a_large_cube_is_an_exact_copy() {
    let source = noise(Size::new(903, 602), Depth::U16, 4);
    let expected = source.view().crop(Rect::new(0, 0, 301, 301)).unwrap().to_frame().unwrap();
    for backend in BACKENDS {
        let front = Options::new().region(Rect::new(301, 301, 301, 301));
        assert_eq!(
            max_difference(&warp(backend, Pano::new(Cubemap, Cubemap).yaw(90.0), &source, &front), &expected),
            0.0
        );
    }
}

#[test]
fn crosses_are_unfolded_cubes() {
    for layout in [CubeLayout::Cross, CubeLayout::VerticalCross] {
        let cross = geometry(Pano::to(Cubemap).layout(layout).face_size(20), DEGREES);
        assert!(seen(&cross, [29.5, 29.5]).unwrap().abs_diff_eq(DVec3::Z, 1e-12));
        assert!(seen(&cross, [29.5, 9.5]).unwrap().abs_diff_eq(DVec3::Y, 1e-12));
        let (size, mut filled) = (cross.output_size(), 0);
        for (x, y) in points(size) {
            let Some(here) = seen(&cross, [x.into(), y.into()]) else { continue };
            let neighbours = [(x + 1, y), (x, y + 1)].into_iter().filter(|&(x, y)| x < size.width && y < size.height);
            assert!(
                neighbours
                    .filter_map(|(x, y)| seen(&cross, [x.into(), y.into()]))
                    .all(|next| next.distance(here) < 0.11)
            );
            filled += 1;
        }
        assert_eq!(filled, 6 * 20 * 20);
    }
}

#[test]
fn the_eyes_of_a_stereo_pair_never_mix() {
    let (size, eyes) = (Size::new(64, 64), [40.0, 220.0]);
    let source = paint(size, Channels::Rgb, Depth::U8, |_, y, _| eyes[y as usize / 32]);
    let check = |frame: &Frame, eye: &dyn Fn(u32, u32) -> u32| {
        assert!(points(frame.size()).all(|(x, y)| pixel(frame, x, y) == [eyes[eye(x, y) as usize]; 3]));
    };
    for backend in BACKENDS {
        let cubes = Pano::to(Cubemap).in_stereo(Stereo::TopBottom).stereo(Stereo::SideBySide).pitch(20.0);
        let cubes = warp(backend, cubes, &source, &Options::new());
        assert_eq!(cubes.size(), Size::new(96, 32));
        check(&cubes, &|x, _| x / 48);
        let back = Pano::new(Cubemap, Equirect).in_stereo(Stereo::SideBySide);
        check(&warp(backend, back.clone().stereo(Stereo::TopBottom), &cubes, &Options::new()), &|_, y| y / 32);
        check(&warp(Backend::Cpu, back, &cubes, &Options::new()), &|_, _| 0);
    }
}
