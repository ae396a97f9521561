// Texels from a source that is on the device as a whole. A level's place is its corner in the pyramid's texture.

@group(0) @binding(3) var source_texture: texture_2d<SourceSample>;
@group(0) @binding(4) var pyramid_texture: texture_2d<SourceSample>;

fn fetch_texel(level: u32, place: vec2u, texel: vec2i) -> vec4f {
    if HAS_PYRAMID && level > 0u {
        return vec4f(textureLoad(pyramid_texture, vec2i(place) + texel, 0));
    }
    let stored = vec4f(textureLoad(source_texture, texel, 0));
    if SOURCE_IS_DECODED {
        return vec4f(linear_to_srgb(stored.xyz), stored.w);
    }
    return stored;
}

fn report_misses() {}
