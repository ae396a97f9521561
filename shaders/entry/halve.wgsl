// Makes the pyramid level after `job.top_level`: the twin of `Sampler::halve` in src/backend/reference.rs.

@compute @workgroup_size(GROUP_WIDTH, GROUP_HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let texel = vec2i(job.tile_first + id.xy);
    let is_wanted = all(id.xy < job.tile_size);
    var chart = CHART_COUNT;
    for (var index = 0u; index < CHART_COUNT; index++) {
        if bounds_contain(lattice_bounds(lattice_at(job.top_level + 1u), index), TexelBounds(texel, texel)) {
            chart = index;
        }
    }
    var color = vec4f(0.0);
    if is_wanted && chart < CHART_COUNT {
        let taps = taps_of(job.top_level, chart);
        let first = 2 * texel - 1;
        if taps_are_plain(taps, TexelBounds(first, first + 3)) {
            for (var y = 0; y < 4; y++) {
                var row = taps_row(taps, taps_phase(taps, vec2f(first + vec2i(0, y))));
                let weights = PYRAMID_WEIGHTS * PYRAMID_WEIGHTS[y];
                color += color_weigh(taps_next(taps, &row), weights.x);
                color += color_weigh(taps_next(taps, &row), weights.y);
                color += color_weigh(taps_next(taps, &row), weights.z);
                color += color_weigh(taps_next(taps, &row), weights.w);
            }
        } else {
            for (var index = 0; index < 16; index++) {
                let offset = vec2i(index & 3, index >> 2u);
                color += taps_any(taps, first + offset) * PYRAMID_WEIGHTS[offset.x] * PYRAMID_WEIGHTS[offset.y];
            }
        }
    }
    store_texel(id.xy, lane, is_wanted, color_from_working(color));
}
