//! What a panorama adds to laying one picture over another: several views at once, and a base with tags or faces.

use std::path::{Path, PathBuf};

use super::faces::Faces;
use super::pattern::{self, VIEW};
use super::tags::source;
use crate::io::still::{self, Header};
use crate::map::{Pano, Projection, Rotate};
use crate::{Error, Map, Result};

/// The files that `input` stands for, each with its own map, from the lowest layer up.
///
/// With `{view}` in it, each row of the table of views says how that file was taken.
pub(crate) fn layers(map: &Map, input: &Path) -> Result<Vec<(PathBuf, Map)>> {
    let first = map.get::<Pano>(0).filter(|_| pattern::holds(input, VIEW));
    let Some((pano, views)) = first.and_then(|pano| Some((pano, pano.files().views.get()?))) else {
        if super::panos(map).any(|(_, pano)| pano.files().spreads() || pano.files().tiles.is_some()) {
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
        pano.files_mut().views = Default::default();
        view.apply_to(&mut pano.source);
        layers.push((pattern::fill(input, VIEW, &view.name), map.with(0, pano)));
    }
    Ok(layers)
}

/// The map that takes a base to the output unchanged. A cube may be six files, or a texture, on either side.
pub(crate) fn base_copier(map: &Map, base: &Path, output: &Path) -> Map {
    let Some(cube) = map.get::<Pano>(map.len() - 1).filter(|pano| pano.to.is_cube()) else {
        return Rotate::new(0.0).into();
    };
    let mut copier = Pano::new(cube.to, cube.to).in_stereo(cube.target.stereo).stereo(cube.target.stereo);
    copier.files_mut().face_names.clone_from(&cube.files().face_names);
    let copier = Map::from(copier);
    let is_in_faces = |path: &Path| Faces::named(&copier, path).is_some() || still::is_texture(path);
    if is_in_faces(base) || is_in_faces(output) { copier } else { Rotate::new(0.0).into() }
}

/// Gives the chain's last conversion what is known of the base: its extent, its tilt, or the layout that `copier` reads.
pub(crate) fn settle_target(map: &Map, base: &Header, copier: &Map) -> Map {
    let last = map.len() - 1;
    let Some(mut pano) = map.get::<Pano>(last).cloned() else { return map.clone() };
    if let Some(layout) = copier.get::<Pano>(0).and_then(|copier| copier.source.layout) {
        pano.target.layout = Some(layout);
    }
    if let Some(tags) = source::read(base).filter(|tags| source::projection(tags) == pano.to) {
        source::settle_extent(&mut pano.target, &tags);
        if let Some(tilt) = tags.pose.tilt().filter(|_| pano.source.level) {
            pano = pano.unlevelled(tilt);
        }
    }
    map.with(last, pano)
}
