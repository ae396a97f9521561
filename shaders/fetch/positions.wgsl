// A map's table of positions, which runs row by row through a texture whose width is a power of two.

@group(0) @binding(6) var position_texture: texture_2d<u32>;

// The bits of two floats. As floats, fast math could lose a NaN among them.
fn position_bits(index: u32) -> vec2u {
    let width = textureDimensions(position_texture).x;
    return textureLoad(position_texture, vec2u(index & (width - 1u), index >> countOneBits(width - 1u)), 0).xy;
}
