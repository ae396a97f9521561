// Blocks of four loads.

const STACK_ROWS = 1;

fn sum_add_block(sum: ptr<function, TapSum>, taps: Taps, first: vec2i, columns: BlockWeights, row: vec2f) {
    sum_add_texel(sum, taps_texel(taps, first), row * vec2f(columns.kernel.x, columns.tent.x));
    sum_add_texel(sum, taps_texel(taps, first + vec2i(1, 0)), row * vec2f(columns.kernel.y, columns.tent.y));
    sum_add_texel(sum, taps_texel(taps, first + vec2i(2, 0)), row * vec2f(columns.kernel.z, columns.tent.z));
    sum_add_texel(sum, taps_texel(taps, first + vec2i(3, 0)), row * vec2f(columns.kernel.w, columns.tent.w));
}

// `down` is from the sample to the block, in texels.
fn sum_add_stack(sum: ptr<function, TapSum>, taps: Taps, first: vec2i, columns: BlockWeights, down: f32, scale: f32) {
    sum_add_block(sum, taps, first, columns, kernel_weights(down * scale));
}
