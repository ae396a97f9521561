//! What a panorama adds to laying one picture over another: several views at once, and a base in six faces.

use std::path::{Path, PathBuf};

use super::faces::Faces;
use crate::io::pattern::{self, VIEW};
use crate::io::still;
use crate::map::{Pano, Projection};
use crate::{Error, Map, Result};

/// The files that `input` stands for, each with its own map, from the lowest layer up.
///
/// With `{view}` in it, each row of the table of views says how that file was taken.
pub(crate) fn layers(map: &Map, input: &Path) -> Result<Vec<(PathBuf, Map)>> {
    let first = map.pano(0).filter(|_| pattern::holds(input, VIEW));
    let Some((pano, views)) = first.and_then(|pano| Some((pano, pano.files.views.get()?))) else {
        if map.panos().any(|(_, pano)| pano.files.spreads() || pano.files.tiles.is_some()) {
            return Err(Error::invalid(format!(
                "`over` makes one picture, so `tiles`, `caps` and `split` do not apply, and `views` needs {VIEW} in the input"
            )));
        }
        return Ok(vec![(input.to_owned(), map.clone())]);
    };
    let mut layers = Vec::new();
    for view in views {
        pattern::check_name(&view.name).map_err(Error::Invalid)?;
        let mut pano = pano.clone();
        pano.from.get_or_insert(Projection::Perspective);
        pano.files.views = Default::default();
        view.apply_to(&mut pano.source);
        layers.push((pattern::fill(input, VIEW, &view.name), map.with_pano(0, pano)));
    }
    Ok(layers)
}

/// The map that takes a base to the output unchanged. A cube may be six files, or a texture, on either side.
pub(crate) fn base_copier(map: &Map, base: &Path, output: &Path) -> Map {
    let Some(cube) = map.final_pano().filter(|pano| pano.to.is_cube()) else { return Map::identity() };
    let mut copier = Pano::new(cube.to, cube.to).in_stereo(cube.target.stereo).stereo(cube.target.stereo);
    copier.files.face_names.clone_from(&cube.files.face_names);
    let copier = Map::from(copier);
    let is_in_faces = |path: &Path| Faces::named(&copier, path).is_some() || still::is_texture(path);
    if is_in_faces(base) || is_in_faces(output) { copier } else { Map::identity() }
}
