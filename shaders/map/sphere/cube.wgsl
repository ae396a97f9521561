// Cubes, plain and equi-angular, in every layout. Faces are numbered px, nx, py, ny, pz, nz.

const CUBE_EQUIANGULAR_REACH: f32 = 1.9;

struct CubeParams {
    places: array<vec4f, 6>,
    rights: array<vec4f, 6>,
    downs: array<vec4f, 6>,
    arms: vec4f,
}

// Where one face lies in the image (its centre and half size), and which way up.
struct CubeTile {
    place: vec4f,
    right: vec3f,
    down: vec3f,
}

fn cube_face_of(direction: vec3f) -> u32 {
    let size = abs(direction);
    let sideways = select(u32(direction.x < 0.0), 2u + u32(direction.y < 0.0), size.y > size.x);
    return select(sideways, 4u + u32(direction.z < 0.0), size.z >= max(size.x, size.y));
}

// `best` is a distance and a face. Returns it, or the same for `face` if that is nearer.
fn cube_nearer(best: vec2f, place: vec4f, face: f32, point: vec2f) -> vec2f {
    let outside = abs(point - place.xy) - place.zw;
    let gap = max(outside.x, outside.y);
    return select(best, vec2f(gap, face), gap < best.x);
}

// The face that holds `point`, or the nearest one. Constant indices keep the array out of scratch memory.
fn cube_nearest(places: array<vec4f, 6>, point: vec2f) -> u32 {
    var best = cube_nearer(vec2f(NO_OUTLINE, 0.0), places[0], 0.0, point);
    best = cube_nearer(best, places[1], 1.0, point);
    best = cube_nearer(best, places[2], 2.0, point);
    best = cube_nearer(best, places[3], 3.0, point);
    best = cube_nearer(best, places[4], 4.0, point);
    return u32(cube_nearer(best, places[5], 5.0, point).y);
}

// How far `point` is from the blank corners of a cross.
fn cube_margin(arms: vec4f, point: vec2f) -> f32 {
    let inside = arms.zw - abs(point - arms.xy);
    return max(inside.x, inside.y);
}

// The direction at `point` on a face's plane, which goes on past the face's edges.
fn cube_direction(tile: CubeTile, point: vec2f, equiangular: bool) -> vec3f {
    var along = (point - tile.place.xy) / tile.place.zw;
    if equiangular {
        let half_turns = 0.25 * clamp(along, vec2f(-CUBE_EQUIANGULAR_REACH), vec2f(CUBE_EQUIANGULAR_REACH));
        let across = exact_cos_sin_pi(half_turns.x);
        let down = exact_cos_sin_pi(half_turns.y);
        along = vec2f(across.y / across.x, down.y / down.x);
    }
    return cross(tile.down, tile.right) + tile.right * along.x + tile.down * along.y;
}

// Where a direction meets the face that it passes through.
fn cube_position(tile: CubeTile, direction: vec3f, equiangular: bool) -> vec2f {
    let size = abs(direction);
    let depth = max(max(size.x, size.y), size.z);
    let offset = vec2f(dot(direction, tile.right), dot(direction, tile.down));
    var along = offset / depth;
    if equiangular {
        along = vec2f(exact_atan2(offset.x, depth), exact_atan2(offset.y, depth)) * (4.0 / PI);
    }
    return tile.place.xy + along * tile.place.zw;
}
