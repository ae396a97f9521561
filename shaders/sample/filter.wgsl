// The source under a kernel: the twin of `Sampler::filter` in src/backend/reference.rs.
//
// `filter_window` comes from kernel/point.wgsl or kernel/blocks.wgsl. Both leave the few kernels that cross a seam to
// `sum_add_across_seams`. Drivers inline every call before they drop dead code, so a shader links only the one it needs.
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

// The kernel's weight and the tent's.
fn kernel_weights(offset: f32) -> vec2f {
    let x = abs(offset);
    let weight = select(kernel_lobe(select(1, 0, x < 1.0), x), 0.0, x >= f32(KERNEL_RADIUS));
    return vec2f(weight, max(1.0 - x, 0.0));
}

// A footprint laid over the texels. Distances are measured from a texel nearby, where f32 has bits to spare.
struct Window {
    corner: vec2i,
    // From that texel to the sample.
    center: vec2f,
    // Half the length of a row of taps, and half the height of all the rows.
    reach: vec2f,
    // The kernel's units per texel.
    scale: vec2f,
    shear: f32,
}

fn window_of(center: vec2f, footprint: Footprint) -> Window {
    var corner = vec2i(floor(center));
    corner.x &= select(-1, -4, SOURCE_IS_PACKED);
    let size = vec2f(footprint.width, footprint.height);
    return Window(corner, center - vec2f(corner), size * f32(KERNEL_RADIUS), 1.0 / size, footprint.shear);
}

fn window_top(window: Window) -> f32 {
    return floor(window.center.y - window.reach.y) + 1.0;
}

// All the texels that the window touches.
fn window_bounds(window: Window) -> TexelBounds {
    let reach = window.reach + vec2f(abs(window.shear) * window.reach.y, 0.0);
    let first = vec2i(floor(window.center - reach));
    return TexelBounds(window.corner + first, window.corner + vec2i(floor(window.center + reach)));
}

// Any kernel, anywhere.
fn sum_add_across_seams(sum: ptr<function, TapSum>, taps: Taps, window: Window) {
    var y = window_top(window);
    loop {
        let down = y - window.center.y;
        let row = kernel_weights(down * window.scale.y);
        let middle = window.center.x + window.shear * down;
        var x = floor(middle - window.reach.x) + 1.0;
        var row_sum = EMPTY_SUM;
        loop {
            let color = taps_any(taps, window.corner + vec2i(vec2f(x, y)));
            sum_add_color(&row_sum, color, row * kernel_weights((x - middle) * window.scale.x));
            continuing {
                x += 1.0;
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

fn filter_source(here: Mapped, footprint: Footprint) -> vec4f {
    let taps = taps_of(footprint.level, here.chart);
    let center = lattice_to_texels(lattice_at(footprint.level), here.position);
    if IS_NEAREST && !footprint.is_stretched {
        let corner = floor(center);
        return taps_nearest(taps, vec2i(corner + floor(center - corner + NEAREST_OFFSET)));
    }
    return filter_window(taps, window_of(center, footprint));
}
