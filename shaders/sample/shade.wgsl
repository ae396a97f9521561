// The colour at one point of the output: the twin of `Sampler::blend` and `shade` in src/backend/reference.rs.

struct Shaded {
    color: vec4f,
    share: f32,
}

fn shade_view(point: vec2f, second_view: bool) -> Shaded {
    var here: Mapped;
    var coverage: f32;
    var footprint = POINT_FOOTPRINT;
    if FOLLOWS_FOOTPRINTS {
        let slopes = slopes_measure(point, second_view);
        let overhang = point - job.output_last;
        here = slopes.here;
        coverage = slopes_coverage(slopes, max(max(overhang.x, overhang.y), 0.0));
        footprint = footprint_of(slopes);
    } else {
        here = map_point(point, second_view);
        coverage = f32(here.margin >= -OUTLINE_SLACK);
    }
    var shaded = Shaded(job.background, select(1.0, here.share, here.valid));
    if here.valid && coverage > 0.0 {
        shaded.color = filter_source(here, footprint);
        if !SOURCE_HAS_ALPHA {
            shaded.color.w = 1.0;
        }
        if FOLLOWS_FOOTPRINTS {
            shaded.color = shaded.color * coverage + job.background * (1.0 - coverage);
        }
    }
    return shaded;
}

fn shade_point(point: vec2f) -> vec4f {
    if !HAS_SECOND_VIEW {
        return shade_view(point, false).color;
    }
    // A loop, so that the shader holds only one copy of the sampler.
    var color = vec4f(0.0);
    var rest = 1.0;
    for (var view = 0u; view < 2u && rest > 0.0; view++) {
        let shaded = shade_view(point, view == 1u);
        let share = select(min(shaded.share, 1.0), rest, view == 1u);
        color += shaded.color * share;
        rest -= share;
    }
    return color;
}

// The pixel position of a texel of this dispatch's tile.
fn tile_to_pixels(texel: vec2u) -> vec2f {
    return lattice_to_pixels(lattice_at(0u), vec2f(job.tile_first + texel));
}
