//! Jobs whose source or output is several files, or carries a panorama's metadata.
//!
//! A [`Pano`] asks for these through its options and through placeholders in the paths:
//!
//! | placeholder | stands for |
//! |---|---|
//! | `{face}` | `px`, `nx`, `py`, `ny`, `pz` and `nz`, or [`Pano::face_names`] |
//! | `%c` | `r`, `l`, `t`, `d`, `f` and `b`, or the same |
//! | `{part}` | `side`, `top` and `bottom` with [`Pano::caps`]; slices from `0` with [`Pano::split`] |
//! | `{view}` | the name of each of [`Pano::views`] |

mod faces;
mod outputs;
mod over;
mod pattern;
mod rig;
mod tags;
mod texture;
pub(crate) mod tiles;
mod views;

use std::path::{Path, PathBuf};

pub(crate) use outputs::{Cut, cuts, final_cube, output_paths, parts};
pub(crate) use over::{base_copier, layers, settle_target};
pub(crate) use pattern::{has_face, without_face};
pub(crate) use rig::{RigFile, rig_path};
pub(crate) use tags::Pinhole;
pub(crate) use tiles::makes_tiles;
pub use views::read_views;

pub use crate::catalog::pano_files::Viewer;
use crate::io::still::{self, Header, Metadata, ReadOptions, Still};
use crate::map::Pano;
use crate::{Map, Options, Result};
use faces::Faces;

/// One output file of a job.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub path: PathBuf,
    pub map: Map,
    pub options: Options,
    pub metadata: Metadata,
}

/// The panorama conversions in a chain, with their places in it.
fn panos(map: &Map) -> impl DoubleEndedIterator<Item = (usize, &Pano)> {
    (0..map.len()).filter_map(|index| Some((index, map.get(index)?)))
}

/// The files that `input` stands for.
pub(crate) fn input_paths(map: &Map, input: &Path) -> Vec<PathBuf> {
    Faces::named(map, input).map_or_else(|| vec![input.to_owned()], |faces| faces.paths.into())
}

/// The source's header, and the map with everything settled that depends on the source.
pub(crate) fn probe_source(map: &Map, input: &Path, options: &ReadOptions) -> Result<(Header, Map)> {
    if let Some(faces) = Faces::named(map, input) {
        let pano = faces.settled()?;
        return Ok((faces.probe(options)?, map.with(0, pano)));
    }
    let mut header = still::probe(input, options)?;
    let map = texture::settle(map, &mut header)?;
    let map = tags::source::settle(&map, &mut header)?;
    Ok((header, map))
}

/// Decodes the source into one frame. `map` is the one that [`probe_source`] returned.
pub(crate) fn read_source(map: &Map, input: &Path, options: &ReadOptions) -> Result<Still> {
    let mut still =
        Faces::named(map, input).map_or_else(|| still::read(input, options), |faces| faces.read(options))?;
    // The header has this note too, and the writer withdraws that one if it takes the later pages.
    let about_pages = still.metadata.values.first_page_note();
    still.metadata.notes.retain(|note| Some(note) != about_pages.as_ref());
    Ok(still)
}
