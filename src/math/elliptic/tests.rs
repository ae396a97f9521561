//! The tables come from mpmath at 60 digits, by the textbook formulas in their comments.

use super::*;
use crate::backend::gpu::tests::evaluate;
use crate::map::conformal::ELLIPTIC;
use crate::map::shader::Program;

/// K'/K, k, k', K: `mfrom(q=exp(-pi ratio))` and `ellipk`.
const MODULI: [[f64; 4]; 5] = [
    [0.125, 0.9999999999027075, 1.3949369424157397e-05, 12.566370614970479],
    [0.5, 0.9851714310094161, 0.1715728752538099, 3.165103454447432],
    [1.2792615711710065, 0.5, 0.8660254037844386, 1.685750354812596],
    [3.0, 0.03592156820389893, 0.9993546122061842, 1.5713034177366834],
    [12.0, 2.60496485443196e-08, 0.9999999999999997, 1.5707963267948968],
];

/// K'/K, u, v, and the parts of sn dn / cn at (u K + i v K') / 2: `ellipfun`.
const RECTANGLES: [[f64; 5]; 10] = [
    [1.0, 0.5, 0.25, 0.4609664641527427, 0.23448141176892043],
    [1.0, -1.0, 0.3, -0.9309059551058989, 0.3652589530023516],
    [1.0, 0.2, -1.0, 0.25351970792075185, -0.9673302216388034],
    [1.0, 0.95, 0.9, 0.7055601576095681, 0.6965227090555478],
    [0.75, -0.3, -0.8, -0.4283020262720703, -0.6595068719806831],
    [1.5, 0.7, 0.6, 0.39677843426946313, 0.7383831007783115],
    [3.0, -0.9, 0.5, -0.18190073709520424, 0.9541057271867199],
    [0.125, 0.3, -0.6, 0.972592637718488, -0.036299269794203254],
    [8.0, 0.4, 0.1, 0.21704593193567676, 0.59616681420102],
    [12.0, -0.8, -0.2, -0.04321285087147842, -0.9849117913613008],
];

/// b, the parts of z, and those of sqrt(1 - b²) sin(pi F(z / sqrt(s), s) / 2K(s)): `kfrom` and `elliprf`.
const ELLIPSES: [[f64; 5]; 10] = [
    [0.9999, 0.6, 0.7, 0.5999366956988443, 0.6999856434336768],
    [0.9, -0.5, 0.25, -0.4737179752326736, 0.24486980459775287],
    [0.7, 0.96875, 0.125, 0.9258287861953981, 0.18786777074341282],
    [0.5, 0.25, -0.875, 0.09631567193299896, -0.463829749887084],
    [0.5, 0.984375, 0.0, 0.9449288159859073, 0.0],
    [0.25, -0.75, -0.5, -0.18941121610285747, -0.21593176493192445],
    [0.15, 0.99609375, 0.03125, 0.38813083392412223, 0.12857428025671785],
    [0.15, 0.0, 1.0, 0.0, 0.15],
    [0.1, 0.875, -0.25, 0.1216050743965574, -0.07828430038459164],
    [0.1, -0.9990234375, 0.0, -0.4656265245273871, 0.0],
];

fn cases(table: [[f64; 5]; 10]) -> [(f64, Complex64, Complex64); 10] {
    table.map(|[shape, x, y, re, im]| (shape, Complex64::new(x, y), Complex64::new(re, im)))
}

#[track_caller]
fn assert_near(got: Complex64, wanted: Complex64, tolerance: f64) {
    assert!((got - wanted).norm() <= tolerance, "{got} is not {wanted}");
}

#[test]
fn moduli_and_complete_integrals_match_mpmath() {
    for [ratio, k, complement, quarter_period] in MODULI {
        let modulus = Modulus::from_period_ratio(ratio);
        let got = [modulus.k, modulus.complement, modulus.quarter_period(), modulus.period_ratio()];
        for (got, wanted) in got.into_iter().zip([k, complement, quarter_period, ratio]) {
            assert!((got / wanted - 1.0).abs() < 1e-14, "{got} is not {wanted}");
        }
    }
}

#[test]
fn the_rectangle_matches_mpmath_both_ways() {
    for (aspect, point, w) in cases(RECTANGLES) {
        assert_near(Rectangle::new(aspect).to_disc(point), w, 1e-10);
        assert_near(Rectangle::new(aspect).to_rectangle(w), point, 1e-8);
    }
}

#[test]
fn the_ellipse_matches_mpmath_both_ways() {
    for (ratio, z, w) in cases(ELLIPSES) {
        assert_near(Ellipse::new(ratio).to_ellipse(z), w, 1e-8);
        assert_near(Ellipse::new(ratio).to_disc(w), z, 1e-8);
    }
    assert_near(Ellipse::new(1.0).to_ellipse(Complex64::new(0.6, -0.8)), Complex64::new(0.6, -0.8), 1e-12);
}

#[test]
fn every_shape_keeps_its_outline_and_inverts() {
    let mut random = fastrand::Rng::with_seed(5);
    for _ in 0..5000 {
        let rim = Complex64::cis(7.0 * random.f64());
        let inside = rim * random.f64().sqrt();
        let rectangle = Rectangle::new(Rectangle::MAX_LENGTH.powf(2.0 * random.f64() - 1.0));
        let side = rectangle.to_rectangle(rim);
        assert!((side.re.abs().max(side.im.abs()) - 1.0).abs() < 1e-8, "{side}");
        assert_near(rectangle.to_disc(rectangle.to_rectangle(inside)), inside, 1e-8);

        let ratio = Ellipse::MIN_RATIO.powf(random.f64());
        let ellipse = Ellipse::new(ratio);
        let edge = ellipse.to_ellipse(rim);
        assert!((edge.re.hypot(edge.im / ratio) - 1.0).abs() < 1e-8, "{ratio}: {edge}");
        assert_near(ellipse.to_disc(ellipse.to_ellipse(inside)), inside, 1e-8);
    }
}

/// `cases` in WGSL. `call` is an expression in the point `p`, its `gap`, and the shape's terms `a`, `b` and `c`.
fn on_gpu(call: &str, cases: [(Complex64, [[f32; 4]; 3]); 10]) -> Vec<Complex64> {
    let body = format!(
        "let p = x.xy;
        let gap = x.z;
        let at = $table + 3u * u32(x.w);
        let a = table[at];
        let b = table[at + 1u];
        let c = table[at + 2u];
        return vec4f({call}, 0.0, 0.0);"
    );
    let input =
        |((z, _), index): (&(Complex64, _), u8)| [z.re, z.im, 1.0 - z.norm_sqr(), index.into()].map(|x| x as f32);
    let program = Program::new(body).module(&ELLIPTIC).table(cases.iter().flat_map(|case| case.1).collect());
    let results = evaluate(program, &Vec::from_iter(cases.iter().zip(0..).map(input)));
    results.into_iter().map(|[re, im, ..]| Complex64::new(re.into(), im.into())).collect()
}

#[test]
fn the_wgsl_rectangle_matches_mpmath_both_ways() {
    let terms = |aspect| {
        let rectangle = Rectangle::new(aspect);
        let [length, nome, is_wide] = rectangle.shape();
        [[length, nome, is_wide, 0.0], rectangle.landen(), [0.0; 4]]
    };
    let cases = cases(RECTANGLES);
    let there = on_gpu("rectangle_to_disc(a.xyz, p)", cases.map(|(aspect, point, _)| (point, terms(aspect))));
    let back = on_gpu("disc_to_rectangle(a.xyz, b, p, gap)", cases.map(|(aspect, _, w)| (w, terms(aspect))));
    for (index, (_, point, w)) in cases.into_iter().enumerate() {
        assert_near(there[index], w, 1e-6);
        assert_near(back[index], point, 2e-6);
    }
}

#[test]
fn the_wgsl_ellipse_matches_mpmath_both_ways() {
    let terms =
        |ellipse: Ellipse, [b, c]: [[f32; 4]; 2]| [[ellipse.slack() as f32, ellipse.scale as f32, 0.0, 0.0], b, c];
    let cases = cases(ELLIPSES).map(|(ratio, z, w)| (Ellipse::new(ratio), z, w));
    let there = on_gpu("a.y * disc_to_ellipse(a.x, b, c, p, gap)", cases.map(|(e, z, _)| (z, terms(e, e.weights()))));
    let back = on_gpu("ellipse_to_disc(b, c, p / a.y)", cases.map(|(e, _, w)| (w, terms(e, e.ascents()))));
    for (index, (_, z, w)) in cases.into_iter().enumerate() {
        assert_near(there[index], w, 2e-6);
        assert_near(back[index], z, 1e-6);
    }
}
