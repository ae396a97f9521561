// Two fisheyes back to back.

struct DualFisheyeParams {
    back_axes: array<vec4f, 3>,
    front_axes: array<vec4f, 3>,
    seam: vec4f,
    front_corner: vec2f,
    sharpness: f32,
    padding: f32,
}

// One lens's right, up and forward, in the camera's axes.
fn dual_fisheye_axes(dual: DualFisheyeParams, is_front: bool) -> mat3x3f {
    return mat3x3f(
        select(dual.back_axes[0].xyz, dual.front_axes[0].xyz, is_front),
        select(dual.back_axes[1].xyz, dual.front_axes[1].xyz, is_front),
        select(dual.back_axes[2].xyz, dual.front_axes[2].xyz, is_front),
    );
}

// The weight of the nearer of two overlapping pictures. It falls smoothly from 1 where the overlap ends, at a
// `signed_depth` of 1 or -1, to a half in its middle.
fn nearer_share(signed_depth: f32) -> f32 {
    let depth = min(abs(signed_depth), 1.0);
    return 0.5 + depth * (0.75 - 0.25 * depth * depth);
}
