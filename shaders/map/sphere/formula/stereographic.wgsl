// The stereographic projection: the radius is 2 tan(t/2), at an angle t from the axis.

fn stereographic_to_ray(plane: vec2f) -> vec3f {
    let square = dot(plane, plane) * 0.25;
    return vec3f(plane, 1.0 - square) / (1.0 + square);
}

fn stereographic_to_plane(ray: vec3f) -> vec2f {
    let across = length(ray.xy);
    let sum = length(ray) + abs(ray.z);
    return bearing_of(ray.xy) * 2.0 * select(sum / max(across, SPHERE_TINY), across / sum, ray.z >= 0.0);
}
