//! The sphere maps.

/// The items that `rewarp::map` exports.
pub(super) mod public {}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    Vec::new()
}
