// Writes texels straight to a storage texture.

@group(0) @binding(5) var output_texture: TargetTexture;

fn store_texel(texel: vec2u, lane: u32, is_wanted: bool, samples: vec4f) {
    if is_wanted {
        textureStore(output_texture, texel, target_value(samples));
    }
}
