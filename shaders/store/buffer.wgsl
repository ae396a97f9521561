// Writes texels to a buffer, as tightly as they lie in a frame.

@group(0) @binding(5) var<storage, read_write> output_words: array<u32>;

// Texels that share a word are joined here.
var<workgroup> first_words: array<u32, GROUP_WIDTH * GROUP_HEIGHT + 3u>;

// Every invocation must call this. `lane` is its index in the workgroup.
fn store_texel(texel: vec2u, lane: u32, is_wanted: bool, samples: vec4f) {
    let codes = select(vec4u(0u), target_codes(samples), vec4u(0u, 1u, 2u, 3u) < vec4u(TARGET_CHANNELS));
    var words = codes;
    if TARGET_SAMPLE_BYTES == 1u {
        words.x = codes.x | (codes.y << 8u) | (codes.z << 16u) | (codes.w << 24u);
    } else if TARGET_SAMPLE_BYTES == 2u {
        words = vec4u(codes.xz | (codes.yw << vec2u(16u)), 0u, 0u);
    }
    let bytes = TARGET_CHANNELS * TARGET_SAMPLE_BYTES;
    // The first word that starts within this texel.
    let index = HEADER_WORDS + texel.y * job.row_words + ((texel.x * bytes + 3u) >> 2u);
    // The bytes of this texel that come before that word.
    let skipped = (0u - texel.x * bytes) & 3u;

    if (bytes & 3u) != 0u {
        first_words[lane] = words.x;
        workgroupBarrier();
        let next = first_words[lane + 1u];
        if bytes == 1u {
            words.x |= (next << 8u) | (first_words[lane + 2u] << 16u) | (first_words[lane + 3u] << 24u);
        } else if bytes == 2u {
            words.x |= next << 16u;
        } else if bytes == 3u {
            words.x = (words.x >> (8u * skipped)) | (next << (24u - 8u * skipped));
        } else {
            words.x = select(words.x, codes.y | (codes.z << 16u), skipped != 0u);
            words.y |= next << 16u;
        }
    }
    if !is_wanted || skipped >= bytes {
        return;
    }
    output_words[index] = words.x;
    if bytes > 4u && skipped == 0u {
        output_words[index + 1u] = words.y;
    }
    if bytes > 8u {
        output_words[index + 2u] = words.z;
    }
    if bytes > 12u {
        output_words[index + 3u] = words.w;
    }
}
