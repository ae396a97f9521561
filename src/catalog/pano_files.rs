//! The options of `pano` that concern its files. They leave the geometry alone, and only a job reads them.

use std::any::Any;
use std::path::PathBuf;
use std::sync::{Arc, LazyLock};

use crate::map::sphere::attachment::Attachment;
use crate::map::{Pano, PanoView};
use crate::option::{Input, OptionInfo, OptionKind, OptionValue, Value, choices, options};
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

/// A web viewer, for which [`Pano::tiles`] lays out a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Viewer {
    /// Pannellum's "multires" layout.
    Pannellum,
    /// The layout of the Marzipano Tool.
    Marzipano,
}

choices!(Viewer: "pannellum" => Pannellum, "marzipano" => Marzipano);

pub(super) fn options() -> Vec<OptionInfo> {
    options! { |pano: Pano|
        /// What {face} in a path stands for: right,left,up,down,front,back [default: px,nx,py,ny,pz,nz]
        "face-names" "NAMES" => pano.files_mut().face_names, section("Several files");
        /// The same for the source alone [default: `face-names`]
        "in-face-names" "NAMES" => pano.files_mut().in_face_names;
        /// Also write a cylinder's top and bottom discs; {part} in the output is side, top and bottom
        "caps" => pano.files_mut().caps;
        /// Write N vertical slices; {part} in the output is 0 to N-1
        "split" "N" => pano.files_mut().split;
        /// Write each view of a table (name, yaw, pitch, roll, hfov); {view} in the output is its name
        "views" "FILE" => pano.files_mut().views;
        /// Also write the views' cameras and rotations, as COLMAP's rig configuration
        "rig" "FILE" => pano.files_mut().rig, written, requires("views");
        /// With `to cubemap`, the output is a folder of tiles for this web viewer, with a page that opens them
        "tiles" "VIEWER" => pano.files_mut().tiles;
        /// The side of a tile [default: 512]
        "tile-size" "PIXELS" => pano.files_mut().tile_size, requires("tiles");
    }
}

impl PanoFiles {
    /// Whether any option asks for more than one output.
    pub(crate) fn spreads(&self) -> bool {
        self.caps || self.split.is_some() || self.views.get().is_some()
    }
}

impl Attachment for PanoFiles {
    fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    fn equals(&self, other: &dyn Attachment) -> bool {
        (other as &dyn Any).downcast_ref() == Some(self)
    }

    fn warning_if_unused(&self) -> Option<&'static str> {
        (self.spreads() || self.tiles.is_some()).then_some(
            "`views`, `caps`, `split` and `tiles` only apply where a job writes their files, and do nothing here",
        )
    }
}

impl Pano {
    /// In a [`job`](crate::job), sets the words that `{face}` stands for, in the order of
    /// [`CubeFace::ALL`](crate::map::CubeFace::ALL).
    pub fn face_names(mut self, names: [impl Into<String>; 6]) -> Self {
        self.files_mut().face_names = Some(names.map(Into::into));
        self
    }

    /// As [`face_names`](Self::face_names), for the source alone.
    pub fn in_face_names(mut self, names: [impl Into<String>; 6]) -> Self {
        self.files_mut().in_face_names = Some(names.map(Into::into));
        self
    }

    /// In a [`job`](crate::job), also writes both of a cylinder's caps. `{part}` names the files.
    pub fn caps(mut self, caps: bool) -> Self {
        self.files_mut().caps = caps;
        self
    }

    /// In a [`job`](crate::job), writes the output as this many vertical slices. `{part}` names the files.
    pub fn split(mut self, slices: u32) -> Self {
        self.files_mut().split = Some(slices);
        self
    }

    /// In a [`job`](crate::job), writes each of these views from one reading of the source. `{view}` names the files.
    pub fn views(mut self, views: impl IntoIterator<Item = PanoView>) -> Self {
        self.files_mut().views = Input::of(views.into_iter().collect());
        self
    }

    /// In a [`job`](crate::job) with [`views`](Self::views), also writes their cameras and rotations to this file, as
    /// COLMAP's rig configuration.
    pub fn rig(mut self, path: impl Into<PathBuf>) -> Self {
        self.files_mut().rig = Some(path.into());
        self
    }

    /// In a [`StillJob`](crate::job::StillJob) that makes a cube map, the output is a folder of tiles for this viewer.
    pub fn tiles(mut self, viewer: Viewer) -> Self {
        self.files_mut().tiles = Some(viewer);
        self
    }

    /// Sets the side of the [`tiles`](Self::tiles). The default is 512.
    pub fn tile_size(mut self, pixels: u32) -> Self {
        self.files_mut().tile_size = Some(pixels);
        self
    }

    pub(crate) fn files(&self) -> &PanoFiles {
        static NONE: LazyLock<PanoFiles> = LazyLock::new(PanoFiles::default);
        self.attached.0.as_deref().and_then(|files| (files as &dyn Any).downcast_ref()).unwrap_or(&NONE)
    }

    pub(crate) fn files_mut(&mut self) -> &mut PanoFiles {
        // Clones of the map share the old options, so these are a copy.
        let copy = Arc::new(self.files().clone());
        let files = Arc::get_mut(self.attached.0.insert(copy)).and_then(|files| (files as &mut dyn Any).downcast_mut());
        files.expect("the copy has no other owner")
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
