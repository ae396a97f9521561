// The equidistant fisheye: the radius is the angle from the axis.

fn fisheye_to_ray(plane: vec2f) -> vec3f {
    let angle = exact_cos_sin(min(length(plane), PI));
    return vec3f(bearing_of(plane) * angle.y, angle.x);
}

fn fisheye_to_plane(ray: vec3f) -> vec2f {
    return bearing_of(ray.xy) * exact_atan2(length(ray.xy), ray.z);
}
