// The Pannini projection: a cylindrical panorama, seen in perspective from `eye` radii behind its axis.

fn pannini_to_ray(plane: vec2f, eye: f32) -> vec3f {
    let slope = plane / (eye + 1.0);
    let square = slope.x * slope.x;
    let root = sqrt(max(1.0 + square * (1.0 - eye * eye), 0.0));
    return vec3f(slope * (eye + root), root - square * eye) / (1.0 + square);
}

fn pannini_to_plane(ray: vec3f, eye: f32) -> vec2f {
    return ray.xy * (eye + 1.0) / max(eye * level_length(ray) + ray.z, SPHERE_TINY);
}

fn pannini_depth(ray: vec3f, eye: f32) -> f32 {
    let level = level_length(ray);
    return min(eye * level + ray.z, level + eye * ray.z) / ((eye + 1.0) * length(ray));
}
