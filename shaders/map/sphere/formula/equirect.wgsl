// The equirectangular projection: x is longitude, and y is latitude.

fn equirect_to_ray(plane: vec2f) -> vec3f {
    let latitude = exact_cos_sin(plane.y);
    return at_longitude(plane.x, latitude.x, latitude.y);
}

fn equirect_to_plane(ray: vec3f) -> vec2f {
    return vec2f(longitude_of(ray), exact_atan2(ray.y, level_length(ray)));
}
