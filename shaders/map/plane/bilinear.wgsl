// The bilinear stretch of a rectangle onto a quadrilateral, and its inverse.

// The quadrilateral's point for (s, t), which run from -1/2 to 1/2, is middle + axes ((s, t) + twist s t).
// `x_axis` and `y_axis` are the columns of the axes for `bilinear_stretch`, and of their inverse for the other.
struct BilinearParams {
    x_axis: vec2f,
    y_axis: vec2f,
    middle: vec2f,
    twist: vec2f,
    rectangle_center: vec2f,
    rectangle_span: vec2f,
    least_divisor: f32,
    margin_scale: f32,
}

fn bilinear_stretch(map: BilinearParams, p: vec2f) -> Mapped {
    let st = (p - map.rectangle_center) / map.rectangle_span;
    let uv = st + map.twist * (st.x * st.y);
    return mapped_at(map.x_axis * uv.x + map.y_axis * uv.y + map.middle);
}

fn bilinear_unstretch(map: BilinearParams, p: vec2f) -> Mapped {
    let d = p - map.middle;
    let uv = clamp(map.x_axis * d.x + map.y_axis * d.y, vec2f(-1e9), vec2f(1e9));
    let lean = uv.y * map.twist.x - uv.x * map.twist.y;
    let discriminant = (1.0 + lean) * (1.0 + lean) + 4.0 * map.twist.y * uv.x;
    let divisors = 0.5 * (1.0 + sqrt(max(discriminant, 0.0)) + vec2f(lean, -lean));
    let st = uv / max(divisors, vec2f(map.least_divisor));
    let margin = min(discriminant, min(divisors.x, divisors.y) - map.least_divisor) * map.margin_scale;
    return mapped_within(mapped_at(st * map.rectangle_span + map.rectangle_center), margin);
}
