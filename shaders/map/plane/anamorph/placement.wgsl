// Between pixels and the paper or the eye's view, for any mirror.

struct AnamorphParams {
    output_origin: vec2f,
    source_origin: vec2f,
    output_scale: f32,
    source_scale: f32,
}

fn anamorph_from_output(map: AnamorphParams, p: vec2f) -> vec2f {
    return (p - map.output_origin) / map.output_scale;
}

// `traced` is the other end of the ray, and its margin.
fn anamorph_to_source(map: AnamorphParams, traced: vec3f) -> Mapped {
    return mapped_within(mapped_at(traced.xy * map.source_scale + map.source_origin), traced.z * map.output_scale);
}
