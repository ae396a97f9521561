// What the sphere projections share. Directions have x right, y up and z forward, and any length.

// What keeps a quotient finite where its divisor vanishes.
const SPHERE_TINY: f32 = 1e-18;

// What a point of a picture shows, and how far the point is inside the projection's outline.
struct Ray {
    direction: vec3f,
    margin: f32,
}

struct TurnParams {
    right: vec4f,
    up: vec4f,
    forward: vec4f,
}

fn turn_direction(turn: TurnParams, direction: vec3f) -> vec3f {
    return turn.right.xyz * direction.x + turn.up.xyz * direction.y + turn.forward.xyz * direction.z;
}

struct EyesParams {
    offset: vec2f,
    charts: u32,
    padding: u32,
}

// Takes a place in one eye's picture to the whole image.
fn eyes_join(eyes: EyesParams, mapped: Mapped, is_right: bool) -> Mapped {
    var result = mapped;
    if is_right {
        result.position += eyes.offset;
        result.chart += eyes.charts;
    }
    return result;
}

fn with_sign(size: f32, signed_value: f32) -> f32 {
    return select(size, -size, signed_value < 0.0);
}

// The cosine of the angle with this sine, or 0 if there is none.
fn cosine_of(sine: f32) -> f32 {
    return sqrt(max((1.0 - sine) * (1.0 + sine), 0.0));
}

fn longitude_of(ray: vec3f) -> f32 {
    return exact_atan2(ray.x, ray.z);
}

// The distance from the vertical axis.
fn level_length(ray: vec3f) -> f32 {
    return length(ray.xz);
}

// The direction at a longitude, given two numbers in the ratio of the cosine and sine of its latitude.
fn at_longitude(longitude: f32, level: f32, height: f32) -> vec3f {
    let heading = exact_cos_sin(longitude);
    return vec3f(level * heading.y, height, level * heading.x);
}

// The unit vector from the optical axis towards `offset`. On the axis, any will do.
fn bearing_of(offset: vec2f) -> vec2f {
    let size = length(offset);
    return select(vec2f(1.0, 0.0), offset / max(size, SPHERE_TINY), size > SPHERE_TINY);
}

// The direction with the same latitude and half the longitude, with unit length.
fn halve_longitude(ray: vec3f) -> vec3f {
    return at_longitude(0.5 * longitude_of(ray), level_length(ray), ray.y) / length(ray);
}

// The direction with the same latitude and twice the longitude.
fn double_longitude(ray: vec3f) -> vec3f {
    let level = max(level_length(ray), SPHERE_TINY);
    return vec3f(2.0 * ray.x * ray.z / level, ray.y, (ray.z - ray.x) * (ray.z + ray.x) / level);
}

// The mirror image of a point in the nearest side of the diamond |x| + |y| = 1.
fn across_diamond(plane: vec2f) -> vec2f {
    return vec2f(with_sign(1.0 - abs(plane.y), plane.x), with_sign(1.0 - abs(plane.x), plane.y));
}
