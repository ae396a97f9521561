//! Seams, poles and outlines, on every back end.

use rewarp::map::Projection::*;
use rewarp::{Backend, Filter, Options};

use super::*;
use crate::support::{BACKENDS, max_difference, samples, warp};

fn white(size: Size) -> Frame {
    paint(size, Channels::Rgb, Depth::U8, |_, _, _| 255.0)
}

fn darkest(frame: &Frame) -> f64 {
    samples(frame).into_iter().fold(f64::MAX, f64::min)
}

#[test]
fn a_white_equirect_makes_a_white_cube() {
    for backend in BACKENDS {
        for face in [31, 32] {
            let cube = warp(backend, Pano::to(Cubemap).face_size(face), &white(Size::new(128, 64)), &Options::new());
            assert_eq!(darkest(&cube), 255.0, "{backend:?}, faces of {face}");
        }
    }
}

#[test]
fn the_sky_does_not_leak_to_the_nadir() {
    let size = Size::new(128, 64);
    let halves =
        paint(size, Channels::Rgb, Depth::U8, |_, y, channel| if y < 32 { [0.0, 0.0, 255.0][channel] } else { 128.0 });
    for backend in BACKENDS {
        let tilted = warp(backend, Pano::to(Equirect).pitch(3.0), &halves, &Options::new());
        assert!(points(size).filter(|&(_, y)| y > 40).all(|(x, y)| pixel(&tilted, x, y) == [128.0; 3]), "{backend:?}");
    }
}

#[test]
fn yaw_by_whole_pixels_is_an_exact_roll_with_antialiasing_on() {
    let size = Size::new(20000, 3);
    let source = noise(size, Depth::U16, 1);
    for (yaw, shift) in [(180.0, 10000), (-90.0, 15000), (0.018 * 777.0, 777)] {
        let expected = paint(size, Channels::Rgb, Depth::U16, |x, y, c| pixel(&source, (x + shift) % 20000, y)[c]);
        for backend in BACKENDS {
            let rolled = warp(backend, Pano::new(Equirect, Equirect).yaw(yaw), &source, &Options::new());
            assert_eq!(max_difference(&rolled, &expected), 0.0, "{backend:?}, yaw {yaw}");
        }
    }
}

/// The sources have black corners and smooth rims, as other programs' pictures do.
#[test]
fn whole_spheres_have_no_seam_as_sources() {
    const WIDTH: u32 = 192;
    let (globe, size) = (direction_equirect(WIDTH), Size::new(96, 48));
    for (&projection, fov) in Projection::ALL.iter().filter_map(|each| Some((each, whole_sphere_fov(*each)?))) {
        let source = warp(Backend::Cpu, Pano::to(projection).hfov(fov).pitch(40.0), &globe, &Options::new());
        let back = Pano::new(projection, Equirect).in_hfov(fov).in_pitch(40.0).size(size);
        for (backend, options) in
            BACKENDS.map(|each| (each, Options::new())).into_iter().chain([(Backend::Cpu, Options::fast())])
        {
            let result = warp(backend, back.clone(), &source, &options);
            for (x, y) in points(size) {
                // Blank mixed in would change the length of the colour, and a wrong neighbour its direction.
                let color = (DVec3::from_slice(&pixel(&result, x, y)) - 32768.0) / 30000.0;
                let error = pixels_apart(color.normalize(), equirect_direction(size, [x.into(), y.into()]), WIDTH);
                // These squeeze many degrees into their last pixels, which a rim cannot vouch for.
                let limit = if matches!(projection, Equisolid | CylindricalEqualArea | Mollweide | Sinusoidal) {
                    16.0
                } else {
                    4.0
                };
                assert!(error < limit && color.length() > 0.9, "{projection} on {backend:?} at {x}, {y}: {error}");
            }
        }
        let source = warp(Backend::Cpu, Pano::to(projection).hfov(fov), &white(globe.size()), &Options::new());
        for options in
            [Options::new().filter(Filter::Lanczos3), Options::fast(), Options::new().filter(Filter::Nearest)]
        {
            for size in [Size::new(20, 10), Size::new(301, 150)] {
                let result = warp(Backend::Cpu, back.clone().size(size), &source, &options);
                assert!(darkest(&result) >= 254.0, "{projection} at {size} with {options:?}: {}", darkest(&result));
            }
        }
    }
}

#[test]
fn a_ring_that_reaches_one_pole_is_whole_there() {
    let view = Pano::new(Equirect, Perspective).in_vfov(120.0).in_center([0.0, -30.0]).size(Size::new(33, 33));
    for backend in BACKENDS {
        let look = |pitch| warp(backend, view.clone().pitch(pitch), &white(Size::new(96, 32)), &Options::new());
        assert_eq!(darkest(&look(-90.0)), 255.0, "{backend:?}");
        assert!(samples(&look(90.0)).iter().all(|&code| code == 0.0), "{backend:?}");
    }
}

#[test]
fn a_narrow_source_shows_nowhere_else() {
    let size = Size::new(128, 64);
    for projection in [Perspective, Pannini, Stereographic, Orthographic, Equisolid, Cylindrical, Mercator] {
        let pano = Pano::new(projection, Equirect).in_hfov(60.0).in_vfov(60.0).pitch(33.0).yaw(1.4).size(size);
        let whole = geometry(Pano::to(Equirect).pitch(33.0).yaw(1.4).size(size), DEGREES);
        for backend in [Backend::Reference, Backend::Cpu] {
            let result = warp(backend, pano.clone(), &white(Size::new(32, 32)), &Options::new());
            for (x, y) in points(size) {
                let (off_axis, code) =
                    (seen(&whole, [x.into(), y.into()]).unwrap().z.acos().to_degrees(), pixel(&result, x, y)[0]);
                assert!(off_axis < 48.0 || code == 0.0, "{projection} on {backend:?} at {x}, {y}");
                assert!(off_axis > 26.0 || code == 255.0, "{projection} on {backend:?} at {x}, {y}");
            }
        }
    }
}

#[test]
fn round_outlines_are_smooth_and_have_the_right_area() {
    let quarter_pi = TAU / 8.0;
    for (projection, share) in
        [(Fisheye, quarter_pi), (DualFisheye, quarter_pi), (Hammer, quarter_pi), (Sinusoidal, 4.0 / TAU)]
    {
        let codes = samples(&warp(Backend::Cpu, Pano::to(projection), &white(Size::new(160, 80)), &Options::new()));
        assert!((codes.iter().sum::<f64>() / 255.0 / codes.len() as f64 - share).abs() < 1e-3, "{projection}");
        assert!(codes.iter().filter(|&&code| code > 0.0 && code < 255.0).count() > 300, "{projection}");
    }
}

#[test]
fn a_blob_stays_put_through_ten_round_trips() {
    let (size, spot) = (Size::new(128, 64), direction(43.0, 33.0));
    let at = |x: u32, y: u32| equirect_direction(size, [x.into(), y.into()]);
    let blob = || paint(size, Channels::Grey, Depth::F32, |x, y, _| (-at(x, y).distance_squared(spot) * 15.0).exp());
    let centroid = |frame: &Frame| {
        let weighted = |(x, y)| at(x, y) * pixel(frame, x, y)[0] * at(x, y).with_y(0.0).length();
        points(size).map(weighted).sum::<DVec3>().normalize()
    };
    for backend in BACKENDS {
        let trip = |frame: Frame, _| {
            let cube = warp(backend, Pano::to(Cubemap), &frame, &Options::new());
            warp(backend, Pano::new(Cubemap, Equirect), &cube, &Options::new())
        };
        let drift = pixels_apart(centroid(&(0..10).fold(blob(), trip)), centroid(&blob()), size.width);
        assert!(drift < 0.05, "{backend:?}: {drift}");
    }
}

#[test]
fn the_smallest_pictures_convert() {
    for (&from, &to) in Projection::ALL.iter().flat_map(|from| Projection::ALL.iter().map(move |to| (from, to))) {
        let size = match from {
            Cubemap | Eac | DualFisheye => Size::new(3, 2),
            GoProMax => Size::new(7, 4),
            _ => Size::new(1, 1),
        };
        let pano = Pano::new(from, to).yaw(7.0).pitch(3.0).in_hfov(whole_sphere_fov(from).unwrap_or(90.0));
        for backend in [Backend::Reference, Backend::Cpu] {
            let darkest = darkest(&warp(backend, pano.clone(), &white(size), &Options::new()));
            let is_whole = to == Cubemap && matches!(from, Equirect | Cubemap | Eac | Hammer | Sinusoidal | Peirce);
            assert!(!is_whole || darkest == 255.0, "{from} to {to} on {backend:?}");
        }
    }
}
