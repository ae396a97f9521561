// The central cylindrical projection: y is the tangent of latitude.

fn cylindrical_to_ray(plane: vec2f) -> vec3f {
    return at_longitude(plane.x, 1.0, plane.y);
}

fn cylindrical_to_plane(ray: vec3f) -> vec2f {
    return vec2f(longitude_of(ray), ray.y / max(level_length(ray), SPHERE_TINY));
}
