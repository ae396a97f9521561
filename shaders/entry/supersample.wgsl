// One column of a workgroup makes one texel of the output, and each of its invocations takes one row of samples.
// That keeps an invocation short: Mesa's software drivers cut it off after 65535 turns of its loops.

var<workgroup> row_sums: array<vec4f, GROUP_WIDTH * GROUP_HEIGHT>;

@compute @workgroup_size(GROUP_WIDTH, GROUP_HEIGHT)
fn main(
    @builtin(workgroup_id) group: vec3u,
    @builtin(local_invocation_id) within: vec3u,
    @builtin(local_invocation_index) lane: u32,
) {
    let texel = vec2u(group.x * GROUP_WIDTH + within.x, group.y);
    let is_inside = texel.x < job.tile_size.x;
    let side = f32(GROUP_HEIGHT);
    var sum = vec4f(0.0);
    if is_inside {
        for (var column = 0u; column < GROUP_HEIGHT; column++) {
            let offset = (vec2f(vec2u(column, within.y)) + 0.5) / side - 0.5;
            let point = tile_to_pixels(texel) + offset * lattice_at(0u).spacing;
            sum += shade_point(clamp(point, vec2f(-0.5), job.output_last + 0.5));
        }
    }
    report_misses();
    row_sums[lane] = sum;
    workgroupBarrier();
    if within.y == 0u {
        for (var row = 1u; row < GROUP_HEIGHT; row++) {
            sum += row_sums[row * GROUP_WIDTH + lane];
        }
    }
    store_texel(texel, lane, is_inside && within.y == 0u, color_from_working(sum / (side * side)));
}
