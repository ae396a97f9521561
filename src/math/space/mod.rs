//! Angles, coordinates and frames in the plane and in space.

use glam::DVec2;

/// The cosine and sine of an angle in degrees. Right angles give exactly 0 and ±1.
pub(crate) fn cos_sin_degrees(degrees: f64) -> DVec2 {
    let turned = degrees % 360.0;
    let quarters = (turned / 90.0).round();
    let rest = DVec2::from_angle((turned - 90.0 * quarters).to_radians());
    match quarters as i32 & 3 {
        0 => rest,
        1 => rest.perp(),
        2 => -rest,
        _ => -rest.perp(),
    }
}
