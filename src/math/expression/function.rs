//! Functions of one complex number. `shaders/math/complex.wgsl` has their twins.
//!
//! Zero has no sign here, since shaders do not keep it. On a cut, the values are those that follow from
//! -π < arg z ≤ π.

use std::f64::consts::PI;

use num_complex::Complex64;

/// A part larger than this is an overflow. The product of two such numbers still fits in an f32.
pub(super) const LARGEST: f64 = 1e18;
/// A number whose squared modulus is below this is zero, as a divisor and in a logarithm.
const SMALLEST_SQUARED: f64 = 1e-36;
/// A tangent is at its pole when the squared cosine is below this, which f32 cannot tell from zero.
const SMALLEST_COSINE_SQUARED: f64 = 1e-12;
/// Stands for log 0 in a power: its exponential is 0 or overflows.
const LOG_OF_ZERO: f64 = -1e6;
/// What a function returns at a pole.
const POLE: Complex64 = Complex64::new(2.0 * LARGEST, 0.0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Negate,
    Conj,
    Abs,
    Arg,
    Re,
    Im,
    Sqrt,
    Exp,
    Log,
    /// The logarithm in a^b = exp(b log a), which lets the base be 0.
    LogOfBase,
    Sin,
    Cos,
    Tan,
    Sinh,
    Cosh,
    Tanh,
    Asin,
    Acos,
    Atan,
    Asinh,
    Acosh,
    Atanh,
}

impl Function {
    /// What follows `complex_` in WGSL.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Negate => "negate",
            Self::Conj => "conj",
            Self::Abs => "abs",
            Self::Arg => "arg",
            Self::Re => "re",
            Self::Im => "im",
            Self::Sqrt => "sqrt",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::LogOfBase => "log_of_base",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Sinh => "sinh",
            Self::Cosh => "cosh",
            Self::Tanh => "tanh",
            Self::Asin => "asin",
            Self::Acos => "acos",
            Self::Atan => "atan",
            Self::Asinh => "asinh",
            Self::Acosh => "acosh",
            Self::Atanh => "atanh",
        }
    }

    /// The value, which has yet to pass [`bounded`].
    pub(super) fn apply(self, z: Complex64) -> Complex64 {
        match self {
            Self::Negate => -z,
            Self::Conj => z.conj(),
            Self::Abs => abs(z).into(),
            Self::Arg => arg(z).into(),
            Self::Re => z.re.into(),
            Self::Im => z.im.into(),
            Self::Sqrt => sqrt(z),
            Self::Exp => Complex64::from_polar(z.re.exp(), z.im),
            Self::Log if is_zero(z) => POLE,
            Self::LogOfBase if is_zero(z) => LOG_OF_ZERO.into(),
            Self::Log | Self::LogOfBase => log(z),
            Self::Sin => over_i(sinh(times_i(z))),
            Self::Cos => cosh(times_i(z)),
            Self::Tan => over_i(tanh(times_i(z))),
            Self::Sinh => sinh(z),
            Self::Cosh => cosh(z),
            Self::Tanh => tanh(z),
            Self::Asin => asin(z),
            Self::Acos => acos(z),
            Self::Atan => over_i(atanh(times_i(z))),
            Self::Asinh => times_i(asin(over_i(z))),
            Self::Acosh => acosh(z),
            Self::Atanh => atanh(z),
        }
    }
}

/// Passes `z` on unless it is a pole or an overflow.
pub(super) fn bounded(z: Complex64) -> Option<Complex64> {
    (z.re.abs() <= LARGEST && z.im.abs() <= LARGEST).then_some(z)
}

fn is_zero(z: Complex64) -> bool {
    z.norm_sqr() < SMALLEST_SQUARED
}

pub(super) fn divide(a: Complex64, b: Complex64) -> Complex64 {
    if is_zero(b) { POLE } else { a * b.conj() / b.norm_sqr() }
}

/// `z` to a power of at least 1, by squaring.
pub(super) fn power(z: Complex64, exponent: u32) -> Complex64 {
    (0..exponent.ilog2()).rev().fold(z, |result, bit| {
        let square = result * result;
        if exponent >> bit & 1 == 1 { square * z } else { square }
    })
}

fn times_i(z: Complex64) -> Complex64 {
    Complex64::new(-z.im, z.re)
}

fn over_i(z: Complex64) -> Complex64 {
    Complex64::new(z.im, -z.re)
}

fn abs(z: Complex64) -> f64 {
    z.norm_sqr().sqrt()
}

pub(super) fn arg(z: Complex64) -> f64 {
    // Adding zero turns -0 into 0.
    (z.im + 0.0).atan2(z.re + 0.0)
}

fn log(z: Complex64) -> Complex64 {
    Complex64::new(0.5 * z.norm_sqr().ln(), arg(z))
}

fn sqrt(z: Complex64) -> Complex64 {
    let larger = (0.5 * (abs(z) + z.re.abs())).sqrt();
    let smaller = 0.5 * z.im.abs() / larger.max(1e-18);
    let root = if z.re < 0.0 { Complex64::new(smaller, larger) } else { Complex64::new(larger, smaller) };
    if z.im < 0.0 { root.conj() } else { root }
}

fn cosh_sinh(x: f64) -> (f64, f64) {
    let sinh = x.sinh();
    ((1.0 + sinh * sinh).sqrt(), sinh)
}

fn sinh(z: Complex64) -> Complex64 {
    let ((cosh, sinh), (sin, cos)) = (cosh_sinh(z.re), z.im.sin_cos());
    Complex64::new(sinh * cos, cosh * sin)
}

fn cosh(z: Complex64) -> Complex64 {
    let ((cosh, sinh), (sin, cos)) = (cosh_sinh(z.re), z.im.sin_cos());
    Complex64::new(cosh * cos, sinh * sin)
}

fn tanh(z: Complex64) -> Complex64 {
    // Past 20, the value is ±1 to the last bit.
    let ((cosh, sinh), (sin, cos)) = (cosh_sinh(z.re.clamp(-20.0, 20.0)), z.im.sin_cos());
    let divisor = sinh * sinh + cos * cos;
    if divisor < SMALLEST_COSINE_SQUARED { POLE } else { Complex64::new(sinh * cosh, sin * cos) / divisor }
}

// These three are Kahan's forms, which do not cancel for a large z as log(z + sqrt(z² - 1)) does.

fn asin(z: Complex64) -> Complex64 {
    let (below, above) = (sqrt(1.0 - z), sqrt(1.0 + z));
    Complex64::new(z.re.atan2((below * above).re), (below.conj() * above).im.asinh())
}

fn acos(z: Complex64) -> Complex64 {
    PI / 2.0 - asin(z)
}

fn acosh(z: Complex64) -> Complex64 {
    let (below, above) = (sqrt(z - 1.0), sqrt(z + 1.0));
    Complex64::new((below.conj() * above).re.asinh(), 2.0 * below.im.atan2(above.re))
}

fn atanh(z: Complex64) -> Complex64 {
    if is_zero(1.0 + z) || is_zero(1.0 - z) { POLE } else { 0.5 * (log(1.0 + z) - log(1.0 - z)) }
}
