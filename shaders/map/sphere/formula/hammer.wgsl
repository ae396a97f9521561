// Hammer's projection: an equal-area hemisphere, with its longitudes doubled.

fn hammer_to_ray(plane: vec2f) -> vec3f {
    let disc = plane / max(length(plane), 1.0);
    let square = dot(disc, disc);
    return double_longitude(vec3f(disc * sqrt(2.0 - square), 1.0 - square));
}

fn hammer_to_plane(ray: vec3f) -> vec2f {
    let halved = halve_longitude(ray);
    return halved.xy / sqrt(1.0 + halved.z);
}
