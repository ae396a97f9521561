// What one dispatch works on: the twin of `SamplerJob` in src/backend/gpu/stage.rs.

struct SamplerJob {
    background: vec4f,
    // The plane's lattice.
    origin: vec2f,
    spacing: vec2f,
    density: vec2f,
    shift: vec2u,
    // The last pixel of the whole output.
    output_last: vec2f,
    // The texels to make.
    tile_first: vec2u,
    tile_size: vec2u,
    row_words: u32,
    // The coarsest level that may be read.
    top_level: u32,
    // Pages are `1 << page_shift` texels a side, and the page table is `1 << table_shift` entries wide.
    page_shift: u32,
    table_shift: u32,
    padding: vec2u,
    // Each chart's first pixel, and the one past its last.
    charts: array<vec4u, MAX_CHARTS>,
    // Where each level is kept, in `xy`. The meaning is up to `fetch_texel`.
    places: array<vec4u, MAX_LEVELS>,
}

@group(0) @binding(0) var<uniform> job: SamplerJob;
