// Conversions that only move pixels about. They skip the trigonometry, so whole-pixel moves are exact.

struct ShortcutParams {
    is_taken: u32,
}

struct SlideParams {
    scale: vec2f,
    offset: vec2f,
    start: f32,
    period: f32,
}

fn slide_to_source(slide: SlideParams, point: vec2f) -> Mapped {
    var position = point * slide.scale + slide.offset;
    position.x -= slide.period * floor((position.x - slide.start) / slide.period);
    return mapped_at(position);
}

struct RelayoutParams {
    matrices: array<vec4f, 6>,
    destinations: array<vec4f, 6>,
}

// `offset` is from the centre of the target's face. `destination` is the centre and the chart of the source's.
fn relayout_to_source(columns: vec4f, destination: vec4f, offset: vec2f, margin: f32) -> Mapped {
    var mapped = mapped_at(destination.xy + columns.xy * offset.x + columns.zw * offset.y);
    mapped.chart = u32(destination.z);
    return mapped_within(mapped, margin);
}
