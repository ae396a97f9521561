// Aitoff's projection: an equidistant hemisphere, with its longitudes doubled.

fn aitoff_to_ray(plane: vec2f) -> vec3f {
    let angle = exact_cos_sin_pi(0.5 * min(length(plane), 1.0));
    return double_longitude(vec3f(bearing_of(plane) * angle.y, angle.x));
}

fn aitoff_to_plane(ray: vec3f) -> vec2f {
    let halved = halve_longitude(ray);
    return bearing_of(halved.xy) * exact_atan2(length(halved.xy), halved.z) / HALF_PI;
}
