// The thin-plate spline: the twin of src/map/plane/align/spline.rs.

struct SplineParams {
    x_axis: vec2f,
    y_axis: vec2f,
    translation: vec2f,
    center: vec2f,
    inverse_radius: f32,
    count: u32,
}

// Each entry of the table, from `first` on, is a knot's place and its weight.
fn spline_to_source(map: SplineParams, first: u32, p: vec2f) -> Mapped {
    let place = (p - map.center) * map.inverse_radius;
    var bend = vec2f(0.0);
    for (var index = 0u; index < map.count; index++) {
        let knot = table[first + index];
        let offset = place - knot.xy;
        let square = dot(offset, offset);
        bend += knot.zw * (square * log(max(square, 1e-30)));
    }
    return mapped_at(map.x_axis * place.x + map.y_axis * place.y + map.translation + bend);
}
