//! Regions whose true maps are known, given exactly, sparsely, noisily and as masks.

use rewarp::map::{EllipseToCircle, RegionToCircle};
use rewarp::{Channels, Depth};

use super::*;
use crate::support::paint;

fn truth(z: Complex64) -> Complex64 {
    CENTER + 350.0 * lobed(z)
}

fn region(contour: Contour) -> Geometry {
    geometry(RegionToCircle::new(contour).center(pair(CENTER)))
}

/// The largest distance from `wanted` on a circle of the disc, which bounds it inside that circle too.
fn worst(geometry: &Geometry, radius: f64, wanted: impl Fn(Complex64) -> Complex64) -> f64 {
    let error = |z| (to_source(geometry, in_disc(geometry, z)) - wanted(z)).norm();
    circle(500).map(|z| error(z * radius)).fold(0.0, f64::max)
}

#[test]
fn exact_points_give_the_true_map_in_any_order_and_spacing() {
    let points = Vec::from_iter(circle(720).map(truth));
    let backwards_and_closed = points.iter().rev().chain(points.last()).copied();
    let uneven = circle(300).map(|z| truth(z * Complex64::cis(0.007 * (97.0 * z.arg()).sin())));
    for (outline, tolerance) in [
        (contour(points.iter().copied()), 0.01),
        (contour(backwards_and_closed), 0.01),
        (contour(uneven), 0.02),
        (contour(circle(100).map(truth)), 0.1),
    ] {
        let geometry = region(outline);
        let error = worst(&geometry, 1.0, truth);
        assert!(error < tolerance, "{error}: {:?}", geometry.describe());
        assert!(geometry.warnings().is_empty());
    }
}

#[test]
fn steps_and_noise_are_smoothed_to_a_fraction_of_their_size() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut shake = |size: f64| Complex64::new(random.f64() - 0.5, random.f64() - 0.5) * 2.0 * size;
    let stepped = contour(circle(5000).map(truth).map(|w| Complex64::new(w.re.round(), w.im.round())));
    let dense = contour(circle(2500).map(|z| truth(z) + shake(1.0)));
    let sparse = contour(circle(300).map(|z| truth(z) + shake(1.5)));
    for (outline, tolerance) in [(stepped, 0.2), (dense, 0.5), (sparse, 1.2)] {
        let geometry = region(outline);
        let error = worst(&geometry, 0.98, truth);
        assert!(error < tolerance, "{error}: {:?}", geometry.describe());
        assert_eq!(geometry.warnings(), [""; 0]);
    }
}

#[test]
fn a_mask_gives_its_largest_region_without_holes_to_a_fraction_of_a_pixel() {
    let is_set = |w: Complex64| {
        let is_speck = (w - Complex64::new(20.0, 20.0)).norm() < 15.0;
        is_speck || ((w - CENTER).norm() < 300.3 && (w - CENTER - 40.0).norm() > 100.0)
    };
    let on = |x: u32, y: u32| f64::from(is_set(Complex64::new(x.into(), y.into())));
    let labels = paint(PICTURE, Channels::Grey, Depth::U16, |x, y, _| 7.0 + on(x, y));
    let cut_out = paint(PICTURE, Channels::GreyAlpha, Depth::U8, |x, y, channel| 255.0 * on(x, y) * channel as f64);
    assert_says(&Contour::from_mask(&labels.view(), 0.0).unwrap_err().to_string(), "every pixel");
    assert_says(&Contour::from_mask(&labels.view(), 8.0).unwrap_err().to_string(), "empty");
    for (mask, threshold) in [(labels, 7.0), (cut_out, 0.0)] {
        let outline = Contour::from_mask(&mask.view(), threshold).unwrap();
        for geometry in [geometry(RegionToCircle::new(outline.clone())), geometry(EllipseToCircle::fitted(outline))] {
            assert!(worst(&geometry, 1.0, |z| CENTER + 300.3 * z) < 0.1, "{:?}", geometry.describe());
        }
    }
}

#[test]
fn hairs_and_cracks_on_a_mask_are_ignored() {
    let is_set = |x: u32, y: u32| {
        let is_hair = (x == 480 && (60..200).contains(&y)) || (x == y + 40 && (600..700).contains(&y));
        is_hair || ((Complex64::new(x.into(), y.into()) - CENTER).norm() < 300.0 && (y != 440 || x > 260))
    };
    let mask = paint(PICTURE, Channels::Grey, Depth::U8, |x, y, _| is_set(x, y).into());
    let solved = region(Contour::from_mask(&mask.view(), 0.0).unwrap());
    assert!(worst(&solved, 0.98, |z| CENTER + 300.0 * z) < 0.3, "{:?}", solved.describe());
}

#[test]
fn long_and_off_centre_regions_agree_with_their_closed_forms() {
    let ellipse = geometry(EllipseToCircle::new().center(pair(CENTER)).axes(420.0, 150.0));
    let solved = region(contour(circle(600).map(|z| CENTER + Complex64::new(420.0 * z.re, 150.0 * z.im))));
    assert!(worst(&solved, 1.0, |z| to_source(&ellipse, in_disc(&ellipse, z))) < 0.1, "{:?}", solved.describe());

    let a = Complex64::new(0.6, -0.5);
    let round = contour(circle(400).map(|z| CENTER + 300.0 * z));
    let solved = geometry(RegionToCircle::new(round).center(pair(CENTER + 300.0 * a)));
    assert!(worst(&solved, 1.0, |z| CENTER + 300.0 * (z + a) / (1.0 + a.conj() * z)) < 0.05);
}

#[test]
fn a_region_need_not_be_star_shaped() {
    // exp bends an ellipse into a kidney whose tips are hidden from the centre.
    let ellipse = geometry(EllipseToCircle::new().center([0.0, 0.0]).axes(0.65, 1.8).size(Size::new(3, 3)));
    let kidney = |z| CENTER + 200.0 * (to_source(&ellipse, in_disc(&ellipse, z)).exp() - 1.0);
    let is_hidden = |z: &Complex64| ((kidney(z * Complex64::cis(1e-3)) - CENTER) / (kidney(*z) - CENTER)).arg() < 0.0;
    assert!(circle(100).any(|z| is_hidden(&z)));
    let solved =
        region(contour(circle(900).map(|z| CENTER + 200.0 * (Complex64::new(0.65 * z.re, 1.8 * z.im).exp() - 1.0))));
    assert!(worst(&solved, 1.0, kidney) < 0.1, "{:?}", solved.describe());
}

#[test]
fn the_inverse_tells_inside_from_outside_everywhere() {
    let star = |z: Complex64| z * (1.0 + 0.25 * (5.0 * z.arg()).cos());
    let dented = |z: Complex64| z * (1.0 - 0.5 * (-8.0 * z.arg().powi(2)).exp());
    let square = |z: Complex64| z / z.re.abs().max(z.im.abs());
    let long = |z: Complex64| z / (z.re / 1.2).hypot(z.im / 0.42);
    let is_near_corner = |w: Complex64| (w - CENTER).re.abs().min((w - CENTER).im.abs()) > 280.0;
    for shape in [star, dented, square, long] {
        let solved = region(contour(circle(800).map(|z| CENTER + 330.0 * shape(z))));
        for (x, y) in (-10..110).flat_map(|x| (-10..100).map(move |y| (f64::from(x) * 10.0, f64::from(y) * 10.0))) {
            let w = Complex64::new(x, y);
            let level = (w - CENTER).norm() / (330.0 * shape(Complex64::cis((w - CENTER).arg())).norm());
            match solved.to_output(pair(w)).unwrap() {
                Some([x, y]) => {
                    assert!(level < 1.005, "{w} is outside: {:?}", solved.describe());
                    // The tip of a corner is crowded into the last half pixel of the disc, where the series rounds it.
                    let image = Complex64::new(x, y);
                    let middle = in_disc(&solved, Complex64::ZERO);
                    let is_tip = level > 0.97 && middle.re - (image - middle).norm() < 0.5 && is_near_corner(w);
                    assert_near(to_source(&solved, image), w, if is_tip { 5.0 } else { 0.01 });
                }
                None => assert!(level > 0.97, "{w} is inside: {:?}", solved.describe()),
            }
        }
    }
}

#[test]
fn bad_outlines_are_refused_by_name() {
    let fault = |points: Vec<Complex64>| Contour::new(points.into_iter().map(pair)).unwrap_err().to_string();
    assert_says(&fault(circle(3).map(truth).collect()), "too short");
    assert_says(
        &fault(circle(100).map(|z| CENTER + Complex64::new(300.0 * z.re, 200.0 * (z * z).im)).collect()),
        "crosses itself",
    );
    assert_says(&fault(circle(100).map(|z| CENTER + 200.0 * (z + 0.9 * z * z)).collect()), "crosses itself");
    assert_says(&fault(circle(100).collect()), "must be in pixels");
    assert_says(&fault(circle(9).map(|z| z * f64::NAN).collect()), "finite");

    let outline = contour(circle(200).map(truth));
    assert_says(&refusal(RegionToCircle::new(outline).center([5.0, 5.0])), "lies outside the region");
}
