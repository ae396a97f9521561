// Which texels stand for a tap that falls past a chart's edge or rim: the twin of src/sample/tap.rs.

// One chart of one pyramid level.
struct Taps {
    level: u32,
    chart: u32,
    bounds: TexelBounds,
    place: vec2u,
}

fn taps_of(level: u32, chart: u32) -> Taps {
    return Taps(level, chart, lattice_bounds(lattice_at(level), chart), job.places[level].xy);
}

// Whether every tap of `area` is one texel, which the rules alone can find.
fn taps_are_plain(taps: Taps, area: TexelBounds) -> bool {
    if !HAS_CUSTOM_SEAMS && taps.level == 0u {
        return true;
    }
    return taps_are_direct(taps, area);
}

// Whether every texel of `area` stands for itself.
fn taps_are_direct(taps: Taps, area: TexelBounds) -> bool {
    var is_clear = true;
    if HAS_RIM && taps.level == 0u {
        let lattice = lattice_at(0u);
        let first = lattice_to_pixels(lattice, vec2f(area.first));
        let last = lattice_to_pixels(lattice, vec2f(area.last));
        let needed = distance(first, last) * 0.5 + RIM_CLEARANCE * max(lattice.spacing.x, lattice.spacing.y);
        is_clear = source_clearance(taps.chart, (first + last) * 0.5) >= needed;
    }
    return is_clear && bounds_contain(taps.bounds, area);
}

// A walk along an axis keeps a phase: its offset from the chart's first texel, within one period of the rule.
// Only its start costs a division.

fn rule_period(rule: u32, count: i32) -> i32 {
    return select(2 * count, count, rule == RULE_WRAP);
}

fn rule_phase(rule: u32, offset: f32, count: i32) -> i32 {
    if rule == RULE_CLAMP {
        return i32(offset);
    }
    // GPUs have no integer division. This one is exact for a million texels, and past that stays in range.
    let period = f32(rule_period(rule, count));
    let phase = i32(offset - period * floor((offset + 0.5) / period));
    return i32(min(u32(phase), u32(rule_period(rule, count) - 1)));
}

// `steps` is at most one period.
fn rule_advance(rule: u32, phase: i32, steps: i32, count: i32) -> i32 {
    let next = phase + steps;
    if rule == RULE_CLAMP {
        return next;
    }
    return i32(min(u32(next), u32(next - rule_period(rule, count))));
}

fn rule_index(rule: u32, phase: i32, count: i32) -> i32 {
    if rule == RULE_CLAMP {
        return clamp(phase, 0, count - 1);
    }
    return select(min(phase, 2 * count - 1 - phase), phase, rule == RULE_WRAP);
}

fn taps_count(taps: Taps) -> vec2i {
    return taps.bounds.last - taps.bounds.first + 1;
}

fn taps_phase(taps: Taps, texel: vec2f) -> vec2i {
    let offset = texel - vec2f(taps.bounds.first);
    let count = taps_count(taps);
    return vec2i(rule_phase(X_RULE, offset.x, count.x), rule_phase(Y_RULE, offset.y, count.y));
}

// A walk along one row of plain taps.
struct TapRow {
    phase: i32,
    y: i32,
}

fn taps_row(taps: Taps, phase: vec2i) -> TapRow {
    let count = taps_count(taps);
    var row = TapRow(phase.x, taps.bounds.first.y + rule_index(Y_RULE, phase.y, count.y));
    if Y_RULE == RULE_POLE {
        row.phase = rule_advance(X_RULE, phase.x, select(0, count.x >> 1u, phase.y >= count.y), count.x);
    }
    return row;
}

fn taps_next(taps: Taps, row: ptr<function, TapRow>) -> vec4f {
    let count = taps_count(taps).x;
    let x = taps.bounds.first.x + rule_index(X_RULE, (*row).phase, count);
    (*row).phase = rule_advance(X_RULE, (*row).phase, 1, count);
    return taps_texel(taps, vec2i(x, (*row).y));
}

fn rule_fold(rule: u32, offset: f32, span: f32) -> f32 {
    if rule == RULE_CLAMP {
        return clamp(offset, 0.0, span);
    }
    let period = select(2.0 * span, span, rule == RULE_WRAP);
    let rest = offset - period * floor(offset / period);
    return select(span - abs(rest - span), rest, rule == RULE_WRAP);
}

// The twin of `Surface::fold`.
fn surface_fold(chart: u32, point: vec2f, inset: f32) -> Mapped {
    if HAS_CUSTOM_SEAMS {
        return source_fold(chart, point, inset);
    }
    let edges = vec4f(chart_rectangle(chart)) - 0.5;
    let span = edges.zw - edges.xy;
    var offset = point - edges.xy;
    if Y_RULE == RULE_POLE && fract(offset.y / (2.0 * span.y)) >= 0.5 {
        offset.x += span.x * 0.5;
    }
    var folded = mapped_at(edges.xy + vec2f(rule_fold(X_RULE, offset.x, span.x), rule_fold(Y_RULE, offset.y, span.y)));
    folded.chart = chart;
    return folded;
}

// The position, in texels, that shows what lies `nudge` pixels from `texel`.
fn taps_fold(taps: Taps, texel: vec2i, nudge: vec2f) -> vec2f {
    let lattice = lattice_at(taps.level);
    let inset = select(0.0, RIM_INSET * max(lattice.spacing.x, lattice.spacing.y), HAS_RIM && taps.level == 0u);
    let folded = surface_fold(taps.chart, lattice_to_pixels(lattice, vec2f(texel)) + nudge, inset);
    let bounds = lattice_bounds(lattice, folded.chart);
    return clamp(lattice_to_texels(lattice, folded.position), vec2f(bounds.first), vec2f(bounds.last));
}

fn taps_nearest(taps: Taps, texel: vec2i) -> vec4f {
    if !taps_are_plain(taps, TexelBounds(texel, texel)) {
        return color_weigh(taps_texel(taps, vec2i(taps_fold(taps, texel, vec2f(0.0)) + NEAREST_OFFSET)), 1.0);
    }
    return color_weigh(taps_texel(taps, taps_by_rules(taps, texel)), 1.0);
}

// The working colour between texels. Texels of no weight are not read.
fn taps_bilinear(taps: Taps, point: vec2f) -> vec4f {
    var color = vec4f(0.0);
    var texel = floor(point);
    loop {
        let weights = 1.0 - abs(texel - point);
        color += color_weigh(taps_texel(taps, vec2i(texel)), weights.x * weights.y);
        if texel.x < point.x {
            texel.x += 1.0;
        } else if texel.y < point.y {
            texel = vec2f(floor(point.x), texel.y + 1.0);
        } else {
            break;
        }
    }
    return color;
}

// The texel that the rules give for a plain tap.
fn taps_by_rules(taps: Taps, texel: vec2i) -> vec2i {
    let row = taps_row(taps, taps_phase(taps, vec2f(texel)));
    return vec2i(taps.bounds.first.x + rule_index(X_RULE, row.phase, taps_count(taps).x), row.y);
}

// The working colour of any tap at all. One past a corner is the mean of two folds.
fn taps_any(taps: Taps, texel: vec2i) -> vec4f {
    if !HAS_CUSTOM_SEAMS && !HAS_PYRAMID {
        return color_weigh(taps_texel(taps, taps_by_rules(taps, texel)), 1.0);
    }
    let outside = sign(texel - clamp(texel, taps.bounds.first, taps.bounds.last));
    let is_corner = HAS_CUSTOM_SEAMS && outside.x != 0 && outside.y != 0;
    var color = vec4f(0.0);
    var nudge = vec2f(vec2i(-outside.y, outside.x)) * select(0.0, CORNER_NUDGE, is_corner);
    var folds_left = select(1, 2, is_corner);
    loop {
        var point = vec2f(taps_by_rules(taps, texel));
        if !taps_are_plain(taps, TexelBounds(texel, texel)) {
            point = taps_fold(taps, texel, nudge);
        }
        color += taps_bilinear(taps, point) * select(1.0, 0.5, is_corner);
        continuing {
            nudge = -nudge;
            folds_left--;
            break if !HAS_CUSTOM_SEAMS || folds_left == 0;
        }
    }
    return color;
}
