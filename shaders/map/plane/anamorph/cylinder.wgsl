// An upright cylindrical mirror. The last two functions return a point and its margin.

const CYLINDER_MIRROR_TINY: f32 = 1e-6;

struct CylinderMirrorParams {
    tilt: vec2f,
    distance: f32,
    eye_height: f32,
    top: f32,
    padding: f32,
}

fn cylinder_mirror_legs(mirror: CylinderMirrorParams, radius: f32, cos_incidence: f32) -> vec2f {
    let reach = vec2f(mirror.distance, radius);
    return max(sqrt((reach - 1.0) * (reach + 1.0) + cos_incidence * cos_incidence), vec2f(CYLINDER_MIRROR_TINY));
}

// Newton's method. Most points take three steps, and the last of them squares an error that is under 1e-4.
fn cylinder_mirror_incidence(mirror: CylinderMirrorParams, radius: f32, bearing: f32) -> f32 {
    var angle = min(bearing / (2.0 - 1.0 / mirror.distance - 1.0 / radius), HALF_PI);
    for (var count = 0; count < 10; count++) {
        let turn = abs(exact_cos_sin(angle));
        let legs = cylinder_mirror_legs(mirror, radius, turn.x);
        let reached = 2.0 * angle - exact_atan2(turn.y * (legs.x + legs.y), legs.x * legs.y - turn.y * turn.y);
        let next = clamp(angle - (reached - bearing) / (2.0 - turn.x / legs.x - turn.x / legs.y), 0.0, HALF_PI);
        let moved = abs(next - angle);
        angle = next;
        if moved < 1e-4 {
            break;
        }
    }
    return angle;
}

fn cylinder_mirror_to_view(mirror: CylinderMirrorParams, paper: vec2f) -> vec3f {
    let reach = length(paper);
    let radius = max(reach, 1.0);
    let bearing = exact_atan2(abs(paper.x), paper.y);
    let turn = exact_cos_sin(cylinder_mirror_incidence(mirror, radius, bearing));
    let legs = cylinder_mirror_legs(mirror, radius, turn.x);
    let path = legs.x + legs.y - 2.0 * turn.x;
    let ray = vec2f(select(turn.y, -turn.y, paper.x < 0.0), legs.x) * (path / mirror.distance);
    let depth = ray.y * mirror.tilt.x + mirror.eye_height * mirror.tilt.y;
    let view = vec2f(ray.x, mirror.eye_height * mirror.tilt.x - ray.y * mirror.tilt.y) / depth;

    let grazing = cylinder_mirror_legs(mirror, radius, 0.0);
    let shadow = PI - exact_atan2(grazing.x + grazing.y, grazing.x * grazing.y - 1.0);
    let below_top = mirror.top / mirror.eye_height * path - (legs.y - turn.x);
    return vec3f(view, min(min(reach - 1.0, (shadow - bearing) * radius), below_top));
}

fn cylinder_mirror_to_paper(mirror: CylinderMirrorParams, view: vec2f) -> vec3f {
    let ahead = max(mirror.tilt.x - view.y * mirror.tilt.y, CYLINDER_MIRROR_TINY);
    let fall = max(mirror.tilt.y + view.y * mirror.tilt.x, CYLINDER_MIRROR_TINY);
    let level = length(vec2f(view.x, ahead));
    let direction = vec2f(view.x, -ahead) / level;
    let sine = mirror.distance * direction.x;
    let cosine = sqrt(max(1.0 - sine * sine, 0.0));
    let to_mirror = -mirror.distance * direction.y - cosine;
    let on_mirror = vec2f(0.0, mirror.distance) + direction * to_mirror;
    let height = mirror.eye_height - to_mirror * fall / level;
    let paper = on_mirror + (direction + 2.0 * cosine * on_mirror) * (height * level / fall);
    let margin = min(min(1.0 - abs(sine), height), mirror.top - height);
    return vec3f(paper, margin / length(vec2f(mirror.distance, mirror.eye_height)));
}
