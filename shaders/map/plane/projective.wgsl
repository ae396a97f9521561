// A plane in perspective: the twin of src/map/plane/projective.rs.

// Each vec4f is a linear function of the offset from the output's centre, as (per x, per y, at the centre, unused).
struct ProjectiveParams {
    rows: array<vec4f, 3>,
    limits: array<vec4f, 3>,
    output_center: vec2f,
    source_center: vec2f,
    least_divisor: f32,
    padding: f32,
}

fn projective_to_source(map: ProjectiveParams, p: vec2f) -> Mapped {
    let d = vec3f(p - map.output_center, 1.0);
    let divisor = max(dot(map.rows[2].xyz, d), map.least_divisor);
    let position = vec2f(dot(map.rows[0].xyz, d), dot(map.rows[1].xyz, d)) / divisor + map.source_center;
    let margin = min(dot(map.limits[0].xyz, d), min(dot(map.limits[1].xyz, d), dot(map.limits[2].xyz, d)));
    return mapped_within(mapped_at(position), margin);
}
