// Rotation, resizing and every other affine map.

struct AffineParams {
    x_axis: vec2f,
    y_axis: vec2f,
    output_center: vec2f,
    source_center: vec2f,
}

// With axes of 0 and 1 and centres on half pixels, no operation rounds, so right angles only move pixels.
fn affine_to_source(map: AffineParams, p: vec2f) -> Mapped {
    let d = p - map.output_center;
    return mapped_at(map.x_axis * d.x + map.y_axis * d.y + map.source_center);
}
