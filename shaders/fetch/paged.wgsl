// Texels from a cache of square pages. A level's place is the number of its first page, and its pages per row.

@group(0) @binding(3) var page_cache: texture_2d<SourceSample>;
// For each page: 0 if it is absent, or else its corner in the cache as x | y << 16, with the lowest bit set.
@group(0) @binding(4) var page_table: texture_2d<u32>;

// One more than the number of a page that this invocation lacked.
var<private> missed_page: u32 = 0u;

fn fetch_texel(level: u32, place: vec2u, texel: vec2i) -> vec4f {
    let page_xy = vec2u(texel) >> vec2u(job.page_shift);
    let page = place.x + page_xy.y * place.y + page_xy.x;
    let entry = textureLoad(page_table, vec2u(page & ((1u << job.table_shift) - 1u), page >> job.table_shift), 0).x;
    missed_page = select(missed_page, page + 1u, entry == 0u);
    let within = vec2u(texel) & vec2u((1u << job.page_shift) - 1u);
    return vec4f(textureLoad(page_cache, vec2u(entry & 0xfffeu, entry >> 16u) + within, 0));
}

// The host uploads the pages named in the output's header, and runs the tile again.
// A report that another overwrites is made again in that run.
fn report_misses() {
    if missed_page != 0u {
        output_words[(missed_page * 2654435761u) >> (32u - MISS_SLOT_BITS)] = missed_page;
    }
}
