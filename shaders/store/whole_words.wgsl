// Stores texels of 4, 8, 12 or 16 bytes.

fn store_texel(texel: vec2u, lane: u32, is_wanted: bool, samples: vec4f) {
    let words = target_words(samples);
    let count = (TARGET_CHANNELS * TARGET_SAMPLE_BYTES) >> 2u;
    let index = target_row_start(texel.y) + texel.x * count;
    if is_wanted {
        output_words[index] = words.x;
        if count > 1u {
            output_words[index + 1u] = words.y;
        }
        if count > 2u {
            output_words[index + 2u] = words.z;
        }
        if count > 3u {
            output_words[index + 3u] = words.w;
        }
    }
}
