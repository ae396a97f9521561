// A conical mirror, seen from above its tip. Both functions return a point and its margin.

// Radii on the paper and in the view are related by paper = (rim + a view) / (1 + b view).
struct ConeMirrorParams {
    rim: f32,
    a: f32,
    b: f32,
}

fn cone_mirror_direction(p: vec2f, reach: f32) -> vec2f {
    return select(p / max(reach, 1e-9), vec2f(0.0, 1.0), reach < 1e-9);
}

fn cone_mirror_to_view(cone: ConeMirrorParams, paper: vec2f) -> vec3f {
    let reach = length(paper);
    let radius = max(reach, 1.0);
    let view = cone_mirror_direction(paper, reach) * ((cone.rim - radius) / (cone.b * radius - cone.a));
    return vec3f(view, min(reach - 1.0, cone.rim - reach));
}

fn cone_mirror_to_paper(cone: ConeMirrorParams, view: vec2f) -> vec3f {
    let reach = length(view);
    let paper = cone_mirror_direction(view, reach) * ((cone.rim + cone.a * reach) / (1.0 + cone.b * reach));
    return vec3f(paper, 1.0 - reach);
}
