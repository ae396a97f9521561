// A sector of a ring to a rectangle, by the logarithm.

const SECTOR_SMALLEST_RADIUS: f32 = 1e-15;
const SECTOR_POLE: f32 = 1e-12;

struct SectorParams {
    center: vec2f,
    heading: vec2f,
    origin: vec2f,
    step: vec2f,
    pull: vec2f,
    drift: vec2f,
    outer: f32,
    hole: f32,
    half_sweep: f32,
    edge_allowance: f32,
    is_sideways: u32,
    is_linear: u32,
    period: f32,
    padding: f32,
}

struct RingSeamParams {
    last: vec2f,
    period: vec2f,
    around: vec2f,
}

// (z + a) / (1 + ā z) in xy, for a = `pull` in outer radii, and the modulus of the divisor in z.
fn sector_mobius(p: vec2f, pull: vec2f, outer: f32) -> vec3f {
    let exact = vec2f(1.0, 0.0) + vec2f(dot(pull, p), pull.x * p.y - pull.y * p.x) / outer;
    let divisor = select(exact, vec2f(sqrt(SECTOR_POLE), 0.0), dot(exact, exact) < SECTOR_POLE);
    let moved = p + pull * outer;
    let product = vec2f(dot(divisor, moved), divisor.x * moved.y - divisor.y * moved.x);
    return vec3f(product / dot(divisor, divisor), length(divisor));
}

// Undoes the offset of the inner circle, in xy. z keeps a margin bounded near the Möbius map's pole.
fn sector_to_concentric(map: SectorParams, p: vec2f) -> vec3f {
    let pulled = sector_mobius(p, -map.pull, map.outer);
    let from_apex = pulled.xy - map.drift * map.outer;
    let along = dot(from_apex, map.drift);
    let spare = 1.0 - dot(map.drift, map.drift);
    let radius = (along + sqrt(along * along + spare * dot(from_apex, from_apex))) / spare;
    return vec3f(from_apex + map.drift * radius, pulled.z);
}

fn sector_to_shape(map: SectorParams, p: vec2f) -> Mapped {
    let polar = (select(p, p.yx, map.is_sideways != 0u) - map.origin) * map.step;
    let radius = map.outer * select(exp(polar.y), 1.0 + polar.y, map.is_linear != 0u);
    let turn = exact_cos_sin(polar.x);
    let concentric = (map.heading * turn.x + vec2f(-map.heading.y, map.heading.x) * turn.y) * radius;
    return mapped_at(map.center + sector_mobius(concentric, map.pull, map.outer).xy + map.drift * (map.outer - radius));
}

fn sector_to_plain(map: SectorParams, p: vec2f) -> Mapped {
    let concentric = sector_to_concentric(map, p - map.center);
    let offset = concentric.xy;
    let radius = length(offset);
    let angle = exact_atan2(dot(vec2f(-map.heading.y, map.heading.x), offset), dot(map.heading, offset));
    let part = max(radius / map.outer, SECTOR_SMALLEST_RADIUS);
    var plain = vec2f(angle, select(log(part), part - 1.0, map.is_linear != 0u)) / map.step + map.origin;
    plain.x -= select(0.0, map.period, plain.x > map.period - 0.5);
    let edge_margin = radius * clamp(map.half_sweep - abs(angle), -1.0, 1.0) + map.edge_allowance;
    let margin = min(min(map.outer - radius, radius - map.hole), edge_margin);
    return mapped_within(mapped_at(select(plain, plain.yx, map.is_sideways != 0u)), margin * concentric.z);
}

fn ring_fold(seam: RingSeamParams, p: vec2f) -> Mapped {
    return mapped_at(clamp(p - seam.around * seam.period * floor(p / seam.period), vec2f(0.0), seam.last));
}
