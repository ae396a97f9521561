// The orthographic fisheye: the radius is sin t, at an angle t from the axis.

fn orthographic_to_ray(plane: vec2f) -> vec3f {
    return vec3f(plane, cosine_of(length(plane)));
}

fn orthographic_to_plane(ray: vec3f) -> vec2f {
    let unit = ray / length(ray);
    return select(bearing_of(unit.xy) * (1.0 - unit.z), unit.xy, unit.z >= 0.0);
}
