// Writes texels to a buffer, as tightly as they lie in a frame.

@group(0) @binding(5) var<storage, read_write> output_words: array<u32>;

// The bytes of a texel, as up to four words.
fn target_words(samples: vec4f) -> vec4u {
    let codes = select(vec4u(0u), target_codes(samples), vec4u(0u, 1u, 2u, 3u) < vec4u(TARGET_CHANNELS));
    if TARGET_SAMPLE_BYTES == 1u {
        return vec4u(codes.x | (codes.y << 8u) | (codes.z << 16u) | (codes.w << 24u), 0u, 0u, 0u);
    }
    if TARGET_SAMPLE_BYTES == 2u {
        return vec4u(codes.xz | (codes.yw << vec2u(16u)), 0u, 0u);
    }
    return codes;
}

fn target_row_start(y: u32) -> u32 {
    return HEADER_WORDS + y * job.row_words;
}
