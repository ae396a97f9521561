// An output pixel's footprint in the source: the twin of src/sample/footprint.rs.

// A point of the output in the source, and how that changes per output pixel.
struct Slopes {
    here: Mapped,
    along_x: vec2f,
    along_y: vec2f,
    margin: vec2f,
}

fn short_way(moved: vec2f, chart: u32) -> vec2f {
    let rectangle = chart_rectangle(chart);
    let period = f32(rectangle.z - rectangle.x);
    return vec2f(moved.x - select(0.0, sign(moved.x) * period, GOES_ROUND && abs(moved.x) > 0.5 * period), moved.y);
}

// One loop visits the point itself (probe 0), both sides along x (1, 2) and both sides along y (3, 4),
// so that the shader holds only one copy of the map.
fn slopes_measure(point: vec2f, second_view: bool) -> Slopes {
    let at_far_edge = point + DIFFERENCE_STEP > job.output_last + 0.5;
    let first_steps = select(vec2f(DIFFERENCE_STEP), vec2f(-DIFFERENCE_STEP), at_far_edge);
    var slopes: Slopes;
    var shortest = 0.0;
    for (var probe = 0u; probe < 5u; probe++) {
        let is_first_side = (probe & 1u) == 1u;
        let axes = vec2(probe == 1u || probe == 2u, probe > 2u);
        let moved = point + select(vec2f(0.0), select(-first_steps, first_steps, is_first_side), axes);
        let there = map_point(moved, second_view);
        if probe == 0u {
            slopes.here = there;
            if !there.valid {
                break;
            }
            continue;
        }
        // Far from the origin, f32 rounds the step.
        let taken = moved - point;
        let per_pixel = 1.0 / (taken.x + taken.y);
        let slope = short_way(there.position - slopes.here.position, slopes.here.chart) * per_pixel;
        shortest = select(shortest, 1e30, is_first_side);
        if there.valid && there.chart == slopes.here.chart && dot(slope, slope) < CLEARLY_SHORTER * shortest {
            shortest = dot(slope, slope);
            slopes.along_x = select(slopes.along_x, slope, axes.x);
            slopes.along_y = select(slopes.along_y, slope, axes.y);
            slopes.margin = select(slopes.margin, vec2f((there.margin - slopes.here.margin) * per_pixel), axes);
        }
        probe += u32(is_first_side && shortest <= SUSPECT_SLOPE * SUSPECT_SLOPE);
    }
    return slopes;
}

fn slopes_coverage(slopes: Slopes, overhang: f32) -> f32 {
    let inside = slopes.here.margin / max(max(abs(slopes.margin.x), abs(slopes.margin.y)), 1e-6);
    return saturate(0.5 + COVERAGE_SLOPE * (inside + overhang));
}

fn footprint_soften(axis: f32) -> f32 {
    let ramp = 1.0 + (axis - DEAD_BAND) * ((FULL_BAND - 1.0) / (FULL_BAND - DEAD_BAND));
    return max(min(axis, ramp), 1.0);
}

fn footprint_of(slopes: Slopes) -> Footprint {
    let lattice = lattice_at(0u);
    let along_x = slopes.along_x * lattice.spacing.x * lattice.density;
    let along_y = slopes.along_y * lattice.spacing.y * lattice.density;
    let squares = along_x * along_x + along_y * along_y;
    let mean = (squares.x + squares.y) * 0.5;
    let lean = (squares.x - squares.y) * 0.5;
    let skew = along_x.x * along_x.y + along_y.x * along_y.y;
    let spread = sqrt(lean * lean + skew * skew);
    var major = sqrt(mean + spread);
    if major <= DEAD_BAND {
        return POINT_FOOTPRINT;
    }
    var minor = abs(along_x.x * along_y.y - along_x.y * along_y.x) / major;
    let has_poles = Y_RULE == RULE_POLE;
    var level = 0u;
    if HAS_PYRAMID {
        var excess = max(minor / MINOR_PER_LEVEL, select(major, sqrt(squares.y), has_poles) / MAJOR_PER_LEVEL);
        if has_poles {
            excess = max(excess, min(major / POLE_MAJOR_PER_LEVEL, minor / POLE_MINOR_PER_LEVEL));
        }
        level = select(0u, min(u32(ceil(log2(excess))), job.top_level), excess > 1.0);
    }
    let scale = power_of_two(-i32(level));
    minor = min(footprint_soften(minor * scale), MAX_MINOR);
    major = min(footprint_soften(major * scale), select(MAJOR_PER_LEVEL, min(POLE_MAJOR, MAX_AREA / minor), has_poles));

    let half_gap = (major * major - minor * minor) * 0.5;
    let direction = half_gap / max(spread, 1e-6 * mean);
    let height_squared = max(minor * minor + half_gap - direction * lean, 1.0);
    let height = sqrt(height_squared);
    let width = major * minor / height;
    let shear = direction * skew / height_squared;
    let band = SHEAR_BAND * width / height;
    return Footprint(true, level, width, min(height, MAJOR_PER_LEVEL), shear - clamp(shear, -band, band));
}
