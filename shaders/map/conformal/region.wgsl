// A region to a circle: a Taylor series one way and, for a smooth region, Newton's method on it the other.
// From `first` on, the table holds the series, two terms to an entry, and then the guide's cells.

const REGION_HEAD_GROUPS: u32 = 7u;
const REGION_MAX_PULL: f32 = 0.2;
const GUIDE_CELLS: u32 = 64u;
const GUIDE_FAR_CELLS: f32 = 2.0;
const GUIDE_MAX_STEPS: u32 = 12u;
const GUIDE_LAST_STEP: f32 = 0.25;

struct RegionParams {
    // The first terms again. Most pixels need no others, and uniforms are far cheaper to read than the table.
    // Any more of them would spill AMD's scalar registers.
    head: array<vec4f, 14>,
    center: vec2f,
    groups: u32,
    decay: f32,
}

struct GuideParams {
    origin: vec2f,
    cell: f32,
    padding: f32,
}

// One step of Horner's rule on a value, in xy, and its slope, in zw.
fn region_add_term(sums: vec4f, term: vec2f, z: vec2f) -> vec4f {
    let inner = sums.xy + term;
    return vec4f(complex_multiply(inner, z), complex_multiply(sums.zw, z) + inner);
}

fn region_add_group(sums: vec4f, high: vec4f, low: vec4f, z: vec2f) -> vec4f {
    let upper = region_add_term(region_add_term(sums, high.zw, z), high.xy, z);
    return region_add_term(region_add_term(upper, low.zw, z), low.xy, z);
}

fn region_value_and_slope(map: RegionParams, first: u32, z: vec2f) -> vec4f {
    let needed = min(u32(map.decay / max(1.0 - length(z), 1e-6)) + 1u, map.groups);
    var sums = vec4f(0.0);
    if needed > REGION_HEAD_GROUPS {
        var group = needed;
        loop {
            group--;
            sums = region_add_group(sums, table[first + 2u * group + 1u], table[first + 2u * group], z);
            continuing {
                break if group == REGION_HEAD_GROUPS;
            }
        }
    }
    sums = region_add_group(sums, map.head[13], map.head[12], z);
    sums = region_add_group(sums, map.head[11], map.head[10], z);
    sums = region_add_group(sums, map.head[9], map.head[8], z);
    sums = region_add_group(sums, map.head[7], map.head[6], z);
    sums = region_add_group(sums, map.head[5], map.head[4], z);
    sums = region_add_group(sums, map.head[3], map.head[2], z);
    return region_add_group(sums, map.head[1], map.head[0], z);
}

fn region_draw_in(z: vec2f, radius: f32) -> vec2f {
    return z * (radius / max(length(z), radius));
}

fn region_to_shape(disc: DiscParams, map: RegionParams, first: u32, p: vec2f) -> Mapped {
    let here = disc_enter(disc, p);
    // Outside, a place within the rim serves as well, and takes few terms. A series with no reach is mirrored there.
    let outside = -here.margin / disc.radius;
    let stepped = select(0.0, REGION_MAX_PULL, outside > DISC_MAX_REACH);
    let z = here.z * (1.0 - select(stepped, clamp(outside, 0.0, REGION_MAX_PULL), disc.reach == 0.0));
    return mapped_within(mapped_at(map.center + region_value_and_slope(map, first, z).xy), here.margin);
}

fn region_to_plain(disc: DiscParams, map: RegionParams, guide: GuideParams, first: u32, p: vec2f) -> Mapped {
    let w = p - map.center;
    let cell = vec2u(clamp((w - guide.origin) / guide.cell, vec2f(0.0), vec2f(f32(GUIDE_CELLS - 1u))));
    let tangent = table[first + 2u * map.groups + cell.y * GUIDE_CELLS + cell.x];
    let guess = tangent.xy + complex_multiply(tangent.zw, w);
    var z = region_draw_in(guess, 1.0 + disc.reach);
    var margin = (1.0 - length(guess)) / length(tangent.zw);
    var is_settled = margin < -GUIDE_FAR_CELLS * guide.cell;
    var nearest = NO_OUTLINE;
    // Both loops test at their ends: lavapipe would otherwise run the body once more, for no pixel.
    if !is_settled {
        var steps = 0u;
        loop {
            let sums = region_value_and_slope(map, first, z);
            let miss = w - sums.xy;
            let scale = length(sums.zw);
            let aim = z + complex_divide(miss, sums.zw);
            let next = region_draw_in(aim, 1.0 + disc.reach);
            margin = (1.0 - length(aim)) * scale;
            is_settled = distance(next, z) * scale < max(GUIDE_LAST_STEP, -0.1 * margin);
            nearest = min(nearest, length(miss));
            z = next;
            continuing {
                steps++;
                break if is_settled || steps == GUIDE_MAX_STEPS;
            }
        }
    }
    // Beyond a sharp corner there is nothing to converge to.
    return mapped_within(mapped_at(disc_leave(disc, z)), select(-nearest, margin, is_settled));
}
