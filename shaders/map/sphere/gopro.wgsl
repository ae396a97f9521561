// GoPro's cube, whose outer faces are each two overlapping halves. Faces 0 to 3 are the outer ones, and the odd ones
// among them lie on the left. Charts 6 to 9 are their right halves.

struct GoProParams {
    // The middle of the left and right outer faces in the plain cube.
    middles: vec2f,
    // The cuts between their halves in the frame.
    cuts: vec2f,
    scale: f32,
    half_overlap: f32,
    inner_shift: f32,
    padding: f32,
}

// From a place in the plain cube to the frame.
fn gopro_to_frame(gopro: GoProParams, plain: Mapped, is_second_view: bool) -> Mapped {
    var m = plain;
    if plain.chart >= 4u {
        m.position.x += gopro.inner_shift;
        return m;
    }
    let is_left = (plain.chart & 1u) == 1u;
    let offset = (plain.position.x - select(gopro.middles.y, gopro.middles.x, is_left)) * gopro.scale;
    let is_right_half = (offset >= 0.0) != is_second_view;
    let gap = select(-gopro.half_overlap, gopro.half_overlap, is_right_half);
    m.position.x = select(gopro.cuts.y, gopro.cuts.x, is_left) + gap + offset;
    m.chart += select(0u, 6u, is_right_half);
    m.share = nearer_share(offset / gopro.half_overlap);
    return m;
}

// From a point of a chart to the plain cube.
fn gopro_to_plain(gopro: GoProParams, chart: u32, point: vec2f) -> vec2f {
    if chart == 4u || chart == 5u {
        return vec2f(point.x - gopro.inner_shift, point.y);
    }
    let is_left = (chart & 1u) == 1u;
    let gap = select(-gopro.half_overlap, gopro.half_overlap, chart >= 6u);
    let offset = point.x - select(gopro.cuts.y, gopro.cuts.x, is_left) - gap;
    return vec2f(select(gopro.middles.y, gopro.middles.x, is_left) + offset / gopro.scale, point.y);
}

// The chart in the top row that lies at or above `point`. Both rows are cut alike.
fn gopro_column(gopro: GoProParams, point: vec2f) -> u32 {
    let is_left = point.x < 0.5 * (gopro.cuts.x + gopro.cuts.y);
    let past_cut = point.x - select(gopro.cuts.y, gopro.cuts.x, is_left);
    // The left cut lies half an outer face from the frame's edge.
    if abs(past_cut) > gopro.cuts.x + 0.5 && (past_cut > 0.0) == is_left {
        return 4u;
    }
    return u32(is_left) + select(0u, 6u, past_cut >= 0.0);
}
