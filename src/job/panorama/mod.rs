//! Jobs whose source or output is several files, or carries a panorama's metadata.

use std::path::{Path, PathBuf};

use crate::io::still::{self, Header, Metadata, ReadOptions, Still};
use crate::{Map, Options, Result};

/// One output file of a job.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub path: PathBuf,
    pub map: Map,
    pub options: Options,
    pub metadata: Metadata,
}

/// The files that `input` stands for.
pub(crate) fn input_paths(_map: &Map, input: &Path) -> Vec<PathBuf> {
    vec![input.to_owned()]
}

/// The files that `output` stands for.
pub(crate) fn output_paths(_map: &Map, output: &Path) -> Result<Vec<PathBuf>> {
    Ok(vec![output.to_owned()])
}

/// The source's header, and the map with everything settled that depends on the source.
pub(crate) fn probe_source(map: &Map, input: &Path, options: &ReadOptions) -> Result<(Header, Map)> {
    Ok((still::probe(input, options)?, map.clone()))
}

/// Decodes the source into one frame. `map` is the one that [`probe_source`] returned.
pub(crate) fn read_source(_map: &Map, input: &Path, options: &ReadOptions) -> Result<Still> {
    still::read(input, options)
}

/// What to render into each output file.
pub(crate) fn parts(map: &Map, header: &Header, options: &Options, output: &Path) -> Result<Vec<Part>> {
    let metadata = header.metadata.clone();
    Ok(vec![Part { path: output.to_owned(), map: map.clone(), options: options.clone(), metadata }])
}
