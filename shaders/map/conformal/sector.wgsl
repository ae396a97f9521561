// A sector of a ring to a rectangle, by the logarithm.

const SECTOR_SMALLEST_RADIUS: f32 = 1e-15;

struct SectorParams {
    center: vec2f,
    heading: vec2f,
    origin: vec2f,
    step: vec2f,
    outer: f32,
    hole: f32,
    half_sweep: f32,
    edge_allowance: f32,
    is_sideways: u32,
    is_linear: u32,
}

struct RingSeamParams {
    last: vec2f,
    around: vec2f,
}

fn sector_to_shape(map: SectorParams, p: vec2f) -> Mapped {
    let polar = (select(p, p.yx, map.is_sideways != 0u) - map.origin) * map.step;
    let radius = map.outer * select(exp(polar.y), 1.0 + polar.y, map.is_linear != 0u);
    let turn = exact_cos_sin(polar.x);
    return mapped_at(map.center + (map.heading * turn.x + vec2f(-map.heading.y, map.heading.x) * turn.y) * radius);
}

fn sector_to_plain(map: SectorParams, p: vec2f) -> Mapped {
    let offset = p - map.center;
    let radius = length(offset);
    let angle = exact_atan2(dot(vec2f(-map.heading.y, map.heading.x), offset), dot(map.heading, offset));
    let part = max(radius / map.outer, SECTOR_SMALLEST_RADIUS);
    let plain = vec2f(angle, select(log(part), part - 1.0, map.is_linear != 0u)) / map.step + map.origin;
    let edge_margin = radius * clamp(map.half_sweep - abs(angle), -1.0, 1.0) + map.edge_allowance;
    let margin = min(min(map.outer - radius, radius - map.hole), edge_margin);
    return mapped_within(mapped_at(select(plain, plain.yx, map.is_sideways != 0u)), margin);
}

fn ring_fold(seam: RingSeamParams, p: vec2f) -> Mapped {
    return mapped_at(clamp(p - seam.around * seam.last * floor(p / seam.last), vec2f(0.0), seam.last));
}
