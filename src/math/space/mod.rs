//! Coordinates and frames in space.
//!
//! x is right, y is up and z is forward, which is a left-handed frame. Angles are in degrees.

mod basis;
mod coordinates;

use glam::DVec2;

pub use basis::{Angles, Basis};
pub use coordinates::{Cylindrical, Spherical, flip_handedness};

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

/// The angle of (x, y) in degrees, above -180 and up to 180. The origin gives 0.
fn atan2_degrees(y: f64, x: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (y + 0.0).atan2(x + 0.0).to_degrees()
}
