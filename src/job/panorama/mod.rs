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
mod pattern;
mod tags;
mod views;

use std::path::{Path, PathBuf};

pub(crate) use outputs::{Cut, cuts, output_paths, parts};
pub use views::read_views;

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
    let header = still::probe(input, options)?;
    let map = tags::settle(map, &header)?;
    Ok((header, map))
}

/// Decodes the source into one frame. `map` is the one that [`probe_source`] returned.
pub(crate) fn read_source(map: &Map, input: &Path, options: &ReadOptions) -> Result<Still> {
    Faces::named(map, input).map_or_else(|| still::read(input, options), |faces| faces.read(options))
}
