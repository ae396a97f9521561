//! Regions that are far from round: corners, arms, spirals and cracks.

use std::f64::consts::PI;

use rewarp::map::{CircleToRect, RegionToCircle};
use rewarp::{Channels, Depth, Options};

use super::*;
use crate::support::{BACKENDS, paint, pixel, ramp, warp};

fn polygon(corners: &[(f64, f64)]) -> Vec<Complex64> {
    corners.iter().map(|&(x, y)| Complex64::new(x, y)).collect()
}

fn disc(outline: &[Complex64], side: u32) -> Geometry {
    geometry(RegionToCircle::new(contour(outline.iter().copied())).size(Size::new(side, side)))
}

/// The distance to the outline, negative outside.
fn depth(outline: &[Complex64], point: Complex64) -> f64 {
    let edges = || outline.iter().zip(outline.iter().cycle().skip(1));
    let turns: f64 = edges().map(|(from, to)| ((to - point) / (from - point)).arg()).sum();
    let distance = |(from, to): (&Complex64, &Complex64)| {
        (from + (to - from) * ((point - from) / (to - from)).re.clamp(0.0, 1.0) - point).norm()
    };
    edges().map(distance).fold(f64::MAX, f64::min) * if turns.abs() > PI { 1.0 } else { -1.0 }
}

fn spiral() -> Vec<Complex64> {
    let side = |offset: f64| {
        (0..=150)
            .map(|step| 2.0 + f64::from(step) / 10.0)
            .map(move |angle| CENTER + Complex64::from_polar(9.0 * angle + offset, angle))
    };
    side(45.0).chain(side(0.0).rev()).collect()
}

#[test]
fn a_square_is_right_into_its_corners() {
    let solved = disc(&polygon(&[(0.0, 0.0), (600.0, 0.0), (600.0, 600.0), (0.0, 600.0)]), 401);
    let exact = geometry(CircleToRect::new().center([1.0, 1.0]).radius(1.0).size(Size::new(601, 601)));
    for z in circle(400).flat_map(|z| [0.5 * z, 0.99 * z, 0.9975 * z]) {
        let truth = to_output(&exact, z + Complex64::new(1.0, 1.0));
        assert_near(to_source(&solved, in_disc(&solved, z)), truth, 0.1);
        assert_near(to_output(&solved, truth), in_disc(&solved, z), 0.02);
    }
    assert_eq!(solved.warnings(), [""; 0]);
}

#[test]
fn a_long_strip_follows_the_logarithm_and_notes_its_crowding() {
    let solved = disc(&polygon(&[(0.0, 0.0), (900.0, 0.0), (900.0, 30.0), (0.0, 30.0)]), 401);
    let truth = |z: Complex64| Complex64::new(450.0, 15.0) + 30.0 / PI * ((1.0 + z) / (1.0 - z)).ln();
    for z in circle(400).flat_map(|z| [0.9 * z, 0.9975 * z]) {
        assert_near(to_source(&solved, in_disc(&solved, z)), truth(z), 0.05);
    }
    // The ends lie far beyond what any pixel shows, and still have their places on the rim.
    assert_near(to_output(&solved, Complex64::new(880.0, 7.0)), Complex64::new(400.0, 200.0), 0.01);
    // Inside 0.995, the logarithm's series covers 4 π (30/π)² artanh(0.995²) square pixels, which is 11% of the strip.
    assert_says(&solved.warnings()[0], "89% of the region's area");
}

#[test]
fn a_crack_is_gone_round() {
    // Koebe's function k(z) = z / (1 - z)² takes the disc to a slit plane, so k(w) = t k(z) slits a disc.
    let koebe = |z: Complex64| z / (1.0 - z).powu(2);
    let truth = |z: Complex64| {
        let root = (1.0 + 4.0 * koebe(z) * 8.0 / 9.0).sqrt();
        CENTER + 300.0 * (root - 1.0) / (root + 1.0)
    };
    let mut outline = Vec::from_iter(circle(360).map(|z| CENTER - 300.0 * z));
    outline.extend([CENTER - 300.0, CENTER - 150.0]);
    let solved =
        geometry(RegionToCircle::new(contour(outline.into_iter())).center(pair(CENTER)).size(Size::new(401, 401)));
    for z in circle(400).flat_map(|z| [0.9 * z, 0.99 * z]) {
        assert_near(to_source(&solved, in_disc(&solved, z)), truth(z), 0.1);
    }
}

#[test]
fn random_outlines_keep_the_disc_inside_and_its_rim_on_them() {
    let mut random = fastrand::Rng::with_seed(6);
    let mut outlines = vec![spiral()];
    for corners in [5, 9, 14] {
        outlines.push(circle(corners).map(|z| CENTER + z * (15.0 + 300.0 * random.f64().powi(2))).collect());
    }
    for outline in outlines {
        let solved = disc(&outline, 401);
        let mut depths =
            Vec::from_iter(circle(500).map(|z| depth(&outline, to_source(&solved, in_disc(&solved, 0.9975 * z)))));
        depths.sort_by(f64::total_cmp);
        assert!(depths[0] > -1.0 && depths[250] < 1.0, "{} and {}: {outline:?}", depths[0], depths[250]);
        for _ in 0..300 {
            let point = CENTER + Complex64::from_polar(300.0 * random.f64(), 7.0 * random.f64());
            let has_image = solved.to_output(pair(point)).unwrap().is_some();
            assert!(has_image == (depth(&outline, point) > 0.0) || depth(&outline, point).abs() < 1.0, "{point}");
        }
    }
}

#[test]
fn a_centroid_outside_gives_way_and_every_back_end_draws_both_directions() {
    let hook = polygon(&[(5.2, 5.3), (90.2, 5.3), (90.2, 70.3), (72.2, 70.3), (72.2, 21.3), (5.2, 21.3)]);
    let picture = Size::new(96, 76);
    let map = RegionToCircle::new(contour(hook.iter().copied()));
    let solved = Map::from(map.clone()).geometry(picture).unwrap();
    assert_says(&solved.warnings()[0], "the centroid");
    assert!(depth(&hook, to_source(&solved, in_disc(&solved, Complex64::ZERO))) > 9.0);

    let white = paint(solved.output_size(), Channels::Grey, Depth::U8, |_, _, _| 255.0);
    for backend in BACKENDS {
        let round = warp(backend, map.clone(), &ramp(picture), &Options::fast());
        for place in circle(90).map(|z| in_disc(&solved, 0.97 * z)).map(|z| Complex64::new(z.re.round(), z.im.round()))
        {
            let shown = pixel(&round, place.re as u32, place.im as u32);
            assert_near(Complex64::new(shown[0], shown[1]), to_source(&solved, place), 0.05);
        }
        let back = warp(backend, map.clone().inverse(true).size(picture), &white, &Options::fast());
        for (index, &code) in (0..).zip(back.bytes()) {
            let point = Complex64::new(f64::from(index % picture.width), f64::from(index / picture.width));
            assert_eq!(code == 255, depth(&hook, point) > 0.0, "{backend:?} at {point}");
        }
    }
}
