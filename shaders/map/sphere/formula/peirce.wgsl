// Peirce's quincuncial projection: the front half is a diamond, mapped conformally from its stereographic disc.
// The back half is its mirror image in the diamond's sides.

// `Rectangle::shape` and `Rectangle::landen` of a square.
const PEIRCE_SHAPE: vec3f = vec3f(1.0, 0.04321391826, 0.0);
const PEIRCE_LANDEN: vec4f = vec4f(0.7071067812, 0.8472130848, 0.4142135624, 0.4962651666);

fn peirce_to_ray(plane: vec2f) -> vec3f {
    let inside = clamp(plane, vec2f(-1.0), vec2f(1.0));
    let is_front = abs(inside.x) + abs(inside.y) <= 1.0;
    let diamond = select(across_diamond(inside), inside, is_front);
    let disc = rectangle_to_disc(PEIRCE_SHAPE, vec2f(diamond.x + diamond.y, diamond.y - diamond.x));
    let depth = 1.0 - dot(disc, disc);
    return vec3f(vec2f(disc.x - disc.y, disc.x + disc.y) * sqrt(2.0), select(-depth, depth, is_front));
}

fn peirce_to_plane(ray: vec3f) -> vec2f {
    let sum = length(ray) + abs(ray.z);
    let disc = vec2f(ray.x + ray.y, ray.y - ray.x) / (sqrt(2.0) * sum);
    let square = disc_to_rectangle(PEIRCE_SHAPE, PEIRCE_LANDEN, disc, 2.0 * abs(ray.z) / sum);
    let diamond = 0.5 * vec2f(square.x - square.y, square.x + square.y);
    return select(across_diamond(diamond), diamond, ray.z >= 0.0);
}
