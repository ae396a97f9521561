// Rotation about the centre.

struct RotateParams {
    turn: vec2f,
    output_center: vec2f,
    source_center: vec2f,
}

fn rotate_to_source(map: RotateParams, p: vec2f) -> Mapped {
    let d = p - map.output_center;
    return mapped_at(map.turn * d.x + vec2f(-map.turn.y, map.turn.x) * d.y + map.source_center);
}
