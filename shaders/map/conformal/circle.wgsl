// A circle to a rectangle, by Jacobi's elliptic functions.

const CIRCLE_MAX_UNITS: f32 = 1.5;

struct RectangleParams {
    landen: vec4f,
    shape: vec3f,
    padding: f32,
    center: vec2f,
    unit: vec2f,
}

fn circle_to_shape(disc: DiscParams, map: RectangleParams, p: vec2f) -> Mapped {
    let units = clamp((p - map.center) * map.unit, vec2f(-CIRCLE_MAX_UNITS), vec2f(CIRCLE_MAX_UNITS));
    return mapped_at(disc_leave(disc, rectangle_to_disc(map.shape, units)));
}

fn circle_to_plain(disc: DiscParams, map: RectangleParams, p: vec2f) -> Mapped {
    let here = disc_enter(disc, p);
    let units = disc_to_rectangle(map.shape, map.landen, here.z, here.gap);
    return mapped_within(mapped_at((units + 1.0) * map.center), here.margin);
}
