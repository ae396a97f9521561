// A weighted mean of float light: the twin of src/sample/highlight.rs.
//
// Weights come in pairs: the kernel's, and the tent's that takes its place round a highlight.

struct TapSum {
    color: vec4f,
    total: f32,
    tent_color: vec4f,
    tent_total: f32,
    darkest: vec4f,
    brightest: vec4f,
}

const EMPTY_SUM = TapSum(vec4f(0.0), 0.0, vec4f(0.0), 0.0, vec4f(3e38), vec4f(-3e38));

// Adds a working colour. One under a negligible weight may be NaN or infinite, and must not count.
fn sum_add_color(sum: ptr<function, TapSum>, color: vec4f, weights: vec2f) {
    let counts = abs(weights) > vec2f(NEGLIGIBLE_WEIGHT);
    (*sum).color += select(vec4f(0.0), color, counts.x) * weights.x;
    (*sum).total += select(0.0, weights.x, counts.x);
    (*sum).tent_color += select(vec4f(0.0), color, counts.y) * weights.y;
    (*sum).tent_total += select(0.0, weights.y, counts.y);
    (*sum).darkest = select((*sum).darkest, color, vec4(counts.x) & (color < (*sum).darkest));
    (*sum).brightest = select((*sum).brightest, color, vec4(counts.x) & (color > (*sum).brightest));
}

// Adds a texel that is not yet premultiplied.
fn sum_add_texel(sum: ptr<function, TapSum>, straight: vec4f, weights: vec2f) {
    sum_add_color(sum, color_weigh(straight, 1.0), weights);
}

// Adds the mean of one row, whose taps' weights include the row's own.
fn sum_add_mean(sum: ptr<function, TapSum>, row: TapSum, weights: vec2f) {
    let totals = vec2f(row.total, row.tent_total);
    let counts = totals * weights > vec2f(0.0);
    let scales = select(vec2f(0.0), weights / totals, counts);
    (*sum).color += row.color * scales.x;
    (*sum).total += select(0.0, weights.x, counts.x);
    (*sum).tent_color += row.tent_color * scales.y;
    (*sum).tent_total += select(0.0, weights.y, counts.y);
    (*sum).darkest = min((*sum).darkest, row.darkest);
    (*sum).brightest = max((*sum).brightest, row.brightest);
}

fn sum_finish(sum: TapSum) -> vec4f {
    let color = sum.color / sum.total;
    let least = sum.darkest * UNDERSHOOT_FLOOR;
    let sharp = select(color, least, (sum.darkest >= vec4f(0.0)) & (color < least));

    let excess = sum.brightest / (HIGHLIGHT_CONTRAST * abs(sum.darkest) + 1.0) - 1.0;
    let shares = select(vec4f(0.0), excess, excess > vec4f(0.0));
    let share = max(max(shares.x, shares.y), max(shares.z, shares.w));
    let soft = sum.tent_color / sum.tent_total;
    return select(select(sharp + (soft - sharp) * share, soft, share >= 1.0), sharp, share == 0.0);
}
