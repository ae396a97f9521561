// The unit disc, laid on an image's pixels.

const DISC_MAX_REACH: f32 = 0.1;

struct DiscParams {
    center: vec2f,
    radius: f32,
    reach: f32,
}

struct DiscPoint {
    z: vec2f,
    // 1 - |z|². Thin shapes are so sensitive to it that it is taken from the pixels, before z is rounded.
    gap: f32,
    margin: f32,
}

// A pixel's place in the unit disc, drawn in if it is past the reach.
fn disc_enter(disc: DiscParams, p: vec2f) -> DiscPoint {
    let offset = p - disc.center;
    let away = length(offset);
    let far = max(abs(offset.x), abs(offset.y));
    let near = min(abs(offset.x), abs(offset.y));
    let gap = ((disc.radius - far) * (disc.radius + far) - near * near) / (disc.radius * disc.radius);
    let z = offset / max(disc.radius, away / (1.0 + disc.reach));
    return DiscPoint(z, max(gap, -disc.reach * (2.0 + disc.reach)), disc.radius - away);
}

fn disc_leave(disc: DiscParams, z: vec2f) -> vec2f {
    return disc.center + z * disc.radius;
}
