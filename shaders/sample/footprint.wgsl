// An output pixel's footprint in the source: the twin of src/sample/footprint.rs.

// A point of the output in the source, and how that changes per output pixel.
struct Slopes {
    here: Mapped,
    along_x: vec2f,
    along_y: vec2f,
    margin: vec2f,
    // Beside a horizon the margin is so steep that an outline seems near where there is none.
    is_outline_false: bool,
}

fn chart_width(chart: u32) -> f32 {
    let rectangle = chart_rectangle(chart);
    return f32(rectangle.z - rectangle.x);
}

fn short_way(moved: vec2f, period: f32) -> vec2f {
    return vec2f(moved.x - select(0.0, sign(moved.x) * period, GOES_ROUND && abs(moved.x) > 0.5 * period), moved.y);
}

// How many pixels the point is inside the outline, by the margin's slope.
fn slopes_depth(slopes: Slopes, point: vec2f) -> f32 {
    // The last chroma sample of an odd-sized frame sits past the last pixel's centre.
    let overhang = point - job.output_last;
    let steepest = max(max(abs(slopes.margin.x), abs(slopes.margin.y)), 1e-6);
    return slopes.here.margin / steepest + max(max(overhang.x, overhang.y), 0.0);
}

fn slopes_coverage(slopes: Slopes, point: vec2f) -> f32 {
    return select(saturate(0.5 + COVERAGE_SLOPE * slopes_depth(slopes, point)), 0.0, slopes.is_outline_false);
}

// Where the picture should be, seen from a point just outside its outline.
fn slopes_past_outline(slopes: Slopes, point: vec2f) -> vec2f {
    let per_margin = 1.0 / max(length(slopes.margin), 1e-6);
    let lead = -slopes.here.margin * per_margin * OUTLINE_OVERSHOOT + OUTLINE_LEAD;
    return clamp(point + slopes.margin * (per_margin * lead), vec2f(-0.5), job.output_last + 0.5);
}

const OUTLINE_PROBE = 5u;

// One loop probes both sides along x (1, 2), both sides along y (3, 4) and the far side of an outline, so that the shader
// holds only one more copy of the map. Most pixels take two probes. The point itself is mapped before the loop, which
// also lets compilers load the map's uniforms once.
fn slopes_measure(point: vec2f, second_view: bool) -> Slopes {
    let at_far_edge = point + DIFFERENCE_STEP > job.output_last + 0.5;
    let first_steps = select(vec2f(DIFFERENCE_STEP), vec2f(-DIFFERENCE_STEP), at_far_edge);
    var slopes: Slopes;
    slopes.here = map_point(point, second_view);
    let period = chart_width(slopes.here.chart);
    var shortest = 0.0;
    var probe = 1u;
    var moved = point + vec2f(first_steps.x, 0.0);
    var is_done = !slopes.here.valid;
    while !is_done {
        let there = map_point(moved, second_view);
        slopes.is_outline_false = probe == OUTLINE_PROBE && !(there.valid && there.margin >= 0.0);

        // Far from the origin, f32 rounds the step.
        let taken = moved - point;
        let axes = vec2(probe < 3u, probe == 3u || probe == 4u);
        let per_pixel = 1.0 / select(1.0, taken.x + taken.y, any(axes));
        let slope = short_way(there.position - slopes.here.position, period) * per_pixel;
        let is_first_side = probe == 1u || probe == 3u;
        shortest = select(shortest, 1e30, is_first_side);
        let is_better = there.valid && there.chart == slopes.here.chart && dot(slope, slope) < CLEARLY_SHORTER * shortest;
        shortest = select(shortest, dot(slope, slope), is_better);
        let changes = axes & vec2(is_better);
        slopes.along_x = select(slopes.along_x, slope, changes.x);
        slopes.along_y = select(slopes.along_y, slope, changes.y);
        slopes.margin = select(slopes.margin, vec2f((there.margin - slopes.here.margin) * per_pixel), changes);

        probe += select(1u, 2u, is_first_side && shortest <= SUSPECT_SLOPE * SUSPECT_SLOPE);
        let step = select(-first_steps, first_steps, (probe & 1u) == 1u);
        moved = point + select(vec2f(0.0, step.y), vec2f(step.x, 0.0), probe < 3u);
        is_done = probe >= OUTLINE_PROBE;
        if SMOOTHS_OUTLINES && probe == OUTLINE_PROBE {
            let depth = slopes_depth(slopes, point);
            is_done = !(depth < 0.0 && COVERAGE_SLOPE * depth > -0.5);
            moved = slopes_past_outline(slopes, point);
        }
    }
    return slopes;
}

// Raises an axis to at least one texel, and takes the dead band off it, continuously.
fn at_least_one(axis: f32) -> f32 {
    let ramp = 1.0 + (axis - DEAD_BAND) * ((FULL_BAND - 1.0) / (FULL_BAND - DEAD_BAND));
    return max(min(axis, ramp), 1.0);
}

// What the Jacobian makes of a pixel.
struct PixelEllipse {
    major: f32,
    minor: f32,
    // Half the height of its bounding box.
    height: f32,
    // The cosine and sine of twice the major axis's angle.
    doubled_direction: vec2f,
}

fn pixel_ellipse_of(along_x: vec2f, along_y: vec2f) -> PixelEllipse {
    let variance = along_x * along_x + along_y * along_y;
    let anisotropy = vec2f((variance.x - variance.y) * 0.5, along_x.x * along_x.y + along_y.x * along_y.y);
    let mean = (variance.x + variance.y) * 0.5 + 1e-12;
    let major = sqrt(mean + length(anisotropy));
    let minor = abs(along_x.x * along_y.y - along_x.y * along_y.x) / major;
    return PixelEllipse(major, minor, sqrt(variance.y), anisotropy / max(length(anisotropy), 1e-6 * mean));
}

// The first level on which the ellipse is not too large.
fn pixel_ellipse_level(ellipse: PixelEllipse, has_poles: bool) -> u32 {
    let span = select(ellipse.major, ellipse.height, has_poles);
    let crowding = min(ellipse.major / POLE_MAJOR_PER_LEVEL, ellipse.minor / POLE_MINOR_PER_LEVEL);
    let excess = max(max(ellipse.minor / MINOR_PER_LEVEL, span / MAJOR_PER_LEVEL), select(0.0, crowding, has_poles));
    return select(0u, u32(ceil(log2(max(excess, 1.0)))), excess > 1.0);
}

fn footprint_of(slopes: Slopes) -> Footprint {
    let lattice = lattice_at(0u);
    let along_x = slopes.along_x * lattice.spacing.x * lattice.density;
    let along_y = slopes.along_y * lattice.spacing.y * lattice.density;
    let ellipse = pixel_ellipse_of(along_x, along_y);
    if ellipse.major <= DEAD_BAND {
        return POINT_FOOTPRINT;
    }
    let has_poles = Y_RULE == RULE_POLE;
    var level = 0u;
    if HAS_PYRAMID {
        level = min(pixel_ellipse_level(ellipse, has_poles), job.top_level);
    }
    let scale = power_of_two(-i32(level));
    let minor = min(at_least_one(ellipse.minor * scale), MAX_MINOR);
    let longest = select(MAJOR_PER_LEVEL, min(POLE_MAJOR, MAX_AREA / minor), has_poles);
    let major = min(at_least_one(ellipse.major * scale), longest);

    // The covariance with the new axes and the old direction, and its Cholesky factor.
    let half_gap = (major * major - minor * minor) * 0.5;
    let variance_y = max(minor * minor + half_gap * (1.0 - ellipse.doubled_direction.x), 1.0);
    let height = sqrt(variance_y);
    let width = major * minor / height;
    let shear = half_gap * ellipse.doubled_direction.y / variance_y;

    let kept = clamp(2.0 * (abs(shear) - SHEAR_BAND * width / height), 0.0, abs(shear));
    return Footprint(true, level, width, min(height, MAJOR_PER_LEVEL), sign(shear) * kept);
}
