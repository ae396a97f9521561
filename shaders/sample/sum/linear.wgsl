// A weighted mean of taps: the twin of `Kernel::filter` in src/sample/filter.rs.
//
// Weights come in pairs. The second is the tent's, which only highlight.wgsl reads.

struct TapSum {
    color: vec4f,
    total: f32,
}

const EMPTY_SUM = TapSum(vec4f(0.0), 0.0);

// A float under a negligible weight may be NaN or infinite, and must not count.
fn weight_counts(weight: f32) -> bool {
    return !SOURCE_IS_FLOAT || abs(weight) > NEGLIGIBLE_WEIGHT;
}

// Adds a working colour.
fn sum_add_color(sum: ptr<function, TapSum>, color: vec4f, weights: vec2f) {
    (*sum).color += select(vec4f(0.0), color * weights.x, weight_counts(weights.x));
    (*sum).total += select(0.0, weights.x, weight_counts(weights.x));
}

// Adds a texel that is not yet premultiplied.
fn sum_add_texel(sum: ptr<function, TapSum>, straight: vec4f, weights: vec2f) {
    (*sum).color += select(vec4f(0.0), color_weigh(straight, weights.x), weight_counts(weights.x));
    (*sum).total += select(0.0, weights.x, weight_counts(weights.x));
}

// Adds the mean of one row, whose taps' weights include the row's own.
fn sum_add_mean(sum: ptr<function, TapSum>, row: TapSum, weights: vec2f) {
    let counts = row.total * weights.x > 0.0;
    (*sum).color += row.color * select(0.0, weights.x / row.total, counts);
    (*sum).total += select(0.0, weights.x, counts);
}

fn sum_finish(sum: TapSum) -> vec4f {
    return sum.color / sum.total;
}
