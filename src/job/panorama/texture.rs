//! A cube that is one texture, which `io` reads and writes as six faces in a column.

use crate::io::still::Header;
use crate::map::{CubeLayout, OutputSize, Projection, Stereo};
use crate::{Error, Map, Rect, Result};

/// Makes the chain's first conversion read a cube texture as a cube.
pub(super) fn settle(map: &Map, header: &mut Header) -> Result<Map> {
    if !std::mem::take(&mut header.metadata.is_cube) {
        return Ok(map.clone());
    }
    let Some(mut pano) = map.pano(0).cloned() else {
        header
            .metadata
            .notes
            .push("the texture is a cube, and only pano keeps it one: its faces became a column".into());
        return Ok(map.clone());
    };
    let from = *pano.from.get_or_insert(Projection::Cubemap);
    if !from.is_cube() || pano.source.layout.is_some_and(|layout| layout != CubeLayout::Column) {
        return Err(Error::invalid("the texture is a cube, which needs no `from` and no `in-layout`"));
    }
    Ok(map.with_pano(0, pano.in_layout(CubeLayout::Column)))
}

/// The chain that makes a cube texture's column, if its last conversion makes a cube map.
pub(super) fn as_column(map: &Map, region: Option<Rect>) -> Result<Option<Map>> {
    let Some(pano) = map.final_pano().filter(|pano| pano.to == Projection::Cubemap) else { return Ok(None) };
    let misplaced = [
        ("`size` (give `face-size`)", pano.size != OutputSize::Natural),
        ("`layout`", pano.target.layout.is_some()),
        ("`padding`", pano.target.padding > 0),
        ("`stereo`", pano.target.stereo != Stereo::Mono),
        ("`split`", pano.files.split.is_some()),
        ("`region`", region.is_some()),
    ];
    match misplaced.into_iter().find(|&(_, is_given)| is_given) {
        Some((name, _)) => Err(Error::invalid(format!("{name} does not apply to a cube texture"))),
        None => Ok(Some(map.with_final_pano(pano.clone().layout(CubeLayout::Column)))),
    }
}
