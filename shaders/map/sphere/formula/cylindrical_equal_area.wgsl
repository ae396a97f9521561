// Lambert's cylindrical equal-area projection: y is the sine of latitude.

fn cylindrical_equal_area_to_ray(plane: vec2f) -> vec3f {
    return at_longitude(plane.x, cosine_of(plane.y), plane.y);
}

fn cylindrical_equal_area_to_plane(ray: vec3f) -> vec2f {
    return vec2f(longitude_of(ray), ray.y / length(ray));
}
