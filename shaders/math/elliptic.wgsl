// The elliptic functions that map a rectangle and an ellipse to the unit disc: the twins of src/math/elliptic/.
// Complex numbers are vec2f. Needs complex.wgsl and trig.wgsl.

// One descending Landen step of the pair (d, b), held in xy and zw.
fn landen_step(pair: vec4f, weight: f32) -> vec4f {
    let d = 0.5 * (pair.xy + pair.zw);
    return vec4f(d, complex_sqrt(complex_multiply(d, pair.zw + weight * (pair.xy - pair.zw))));
}

// sn dn / cn of (u K + i v K') / 2, for `p` = (u, v) in [-1, 1]², within 1e-6.
// `shape` is `Rectangle::shape`: the long side over the short, the nome, and 1 if the width is the longer.
fn rectangle_to_disc(shape: vec3f, p: vec2f) -> vec2f {
    let is_wide = shape.z > 0.0;
    let tall = select(p, p.yx, is_wide);
    let q = shape.y;
    let turn = exact_cos_sin_pi(0.5 * tall.x);
    let decay = exp(-HALF_PI * shape.x * abs(tall.y));
    let e = turn * decay;
    let a = e * q;
    let b = complex_conj(turn) * (q / decay);
    let b2 = complex_multiply(b, b);
    let odd = e - b - complex_multiply(a, complex_multiply(a, a)) + q * q * q * complex_multiply(b, b2);
    let even = COMPLEX_ONE - complex_multiply(a, e) - q * b2;
    let ratio = complex_divide(odd - even, odd + even);
    let w = vec2f(ratio.y, select(-ratio.x, ratio.x, tall.y < 0.0));
    return select(w, w.yx, is_wide);
}

// The inverse of `rectangle_to_disc`, within 2e-6. `gap` is 1 - |w|², which the caller can find without cancellation.
// `landen` is `Rectangle::landen`: the modulus, pi / 2K, and two Landen weights.
fn disc_to_rectangle(shape: vec3f, landen: vec4f, w: vec2f, gap: f32) -> vec2f {
    let is_wide = shape.z > 0.0;
    let tall = select(w, w.yx, is_wide);
    let z = vec2f(tall.x, abs(tall.y));
    let plus = vec2f(gap + 2.0 * z.x * z.x, 2.0 * z.x * z.y);
    let minus = vec2f(gap + 2.0 * z.y * z.y, -plus.y);
    let kz = 2.0 * landen.x * z;
    let first = landen_step(vec4f(plus, complex_sqrt(complex_multiply(plus - kz, plus + kz))), landen.z);
    let second = landen_step(first, landen.w);
    let gain = complex_divide(complex_multiply(first.xy, second.xy), complex_multiply(first.zw, second.zw));
    let cosine = complex_multiply(minus, gain);
    let e = complex_divide(cosine + 2.0 * landen.y * vec2f(z.y, -z.x), 0.5 * (second.xy + second.zw));
    let v = log(max(dot(e, e), 1e-30)) / (PI * shape.x);
    let p = vec2f(-exact_atan2(e.y, e.x) / HALF_PI, select(v, -v, tall.y < 0.0));
    return select(p, p.yx, is_wide);
}

// The unit disc to an ellipse, in units of `Ellipse::scale` and within 2e-6. `gap` is 1 - |z|², `slack` is 1 - s, and
// the two vectors hold the Landen weights, with zeros after the last.
fn disc_to_ellipse(slack: f32, weights: vec4f, more_weights: vec4f, z: vec2f, gap: f32) -> vec2f {
    let square = complex_multiply(z, z);
    var pair = vec4f(1.0, 0.0, complex_sqrt(vec2f(gap + 2.0 * z.y * z.y, -square.y) + slack * square));
    var queue = weights;
    var waiting = more_weights;
    while queue.x > 0.0 {
        pair = landen_step(pair, queue.x);
        queue = vec4f(queue.yzw, waiting.x);
        waiting = vec4f(waiting.yzw, 0.0);
    }
    return complex_divide(z, 0.5 * (pair.xy + pair.zw));
}

// The inverse of `disc_to_ellipse`, within 1e-6. The vectors hold the ascents, with zeros after the last.
fn ellipse_to_disc(ascents: vec4f, more_ascents: vec4f, w: vec2f) -> vec2f {
    var z = w;
    var queue = ascents;
    var waiting = more_ascents;
    while queue.x > 0.0 {
        z = complex_divide(z, COMPLEX_ONE + queue.x * complex_multiply(z, z));
        queue = vec4f(queue.yzw, waiting.x);
        waiting = vec4f(waiting.yzw, 0.0);
    }
    return z;
}
