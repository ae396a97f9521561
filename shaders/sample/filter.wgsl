// Weighted sums of taps: the twin of `Sampler::filter` in src/backend/reference.rs.
//
// `kernel_lobe(lobe, x)` is generated from src/sample/filter.rs. It is the weight at a distance `x` that lies from
// `lobe` to `lobe + 1`.

// A stretched kernel `k`. The texel at (dx, dy) from the sample weighs `k(dy / height) k((dx - shear dy) / width)`.
struct Footprint {
    is_stretched: bool,
    level: u32,
    width: f32,
    height: f32,
    shear: f32,
}

const POINT_FOOTPRINT = Footprint(false, 0u, 1.0, 1.0, 0.0);

fn kernel_weight(offset: f32) -> f32 {
    let x = abs(offset);
    return select(kernel_lobe(select(1, 0, x < 1.0), x), 0.0, x >= f32(KERNEL_RADIUS));
}

// A channel of floats whose taps are all at least zero stays so.
fn sum_finish(sum: TapSum) -> vec4f {
    let color = sum.color / sum.total;
    if SOURCE_IS_FLOAT {
        return select(color, vec4f(0.0), !sum.is_signed & (color < vec4f(0.0)));
    }
    return color;
}

// Adds one row of an unstretched kernel. `before` and `after` weigh the taps on either side, nearest first.
fn sum_add_row(sum: ptr<function, TapSum>, taps: Taps, phase: vec2i, before: vec3f, after: vec3f, ends_short: bool) {
    var row = taps_row(taps, phase);
    if KERNEL_RADIUS > 2 {
        sum_add_texel(sum, taps_next(taps, &row), before.z);
    }
    if KERNEL_RADIUS > 1 {
        sum_add_texel(sum, taps_next(taps, &row), before.y);
    }
    sum_add_texel(sum, taps_next(taps, &row), before.x);
    if KERNEL_RADIUS > 1 {
        sum_add_texel(sum, taps_next(taps, &row), after.x);
    }
    if KERNEL_RADIUS > 2 {
        sum_add_texel(sum, taps_next(taps, &row), after.y);
    }
    sum_add_texel(sum, select(taps_next(taps, &row), vec4f(0.0), ends_short), after[KERNEL_RADIUS - 1]);
}

fn kernel_side(nearest: f32) -> vec3f {
    return vec3f(kernel_lobe(0, nearest), kernel_lobe(1, nearest + 1.0), kernel_lobe(2, nearest + 2.0));
}

// The unstretched kernel, over plain taps.
fn filter_point(taps: Taps, center: vec2f) -> vec4f {
    let corner = floor(center);
    let fraction = center - corner;
    let before = kernel_side(fraction.x);
    let after = kernel_side(1.0 - fraction.x);
    // On a texel's centre the last tap is out of reach, and must not count even if it is infinite.
    let ends_short = vec2(SOURCE_IS_FLOAT) & (fraction == vec2f(0.0));
    let rows = taps_count(taps).y;
    var phase = taps_phase(taps, corner + f32(1 - KERNEL_RADIUS));
    var sum: TapSum;
    if KERNEL_RADIUS == 1 && !SOURCE_IS_FLOAT {
        sum_add_row(&sum, taps, phase, before * (1.0 - fraction.y), after * (1.0 - fraction.y), false);
        phase.y = rule_advance(Y_RULE, phase.y, 1, rows);
        sum_add_row(&sum, taps, phase, before * fraction.y, after * fraction.y, false);
        return sum.color;
    }
    for (var y = 1 - KERNEL_RADIUS; y <= KERNEL_RADIUS - i32(ends_short.y); y++) {
        let weight = kernel_weight(f32(y) - fraction.y);
        sum_add_row(&sum, taps, phase, before * weight, after * weight, ends_short.x);
        phase.y = rule_advance(Y_RULE, phase.y, 1, rows);
    }
    return sum_finish(sum);
}

// Any kernel. `are_plain` is a constant at each call, so that plain taps pay nothing for folds.
fn filter_stretched(taps: Taps, center: vec2f, footprint: Footprint, are_plain: bool) -> vec4f {
    // Distances are measured from a texel nearby, where f32 has bits to spare.
    let corner = floor(center);
    let fraction = center - corner;
    let radius = f32(KERNEL_RADIUS);
    let scale = 1.0 / vec2f(footprint.width, footprint.height);
    var sum: TapSum;
    for (var y = floor(fraction.y - radius * footprint.height) + 1.0; (y - fraction.y) * scale.y < radius; y += 1.0) {
        let down = y - fraction.y;
        let middle = fraction.x + footprint.shear * down;
        let row_weight = kernel_weight(down * scale.y);
        var x = floor(middle - radius * footprint.width) + 1.0;
        var row = taps_row(taps, taps_phase(taps, corner + vec2f(x, y)));
        for (; (x - middle) * scale.x < radius; x += 1.0) {
            let weight = row_weight * kernel_weight((x - middle) * scale.x);
            if are_plain {
                sum_add_texel(&sum, taps_next(taps, &row), weight);
            } else {
                sum_add_any(&sum, taps, vec2i(corner + vec2f(x, y)), weight);
            }
        }
    }
    return sum_finish(sum);
}

fn filter_source(here: Mapped, footprint: Footprint) -> vec4f {
    let taps = taps_of(footprint.level, here.chart);
    let center = lattice_to_texels(lattice_at(footprint.level), here.position);
    if IS_NEAREST && !footprint.is_stretched {
        let corner = floor(center);
        return taps_nearest(taps, vec2i(corner + floor(center - corner + NEAREST_OFFSET)));
    }
    let reach = vec2f(footprint.width + abs(footprint.shear) * footprint.height, footprint.height) * f32(KERNEL_RADIUS);
    if !taps_are_plain(taps, TexelBounds(vec2i(floor(center - reach)), vec2i(floor(center + reach)))) {
        return filter_stretched(taps, center, footprint, false);
    }
    if footprint.is_stretched {
        return filter_stretched(taps, center, footprint, true);
    }
    return filter_point(taps, center);
}
