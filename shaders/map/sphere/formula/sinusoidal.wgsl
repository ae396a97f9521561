// The sinusoidal projection: y is latitude, and each parallel has its true length.

fn sinusoidal_to_ray(plane: vec2f) -> vec3f {
    let latitude = exact_cos_sin_pi(0.5 * clamp(plane.y, -1.0, 1.0));
    return at_longitude(PI * clamp(plane.x / max(latitude.x, SPHERE_TINY), -1.0, 1.0), latitude.x, latitude.y);
}

fn sinusoidal_to_plane(ray: vec3f) -> vec2f {
    let level = level_length(ray);
    return vec2f(longitude_of(ray) / PI * level / length(ray), exact_atan2(ray.y, level) / HALF_PI);
}
