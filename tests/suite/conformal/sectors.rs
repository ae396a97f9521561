//! Sectors from corners and from angles.

use rewarp::map::{Facing, Radial, Sector};
use rewarp::{Channels, Depth, Options};

use super::*;
use crate::support::{BACKENDS, paint, pixel, warp};

/// z1 to z4 of the sector that runs clockwise between two angles.
fn corners(inner: f64, from: f64, to: f64) -> [Complex64; 4] {
    [(400.0, to), (400.0, from), (inner, from), (inner, to)]
        .map(|(r, a)| CENTER + Complex64::from_polar(r, a.to_radians()))
}

fn sector(corners: [Complex64; 4]) -> Sector {
    Sector::from_corners(corners.map(pair)).size(Size::new(301, 201))
}

/// The sources of the top left, top right, bottom left and bottom right pixels.
fn corner_sources(geometry: &Geometry) -> [Complex64; 4] {
    [(0.0, 0.0), (300.0, 0.0), (0.0, 200.0), (300.0, 200.0)].map(|(x, y)| to_source(geometry, Complex64::new(x, y)))
}

#[test]
fn corners_go_to_corners_on_the_side_that_the_arc_faces() {
    let (top, bottom, right, left) = ([2, 1, 3, 4], [4, 3, 1, 2], [3, 2, 4, 1], [1, 4, 2, 3]);
    // Among them are vertical edges, the negative x axis, half discs, and more than half.
    for (from, to, order) in [
        (-120.0, -50.0, top),
        (-90.0, -30.0, top),
        (50.0, 90.0, bottom),
        (0.0, 180.0, bottom),
        (-10.0, 3.0, right),
        (-90.0, 90.0, right),
        (-89.9, 89.9, right),
        (150.0, 215.0, left),
        (40.0, 320.0, left),
    ] {
        let z = corners(90.0, from, to);
        let by_angles = Sector::new(90.0, 400.0).center(pair(CENTER)).angles(from, to).size(Size::new(301, 201));
        for geometry in [geometry(sector(z)), geometry(by_angles)] {
            for (got, number) in corner_sources(&geometry).into_iter().zip(order) {
                assert_near(got, z[number - 1], 1e-7);
            }
            let middle = CENTER + Complex64::from_polar((90.0_f64 * 400.0).sqrt(), from.midpoint(to).to_radians());
            assert_near(to_source(&geometry, Complex64::new(150.0, 100.0)), middle, 1e-7);
        }
    }
    let z = corners(90.0, 150.0, 215.0);
    assert_near(corner_sources(&geometry(sector(z).facing(Facing::Top)))[0], z[1], 1e-7);
}

#[test]
fn a_linear_radius_reaches_the_apex() {
    let fan = sector(corners(0.0, 50.0, 130.0));
    assert_says(&refusal(fan.clone()), "`radial linear`");
    let linear = geometry(fan.radial(Radial::Linear));
    assert_near(to_source(&linear, Complex64::new(150.0, 50.0)), CENTER + Complex64::new(0.0, 100.0), 1e-7);
    assert_near(to_source(&linear, Complex64::new(7.0, 0.0)), CENTER, 1e-7);
}

#[test]
fn the_default_size_is_conformal_and_keeps_the_outer_arc() {
    // 400 pi / 2 = 628.3, and 400 ln 4 = 554.5.
    assert_eq!(geometry(Sector::new(100.0, 400.0).angles(45.0, 135.0)).output_size(), Size::new(629, 556));
    assert_eq!(geometry(Sector::new(100.0, 400.0).angles(135.0, -135.0)).output_size(), Size::new(556, 629));
    assert_eq!(geometry(Sector::new(100.0, 400.0).radial(Radial::Linear)).output_size(), Size::new(2514, 301));
}

#[test]
fn a_half_disc_that_was_picked_by_hand_keeps_its_centre() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..100 {
        let picked = corners(90.0, 0.0, 180.0).map(|z| z + Complex64::from_polar(random.f64(), 7.0 * random.f64()));
        let geometry = geometry(sector(picked));
        assert!(geometry.warnings().is_empty());
        assert_near(to_source(&geometry, Complex64::new(150.0, 200.0)), CENTER + Complex64::new(0.0, 400.0), 4.0);
    }
}

#[test]
fn doubtful_corners_warn_and_impossible_ones_fail() {
    let [z1, z2, z3, z4] = corners(90.0, 50.0, 130.0);
    let stretched = |factor: f64| sector([CENTER + (z1 - CENTER) * factor, z2, z3, z4]);
    assert_says(&geometry(stretched(1.05)).warnings()[0], "disagree by 20.0 px");
    assert_says(&geometry(sector([z2, z1, z4, z3])).warnings()[0], "280.0 degrees");
    let oblong = [(9.0, 0.0), (0.0, 0.0), (0.0, 5.0), (9.0, 5.0)].map(|(x, y)| Complex64::new(x, y));
    for bad in [stretched(1.6), sector([z3, z4, z1, z2]), sector([z1, z2, z4, z3]), sector([z1; 4]), sector(oblong)] {
        assert_says(&refusal(bad), "the corners are no sector");
    }
    assert_says(&refusal(Sector::new(50.0, 20.0)), "inner < outer");
    assert_says(&refusal(Sector::new(5.0, 20.0).angles(0.0, 361.0)), "more than a full ring");
    assert_says(&refusal(Sector::new(5.0, 20.0).angles(30.0, 30.0)), "span no sector");
}

#[test]
fn a_periodic_ring_has_even_columns_and_no_gap() {
    let ring = || Sector::new(20.0, 45.0).center([50.0, 50.0]).periodic(true);
    assert_eq!(geometry(ring()).output_size().width, 283, "2 pi times 45");
    let unrolled = geometry(ring().size(Size::new(8, 5)));
    for (column, z) in (0..).zip(circle(8)) {
        let place = Complex64::new(50.0, 50.0) + 45.0 * z;
        assert_near(to_source(&unrolled, Complex64::new(f64::from(column), 0.0)), place, 1e-9);
    }
    assert_says(&refusal(ring().angles(0.0, 90.0)), "only a full ring");

    // A wave round the strip comes back as the same wave round the ring, across the seam too.
    let wave = |turns: f64| (TAU * turns).sin();
    for (facing, size) in [(Facing::Top, Size::new(32, 5)), (Facing::Right, Size::new(5, 32))] {
        let strip = paint(size, Channels::Grey, Depth::F32, |x, y, _| {
            wave(f64::from(if size.width > 5 { x } else { y }) / 32.0)
        });
        for backend in BACKENDS {
            let round = warp(backend, ring().facing(facing).inverse(true), &strip, &Options::fast());
            for y in 35..=65 {
                let wanted = wave((f64::from(y) - 50.0).atan2(40.0) / TAU);
                assert!((pixel(&round, 90, y)[0] - wanted).abs() < 0.005, "{backend:?} {facing:?} {y}");
            }
        }
    }
}

#[test]
fn an_inner_circle_may_be_off_centre() {
    let pupil = CENTER + Complex64::new(90.0, -50.0);
    let iris = Sector::new(120.0, 400.0).center(pair(CENTER)).inner_center(pair(pupil));
    for radial in [Radial::Log, Radial::Linear] {
        let solved = geometry(iris.clone().radial(radial));
        let last =
            Complex64::new(f64::from(solved.output_size().width - 1), f64::from(solved.output_size().height - 1));
        let at = |x: f64, y: f64| to_source(&solved, Complex64::new(x, y));
        assert_near(at(0.0, 0.0), CENTER + 400.0, 1e-9);
        for (step, z) in (1..20).zip(circle(20).skip(1)) {
            let x = last.re * f64::from(step) / 20.0;
            assert!(((at(x, 0.0) - CENTER).norm() - 400.0).abs() < 1e-9);
            assert!(((at(x, last.im) - pupil).norm() - 120.0).abs() < 1e-9);
            assert_near(to_output(&solved, at(x, 70.0)), Complex64::new(x, 70.0), 1e-7);
            if radial == Radial::Linear {
                assert_near(at(x, last.im / 2.0), (CENTER + 400.0 * z + pupil + 120.0 * z) / 2.0, 1e-9);
            } else {
                // Cauchy and Riemann's equations, to within the rounding of the size.
                let turn = (at(x, 70.001) - at(x, 70.0)) / (at(x + 0.001, 70.0) - at(x, 70.0));
                assert_near(turn, Complex64::I, 0.002);
            }
        }
    }
    let part = geometry(iris.clone().angles(30.0, 100.0).facing(Facing::Top).size(Size::new(50, 50)));
    assert_near(
        to_source(&part, Complex64::new(49.0, 0.0)),
        CENTER + Complex64::from_polar(400.0, 100_f64.to_radians()),
        1e-9,
    );
    assert_says(&refusal(iris.inner_center(pair(CENTER + 290.0))), "10.00 px outside");
}
