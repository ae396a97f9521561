// Stores texels of 1, 2, 3 or 6 bytes. A word is written by the texel in which it starts, which takes the rest of it
// from the texels after it.

var<workgroup> first_words: array<u32, GROUP_WIDTH * GROUP_HEIGHT + 3u>;

// Every invocation must call this. `lane` is its index in the workgroup.
fn store_texel(texel: vec2u, lane: u32, is_wanted: bool, samples: vec4f) {
    var words = target_words(samples);
    first_words[lane] = words.x;
    workgroupBarrier();
    let next = first_words[lane + 1u];

    let bytes = TARGET_CHANNELS * TARGET_SAMPLE_BYTES;
    // The bytes of this texel that belong to the word before.
    let skipped = (0u - texel.x * bytes) & 3u;
    if bytes == 1u {
        words.x |= (next << 8u) | (first_words[lane + 2u] << 16u) | (first_words[lane + 3u] << 24u);
    } else if bytes == 2u {
        words.x |= next << 16u;
    } else if bytes == 3u {
        words.x = (words.x >> (8u * skipped)) | (next << (24u - 8u * skipped));
    } else {
        words.x = select(words.x, (words.x >> 16u) | (words.y << 16u), skipped != 0u);
        words.y |= next << 16u;
    }
    let index = target_row_start(texel.y) + ((texel.x * bytes + 3u) >> 2u);
    if is_wanted && skipped < bytes {
        output_words[index] = words.x;
    }
    if is_wanted && bytes == 6u && skipped == 0u {
        output_words[index + 1u] = words.y;
    }
}
