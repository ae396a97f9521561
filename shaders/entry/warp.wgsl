// One invocation makes one texel of the output.

@compute @workgroup_size(GROUP_WIDTH, GROUP_HEIGHT)
fn main(@builtin(global_invocation_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
    let is_wanted = all(id.xy < job.tile_size);
    var color = vec4f(0.0);
    if is_wanted {
        color = shade_point(tile_to_pixels(id.xy));
    }
    report_misses();
    store_texel(id.xy, lane, is_wanted, color_from_working(color));
}
