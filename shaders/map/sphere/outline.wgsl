// The outlines of round and whole-sphere projections, and what a filter finds beyond them.
// Points here are in pixels from the outline's centre, and `radii` are its half width and half height.

const OUTLINE_RIM_ALLOWANCE: f32 = 0.5;
const OUTLINE_SHALLOW: f32 = 3.0;
const OUTLINE_SHALLOW_SLOPE: f32 = 0.8;

fn outline_clearance(along_normal: f32, margin: f32) -> f32 {
    let shallow = OUTLINE_RIM_ALLOWANCE + (along_normal - OUTLINE_RIM_ALLOWANCE) * OUTLINE_SHALLOW_SLOPE;
    return max(min(shallow, OUTLINE_SHALLOW), margin) + OUTLINE_RIM_ALLOWANCE;
}

fn outline_depth(inset: f32) -> f32 {
    return max(inset - OUTLINE_RIM_ALLOWANCE, 0.0);
}

// The distance from an ellipse's centre to its tangent where the ray through `point` crosses it.
fn outline_disc_tangent_distance(point: vec2f, radii: vec2f) -> f32 {
    return 1.0 / length(bearing_of(point / radii) / radii);
}

fn outline_disc_margin(point: vec2f, radii: vec2f) -> f32 {
    return (1.0 - length(point / radii)) * min(radii.x, radii.y);
}

fn outline_disc_clearance(point: vec2f, radii: vec2f) -> f32 {
    let along_normal = (1.0 - length(point / radii)) * outline_disc_tangent_distance(point, radii);
    return outline_clearance(along_normal, outline_disc_margin(point, radii));
}

// Moves a point along its ray to the radius `wanted`, where 1 is the rim, or as near as `inset` allows.
fn outline_disc_pull(point: vec2f, radii: vec2f, inset: f32, wanted: f32) -> vec2f {
    let deepest = 1.0 - outline_depth(inset) / outline_disc_tangent_distance(point, radii);
    return point * (max(min(wanted, deepest), 0.0) / max(length(point / radii), SPHERE_TINY));
}

fn outline_disc_fold(point: vec2f, radii: vec2f, inset: f32) -> vec2f {
    return outline_disc_pull(point, radii, inset, length(point / radii));
}

fn outline_ellipse_margin(point: vec2f, radii: vec2f) -> f32 {
    return outline_disc_margin(point, radii);
}

fn outline_ellipse_clearance(point: vec2f, radii: vec2f) -> f32 {
    return outline_disc_clearance(point, radii);
}

fn outline_ellipse_fold(point: vec2f, radii: vec2f, inset: f32) -> vec2f {
    let radius = length(point / radii);
    return outline_disc_pull(vec2f(with_sign(point.x, 1.0 - radius), point.y), radii, inset, min(radius, 2.0 - radius));
}

// The half width of a row, and the horizontal distance that one pixel along the outline's normal amounts to.
fn outline_sinusoid_row(y: f32, radii: vec2f) -> vec2f {
    let latitude = exact_cos_sin_pi(0.5 * clamp(y / radii.y, -2.0, 2.0));
    return vec2f(radii.x * latitude.x, length(vec2f(1.0, HALF_PI * radii.x / radii.y * latitude.y)));
}

fn outline_sinusoid_margin(point: vec2f, radii: vec2f) -> f32 {
    return (outline_sinusoid_row(point.y, radii).x - abs(point.x)) / length(vec2f(1.0, HALF_PI * radii.x / radii.y));
}

fn outline_sinusoid_clearance(point: vec2f, radii: vec2f) -> f32 {
    let row = outline_sinusoid_row(point.y, radii);
    return outline_clearance((row.x - abs(point.x)) / row.y, outline_sinusoid_margin(point, radii));
}

fn outline_sinusoid_fold(point: vec2f, radii: vec2f, inset: f32) -> vec2f {
    let depth = outline_depth(inset);
    let last_row = max(radii.y - depth * length(vec2f(1.0, radii.y / (HALF_PI * radii.x))), 0.0);
    let y = clamp(point.y, -last_row, last_row);
    let row = outline_sinusoid_row(y, radii);
    let x = select(point.x, point.x - 2.0 * with_sign(row.x, point.x), abs(point.x) > row.x);
    let last_column = max(row.x - depth * row.y, 0.0);
    return vec2f(clamp(x, -last_column, last_column), y);
}

fn outline_square_margin(point: vec2f, radii: vec2f) -> f32 {
    return NO_OUTLINE;
}

fn outline_square_clearance(point: vec2f, radii: vec2f) -> f32 {
    return NO_OUTLINE;
}

fn outline_square_fold(point: vec2f, radii: vec2f, inset: f32) -> vec2f {
    let across = select(point, vec2f(2.0 * with_sign(radii.x, point.x), 0.0) - point, abs(point.x) > radii.x);
    let down = select(across, vec2f(0.0, 2.0 * with_sign(radii.y, across.y)) - across, abs(across.y) > radii.y);
    return clamp(down, -radii, radii);
}
