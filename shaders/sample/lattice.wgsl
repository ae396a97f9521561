// Grids of texels over an image: the twin of src/sample/lattice.rs.

struct TexelLattice {
    shift: vec2u,
    origin: vec2f,
    spacing: vec2f,
    // Texels per pixel.
    density: vec2f,
}

// `exp2` need not be exact.
fn power_of_two(exponent: i32) -> f32 {
    return bitcast<f32>((127 + exponent) << 23u);
}

fn lattice_at(level: u32) -> TexelLattice {
    var plane = TexelLattice(vec2u(0u), vec2f(0.0), vec2f(1.0), vec2f(1.0));
    if IS_SUBSAMPLED {
        plane = TexelLattice(job.shift, job.origin, job.spacing, job.density);
    }
    let spacing = plane.spacing * power_of_two(i32(level));
    let origin = plane.origin + (spacing - plane.spacing) * 0.5;
    return TexelLattice(plane.shift + level, origin, spacing, plane.density * power_of_two(-i32(level)));
}

fn lattice_to_pixels(lattice: TexelLattice, texels: vec2f) -> vec2f {
    return lattice.origin + texels * lattice.spacing;
}

fn lattice_to_texels(lattice: TexelLattice, pixels: vec2f) -> vec2f {
    return (pixels - lattice.origin) * lattice.density;
}

// A rectangle of texels, with both corners included.
struct TexelBounds {
    first: vec2i,
    last: vec2i,
}

fn chart_rectangle(chart: u32) -> vec4u {
    return job.charts[select(0u, chart, CHART_COUNT > 1u)];
}

fn lattice_bounds(lattice: TexelLattice, chart: u32) -> TexelBounds {
    let shift = lattice.shift.xyxy;
    let counts = vec4i((chart_rectangle(chart) + (vec4u(1u) << shift) - 1u) >> shift);
    return TexelBounds(select(min(counts.xy, counts.zw - 1), vec2i(0), STARTS_AT_ORIGIN), counts.zw - 1);
}

fn bounds_contain(bounds: TexelBounds, area: TexelBounds) -> bool {
    return all((area.first >= bounds.first) & (area.last <= bounds.last));
}
