// The perspective (gnomonic) projection: the radius is tan t, at an angle t from the axis.

fn perspective_to_ray(plane: vec2f) -> vec3f {
    return vec3f(plane, 1.0);
}

fn perspective_to_plane(ray: vec3f) -> vec2f {
    return ray.xy / max(ray.z, SPHERE_TINY);
}

fn perspective_depth(ray: vec3f) -> f32 {
    return ray.z / length(ray);
}
