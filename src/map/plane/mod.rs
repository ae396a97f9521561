//! Maps of the plane.

mod affine;
mod fit;
mod linear;
mod resize;
mod rotate;

use crate::error::finite;
use crate::{Error, Result};

/// The items that `rewarp::map` exports.
pub(super) mod public {
    pub use super::affine::Affine;
    pub use super::fit::Fit;
    pub use super::resize::Resize;
    pub use super::rotate::Rotate;
}

/// The largest coordinate or factor. Products of a few of them still fit in a shader's f32.
const MAX_SCALE: f64 = 1e9;

/// Passes `values` on if each is finite and within [`MAX_SCALE`].
fn bounded<const N: usize>(name: &str, values: [f64; N]) -> Result<[f64; N]> {
    for value in values {
        if finite(name, value)?.abs() > MAX_SCALE {
            return Err(Error::invalid(format!("{name} must be within ±{MAX_SCALE:e}, not {value:e}")));
        }
    }
    Ok(values)
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    use public::*;

    use super::Specimen;

    let source = crate::Size::new(96, 64);
    vec![
        Specimen::new("rotate", source, Rotate::new(17.0)),
        Specimen::new("rotate crop", source, Rotate::new(-100.0).fit(Fit::Crop)),
        Specimen::new("resize", source, Resize::by(0.37)),
        Specimen::new("affine", source, Affine::new().shear([0.3, 0.0]).scale([0.6, 1.4]).translate([5.5, -3.0])),
    ]
}
