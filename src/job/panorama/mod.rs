//! Jobs whose source or output is several files, or carries a panorama's metadata.
//!
//! A [`Pano`](crate::map::Pano) asks for these through its options and through placeholders in the paths:
//!
//! | placeholder | stands for |
//! |---|---|
//! | `{face}` | `px`, `nx`, `py`, `ny`, `pz` and `nz`, or [`Pano::face_names`](crate::map::Pano::face_names) |
//! | `%c` | `r`, `l`, `t`, `d`, `f` and `b`, or the same |
//! | `{part}` | `side`, `top` and `bottom` with [`Pano::caps`](crate::map::Pano::caps); slices from `0` with [`Pano::split`](crate::map::Pano::split) |
//! | `{view}` | the name of each of [`Pano::views`](crate::map::Pano::views) |

mod faces;
mod outputs;
mod over;
pub(super) mod rig;
mod tags;
mod texture;
pub(super) mod tiles;

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub(super) use outputs::{Cut, cuts, final_cube, output_paths, parts};
pub(super) use over::{base_copier, layers};
pub(super) use tags::Pinhole;
pub(super) use tags::source::settle as settle_tags;
pub(super) use tiles::makes_tiles;

use crate::io::sequence::Sequence;
use crate::io::still::{self, Header, Metadata, ReadOptions, Still};
pub use crate::io::views::read_views;
pub use crate::map::sphere::files::Viewer;
use crate::{Error, Map, Options, Result};
use faces::Faces;

/// One output file of a job.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub path: PathBuf,
    pub map: Map,
    pub options: Options,
    pub metadata: Metadata,
}

/// The files that `input` stands for.
pub(crate) fn input_paths(map: &Map, input: &Path) -> Vec<PathBuf> {
    Faces::named(map, input).map_or_else(|| vec![input.to_owned()], |faces| faces.paths.into())
}

/// The numbers and paths of a sequence such as `frame_%04d.png`, or `None` if `input` is not one.
/// The numbers may start anywhere and have gaps.
pub(crate) fn numbered_inputs(map: &Map, input: &Path) -> Result<Option<Vec<(u64, PathBuf)>>> {
    let Some(sequence) = Sequence::of_input(input).filter(|_| !input.exists()) else { return Ok(None) };
    // Of a cube's six files, any one shows that the number is there. The job then names those that are missing.
    let mut numbers = std::collections::BTreeSet::new();
    for file in input_paths(map, input).iter().filter_map(|file| Sequence::of_input(file)) {
        numbers.extend(file.numbers()?);
    }
    if numbers.is_empty() {
        return Err(Error::io("read", input, std::io::Error::new(ErrorKind::NotFound, "no file fits this sequence")));
    }
    Ok(Some(numbers.into_iter().map(|number| (number, sequence.path(number))).collect()))
}

/// The source's header, and the map with everything settled that depends on the source.
pub(crate) fn probe_source(map: &Map, input: &Path, options: &ReadOptions) -> Result<(Header, Map)> {
    if let Some(faces) = Faces::named(map, input) {
        let pano = faces.settled()?;
        return Ok((faces.probe(options)?, map.with_pano(0, pano)));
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
