// A table's positions between its pixels: the twin of src/map/remap/grid.rs.

const REMAP_JUMP_PIXELS: f32 = 2.0;
const REMAP_JUMP_RATIO: f32 = 0.5;

struct RemapParams {
    sides: vec2i,
    padding: vec2u,
}

struct RemapGrid {
    sides: vec2i,
    // The index of the table's first entry, for `position_bits`.
    first: u32,
}

struct RemapEntry {
    position: vec2f,
    is_known: bool,
}

struct RemapNeighbour {
    step: vec2i,
    difference: vec2f,
}

// A blank entry is NaN, which is told by its bits, since fast math may drop it.
fn remap_get(grid: RemapGrid, pixel: vec2i) -> RemapEntry {
    let inside = clamp(pixel, vec2i(0), grid.sides - 1);
    let bits = position_bits(grid.first + u32(inside.y) * u32(grid.sides.x) + u32(inside.x));
    let is_known = all(inside == pixel) && (bits.x & 0x7f800000u) != 0x7f800000u;
    return RemapEntry(bitcast<vec2f>(select(vec2u(0u), bits, is_known)), is_known);
}

fn remap_are_alike(first: vec2f, second: vec2f) -> bool {
    return distance(first, second) <= REMAP_JUMP_PIXELS + REMAP_JUMP_RATIO * min(length(first), length(second));
}

// The neighbour one `step` away, or zeros if the pixel is not joined to it.
fn remap_joined(grid: RemapGrid, pixel: vec2i, here: vec2f, step: vec2i) -> RemapNeighbour {
    let next = remap_get(grid, pixel + step);
    let difference = next.position - here;
    let has_no_others = select(grid.sides.y, grid.sides.x, step.x != 0) == 2;
    var is_joined = has_no_others || dot(difference, difference) <= REMAP_JUMP_PIXELS * REMAP_JUMP_PIXELS;
    if !is_joined {
        let before = remap_get(grid, pixel - step);
        let after = remap_get(grid, pixel + 2 * step);
        is_joined = (before.is_known && remap_are_alike(difference, here - before.position))
            || (after.is_known && remap_are_alike(difference, after.position - next.position));
    }
    is_joined = is_joined && next.is_known;
    return RemapNeighbour(select(vec2i(0), step, is_joined), select(vec2f(0.0), difference, is_joined));
}

fn remap_neighbour(grid: RemapGrid, pixel: vec2i, here: vec2f, step: vec2i) -> RemapNeighbour {
    var neighbour = RemapNeighbour(vec2i(0), vec2f(0.0));
    if any(step != vec2i(0)) {
        neighbour = remap_joined(grid, pixel, here, step);
        if all(neighbour.step == vec2i(0)) {
            neighbour = remap_joined(grid, pixel, here, -step);
        }
    }
    return neighbour;
}

fn remap_to_source(grid: RemapGrid, p: vec2f) -> Mapped {
    let pixel = clamp(vec2i(floor(p + 0.5)), vec2i(0), grid.sides - 1);
    let here = remap_get(grid, pixel);
    if !here.is_known {
        return mapped_nowhere();
    }
    let offset = p - vec2f(pixel);
    let side = vec2i(sign(offset));
    let across = remap_neighbour(grid, pixel, here.position, vec2i(side.x, 0));
    let down = remap_neighbour(grid, pixel, here.position, vec2i(0, side.y));
    let diagonal = across.step + down.step;
    let weights = offset * vec2f(diagonal);
    var position = here.position + across.difference * weights.x + down.difference * weights.y;
    if weights.x * weights.y != 0.0 {
        let corner = remap_get(grid, pixel + diagonal);
        let far_side = corner.position - here.position - down.difference;
        if corner.is_known && remap_are_alike(far_side, across.difference) {
            position += (far_side - across.difference) * weights.x * weights.y;
        }
    }
    return mapped_at(position);
}
