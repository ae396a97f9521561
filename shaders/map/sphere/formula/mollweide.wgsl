// Mollweide's projection: a parallel cuts off as much of the ellipse as of the sphere.

fn mollweide_to_ray(plane: vec2f) -> vec3f {
    let half_width = cosine_of(plane.y);
    let fall = mollweide_segment(2.0 * exact_atan2(half_width, abs(plane.y))) / PI;
    let longitude = PI * clamp(plane.x / max(half_width, SPHERE_TINY), -1.0, 1.0);
    return at_longitude(longitude, sqrt(max(fall * (2.0 - fall), 0.0)), with_sign(1.0 - fall, plane.y));
}

fn mollweide_to_plane(ray: vec3f) -> vec2f {
    let size = length(ray);
    let area = PI * dot(ray.xz, ray.xz) / (size * (size + abs(ray.y)));
    let root = pow(max(6.0 * area, 1e-24), 1.0 / 3.0);
    var arc = root * (1.0 + root * root * (1.0 / 60.0 + root * root / 1400.0));
    arc = mollweide_refine(mollweide_refine(arc, area), area);
    let parallel = exact_cos_sin(0.5 * arc);
    return vec2f(longitude_of(ray) / PI * parallel.y, with_sign(parallel.x, ray.y));
}

// arc - sin(arc) by its series, which does not cancel near 0. It is within 1e-7 of its value up to pi.
fn mollweide_segment(arc: f32) -> f32 {
    let s = arc * arc;
    var series = 1.0 - s * (1.0 / 272.0);
    series = 1.0 - s * (1.0 / 210.0) * series;
    series = 1.0 - s * (1.0 / 156.0) * series;
    series = 1.0 - s * (1.0 / 110.0) * series;
    series = 1.0 - s * (1.0 / 72.0) * series;
    series = 1.0 - s * (1.0 / 42.0) * series;
    series = 1.0 - s * (1.0 / 20.0) * series;
    return arc * s * (1.0 / 6.0) * series;
}

// One of Newton's steps towards the arc that cuts off `area`.
fn mollweide_refine(arc: f32, area: f32) -> f32 {
    let sine = exact_cos_sin(0.5 * arc).y;
    return arc - (mollweide_segment(arc) - area) / max(2.0 * sine * sine, SPHERE_TINY);
}
