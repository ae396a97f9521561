// Functions of a complex number (re, im): the twins of src/math/expression/function.rs.
//
// Arguments have parts within COMPLEX_LARGEST. No step then overflows or divides by zero: at a pole, or where the true
// value is too large, a function returns a finite number past that bound, which `complex_bounded` catches.

const COMPLEX_LARGEST: f32 = 1e18;
const COMPLEX_SMALLEST_SQUARED: f32 = 1e-36;
const COMPLEX_SMALLEST_COSINE_SQUARED: f32 = 1e-12;
const COMPLEX_LOG_OF_ZERO: f32 = -1e6;
const COMPLEX_POLE: vec2f = vec2f(2e18, 0.0);
const COMPLEX_ONE: vec2f = vec2f(1.0, 0.0);

fn complex_bounded(z: vec2f, is_defined: ptr<function, bool>) -> vec2f {
    *is_defined = *is_defined & (max(abs(z.x), abs(z.y)) <= COMPLEX_LARGEST);
    return clamp(z, vec2f(-COMPLEX_LARGEST), vec2f(COMPLEX_LARGEST));
}

fn complex_is_zero(z: vec2f) -> bool {
    return dot(z, z) < COMPLEX_SMALLEST_SQUARED;
}

fn complex_multiply(a: vec2f, b: vec2f) -> vec2f {
    return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn complex_divide(a: vec2f, b: vec2f) -> vec2f {
    let quotient = complex_multiply(a, complex_conj(b)) / max(dot(b, b), COMPLEX_SMALLEST_SQUARED);
    return select(quotient, COMPLEX_POLE, complex_is_zero(b));
}

// z to a power of at least 1, by squaring.
fn complex_power(z: vec2f, exponent: u32) -> vec2f {
    var is_defined = true;
    var result = z;
    for (var bit = firstLeadingBit(exponent); bit > 0u; bit--) {
        result = complex_bounded(complex_multiply(result, result), &is_defined);
        if ((exponent >> (bit - 1u)) & 1u) == 1u {
            result = complex_bounded(complex_multiply(result, z), &is_defined);
        }
    }
    return select(COMPLEX_POLE, result, is_defined);
}

// (a z + b) / (c z + d), where `above` holds a and b, and `below` c and d.
fn complex_mobius(z: vec2f, above: vec4f, below: vec4f) -> vec2f {
    var is_defined = true;
    let numerator = complex_bounded(complex_multiply(above.xy, z) + above.zw, &is_defined);
    let denominator = complex_bounded(complex_multiply(below.xy, z) + below.zw, &is_defined);
    return select(COMPLEX_POLE, complex_divide(numerator, denominator), is_defined);
}

// How far z is inside a band, given as (normal, middle, reach).
fn complex_band_margin(z: vec2f, band: vec4f) -> f32 {
    return band.w - abs(dot(z, band.xy) - band.z);
}

fn complex_negate(z: vec2f) -> vec2f {
    return -z;
}

fn complex_conj(z: vec2f) -> vec2f {
    return vec2f(z.x, -z.y);
}

fn complex_times_i(z: vec2f) -> vec2f {
    return vec2f(-z.y, z.x);
}

fn complex_over_i(z: vec2f) -> vec2f {
    return vec2f(z.y, -z.x);
}

fn complex_abs(z: vec2f) -> vec2f {
    return vec2f(sqrt(dot(z, z)), 0.0);
}

fn complex_arg(z: vec2f) -> vec2f {
    return vec2f(exact_atan2(z.y, z.x), 0.0);
}

fn complex_re(z: vec2f) -> vec2f {
    return vec2f(z.x, 0.0);
}

fn complex_im(z: vec2f) -> vec2f {
    return vec2f(z.y, 0.0);
}

fn complex_sqrt(z: vec2f) -> vec2f {
    let larger = sqrt(0.5 * (complex_abs(z).x + abs(z.x)));
    let smaller = 0.5 * abs(z.y) / max(larger, 1e-18);
    let root = select(vec2f(larger, smaller), vec2f(smaller, larger), z.x < 0.0);
    return select(root, complex_conj(root), z.y < 0.0);
}

// exp(43) is past the bound at every angle.
fn complex_exp(z: vec2f) -> vec2f {
    return exp(clamp(z.x, -80.0, 43.0)) * exact_cos_sin(z.y);
}

fn complex_log_or(z: vec2f, at_zero: vec2f) -> vec2f {
    let value = vec2f(0.5 * log(max(dot(z, z), COMPLEX_SMALLEST_SQUARED)), exact_atan2(z.y, z.x));
    return select(value, at_zero, complex_is_zero(z));
}

fn complex_log(z: vec2f) -> vec2f {
    return complex_log_or(z, COMPLEX_POLE);
}

fn complex_log_of_base(z: vec2f) -> vec2f {
    return complex_log_or(z, vec2f(COMPLEX_LOG_OF_ZERO, 0.0));
}

// (cosh, sinh) of a real number. Near zero, a series avoids the cancellation. sinh(44) is past the bound.
fn complex_real_cosh_sinh(unclamped: f32) -> vec2f {
    let x = clamp(unclamped, -44.0, 44.0);
    let rising = 0.5 * exp(abs(x));
    let s = x * x;
    let series = x + x * s * (1.0 / 6.0 + s * (1.0 / 120.0 + s * (1.0 / 5040.0)));
    return vec2f(rising + 0.25 / rising, select(sign(x) * (rising - 0.25 / rising), series, s < 0.25));
}

fn complex_real_asinh(x: f32) -> f32 {
    let small = clamp(x, -0.25, 0.25);
    let s = small * small;
    let series = small + small * s * (-1.0 / 6.0 + s * (3.0 / 40.0 + s * (-15.0 / 336.0 + s * (105.0 / 3456.0))));
    return select(sign(x) * log(abs(x) + sqrt(x * x + 1.0)), series, abs(x) < 0.25);
}

fn complex_sinh(z: vec2f) -> vec2f {
    return complex_real_cosh_sinh(z.x).yx * exact_cos_sin(z.y);
}

fn complex_cosh(z: vec2f) -> vec2f {
    return complex_real_cosh_sinh(z.x) * exact_cos_sin(z.y);
}

fn complex_tanh(z: vec2f) -> vec2f {
    let hyperbolic = complex_real_cosh_sinh(clamp(z.x, -20.0, 20.0));
    let circular = exact_cos_sin(z.y);
    let divisor = hyperbolic.y * hyperbolic.y + circular.x * circular.x;
    let products = vec2f(hyperbolic.x * hyperbolic.y, circular.x * circular.y);
    let value = products / max(divisor, COMPLEX_SMALLEST_COSINE_SQUARED);
    return select(value, COMPLEX_POLE, divisor < COMPLEX_SMALLEST_COSINE_SQUARED);
}

fn complex_sin(z: vec2f) -> vec2f {
    return complex_over_i(complex_sinh(complex_times_i(z)));
}

fn complex_cos(z: vec2f) -> vec2f {
    return complex_cosh(complex_times_i(z));
}

fn complex_tan(z: vec2f) -> vec2f {
    return complex_over_i(complex_tanh(complex_times_i(z)));
}

fn complex_asin(z: vec2f) -> vec2f {
    let below = complex_sqrt(COMPLEX_ONE - z);
    let above = complex_sqrt(COMPLEX_ONE + z);
    let real = exact_atan2(z.x, complex_multiply(below, above).x);
    return vec2f(real, complex_real_asinh(complex_multiply(complex_conj(below), above).y));
}

fn complex_acos(z: vec2f) -> vec2f {
    return vec2f(HALF_PI, 0.0) - complex_asin(z);
}

fn complex_acosh(z: vec2f) -> vec2f {
    let below = complex_sqrt(z - COMPLEX_ONE);
    let above = complex_sqrt(z + COMPLEX_ONE);
    return vec2f(complex_real_asinh(dot(below, above)), 2.0 * exact_atan2(below.y, above.x));
}

fn complex_atanh(z: vec2f) -> vec2f {
    let value = 0.5 * (complex_log(COMPLEX_ONE + z) - complex_log(COMPLEX_ONE - z));
    return select(value, COMPLEX_POLE, complex_is_zero(COMPLEX_ONE + z) | complex_is_zero(COMPLEX_ONE - z));
}

fn complex_asinh(z: vec2f) -> vec2f {
    return complex_times_i(complex_asin(complex_over_i(z)));
}

fn complex_atan(z: vec2f) -> vec2f {
    return complex_over_i(complex_atanh(complex_times_i(z)));
}
