//! Calibrated lenses, and their models.
//!
//! Every model is three stages: an ideal projection onto a plane, a polynomial on that plane, and a homography onto
//! the sensor. So one pair of functions, in Rust and in WGSL, serves them all: see `optics.rs`.

mod calibrated;
mod distortion;
mod ideal;
mod model;

pub use calibrated::Lens;
pub(super) use calibrated::{Rectified, have_one_shape, resizing};
pub(super) use distortion::Distortion;
pub(super) use ideal::Ideal;
pub use model::LensModel;

/// A lens with every kind of term, for a picture of this size, which folds in its corners.
#[cfg(test)]
pub(super) fn specimen(size: crate::Size) -> Lens {
    let terms = [-0.3, 0.02, 0.004, -0.003, 0.001, 0.02, 0.001, 0.0, 0.002, 0.0, -0.001, 0.0, 0.02, -0.01];
    let [x, y] = (size.center() + 0.7).into();
    Lens::brown([[1.4 * x, 0.1, x], [0.0, 1.38 * x, y], [0.0, 0.0, 1.0]], &terms).unwrap().with_size(size)
}
