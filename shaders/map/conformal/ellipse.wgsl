// An ellipse to a circle, by the incomplete elliptic integral.

const ELLIPSE_REACH_OFF_AXIS: f32 = 0.2;

struct EllipseParams {
    // The Landen steps of the direction that is drawn.
    steps: vec4f,
    more_steps: vec4f,
    center: vec2f,
    turn: vec2f,
    axes: vec2f,
    scale: f32,
    slack: f32,
    reach: f32,
    padding: f32,
}

fn ellipse_to_shape(disc: DiscParams, map: EllipseParams, p: vec2f) -> Mapped {
    let off_axis = abs(dot(complex_times_i(map.turn), p - disc.center)) / disc.radius;
    let reach = min(disc.reach + ELLIPSE_REACH_OFF_AXIS * off_axis, DISC_MAX_REACH);
    let here = disc_enter(DiscParams(disc.center, disc.radius, reach), p);
    let z = complex_multiply(here.z, complex_conj(map.turn));
    let w = disc_to_ellipse(map.slack, map.steps, map.more_steps, z, here.gap);
    return mapped_within(mapped_at(map.center + complex_multiply(w, map.turn) * map.scale), here.margin);
}

fn ellipse_to_plain(disc: DiscParams, map: EllipseParams, p: vec2f) -> Mapped {
    let upright = complex_multiply(p - map.center, complex_conj(map.turn));
    let scaled = upright / map.axes;
    let level = length(scaled);
    let pixels_per_level = max(level / max(length(scaled / map.axes), 1e-30), map.axes.y);
    let margin = min((1.0 - level) * pixels_per_level, map.axes.y);
    let reach = min(map.reach + ELLIPSE_REACH_OFF_AXIS * abs(scaled.y) / max(level, 1.0), DISC_MAX_REACH);
    let w = upright / (map.scale * max(level / (1.0 + reach), 1.0));
    let z = complex_multiply(ellipse_to_disc(map.steps, map.more_steps, w), map.turn);
    return mapped_within(mapped_at(disc_leave(disc, z)), margin);
}
