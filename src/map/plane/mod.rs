//! Maps of the plane.

mod rotate;

/// The items that `rewarp::map` exports.
pub(super) mod public {
    pub use super::rotate::Rotate;
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    vec![super::Specimen::new("rotate", crate::Size::new(96, 64), rotate::Rotate::new(17.0))]
}
