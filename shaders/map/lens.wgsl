// A calibrated lens: the twin of src/map/optics.rs, lens/ideal.rs and lens/distortion.rs. Rays have y down.

const LENS_TINY: f32 = 1e-18;
// The inverse stops when its error, or its step, is down to a few roundings of f32.
const LENS_TOLERANCE: f32 = 2e-7;
const LENS_MAX_ROUNDS: u32 = 32u;
const LENS_START_WITHIN: f32 = 0.9;
const LENS_RIM_ROUNDS: u32 = 3u;

struct LensParams {
    // The rows of the homography from the distorted plane to pixels, measured from `center`, and of its inverse.
    to_pixel: array<vec4f, 3>,
    from_pixel: array<vec4f, 3>,
    numerator: array<vec4f, 2>,
    denominator: vec4f,
    prism: vec4f,
    // (xi, alpha, beta), or (stretch, gain) if `is_angular`.
    ideal: vec4f,
    tangential: vec2f,
    center: vec2f,
    // The cone in which the model holds: its half angle, and its radius before distortion.
    rim_angle: f32,
    rim_radius: f32,
    margin_per_angle: f32,
    margin_per_radius: f32,
    least_margin: f32,
    is_angular: u32,
    is_sequential: u32,
    is_distorted: u32,
}

struct LensLocal {
    value: vec2f,
    slope: mat2x2f,
}

struct LensSight {
    ray: vec3f,
    margin: f32,
}

fn lens_bearing(offset: vec2f) -> vec2f {
    let size = length(offset);
    return select(vec2f(1.0, 0.0), offset / max(size, LENS_TINY), size > LENS_TINY);
}

fn lens_clamp_length(offset: vec2f, limit: f32) -> vec2f {
    return offset * min(1.0, limit / max(length(offset), LENS_TINY));
}

fn lens_times(rows: array<vec4f, 3>, column: vec3f) -> vec3f {
    return vec3f(dot(rows[0].xyz, column), dot(rows[1].xyz, column), dot(rows[2].xyz, column));
}

fn lens_outer(column: vec2f, row: vec2f) -> mat2x2f {
    return mat2x2f(column * row.x, column * row.y);
}

// `ray` is the distance from the axis, and the depth.
fn lens_ideal_radius(lens: LensParams, ray: vec2f) -> f32 {
    if lens.is_angular != 0u {
        return lens.ideal.y * exact_atan2(lens.ideal.x * ray.x, ray.y);
    }
    let alpha = lens.ideal.y;
    let depth = ray.y + lens.ideal.x * length(ray);
    let reach = sqrt(max(lens.ideal.z * ray.x * ray.x + depth * depth, 0.0));
    return ray.x / max(alpha * reach + (1.0 - alpha) * depth, LENS_TINY);
}

fn lens_ideal_ray(lens: LensParams, radius: f32) -> vec2f {
    if lens.is_angular != 0u {
        let angle = exact_cos_sin(radius / lens.ideal.y);
        return vec2f(angle.y / lens.ideal.x, angle.x);
    }
    let xi = lens.ideal.x;
    let alpha = lens.ideal.y;
    let beta = lens.ideal.z;
    let square = radius * radius;
    let root = sqrt(max(1.0 - (2.0 * alpha - 1.0) * beta * square, 0.0));
    let depth = (1.0 - alpha * alpha * beta * square) / max(alpha * root + (1.0 - alpha), 1e-6);
    let chord = sqrt(max(depth * depth + (1.0 - xi * xi) * square, 0.0));
    let scale = (depth * xi + chord) / (depth * depth + square);
    return vec2f(scale * radius, scale * depth - xi);
}

// One step of Horner's rule, on a sum and its derivative.
fn lens_horner(sum: vec2f, x: f32, term: f32) -> vec2f {
    return sum * x + vec2f(term, sum.x);
}

// Takes a sum of higher terms through three more and the constant 1.
fn lens_series(higher: vec2f, x: f32, terms: vec3f) -> vec2f {
    let sum = lens_horner(lens_horner(lens_horner(higher, x, terms.z), x, terms.y), x, terms.x);
    return lens_horner(sum, x, 1.0);
}

fn lens_shift(lens: LensParams, point: vec2f) -> LensLocal {
    let square = dot(point, point);
    let along = 2.0 * dot(lens.tangential, point);
    let per_square = lens.tangential + lens.prism.xy + lens.prism.zw * square;
    let growth = per_square + lens.prism.zw * square;
    let slope = lens_outer(point, 2.0 * lens.tangential) + lens_outer(growth, 2.0 * point);
    return LensLocal(point * along + per_square * square, mat2x2f(along, 0.0, 0.0, along) + slope);
}

fn lens_distort(lens: LensParams, point: vec2f) -> LensLocal {
    let square = dot(point, point);
    let highest = lens_horner(vec2f(lens.numerator[1].y, 0.0), square, lens.numerator[1].x);
    let numerator = lens_series(lens_horner(highest, square, lens.numerator[0].w), square, lens.numerator[0].xyz);
    let denominator = lens_series(vec2f(0.0), square, lens.denominator.xyz);
    let per_denominator = 1.0 / max(denominator.x, LENS_TINY);
    let factor = numerator.x * per_denominator;
    let growth = (numerator.y - factor * denominator.y) * per_denominator;
    let radial = point * factor;
    let radial_slope = mat2x2f(factor, 0.0, 0.0, factor) + lens_outer(point, point * (2.0 * growth));

    let is_sequential = lens.is_sequential != 0u;
    var shift = lens_shift(lens, select(point, radial, is_sequential));
    if is_sequential {
        shift.slope = shift.slope * radial_slope;
    }
    return LensLocal(radial + shift.value, radial_slope + shift.slope);
}

fn lens_undo(lens: LensParams, wanted: vec2f) -> vec2f {
    var point = vec2f(0.0);
    var step = lens_clamp_length(wanted, LENS_START_WITHIN * lens.rim_radius);
    var error = length(wanted);
    let tolerance = LENS_TOLERANCE * error;
    for (var turn = 0u; turn < LENS_MAX_ROUNDS; turn++) {
        let trial = lens_clamp_length(point + step, lens.rim_radius);
        let moved = lens_distort(lens, trial);
        let miss = wanted - moved.value;
        let x_axis = moved.slope[0];
        let y_axis = moved.slope[1];
        let cramer = vec2f(miss.x * y_axis.y - miss.y * y_axis.x, x_axis.x * miss.y - x_axis.y * miss.x);
        let newton = cramer / max(x_axis.x * y_axis.y - x_axis.y * y_axis.x, 1e-6);
        let is_nearer = length(miss) < error;
        point = select(point, trial, is_nearer);
        error = min(error, length(miss));
        step = select(0.5 * step, newton, is_nearer);
        if error <= tolerance || length(step) <= LENS_TOLERANCE * length(point) {
            break;
        }
    }
    return point;
}

fn lens_project(lens: LensParams, ray: vec3f) -> Mapped {
    let from_axis = vec2f(length(ray.xy), ray.z);
    let inside = lens.rim_angle - exact_atan2(from_axis.x, from_axis.y);
    let radius = select(lens.rim_radius, min(lens_ideal_radius(lens, from_axis), lens.rim_radius), inside > 0.0);
    let point = lens_distort(lens, lens_bearing(ray.xy) * radius).value;
    let pixel = lens_times(lens.to_pixel, vec3f(point, 1.0));
    let margin = max(inside * lens.margin_per_angle, lens.least_margin);
    return mapped_within(mapped_at(lens.center + pixel.xy / pixel.z), margin);
}

fn lens_unproject(lens: LensParams, pixel: vec2f) -> LensSight {
    let scaled = lens_times(lens.from_pixel, vec3f(pixel - lens.center, 1.0));
    var point = scaled.xy / max(scaled.z, 1e-6);
    let wanted = lens_bearing(point);
    var bearing = wanted;
    var rim = lens.rim_radius;
    let is_distorted = lens.is_distorted != 0u;
    for (var turn = 0u; turn < select(0u, LENS_RIM_ROUNDS, is_distorted); turn++) {
        let moved = lens_distort(lens, bearing * lens.rim_radius).value;
        rim = length(moved);
        bearing = lens_bearing(bearing + wanted - lens_bearing(moved));
    }
    let inside = rim - length(point);
    if inside <= 0.0 {
        point = bearing * lens.rim_radius;
    } else if is_distorted {
        point = lens_undo(lens, point);
    }
    let ray = lens_ideal_ray(lens, length(point));
    return LensSight(vec3f(lens_bearing(point) * ray.x, ray.y), inside * lens.margin_per_radius);
}

// The rows of a matrix from pixels to rays, or from rays to rays.
struct LensTurn {
    rows: array<vec4f, 3>,
}
