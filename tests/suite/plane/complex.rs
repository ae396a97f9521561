use num_complex::Complex64;
use rewarp::map::Complex;

use super::*;

/// Both sides are odd, so that pixels fall exactly on the cuts, and on the poles at 0, ±1 and ±i.
const SOURCE: Size = Size::new(81, 61);
const UNIT: f64 = 16.0;

fn complex(text: &str) -> Complex {
    Complex::new(text).unwrap().unit(UNIT)
}

fn through(f: impl Fn(Complex64) -> Option<Complex64>) -> impl Fn(DVec2) -> Option<DVec2> {
    move |point| {
        let offset = (point - center(SOURCE)) / UNIT;
        let value = f(Complex64::new(offset.x, 0.0 - offset.y)).filter(|value| value.is_finite())?;
        Some(center(SOURCE) + DVec2::new(value.re, -value.im) * UNIT)
    }
}

#[test]
fn the_output_at_z_shows_the_source_at_f_of_z() {
    let a = Complex64::new(0.0, 0.3);
    assert_shows(complex("z^2"), SOURCE, through(|z| Some(z * z)));
    assert_shows(complex("(z-0.3i)/(1+0.3i*z)"), SOURCE, through(|z| Some((z - a) / (1.0 + a * z))));
    assert_shows(complex("z^(1.5+0.3i) - z^-5"), SOURCE, through(|z| Some(z.powc(1.5 + a) - z.powi(-5))));
    assert_shows(complex("log(z) + sqrt(z)/2"), SOURCE, through(|z| Some(z.ln() + z.sqrt() / 2.0)));
}

#[test]
fn shaders_agree_with_f64_on_cuts_at_poles_and_past_overflow() {
    let texts = [
        "sin(z)/2 + cos(z)/3 - sinh(z)/5 + cosh(z)/7",
        "tan(pi z/2) + tanh(z)/3",
        "asin(z)/2 + acos(z)/5 + asinh(z)/3",
        "atan(z)/2 + atanh(z)/3 + acosh(z)/5",
        "conj(z)/2 + abs(z)/3 + i arg(z)/5 + re(z) im(z)/7",
        "100 sinh(z/100) + 50 asinh(z/100) - 50 atanh(z/100)",
        "exp(-1/z^2)",
        "1/exp(30z) + z",
        "z + 1/cosh(25z) + z^-40",
        "tanh(1e9re(z) + i) + z^0.1/2",
    ];
    for text in texts {
        assert_shows_its_geometry(complex(text), SOURCE);
    }
}

#[test]
fn poles_are_blank_and_nothing_else_is() {
    for (text, backend) in ["1/z", "z^-3"].into_iter().flat_map(|text| BACKENDS.map(|backend| (text, backend))) {
        let clamped = warp(backend, complex(text), &white(SOURCE), &Options::new().edge(Edge::Clamp));
        let lone = warp(backend, complex(text), &white(SOURCE), &Options::new());
        for ((point, clamped), lone) in pixels(SOURCE).zip(clamped.bytes().chunks(3)).zip(lone.bytes().chunks(3)) {
            let radius = point.distance(center(SOURCE));
            assert_eq!(clamped[0], if radius == 0.0 { 0 } else { 255 }, "{text} {backend:?} {point}");
            assert!(radius > 4.0 || lone[0] == 0, "{text} {backend:?} {point}: {lone:?}");
        }
    }
}

#[test]
fn forward_moves_z_to_f_of_z_and_is_blank_with_no_preimage() {
    let a = Complex64::new(0.0, 0.3);
    let forward = |text| complex(text).forward(true);
    assert_shows(forward("exp(z)"), SOURCE, through(|w| Some(w.ln())));
    assert_shows(forward("z^2"), SOURCE, through(|w| Some(w.sqrt())));
    assert_shows(forward("1/z"), SOURCE, through(|w| Some(1.0 / w)));
    assert_shows(forward("(z-0.3i)/(1+0.3i*z)"), SOURCE, through(|w| Some((w + a) / (1.0 - a * w))));
    assert_shows(forward("sqrt(z)"), SOURCE, through(|w| (w.re >= 0.0).then(|| w * w)));
    assert_shows(
        forward("log(z)/4"),
        SOURCE,
        through(|w| (w.im.abs() <= std::f64::consts::FRAC_PI_4).then(|| (4.0 * w).exp())),
    );

    let (point, doubled) = (center(SOURCE) + DVec2::new(8.0, -8.0), center(SOURCE) + DVec2::new(0.0, -8.0));
    assert_near(to_output(&geometry(forward("z^2"), SOURCE), point), doubled);
    assert_near(to_output(&geometry(complex("z^2"), SOURCE), doubled), point);
    assert_eq!(geometry(complex("sqrt(z)"), SOURCE).to_output([0.0, 0.0]).unwrap(), None);
}

#[test]
fn a_size_changes_the_resolution_and_not_the_view() {
    let wide = geometry(Complex::new("i z").unwrap().size(Size::new(1000, 300)), Size::new(80, 60));
    assert_near(to_source(&wide, [499.5 + 150.0, 149.5]), [39.5, -0.5]);
}

#[test]
fn what_cannot_be_inverted_is_refused_only_in_that_direction() {
    assert!(refusal(complex("z + sin(z)").forward(true)).contains("cannot invert 'z + sin(z)'"));
    assert!(matches!(geometry(complex("z + sin(z)"), SOURCE).to_output([0.0; 2]), Err(Error::Invalid(_))));
    assert!(Complex::new("z + foo").unwrap_err().to_string().starts_with("column 5"));
}

#[test]
fn the_longest_and_deepest_expressions_run() {
    let longest = "z".to_owned() + &"+z".repeat(255);
    assert_shows(complex(&format!("({longest})/256")), SOURCE, Some);
    assert_shows(complex(&("conj(".repeat(32) + "z" + &")".repeat(32))), SOURCE, Some);
}

#[test]
fn quadratics_and_their_quotients_are_inverted_on_the_branch_that_holds_the_centre() {
    let forward = |text| complex(text).forward(true);
    assert_shows(forward("z^2 + z"), SOURCE, through(|w| Some((w + 0.25).sqrt() - 0.5)));
    // Joukowsky's map, from inside the unit circle. The slit between the critical values is seen from both sides.
    let inside = |w: Complex64| (w - (w - 2.0).sqrt() * (w + 2.0).sqrt()) / 2.0;
    assert_shows(forward("z + 1/z + 0.01i"), SOURCE, through(|w| Some(inside(w - Complex64::new(0.0, 0.01)))));
    for backend in BACKENDS {
        let whole = warp(backend, forward("z + 1/z"), &white(SOURCE), &exact());
        assert!(whole.bytes().iter().all(|&code| code == 255), "{backend:?} has a hole at a critical value");
    }
}

#[test]
fn a_window_places_the_output_in_the_plane() {
    let zoomed = complex("z^2").window([0.5, 0.25], 0.4).size(Size::new(60, 40));
    assert_shows(zoomed, SOURCE, |point| {
        let z = Complex64::new(0.5 + (point.x - 29.5) / 50.0, 0.25 - (point.y - 19.5) / 50.0).powu(2);
        Some(center(SOURCE) + DVec2::new(z.re, -z.im) * UNIT)
    });
    assert!(refusal(complex("z").window([0.0; 2], 0.0)).contains("radius"));
}
