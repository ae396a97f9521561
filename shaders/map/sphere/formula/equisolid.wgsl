// The equisolid fisheye (Lambert azimuthal equal-area): the radius is 2 sin(t/2), at an angle t from the axis.

fn equisolid_to_ray(plane: vec2f) -> vec3f {
    let square = min(dot(plane, plane) * 0.25, 1.0);
    return vec3f(plane * sqrt(1.0 - square), 1.0 - 2.0 * square);
}

fn equisolid_to_plane(ray: vec3f) -> vec2f {
    return bearing_of(ray.xy) * length(ray / length(ray) - vec3f(0.0, 0.0, 1.0));
}
