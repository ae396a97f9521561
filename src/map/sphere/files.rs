//! The options of `pano` that concern its files. They leave the geometry alone, and only a job reads them.

use std::path::PathBuf;

use super::view::PanoView;
use crate::option::{Input, OptionKind, OptionValue, Value, choices};
use crate::{Error, Result};

/// The options that spread a job over several files.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PanoFiles {
    pub face_names: Option<[String; 6]>,
    pub in_face_names: Option<[String; 6]>,
    pub caps: bool,
    pub split: Option<u32>,
    pub views: Input<Vec<PanoView>>,
    pub rig: Option<PathBuf>,
    pub tiles: Option<Viewer>,
    pub tile_size: Option<u32>,
}

/// A web viewer, for which [`Pano::tiles`](crate::map::Pano::tiles) lays out a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Viewer {
    /// Pannellum's "multires" layout.
    Pannellum,
    /// The layout of the Marzipano Tool.
    Marzipano,
}

choices!(Viewer: "pannellum" => Pannellum, "marzipano" => Marzipano);

impl PanoFiles {
    /// Whether any option asks for more than one output.
    pub(crate) fn spreads(&self) -> bool {
        self.caps || self.split.is_some() || self.views.get().is_some()
    }

    /// What to tell a user whose map is rendered with these options still set. A job clears those that it acts on.
    pub(super) fn warning_if_unused(&self) -> Option<&'static str> {
        (self.spreads() || self.tiles.is_some()).then_some(
            "`views`, `caps`, `split` and `tiles` only apply where a job writes their files, and do nothing here",
        )
    }
}

/// The six names of a cube's faces.
impl OptionValue for [String; 6] {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        let text = value.text()?;
        let names = Vec::from_iter(text.split([',', ' ']).filter(|name| !name.is_empty()).map(str::to_owned));
        names.try_into().map_err(|_| Error::invalid("expected six names between commas: right,left,up,down,front,back"))
    }

    fn to_value(&self) -> Value {
        self.join(",").into()
    }
}
