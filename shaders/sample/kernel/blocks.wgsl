// Any kernel, read in blocks of four taps side by side. A block is four loads in flight, or one load of a packed plane.

// Where the first block starts in a row that is centred on `middle`.
fn window_left(window: Window, middle: f32) -> f32 {
    let first = floor(middle - window.reach.x) + 1.0;
    return select(first, 4.0 * floor(0.25 * first), SOURCE_IS_PACKED);
}

// The weights of four taps in a line.
struct BlockWeights {
    kernel: vec4f,
    tent: vec4f,
}

// `offset` is from the kernel's middle to the first tap, in texels.
fn block_weights(offset: f32, scale: f32) -> BlockWeights {
    let offsets = (offset + vec4f(0.0, 1.0, 2.0, 3.0)) * scale;
    let a = kernel_weights(offsets.x);
    let b = kernel_weights(offsets.y);
    let c = kernel_weights(offsets.z);
    let d = kernel_weights(offsets.w);
    return BlockWeights(vec4f(a.x, b.x, c.x, d.x), vec4f(a.y, b.y, c.y, d.y));
}

// Without shear the kernel is separable, so a block's weights serve all the way down.
fn sum_add_upright(sum: ptr<function, TapSum>, taps: Taps, window: Window) {
    let end = window.center + window.reach;
    var x = window_left(window, window.center.x);
    loop {
        let columns = block_weights(x - window.center.x, window.scale.x);
        var y = window_top(window);
        var first = window.corner + vec2i(vec2f(x, y));
        loop {
            sum_add_stack(sum, taps, first, columns, y - window.center.y, window.scale.y);
            continuing {
                y += f32(STACK_ROWS);
                first.y += STACK_ROWS;
                break if !(y < end.y);
            }
        }
        continuing {
            x += 4.0;
            break if !(x < end.x);
        }
    }
}

fn sum_add_sheared(sum: ptr<function, TapSum>, taps: Taps, window: Window) {
    var y = window_top(window);
    loop {
        let down = y - window.center.y;
        let row = kernel_weights(down * window.scale.y);
        let middle = window.center.x + window.shear * down;
        var x = window_left(window, middle);
        var row_sum = EMPTY_SUM;
        loop {
            let columns = block_weights(x - middle, window.scale.x);
            sum_add_block(&row_sum, taps, window.corner + vec2i(vec2f(x, y)), columns, row);
            continuing {
                x += 4.0;
                break if !(x < middle + window.reach.x);
            }
        }
        sum_add_mean(sum, row_sum, row);
        continuing {
            y += 1.0;
            break if !(y < window.center.y + window.reach.y);
        }
    }
}

fn filter_window(taps: Taps, window: Window) -> vec4f {
    // The last blocks may run on past the kernel, with no weight.
    var area = window_bounds(window);
    area.last += vec2i(select(3, 0, SOURCE_IS_PACKED), STACK_ROWS - 1);
    var sum = EMPTY_SUM;
    if !taps_are_direct(taps, area) {
        sum_add_across_seams(&sum, taps, window);
    } else if window.shear != 0.0 {
        sum_add_sheared(&sum, taps, window);
    } else {
        sum_add_upright(&sum, taps, window);
    }
    return sum_finish(sum);
}
