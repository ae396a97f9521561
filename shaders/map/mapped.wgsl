// Where an output point lies in the source: the twin of `Mapped` in src/map/step.rs.

const NO_OUTLINE: f32 = 1e9;
const MAX_POSITION: f32 = 16777216.0;

struct Mapped {
    position: vec2f,
    chart: u32,
    margin: f32,
    share: f32,
    // Stands for Rust's `Some`: fast math may drop NaN and infinity, so neither can be the signal.
    valid: bool,
}

fn mapped_at(position: vec2f) -> Mapped {
    return Mapped(position, 0u, NO_OUTLINE, 1.0, true);
}

fn mapped_nowhere() -> Mapped {
    return Mapped(vec2f(0.0), 0u, -NO_OUTLINE, 1.0, false);
}

// Adds an outline that lies `margin` away.
fn mapped_within(mapped: Mapped, margin: f32) -> Mapped {
    var result = mapped;
    result.margin = min(mapped.margin, margin);
    return result;
}

// The clamp holds even for a position that overflowed.
fn position_bounded(p: vec2f) -> vec2f {
    let far = max(abs(p.x), abs(p.y));
    return clamp(p * select(1.0, MAX_POSITION / far, far > MAX_POSITION), vec2f(-MAX_POSITION), vec2f(MAX_POSITION));
}

// The distances inside a rectangle's edges along x and y. `edges` is (left, top, right, bottom).
fn edge_margins(edges: vec4f, p: vec2f) -> vec2f {
    return min(p - edges.xy, edges.zw - p);
}

// The edges of a step's input, and of each chart of it.
struct InputEdges {
    whole: vec4f,
    charts: array<vec4f, 12>,
}
