// Mercator's projection: sinh y is the tangent of latitude.

fn mercator_to_ray(plane: vec2f) -> vec3f {
    let fall = exp(-min(abs(plane.y), 40.0));
    return at_longitude(plane.x, 2.0 * fall, with_sign(1.0 - fall * fall, plane.y));
}

fn mercator_to_plane(ray: vec3f) -> vec2f {
    let height = log((length(ray) + abs(ray.y)) / max(level_length(ray), SPHERE_TINY));
    return vec2f(longitude_of(ray), with_sign(height, ray.y));
}
