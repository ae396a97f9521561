//! Sources whose shape is a little off or says too little, and the framing of outputs.

use rewarp::map::CubeLayout;
use rewarp::map::Projection::*;
use rewarp::{Options, Rect};

use super::files::{pano, refused, scene};
use super::*;
use crate::support::{BACKENDS, max_difference, succeed, warp};

fn latitude_at(geometry: &Geometry, source_point: [f64; 2]) -> f64 {
    let point = geometry.to_output(source_point).unwrap().unwrap();
    equirect_direction(geometry.output_size(), point).y.asin().to_degrees()
}

#[test]
fn a_sheet_has_the_nearest_layout_or_is_refused() {
    let sheets = [
        (1366, 1024, CubeLayout::Cross),
        (1024, 1366, CubeLayout::VerticalCross),
        (1000, 667, CubeLayout::ThreeByTwo),
        (667, 1000, CubeLayout::TwoByThree),
        (1000, 167, CubeLayout::Row),
    ];
    for (width, height, layout) in sheets {
        let size = Size::new(width, height);
        let cube = Pano::new(Cubemap, Equirect).size(DEGREES);
        let guessed = geometry(cube.clone(), size);
        let told = geometry(cube.in_layout(layout), size);
        for point in [[3.0, 3.0], [90.0, 80.0], [180.0, 90.0], [300.0, 170.0]] {
            assert_eq!(guessed.to_source(point), told.to_source(point), "{size}");
        }
    }
    let video = Size::new(1920, 1080);
    let error = Map::from(Pano::new(Cubemap, Equirect)).geometry(video).unwrap_err();
    assert!(error.to_string().contains("in-layout"), "{error}");
    geometry(Pano::new(Cubemap, Equirect).in_layout(CubeLayout::ThreeByTwo), video);

    // The fifth face, the front, starts the third row.
    let tall = geometry(Pano::to(Cubemap).layout(CubeLayout::TwoByThree).face_size(9), DEGREES);
    assert_eq!(tall.output_size(), Size::new(18, 27));
    assert!(seen(&tall, [4.0, 22.0]).unwrap().abs_diff_eq(DVec3::Z, 1e-9));
}

#[test]
fn nearly_two_to_one_is_an_equirect() {
    for (width, height, is_equirect) in
        [(5000, 2501, true), (8000, 3999, true), (2019, 1000, true), (2021, 1000, false)]
    {
        let geometry = Map::from(Pano::to(Cubemap)).geometry(Size::new(width, height));
        assert_eq!(geometry.is_ok_and(|geometry| geometry.warnings().is_empty()), is_equirect, "{width}x{height}");
    }
}

#[test]
fn a_default_equirect_is_exactly_two_to_one() {
    let mut random = fastrand::Rng::with_seed(11);
    for _ in 0..200 {
        let side = random.u32(50..3000);
        let from = *random.choice(&[Perspective, Stereographic, Fisheye, Cylindrical, Octahedral]).unwrap();
        let size = geometry(Pano::new(from, Equirect), Size::new(side, side)).output_size();
        assert_eq!(size.width, 2 * size.height, "{from} of {side}");
    }
    // 512 pixels to the radian.
    assert_eq!(geometry(Pano::new(Perspective, Equirect), Size::new(1024, 1024)).output_size(), Size::new(3216, 1608));
}

#[test]
fn a_sweep_is_stretched_with_a_note_unless_its_pixels_are_said_to_be_square() {
    let size = Size::new(2000, 500);
    let top = [999.5, -0.5];
    let sweep = Pano::new(Cylindrical, Equirect).in_hfov(180.0);
    let stretched = geometry(sweep.clone(), size);
    assert!((latitude_at(&stretched, top) - 45.0).abs() < 1e-9);
    assert!(stretched.warnings()[0].contains("in-vfov auto"));

    // The cylinder's radius is 2000/π pixels.
    let square = geometry(sweep.in_vfov_auto(), size);
    assert!((latitude_at(&square, top) - (250.0 * TAU / 4000.0).atan().to_degrees()).abs() < 1e-9);
    assert!(square.warnings().is_empty());
    let strip = Pano::new(Equirect, Equirect).in_hfov(180.0).in_vfov_auto().size(DEGREES);
    assert!((latitude_at(&geometry(strip.clone().in_center([0.0, 10.0]), size), top) - 32.5).abs() < 1e-9);
    assert!(Map::from(strip.clone()).geometry(Size::new(500, 600)).is_err());
    assert_eq!(Map::from(strip.clone()).to_string().parse::<Map>().unwrap(), strip.into());
}

#[test]
fn a_strip_above_the_horizon_is_a_crop_of_the_whole() {
    let strip = geometry(Pano::to(Equirect).hfov(100.0).vfov(40.0).center([-60.0, 30.0]), DEGREES);
    assert_eq!(strip.output_size(), Size::new(100, 40));
    for (x, y) in points(strip.output_size()) {
        let found = DVec2::from(strip.to_source([x.into(), y.into()]).unwrap());
        assert!(found.abs_diff_eq(DVec2::new(f64::from(x) + 70.0, f64::from(y) + 40.0), 1e-9), "{found}");
    }
    for projection in [Cylindrical, Mercator, CylindricalEqualArea] {
        let band = geometry(Pano::to(projection).vfov(50.0).center([20.0, -15.0]).flip(true), DEGREES);
        let size = band.output_size();
        for (v, latitude) in [(1.0, 10.0), (-1.0, -40.0)] {
            assert!(seen(&band, point_at(size, 0.0, v)).unwrap().abs_diff_eq(direction(20.0, latitude), 1e-9));
        }
    }
    refused(&scene(), 2, "--to perspective --center 0,10 globe.png -o out.png", "--center");
}

#[test]
fn padding_continues_each_face_and_comes_off_again() {
    // The front is the fifth face. Its 90° span 40 of its 48 pixels.
    let padded = geometry(Pano::to(Cubemap).face_size(48).padding(4), DEGREES);
    for (x, y) in points(Size::new(48, 48)) {
        let wanted = DVec3::new(f64::from(x) - 23.5, 23.5 - f64::from(y), 20.0).normalize();
        assert!(seen(&padded, [f64::from(x) + 48.0, f64::from(y) + 48.0]).unwrap().abs_diff_eq(wanted, 1e-9));
    }

    let cube = noise(Size::new(60, 40), Depth::U8, 12);
    for backend in BACKENDS {
        for layout in [CubeLayout::ThreeByTwo, CubeLayout::Cross] {
            let there = warp(backend, Pano::new(Cubemap, Cubemap).layout(layout).padding(3), &cube, &Options::new());
            assert_eq!(there.size().height % 26, 0);
            let back = warp(backend, Pano::new(Cubemap, Cubemap).in_padding(3), &there, &Options::new());
            assert!(max_difference(&back, &cube) <= 1.0, "{backend:?}, {layout:?}");
        }
    }
    refused(&scene(), 2, "--to cubemap --face-size 8 --padding 4 globe.png -o out.png", "--padding");
    refused(&scene(), 2, "--to equirect --padding 1 globe.png -o out.png", "--padding");
}

#[test]
fn six_files_have_one_stem_and_may_be_in_capitals() {
    let folder = scene();
    pano(&folder, "--to cubemap globe.png -o a_{face}.png");
    pano(&folder, "--to cubemap --face-names PX,NX,PY,NY,PZ,NZ globe.png -o b/{face}.png");
    pano(&folder, "--to cubemap globe.png -o {face}-c.png");
    pano(&folder, "--to equirect a_{face}.png b/{face}.png {face}-c.png -o out/{stem}.png");
    for name in ["out/b.png", "out/c.png"] {
        assert_eq!(max_difference(&load(folder.path(), name), &load(folder.path(), "out/a.png")), 0.0);
    }

    // A cube that stays six files keeps their names, or takes new ones.
    succeed(folder.path(), words("pano --backend cpu --to cubemap --face-size 4 a_{face}.png -o small/{name}"));
    succeed(folder.path(), words("pano --backend cpu --to cubemap a_{face}.png -o {stem}/{face}.png"));
    assert_eq!(Rect::from(load(folder.path(), "small/a_py.png").size()), Rect::new(0, 0, 4, 4));
    assert_eq!(max_difference(&load(folder.path(), "a/py.png"), &load(folder.path(), "a_py.png")), 0.0);
}
