//! The list of maps.

use std::any::Any;
use std::sync::LazyLock;

use crate::map::info::MapInfo;
use crate::map::{self, Spec};
use crate::option::did_you_mean;
use crate::{Error, Result};

/// Every map, in the order that help lists them.
pub fn maps() -> &'static [MapInfo] {
    static MAPS: LazyLock<Vec<MapInfo>> = LazyLock::new(map::infos);
    &MAPS
}

/// The map of this name.
///
/// # Errors
/// If there is none.
pub fn find(name: &str) -> Result<&'static MapInfo> {
    maps().iter().find(|info| info.name == name).ok_or_else(|| {
        let names = || maps().iter().map(|info| info.name);
        Error::invalid(match did_you_mean(name, names()) {
            Some(similar) => format!("there is no map '{name}'; did you mean {similar}?"),
            None => format!("there is no map '{name}': the maps are {}", Vec::from_iter(names()).join(", ")),
        })
    })
}

/// The description of the map that `spec` is a builder of.
pub(super) fn info_of(spec: &dyn Spec) -> &'static MapInfo {
    let type_of = |spec: &dyn Spec| (spec as &dyn Any).type_id();
    let info = maps().iter().find(|info| type_of(info.blank.as_ref()) == type_of(spec));
    info.expect("each builder is listed in its family's infos()")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::Specimen;

    /// The back ends are held to the reference only on specimens.
    #[test]
    fn every_map_has_a_specimen() {
        let specimens = Specimen::all();
        for info in maps() {
            let is_shown = |specimen: &Specimen| specimen.map.steps().any(|(step, _)| step.name == info.name);
            assert!(specimens.iter().any(is_shown), "{} has no specimen", info.name);
        }
    }
}
