use std::f64::consts::{E, FRAC_PI_2, PI};

use num_complex::Complex64;

use super::*;

/// A function, an argument and mpmath's value: first off the axes, then on the cuts, then far out.
const VALUES: &[(&str, [f64; 2], [f64; 2])] = &[
    ("exp", [-0.7, 1.3], [0.13283598708, 0.47848883423]),
    ("log", [-0.7, 1.3], [0.3896624384, 2.0647376957]),
    ("sqrt", [-0.7, 1.3], [0.62309000394, 1.0431879759]),
    ("sin", [-0.7, 1.3], [-1.2696978072, 1.2989945382]),
    ("cos", [-0.7, 1.3], [1.5074383509, 1.0941280058]),
    ("tan", [-0.7, 1.3], [-0.14201665537, 0.96480160351]),
    ("cot", [-0.7, 1.3], [-0.14933231645, -1.0145011371]),
    ("sec", [-0.7, 1.3], [0.43448457339, -0.31535733422]),
    ("csc", [-0.7, 1.3], [-0.38481296198, -0.39369205255]),
    ("sinh", [-0.7, 1.3], [-0.20292025166, 1.2094283695]),
    ("cosh", [-0.7, 1.3], [0.33575623873, -0.73093953523]),
    ("tanh", [-0.7, 1.3], [-1.4716284459, 0.39837519536]),
    ("coth", [-0.7, 1.3], [-0.63312374279, -0.17138890963]),
    ("sech", [-0.7, 1.3], [0.5189392871, 1.1297280514]),
    ("csch", [-0.7, 1.3], [-0.13492992482, -0.80419809082]),
    ("asin", [-0.7, 1.3], [-0.41475260707, 1.1497994456]),
    ("acos", [-0.7, 1.3], [1.9855489339, -1.1497994456]),
    ("atan", [-0.7, 1.3], [-1.1355644751, 0.57478271453]),
    ("acot", [-0.7, 1.3], [-0.43523185168, -0.57478271453]),
    ("asec", [-0.7, 1.3], [1.847224674, 0.58578208167]),
    ("acsc", [-0.7, 1.3], [-0.27642834719, -0.58578208167]),
    ("asinh", [-0.7, 1.3], [-1.0331308904, 0.96367351896]),
    ("acosh", [-0.7, 1.3], [1.1497994456, 1.9855489339]),
    ("atanh", [-0.7, 1.3], [-0.23627140846, 0.99842205492]),
    ("acoth", [-0.7, 1.3], [-0.23627140846, -0.57237427187]),
    ("asech", [-0.7, 1.3], [0.58578208167, -1.847224674]),
    ("acsch", [-0.7, 1.3], [-0.37737486481, -0.5898660607]),
    ("log", [-3.0, 0.0], [1.0986122887, PI]),
    ("sqrt", [-3.0, 0.0], [0.0, 1.7320508076]),
    ("asin", [3.0, 0.0], [FRAC_PI_2, -1.762747174]),
    ("asin", [-3.0, 0.0], [-FRAC_PI_2, 1.762747174]),
    ("acos", [3.0, 0.0], [0.0, 1.762747174]),
    ("acos", [-3.0, 0.0], [PI, -1.762747174]),
    ("atan", [0.0, 3.0], [FRAC_PI_2, 0.34657359028]),
    ("atan", [0.0, -3.0], [-FRAC_PI_2, -0.34657359028]),
    ("asinh", [0.0, 3.0], [1.762747174, FRAC_PI_2]),
    ("asinh", [0.0, -3.0], [-1.762747174, -FRAC_PI_2]),
    ("acosh", [-3.0, 0.0], [1.762747174, PI]),
    ("acosh", [0.25, 0.0], [0.0, 1.3181160717]),
    ("atanh", [3.0, 0.0], [0.34657359028, -FRAC_PI_2]),
    ("atanh", [-3.0, 0.0], [-0.34657359028, FRAC_PI_2]),
    ("asin", [-300000000.0, -400000000.0], [-0.64350110879, -20.723265837]),
    ("acosh", [-300000000.0, 400000000.0], [20.723265837, 2.2142974356]),
    ("tan", [1.0, -500.0], [0.0, -1.0]),
];

fn at(text: &str, z: Complex64) -> Option<Complex64> {
    Expression::parse(text).unwrap_or_else(|error| panic!("{error}")).evaluate(z).map(|value| value.z)
}

fn is_near(a: Complex64, b: Complex64) -> bool {
    (a - b).norm() <= 1e-9 * (1.0 + b.norm())
}

fn random_point(random: &mut fastrand::Rng, reach: f64) -> Complex64 {
    Complex64::new(random.f64() * 2.0 - 1.0, random.f64() * 2.0 - 1.0) * reach
}

#[test]
fn functions_match_mpmath_whatever_the_sign_of_zero() {
    for &(name, [re, im], [value_re, value_im]) in VALUES {
        let negative_zero = |part: f64| if part == 0.0 { -0.0 } else { part };
        for z in [Complex64::new(re, im), Complex64::new(negative_zero(re), negative_zero(im))] {
            let value = at(&format!("{name}(z)"), z).unwrap();
            assert!(is_near(value, Complex64::new(value_re, value_im)), "{name}({z}) = {value}");
        }
    }
}

#[test]
fn notation_means_what_it_does_on_paper() {
    let (z, i) = (Complex64::new(0.4, -0.9), Complex64::I);
    let cases = [
        ("1 - z - 2", -1.0 - z),
        ("z / 2 / 4", z / 8.0),
        ("-z^2", -(z * z)),
        ("2^3^2", 512.0.into()),
        ("z^-3", 1.0 / (z * z * z)),
        ("2^-z", (-z).expf(2.0)),
        ("z^13", z.powi(13)),
        ("z**2.5", z.powf(2.5)),
        ("z^z", z.powc(z)),
        ("z^2i", z.powc(2.0 * i)),
        ("2i^2", (-2.0).into()),
        ("z/2i", z / (2.0 * i)),
        ("2z^2", 2.0 * z * z),
        ("(z-0.3i)/(1+0.3i*z)", (z - 0.3 * i) / (1.0 + 0.3 * i * z)),
        ("e^(2pi iz)", (2.0 * PI * i * z).exp()),
        ("2e", (2.0 * E).into()),
        ("2e-1z + .5E1", 0.2 * z + 5.0),
        ("2exp(z)", 2.0 * z.exp()),
        ("z(z+1)(z - 1)", z * (z * z - 1.0)),
        ("2im(z) + iRe(Z) + abs(z) arg(z)", -1.8 + 0.4 * i + z.norm() * z.arg()),
        ("π·arcsin(z) − conj(z) × ln(z)", PI * z.asin() - z.conj() * z.ln()),
        ("z * -+-z", z * z),
    ];
    for (text, wanted) in cases {
        assert!(is_near(at(text, z).unwrap(), wanted), "{text}");
    }
}

#[test]
fn poles_and_overflow_have_no_value() {
    for text in ["1/z", "z^-2", "z^-0.3", "log(z)", "cot(z)", "atanh(z+1)", "exp(z+50)", "cos(z+999i)", "(z+9)^999"] {
        assert_eq!(at(text, Complex64::ZERO), None, "{text}");
    }
    for text in ["z^0.1", "sqrt(z)", "z^(1+i)", "cot(z+pi/2)", "(z+99)^-99"] {
        assert!(at(text, Complex64::ZERO).unwrap().norm() < 1e-15, "{text}");
    }
}

#[test]
fn errors_point_at_the_column() {
    let cases = [
        ("", 1, "ends"),
        ("z +", 4, "ends"),
        ("z + * 2", 5, "not '*'"),
        ("π + zeta(z)", 5, "unknown name 'zeta'"),
        ("sin z", 5, "expected '('"),
        ("2*(z+1", 7, "'(' at column 3"),
        ("z)", 2, "no '('"),
        ("z2", 2, "operator"),
        ("1.2.3z", 1, "not a number"),
        ("1/2z", 4, "ambiguous"),
        ("0,5z", 2, "point"),
        ("z/(1-1)", 2, "zero"),
        ("z+log(0)", 3, "infinite"),
        ("z*1e999", 3, "limit"),
        ("z; return", 2, "unexpected ';'"),
        (&"(".repeat(MAX_NESTING + 1), MAX_NESTING + 1, "nested"),
        (&"-".repeat(MAX_LENGTH), MAX_NESTING + 1, "nested"),
        (&"z^".repeat(100), 2 * MAX_NESTING + 2, "nested"),
        (&"z+".repeat(300), 2 * MAX_OPERATIONS + 2, "operations"),
        (&" ".repeat(MAX_LENGTH + 1), MAX_LENGTH + 1, "characters"),
    ];
    for (text, column, reason) in cases {
        let error = Expression::parse(text).unwrap_err();
        assert!(error.column == column && error.reason.contains(reason), "{text}: {error}");
    }
    assert!(Expression::parse("z + $").unwrap_err().to_string().ends_with("\n    z + $\n        ^"));
}

#[test]
fn inverses_find_a_preimage_and_keep_the_centre() {
    let mut texts = Vec::from_iter(VALUES.iter().map(|(name, ..)| format!("{name}(z/2 - 4 + 3.6i)")));
    texts.extend(
        [
            "(z-0.3i)/(1+0.3i*z)",
            "z/(z+2) - 3/(2z+4)",
            "(z+1) * (1/(z-3))",
            "z + z/2",
            "(exp(z)-1)/(exp(z)+1)",
            "exp(z + 10i)",
            "(z-2)^2",
            "(z-2)(z-2)",
            "(z+2i)^-5",
            "(z-2+2i)^1.5",
            "(z+2)^(1+i)",
            "(z-2+i)^-0.7",
            "2^-conj(z)",
            "sqrt(1 - (z+2i)^2)",
            "z^2 + z",
            "z + 1/z",
            "z(z - 0.9i)/(1 + 0.9i z)",
            "1/(z-3) + 1/(z-3)^2",
            "(z^2 - 1)/(z - 1)",
            "(2z^2 + 3i z - 1)/(z^2 - z + 4)",
            "exp(exp(z)^2/9 + exp(z)/3)",
        ]
        .map(String::from),
    );
    let mut random = fastrand::Rng::with_seed(4);
    for text in texts {
        let inverse = Expression::parse(&text).unwrap().inverse().unwrap_or_else(|reason| panic!("{text}: {reason}"));
        for _ in 0..100 {
            let z = random_point(&mut random, 0.2);
            let back = inverse.evaluate(at(&text, z).unwrap()).unwrap();
            assert!(back.margin >= 0.0 && is_near(back.z, z), "{text} at {z}: {back:?}");

            let w = random_point(&mut random, 4.0);
            let back = inverse.evaluate(w).unwrap();
            assert_eq!(is_near(at(&text, back.z).unwrap_or_default(), w), back.margin >= 0.0, "{text} = {w}");
        }
    }
}

#[test]
fn what_cannot_be_inverted_says_why() {
    let cases = [
        ("z + sin(z)", "more than once"),
        ("z^3 + z", "more than once"),
        ("z^2 + 1/z", "more than once"),
        ("(z^2 + z)/(z^2 + z + 0z^2)", "does not depend"),
        ("z^z", "more than once"),
        ("exp(abs(z))", "abs flattens"),
        ("3", "does not depend"),
        ("z - z", "does not depend"),
        ("(2z+2)/(z+1)", "does not depend"),
    ];
    for (text, reason) in cases {
        assert!(Expression::parse(text).unwrap().inverse().unwrap_err().contains(reason), "{text}");
    }
}

#[test]
fn numbers_stay_out_of_the_shader() {
    let [first, second] =
        ["(3z+0.7i)^5/4", "(1.5z + pi)^12 / 7"].map(|text| Expression::parse(text).unwrap().to_wgsl());
    assert_eq!(first.statements, second.statements);
    assert_ne!(first.table, second.table);
}

#[test]
fn mutated_texts_parse_or_point_inside_themselves() {
    let seeds = ["(z-0.3i)/(1+0.3i*z)", "sin(z)*exp(z/2)/3", "-2e3z^-2.5 + acoth(pi z)", "tan(1/z)^2i", "z"];
    let pieces = Vec::from_iter("z i e ( ) ^ - + * / . 0 9 1e18 1e-300 log( sqrt( cot( é \0 \n ** π".split(' '));
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(7), 0);
    for _ in 0..30_000 {
        let mut characters = Vec::from_iter(random.choice(seeds).unwrap().chars());
        for _ in 0..random.usize(1..4) {
            let start = random.usize(..=characters.len());
            let end = (start + random.usize(..3)).min(characters.len());
            characters.splice(start..end, random.choice(&pieces).unwrap().chars());
        }
        let text = String::from_iter(&characters);
        match Expression::parse(&text) {
            Err(error) => assert!((1..=characters.len() + 1).contains(&error.column), "{text}"),
            Ok(parsed) => {
                accepted += 1;
                for expression in parsed.inverse().into_iter().chain([parsed]) {
                    let value = expression.evaluate(random_point(&mut random, 3.0));
                    assert!(value.is_none_or(|value| value.z.is_finite() && !value.margin.is_nan()), "{text}");
                    assert!(expression.to_wgsl().table.as_flattened().iter().all(|part| part.is_finite()), "{text}");
                }
            }
        }
    }
    assert!(accepted > 2000, "{accepted}");
}
