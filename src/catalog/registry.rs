//! The list of maps.

use std::any::Any;
use std::sync::LazyLock;

use super::pano_files;
use crate::map::info::MapInfo;
use crate::map::step::Spec;
use crate::map::{self, Pano};
use crate::option::did_you_mean;
use crate::{Error, Result};

/// Every map, in the order that help lists them.
pub fn maps() -> &'static [MapInfo] {
    static MAPS: LazyLock<Vec<MapInfo>> = LazyLock::new(|| {
        let is_pano = |info: &MapInfo| (info.blank.as_ref() as &dyn Any).is::<Pano>();
        let complete = |info| if is_pano(&info) { info.and(pano_files::options()) } else { info };
        map::infos().into_iter().map(complete).collect()
    });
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
