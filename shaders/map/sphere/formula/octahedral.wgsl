// The octahedral map: the front half is a diamond, and the back half is folded out to the corners.

fn octahedral_to_ray(plane: vec2f) -> vec3f {
    let z = 1.0 - abs(plane.x) - abs(plane.y);
    return vec3f(select(across_diamond(plane), plane, z >= 0.0), z);
}

fn octahedral_to_plane(ray: vec3f) -> vec2f {
    let plane = ray.xy / (abs(ray.x) + abs(ray.y) + abs(ray.z));
    return select(across_diamond(plane), plane, ray.z >= 0.0);
}
