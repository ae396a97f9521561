// Blocks of one load. Four are stacked, so that four loads are in flight all the same.

const STACK_ROWS = 4;

fn sum_add_block(sum: ptr<function, TapSum>, taps: Taps, first: vec2i, columns: BlockWeights, row: vec2f) {
    (*sum).color.x += row.x * dot(taps_quad(taps, first), columns.kernel * SOURCE_SCALE);
    (*sum).total += row.x * dot(columns.kernel, vec4f(1.0));
}

// `down` is from the sample to the first block, in texels.
fn sum_add_stack(sum: ptr<function, TapSum>, taps: Taps, first: vec2i, columns: BlockWeights, down: f32, scale: f32) {
    let rows = block_weights(down, scale).kernel;
    let blocks = vec4f(
        dot(taps_quad(taps, first), columns.kernel),
        dot(taps_quad(taps, first + vec2i(0, 1)), columns.kernel),
        dot(taps_quad(taps, first + vec2i(0, 2)), columns.kernel),
        dot(taps_quad(taps, first + vec2i(0, 3)), columns.kernel),
    );
    (*sum).color.x += dot(blocks, rows) * SOURCE_SCALE;
    (*sum).total += dot(columns.kernel, vec4f(1.0)) * dot(rows, vec4f(1.0));
}
