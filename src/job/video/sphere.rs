//! What the source's metadata says about its projection, and what the output's should.

use std::path::Path;

use super::camera::Settle;
use crate::io::still::ReadOptions;
use crate::io::video::{Header, Spherical};
use crate::job::panorama;
use crate::map::{Pano, Projection, Resize, Stereo};
use crate::{Map, Rect, Size};

/// A video that is marked as spherical is an equirect, whatever its shape.
pub(super) fn settle_video(source: &Header) -> Settle {
    let marked = source.spherical();
    Box::new(move |map| {
        let (Some(marked), Some(pano)) = (marked, map.get::<Pano>(0).filter(|pano| pano.from.is_none())) else {
            return Ok(map);
        };
        let mut pano = Pano { from: Some(Projection::Equirect), ..pano.clone() };
        pano.source.stereo = match marked {
            Spherical::Mono => pano.source.stereo,
            Spherical::TopBottom => Stereo::TopBottom,
            Spherical::SideBySide => Stereo::SideBySide,
        };
        Ok(map.with(0, pano))
    })
}

/// `settled` is what the file made of `given`. The file is asked again only if the source's own options move.
pub(super) fn settle_still(given: &Map, settled: &Map, input: &Path, options: &ReadOptions) -> Settle {
    let known = given.get::<Pano>(0).cloned().zip(settled.get::<Pano>(0).cloned());
    let (input, options) = (input.to_owned(), options.clone());
    Box::new(move |map| match (map.get::<Pano>(0), &known) {
        _ if (0..map.len()).all(|index| map.get::<Pano>(index).is_none()) => Ok(map),
        (Some(pano), Some((given, settled))) if (pano.from, &pano.source) == (given.from, &given.source) => {
            Ok(map.with(0, Pano { from: settled.from, source: settled.source.clone(), ..pano.clone() }))
        }
        _ => panorama::probe_source(&map, &input, &options).map(|(_, map)| map),
    })
}

/// How the output is to be marked, if it is a whole equirect. Resizing leaves a sphere a sphere.
pub(super) fn spherical(map: &Map, source: &Header, output: Size, region: Option<Rect>) -> Option<Spherical> {
    if region.is_some_and(|region| region != output.into()) {
        return None;
    }
    let Some(last) = (0..map.len()).rfind(|&index| map.get::<Resize>(index).is_none()) else {
        return source.spherical();
    };
    let target = &map.get::<Pano>(last).filter(|pano| pano.to == Projection::Equirect)?.target;
    let is_whole = target.hfov.is_none_or(|hfov| hfov == 360.0) && target.vfov.is_none_or(|vfov| vfov == 180.0);
    is_whole.then_some(match target.stereo {
        Stereo::Mono => Spherical::Mono,
        Stereo::TopBottom => Spherical::TopBottom,
        Stereo::SideBySide => Spherical::SideBySide,
    })
}
