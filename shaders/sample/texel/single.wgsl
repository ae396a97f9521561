// A plane with one of its texels in each of the texture's.

// Not premultiplied.
fn taps_texel(taps: Taps, texel: vec2i) -> vec4f {
    return color_read(fetch_texel(taps.level, taps.place, texel));
}
