//! Sectors from corners and from angles.

use rewarp::map::{Facing, Radial, Sector};

use super::*;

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
    assert_says(&refusal(fan.clone()), "--radial linear");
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
