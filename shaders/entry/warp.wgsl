// One invocation makes one texel of the output.

@compute @workgroup_size(GROUP_WIDTH, GROUP_HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    // Invocations past the tile repeat its edge, which is cheaper than a branch.
    let texel = min(id.xy, job.tile_size - 1u);
    let color = shade_point(tile_to_pixels(texel));
    report_misses();
    store_texel(id.xy, lane, all(id.xy == texel), color_from_working(color));
}
