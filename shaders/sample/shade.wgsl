// The colour at one point of the output: the twin of `Sampler::blend` and `shade` in src/backend/reference.rs.

// What one view of the source shows at a point: the twin of `Plan::examine`.
struct Examined {
    here: Mapped,
    coverage: f32,
    footprint: Footprint,
}

fn shade_examine(point: vec2f, second_view: bool) -> Examined {
    if !FOLLOWS_FOOTPRINTS {
        let here = map_point(point, second_view);
        return Examined(here, f32(here.valid && here.margin >= -OUTLINE_SLACK), POINT_FOOTPRINT);
    }
    let slopes = slopes_measure(point, second_view);
    let hard_coverage = f32(slopes.here.margin >= -OUTLINE_SLACK);
    let coverage = select(hard_coverage, slopes_coverage(slopes, point), SMOOTHS_OUTLINES);
    return Examined(slopes.here, select(0.0, coverage, slopes.here.valid), footprint_of(slopes));
}

fn shade_source(seen: Examined) -> vec4f {
    let color = filter_source(seen.here, seen.footprint);
    return vec4f(color.xyz, select(1.0, color.w, SOURCE_HAS_ALPHA || SOURCE_COLORS == 4u));
}

// A loop, so that the shader holds only one copy of the sampler. It keeps few values alive while that runs.
fn shade_two_views(point: vec2f) -> vec4f {
    var color = vec4f(0.0);
    // What the first view left to the second, or a negative number before the first.
    var rest = -1.0;
    loop {
        let is_second = rest > 0.0;
        let seen = shade_examine(point, is_second);
        let share = select(select(1.0, min(seen.here.share, 1.0), seen.here.valid), rest, is_second);
        let weight = share * seen.coverage;
        rest = select(1.0 - share, 0.0, is_second);
        color += job.background * (share - weight);
        if weight > 0.0 {
            color += shade_source(seen) * weight;
        }
        if !(rest > 0.0) {
            break;
        }
    }
    return color;
}

fn shade_point(point: vec2f) -> vec4f {
    if HAS_SECOND_VIEW {
        return shade_two_views(point);
    }
    let seen = shade_examine(point, false);
    var color = job.background;
    if seen.coverage > 0.0 {
        color = shade_source(seen);
        if SMOOTHS_OUTLINES {
            color = color * seen.coverage + job.background * (1.0 - seen.coverage);
        }
    }
    return color;
}

// The pixel position of a texel of this dispatch's tile.
fn tile_to_pixels(texel: vec2u) -> vec2f {
    return lattice_to_pixels(lattice_at(0u), vec2f(vec2i(job.tile_first + texel)));
}
