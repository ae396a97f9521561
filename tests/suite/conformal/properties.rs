//! What makes the maps conformal, checked on their f64 geometry.

use rewarp::map::{CircleToRect, EllipseToCircle, RegionToCircle, Sector};

use super::*;

fn ellipse(a: f64, b: f64, tilt: f64) -> EllipseToCircle {
    EllipseToCircle::new().center(pair(CENTER)).axes(a, b).tilt(tilt)
}

fn rectangle(width: u32, height: u32) -> CircleToRect {
    CircleToRect::new().center(pair(CENTER)).radius(400.0).size(Size::new(width, height))
}

#[test]
fn the_cauchy_riemann_equations_hold_in_both_directions() {
    // 400 by 200 steps is the conformal shape of 1 radian and a radius ratio of sqrt(e).
    let sector = Sector::new(200.0, 200.0 * 0.5_f64.exp()).angles(-120.0, -120.0 + 1_f64.to_degrees());
    let maps: [Map; 8] = [
        sector.size(Size::new(401, 201)).into(),
        rectangle(500, 500).into(),
        rectangle(801, 301).into(),
        rectangle(200, 500).into(),
        ellipse(400.0, 280.0, 25.0).into(),
        ellipse(60.0, 400.0, -70.0).into(),
        ellipse(300.0, 300.0, 10.0).into(),
        RegionToCircle::new(contour(circle(400).map(|z| CENTER + 350.0 * lobed(z)))).into(),
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for geometry in maps.map(geometry) {
        let size = geometry.output_size();
        for _ in 0..200 {
            let z = Complex64::from_polar(0.95 * random.f64().sqrt(), TAU * random.f64());
            let plain =
                Complex64::new((z.re + 1.0) * f64::from(size.width - 1), (z.im + 1.0) * f64::from(size.height - 1))
                    / 2.0;
            let shape = to_source(&geometry, plain);
            assert_near(to_output(&geometry, shape), plain, 1e-3);
            for (map, at) in [(to_source as fn(&_, _) -> _, plain), (to_output, shape)] {
                let slope = |step: Complex64| (map(&geometry, at + step) - map(&geometry, at - step)) / (2.0 * step);
                let (along_x, along_y) = (slope(0.01.into()), slope(Complex64::new(0.0, 0.01)));
                assert!((along_x / along_y - 1.0).norm() < 1e-3, "{:?} at {at}", geometry.describe());
            }
        }
    }
}

#[test]
fn a_rectangles_border_lands_on_the_circle() {
    for (width, height) in [(300, 300), (801, 101), (101, 801), (1200, 100), (2, 2)] {
        let geometry = geometry(rectangle(width, height));
        let (right, bottom) = (f64::from(width - 1), f64::from(height - 1));
        for t in (0..=50).map(|step| f64::from(step) / 50.0) {
            for (x, y) in [(t * right, 0.0), (t * right, bottom), (0.0, t * bottom), (right, t * bottom)] {
                assert!(((to_source(&geometry, Complex64::new(x, y)) - CENTER).norm() - 400.0).abs() < 1e-6);
            }
        }
        assert_near(to_source(&geometry, Complex64::new(right, bottom / 2.0)), CENTER + 400.0, 1e-6);
    }
}

#[test]
fn a_given_modulus_puts_the_corners_at_its_arcsine() {
    // cn(K + iK') = -ik'/k, so the corner goes to k + ik'.
    let stretched = geometry(rectangle(640, 480).modulus(0.5));
    let corner = CENTER + 400.0 * Complex64::new(0.5, 0.75_f64.sqrt());
    assert_near(to_source(&stretched, Complex64::new(639.0, 479.0)), corner, 1e-6);
    assert_says(&stretched.describe()[0], "K 1.685750, K' 2.156516");
    let size = geometry(CircleToRect::new().radius(400.0).modulus(0.5)).output_size();
    assert!((f64::from(size.height - 1) / f64::from(size.width - 1) - 2.156516 / 1.685750).abs() < 2e-3);
}

#[test]
fn the_rim_lands_on_the_ellipse_and_the_centre_is_not_turned() {
    for (a, b, tilt) in
        [(400.0, 400.0, 0.0), (400.0, 399.99, 80.0), (400.0, 200.0, -130.0), (60.0, 400.0, 33.0), (400.0, 40.0, 0.0)]
    {
        let geometry = geometry(ellipse(a, b, tilt));
        assert_eq!(geometry.output_size(), Size::new(801, 801));
        for z in circle(360) {
            let upright =
                (to_source(&geometry, in_disc(&geometry, z)) - CENTER) / Complex64::cis(f64::to_radians(tilt));
            assert!(((upright.re / a).hypot(upright.im / b) - 1.0).abs() < 1e-5, "{a},{b} at {z}");
        }
        assert!((to_source(&geometry, in_disc(&geometry, 1e-4.into())) - CENTER).arg().abs() < 1e-6);
        assert_eq!(geometry.to_source([0.0, 0.0]), None);
        assert_eq!(geometry.to_output([0.0, 0.0]).unwrap(), None);
    }
}

#[test]
fn an_ellipse_is_recovered_from_a_few_of_its_points() {
    let on_ellipse = |t: f64| CENTER + Complex64::new(150.0 * t.cos(), 380.0 * t.sin()) * Complex64::cis(0.4);
    let fitted = geometry(EllipseToCircle::fitted(contour([0.0, 0.5, 1.7, 2.0, 3.9, 5.0].into_iter().map(on_ellipse))));
    let given = geometry(ellipse(150.0, 380.0, 0.4_f64.to_degrees()));
    for z in circle(20).map(|z| in_disc(&given, 0.9 * z)) {
        assert_near(to_source(&fitted, z), to_source(&given, z), 1e-6);
    }
    assert!(fitted.warnings().is_empty());
    let trefoil = contour(circle(90).map(|z| CENTER + 300.0 * (z + 0.15 * z.powu(4))));
    assert_says(&geometry(EllipseToCircle::fitted(trefoil)).warnings()[0], "region-to-circle");
}

#[test]
fn defaults_fill_the_picture_and_an_inverse_centres_its_shape() {
    let circle = geometry(CircleToRect::new());
    assert_eq!(circle.output_size(), Size::new(900, 900));
    assert_near(to_source(&circle, Complex64::new(449.5, 0.0)), Complex64::new(499.5, 0.0), 1e-6);
    assert_near(
        to_source(&geometry(EllipseToCircle::new()), Complex64::new(0.0, 499.5)),
        Complex64::new(0.0, 449.5),
        1e-4,
    );
    let canvas = |map: Map| geometry(map).output_size();
    assert_eq!(
        canvas(CircleToRect::new().center([100.0, 80.0]).through([130.0, 120.0]).inverse(true).into()),
        Size::new(201, 161)
    );
    assert_eq!(canvas(EllipseToCircle::new().axes(50.0, 20.0).tilt(90.0).inverse(true).into()), Size::new(41, 101));
    assert_eq!(canvas(Sector::new(10.0, 60.0).inverse(true).into()), Size::new(121, 121));
}

#[test]
fn impossible_shapes_are_refused_by_name() {
    assert_says(&refusal(rectangle(2000, 100)), "limit of 12");
    assert_says(&refusal(rectangle(1, 5)), "at least 2 pixels");
    assert_says(&refusal(rectangle(9, 9).modulus(1.0)), "between 0 and 1");
    assert_says(&refusal(rectangle(9, 9).modulus(1e-12)), "limit of 12");
    assert_says(&refusal(rectangle(9, 9).radius(0.0)), "radius must be above 0");
    assert_says(&refusal(CircleToRect::new().center([-5.0, 5.0])), "`radius`");
    assert_says(&refusal(ellipse(400.0, 39.0, 0.0)), "too thin");
    assert_says(&refusal(ellipse(400.0, 200.0, f64::NAN)), "tilt must be a finite number");
    assert_says(&refusal(ellipse(1e300, 1e300, 0.0)), "past the limits");
    assert_says(&geometry(rectangle(9, 9).center([5000.0, 0.0])).warnings()[0], "wholly outside");
}
