// A plane of one channel, with four of its texels in each of the texture's.

// The four texels that `texel` is one of, as they are stored.
fn taps_quad(taps: Taps, texel: vec2i) -> vec4f {
    return fetch_texel(taps.level, taps.place, vec2i(texel.x >> 2u, texel.y));
}

fn taps_texel(taps: Taps, texel: vec2i) -> vec4f {
    let quad = taps_quad(taps, texel);
    let pair = select(quad.xy, quad.zw, (texel.x & 2) != 0);
    return vec4f(select(pair.x, pair.y, (texel.x & 1) != 0) * SOURCE_SCALE, 0.0, 0.0, 1.0);
}
