// The unstretched kernel, which is all that a shader without antialiasing or highlights needs.

// Adds one row of an unstretched kernel. `before` and `after` weigh the taps on either side, nearest first.
fn sum_add_row(sum: ptr<function, TapSum>, taps: Taps, phase: vec2i, before: vec3f, after: vec3f) {
    var row = taps_row(taps, phase);
    if KERNEL_RADIUS > 2 {
        sum_add_texel(sum, taps_next(taps, &row), before.zz);
    }
    if KERNEL_RADIUS > 1 {
        sum_add_texel(sum, taps_next(taps, &row), before.yy);
    }
    sum_add_texel(sum, taps_next(taps, &row), before.xx);
    sum_add_texel(sum, taps_next(taps, &row), after.xx);
    if KERNEL_RADIUS > 1 {
        sum_add_texel(sum, taps_next(taps, &row), after.yy);
    }
    if KERNEL_RADIUS > 2 {
        sum_add_texel(sum, taps_next(taps, &row), after.zz);
    }
}

fn kernel_side(nearest: f32) -> vec3f {
    return vec3f(kernel_lobe(0, nearest), kernel_lobe(1, nearest + 1.0), kernel_lobe(2, nearest + 2.0));
}

fn filter_plain_taps(taps: Taps, window: Window) -> vec4f {
    let fraction = window.center;
    let before = kernel_side(fraction.x);
    let after = kernel_side(1.0 - fraction.x);
    let rows = taps_count(taps).y;
    var phase = taps_phase(taps, vec2f(window.corner + (1 - KERNEL_RADIUS)));
    var sum = EMPTY_SUM;
    if KERNEL_RADIUS == 1 {
        sum_add_row(&sum, taps, phase, before * (1.0 - fraction.y), after * (1.0 - fraction.y));
        phase.y = rule_advance(Y_RULE, phase.y, 1, rows);
        sum_add_row(&sum, taps, phase, before * fraction.y, after * fraction.y);
        // The weights add up to 1, unless negligible ones on floats were left out.
        return select(sum.color, sum_finish(sum), SOURCE_IS_FLOAT);
    }
    for (var y = 1 - KERNEL_RADIUS; y <= KERNEL_RADIUS; y++) {
        let weight = kernel_weights(f32(y) - fraction.y).x;
        sum_add_row(&sum, taps, phase, before * weight, after * weight);
        phase.y = rule_advance(Y_RULE, phase.y, 1, rows);
    }
    return sum_finish(sum);
}

fn filter_window(taps: Taps, window: Window) -> vec4f {
    if !HAS_CUSTOM_SEAMS || taps_are_plain(taps, window_bounds(window)) {
        return filter_plain_taps(taps, window);
    }
    var sum = EMPTY_SUM;
    sum_add_across_seams(&sum, taps, window);
    return sum_finish(sum);
}
