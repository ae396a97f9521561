// Two fisheyes back to back.

struct DualFisheyeParams {
    divide: f32,
    sharpness: f32,
    padding: vec2f,
}

// Takes a direction between the camera's axes and those of one lens.
fn dual_fisheye_facing(direction: vec3f, is_front: bool) -> vec3f {
    return select(direction * vec3f(-1.0, 1.0, -1.0), direction, is_front);
}

// The weight of the nearer lens, which falls smoothly to a half at the equator.
fn dual_fisheye_share(direction: vec3f, sharpness: f32) -> f32 {
    let depth = min(abs(direction.z) / length(direction) * sharpness, 1.0);
    return 0.5 + depth * (0.75 - 0.25 * depth * depth);
}
