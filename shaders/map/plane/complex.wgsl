// Between pixels and the complex plane, whose imaginary axis points up.

struct ComplexParams {
    output_center: vec2f,
    source_center: vec2f,
    output_unit: f32,
    source_unit: f32,
}

fn complex_from_output(map: ComplexParams, p: vec2f) -> vec2f {
    return complex_conj(p - map.output_center) / map.output_unit;
}

fn complex_to_source(map: ComplexParams, value: vec2f, margin: f32, is_defined: bool) -> Mapped {
    if !is_defined {
        return mapped_nowhere();
    }
    let position = map.source_center + complex_conj(value) * map.source_unit;
    return mapped_within(mapped_at(position), margin * map.output_unit);
}
