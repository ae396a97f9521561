//! Antialiasing: what is too fine to show turns grey, and the rest stays sharp.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rewarp::map::{Fit, Pano, Projection, Resize, Rotate};
use rewarp::{Antialias, Backend, Channels, Depth, Frame, Light, Map, Options, Size};

use crate::support::*;

fn decibels(errors: &[f64]) -> f64 {
    assert!(errors.len() > 50);
    10.0 * (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).log10()
}

fn equirect_direction(size: Size, x: u32, y: u32) -> DVec3 {
    let longitude = (f64::from(x) + 0.5) / f64::from(size.width) * TAU - PI;
    let latitude = PI / 2.0 - (f64::from(y) + 0.5) / f64::from(size.height) * PI;
    DVec3::new(latitude.cos() * longitude.sin(), latitude.sin(), latitude.cos() * longitude.cos())
}

/// The errors where rings are too fine for the top face, which holds a pole and the seam, and where they are coarse.
fn ring_errors(backend: Backend, options: &Options) -> (f64, f64) {
    const FACE: u32 = 96;
    let size = Size::new(1536, 768);
    let phase = |direction: DVec3| 225.0 * direction.angle_between(DVec3::new(0.4, 1.0, -0.5)).powi(2);
    let rings =
        paint(size, Channels::Grey, Depth::F32, |x, y, _| 0.5 + 0.4 * phase(equirect_direction(size, x, y)).cos());
    let cube = warp(backend, Pano::new(Projection::Equirect, Projection::Cubemap).face_size(FACE), &rings, options);
    let across = |pixel: f64| (pixel + 0.5) / f64::from(FACE) * 2.0 - 1.0;
    let face_phase = |x: f64, y: f64| phase(DVec3::new(across(x), 1.0, across(y)));
    let (mut aliasing, mut blur) = (Vec::new(), Vec::new());
    for (column, row) in (0..FACE).flat_map(|row| (0..FACE).map(move |column| (column, row))) {
        let (x, y, got) = (f64::from(column), f64::from(row), pixel(&cube, 2 * FACE + column, row)[0]);
        let steps = [face_phase(x + 0.5, y) - face_phase(x - 0.5, y), face_phase(x, y + 0.5) - face_phase(x, y - 0.5)];
        match steps[0].abs().max(steps[1].abs()) / TAU {
            0.8.. => aliasing.push(got - 0.5),
            ..0.15 => blur.push(got - 0.5 - 0.4 * face_phase(x, y).cos()),
            _ => {}
        }
    }
    (decibels(&aliasing), decibels(&blur))
}

#[test]
fn fine_rings_turn_grey_and_coarse_ones_stay() {
    for backend in BACKENDS {
        let (aliasing, blur) = ring_errors(backend, &Options::new());
        assert!(aliasing < -40.0 && blur < -40.0, "{backend:?}: aliasing {aliasing:.1} dB, blur {blur:.1} dB");
    }
    assert!(
        ring_errors(Backend::Cpu, &Options::new().antialias(Antialias::Off)).0 > -15.0,
        "the pattern must be able to alias"
    );
}

#[test]
fn meridians_turn_grey_where_they_crowd_at_a_pole() {
    const FACE: u32 = 96;
    let spokes = |x: u32| 0.5 + 0.4 * (32.0 * TAU * f64::from(x) / 1536.0).cos();
    let source = paint(Size::new(1536, 768), Channels::Grey, Depth::F32, |x, _, _| spokes(x));
    // 32 cycles on a circle of radius 6 are 0.85 cycles per pixel.
    let crowded = |&(x, y): &(u32, u32)| (f64::from(x) - 47.5).hypot(f64::from(y) - 47.5) < 6.0;
    for backend in BACKENDS {
        let map = Pano::new(Projection::Equirect, Projection::Cubemap).face_size(FACE);
        let cube = warp(backend, map, &source, &Options::new());
        let pixels = (0..FACE).flat_map(|y| (0..FACE).map(move |x| (x, y))).filter(crowded);
        let aliasing = decibels(&Vec::from_iter(pixels.map(|(x, y)| pixel(&cube, 2 * FACE + x, y)[0] - 0.5)));
        assert!(aliasing < -30.0, "{backend:?}: {aliasing:.1} dB");
    }
}

#[test]
fn a_shrunk_checkerboard_is_flat_grey() {
    let board = paint(Size::new(584, 584), Channels::Rgb, Depth::U8, |x, y, _| f64::from((x + y) % 2) * 255.0);
    for (backend, shrink) in BACKENDS.into_iter().flat_map(|backend| [2.3, 7.3, 40.0].map(|shrink| (backend, shrink))) {
        for (light, grey) in [(Light::Encoded, 127.5), (Light::Linear, 187.5)] {
            let map = Map::from(Rotate::new(17.0).fit(Fit::Crop)).then(Resize::by(1.0 / shrink));
            let out = warp(backend, map, &board, &Options::new().light(light));
            let side = out.size().width;
            for (x, y) in (2..side - 2).flat_map(|y| (2..side - 2).map(move |x| (x, y))) {
                assert!((pixel(&out, x, y)[1] - grey).abs() <= 2.0, "{backend:?} {light:?} by {shrink} at {x},{y}");
            }
        }
    }
}

/// Detail at every scale, falling off as in a photograph, with hard edges.
fn photo_like(size: Size) -> Frame {
    let block = |x: u32, y: u32, scale: u32, channel: usize| {
        fastrand::Rng::with_seed(
            u64::from(x >> scale) << 40 | u64::from(y >> scale) << 16 | u64::from(scale) << 4 | channel as u64,
        )
        .f64()
    };
    paint(size, Channels::Rgb, Depth::U8, |x, y, channel| (0..6).map(|scale| block(x, y, scale, channel) * 42.5).sum())
}

#[test]
fn it_changes_nothing_where_the_map_does_not_shrink() {
    let source = photo_like(Size::new(160, 80));
    let view = Pano::new(Projection::Equirect, Projection::Perspective).yaw(170.0).hfov(60.0).size(Size::new(90, 70));
    let maps = [Map::from(Rotate::new(17.0).fit(Fit::Crop)), Resize::by(1.4).into(), view.into()];
    for (backend, map) in BACKENDS.into_iter().flat_map(|backend| maps.iter().map(move |map| (backend, map))) {
        let plain = warp(backend, map, &source, &Options::new().antialias(Antialias::Off));
        // On a GPU, the two shaders may round a position differently.
        let tolerance = if backend == Backend::Gpu { 1.0 } else { 0.0 };
        assert!(
            max_difference(&warp(backend, map, &source, &Options::new()), &plain) <= tolerance,
            "{backend:?} {map:?}"
        );
    }
}

#[test]
fn the_back_ends_agree_to_45_decibels() {
    let (panorama, cube) = (photo_like(Size::new(768, 384)), photo_like(Size::new(480, 320)));
    let to_cube =
        |face| Map::from(Pano::new(Projection::Equirect, Projection::Cubemap).yaw(20.0).pitch(33.0).face_size(face));
    let from_cube = |width| {
        Map::from(Pano::new(Projection::Cubemap, Projection::Equirect).roll(10.0).size(Size::new(width, width / 2)))
    };
    let turned = Map::from(Rotate::new(17.0)).then(Resize::to(Size::new(300, 20)));
    for (source, map) in [
        (&panorama, to_cube(100)),
        (&panorama, to_cube(30)),
        (&cube, from_cube(400)),
        (&cube, from_cube(64)),
        (&cube, turned),
    ] {
        let truth = samples(&warp(Backend::Reference, &map, source, &Options::new()));
        for backend in [Backend::Cpu, Backend::Gpu] {
            let got = samples(&warp(backend, &map, source, &Options::new()));
            let errors = Vec::from_iter(got.iter().zip(&truth).map(|(got, truth)| (got - truth) / 255.0));
            assert!(decibels(&errors) < -45.0, "{backend:?} {map:?}: {:.1} dB", decibels(&errors));
        }
    }
}

#[test]
fn seams_poles_and_cube_edges_are_no_worse_than_the_inside() {
    let paint_directions =
        |size: Size| paint(size, Channels::Rgb, Depth::F32, |x, y, axis| equirect_direction(size, x, y)[axis]);
    // 1001 is odd, so that no pyramid level fits the seam.
    let (source, small) = (paint_directions(Size::new(1001, 500)), Size::new(100, 50));
    let cube = warp(
        Backend::Cpu,
        Pano::new(Projection::Equirect, Projection::Cubemap).face_size(251),
        &source,
        &Options::new(),
    );
    for backend in BACKENDS {
        for (frame, from) in [(&source, Projection::Equirect), (&cube, Projection::Cubemap)] {
            let out = warp(backend, Pano::new(from, Projection::Equirect).size(small), frame, &Options::new());
            // An output pixel is 0.063 radians.
            let error = max_difference(&out, &paint_directions(small));
            assert!(error < 0.004, "{backend:?} from {from:?}: {error}");
        }
    }
}
