//! The conformal maps.

/// The items that `rewarp::map` exports.
pub(super) mod public {}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    Vec::new()
}

/// The twins of [`crate::math::elliptic`].
pub(crate) static ELLIPTIC: super::shader::Module = super::shader::module!("math/elliptic.wgsl", &super::shader::TRIG);
