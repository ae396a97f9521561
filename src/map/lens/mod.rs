//! Calibrated lenses.
//!
//! Every model is three stages: an ideal projection onto a plane, a polynomial on that plane, and a homography onto
//! the sensor. So one pair of functions, in Rust and in WGSL, serves them all.

mod calibrated;
mod distortion;
mod ideal;
mod model;
pub(super) mod optics;
mod undistort;

pub use calibrated::Lens;
pub use model::LensModel;
pub use undistort::Undistort;
pub(super) use undistort::info;

/// A lens with every kind of term, for a picture of this size, which folds in its corners.
#[cfg(test)]
pub(super) fn specimen(size: crate::Size) -> Lens {
    let terms = [-0.3, 0.02, 0.004, -0.003, 0.001, 0.02, 0.001, 0.0, 0.002, 0.0, -0.001, 0.0, 0.02, -0.01];
    let [x, y] = (size.center() + 0.7).into();
    Lens::brown([[1.4 * x, 0.1, x], [0.0, 1.38 * x, y], [0.0, 0.0, 1.0]], &terms).unwrap().with_size(size)
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    let source = crate::Size::new(96, 64);
    let undistort = Undistort::new(specimen(source)).fit(super::Fit::Expand);
    vec![
        super::Specimen::new("undistort", source, undistort.clone()),
        super::Specimen::new("undistort inverse", source, undistort.inverse(true)),
    ]
}
