// A picture that is one rectangle of a projection's plane.

struct SheetParams {
    cut: vec4f,
    origin: vec2f,
    scale: vec2f,
    inverse_scale: vec2f,
    radii: vec2f,
    reach: f32,
    parameter: f32,
    padding: vec2f,
}

fn sheet_to_plane(sheet: SheetParams, point: vec2f) -> vec2f {
    return (point - sheet.origin) * sheet.inverse_scale;
}

fn sheet_to_image(sheet: SheetParams, plane: vec2f) -> Mapped {
    return mapped_at(sheet.origin + plane * sheet.scale);
}

fn sheet_within_reach(sheet: SheetParams, plane: vec2f) -> vec2f {
    return clamp(plane, vec2f(-sheet.reach), vec2f(sheet.reach));
}

fn sheet_within_horizon(sheet: SheetParams, mapped: Mapped, depth: f32) -> Mapped {
    return mapped_within(mapped, (depth * sheet.reach - 1.0) * sheet.scale.x);
}

fn sheet_within_cut(sheet: SheetParams, mapped: Mapped) -> Mapped {
    let margins = edge_margins(sheet.cut, mapped.position);
    return mapped_within(mapped, min(margins.x, margins.y));
}
