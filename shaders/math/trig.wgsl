// Trigonometry by polynomials. WGSL allows its built-ins errors that amount to over a pixel of a 16K panorama.

const PI: f32 = 3.14159265358979;
const HALF_PI: f32 = 1.57079632679490;
const TAU: f32 = 6.28318530717959;

// The angle of (x, y) in [-pi, pi], within 4e-7. The origin gives 0.
fn exact_atan2(y: f32, x: f32) -> f32 {
    let ax = abs(x);
    let ay = abs(y);
    let is_steep = ay > ax;
    // FXC fails on a quotient of two mirrored `select`s.
    let t = min(ax, ay) / (max(ax, ay) + 1e-30);
    let s = t * t;
    var series = -4.3553290924e-3;
    series = series * s + 2.3039856867e-2;
    series = series * s - 5.7773187651e-2;
    series = series * s + 9.7942055281e-2;
    series = series * s - 1.3976571226e-1;
    series = series * s + 1.9962702012e-1;
    series = series * s - 3.3331658904e-1;
    var angle = t + t * s * series;
    angle = select(angle, HALF_PI - angle, is_steep);
    angle = select(angle, PI - angle, x < 0.0);
    return select(angle, -angle, y < 0.0);
}

// (cos, sin) of an angle given in half turns, within 2e-7. Reducing half turns loses no bits.
fn exact_cos_sin_pi(half_turns: f32) -> vec2f {
    let quarter = round(2.0 * half_turns);
    let x = (half_turns - 0.5 * quarter) * PI;
    let s = x * x;
    let sine = x + x * s * (-1.6666654943e-1 + s * (8.3321781362e-3 - s * 1.9517297897e-4));
    let cosine = 1.0 + s * (-0.5 + s * (4.1666623324e-2 + s * (-1.3886763782e-3 + s * 2.4390449694e-5)));
    let quadrant = i32(quarter);
    let turned = select(vec2f(cosine, sine), vec2f(-sine, cosine), (quadrant & 1) != 0);
    return select(turned, -turned, (quadrant & 2) != 0);
}

// (cos, sin) of an angle in radians, within 2e-7 plus 1e-7 of the angle.
fn exact_cos_sin(angle: f32) -> vec2f {
    return exact_cos_sin_pi(angle * (1.0 / PI));
}
