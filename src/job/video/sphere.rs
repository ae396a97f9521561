//! What the source's tags, or its kind of camera, add to a map.

use std::path::Path;

use super::camera::Settle;
use super::rig::Guess;
use super::tags::{LAYOUTS, first_pano};
use crate::Map;
use crate::io::still::ReadOptions;
use crate::io::video::{Bounds, Eyes, Mapping, Presentation};
use crate::job::panorama;
use crate::map::{CubeLayout, Pano, Projection};

/// The up and down faces of a tagged cube are turned half round from ours.
const TAGGED_CUBE_ROTATION: [u8; 6] = [0, 0, 2, 2, 0, 0];

/// Fills in what the map leaves open. Each option that it has overrules only its own fact.
pub(super) fn settle_video(tags: Presentation, camera: Option<Guess>) -> Settle {
    Box::new(move |map| {
        let Some((index, pano)) = first_pano(&map) else { return Ok(map) };
        let mut pano = pano.clone();
        let stereo = LAYOUTS.iter().find(|&&(eyes, _)| eyes == tags.eyes).map(|&(_, stereo)| stereo);
        pano.source.stereo = stereo.filter(|_| !pano.source.states_stereo).unwrap_or(pano.source.stereo);
        if let Some(camera) = camera {
            pano.from = Some(camera.projection);
            pano.source.hfov = assumed_hfov(&pano, camera).or(pano.source.hfov);
        }
        match tags.mapping {
            Mapping::Equirect(bounds) if adopts(&mut pano, Projection::Equirect) => fill_bounds(&mut pano, bounds),
            Mapping::Cube { padding } if adopts(&mut pano, Projection::Cubemap) => {
                pano.source.layout.get_or_insert(CubeLayout::ThreeByTwo);
                pano.source.face_rotation.get_or_insert(TAGGED_CUBE_ROTATION);
                if pano.source.padding == 0 {
                    pano.source.padding = padding;
                }
            }
            _ => {}
        }
        let [_, pitch, roll] = tags.pose;
        if pano.source.level && [pitch, roll] != [0.0; 2] {
            pano = pano.levelled([pitch, roll]);
        }
        Ok(map.with_pano(index, pano))
    })
}

/// Gives a conversion the tagged projection if it names none, and tells whether it then has that one.
fn adopts(pano: &mut Pano, tagged: Projection) -> bool {
    *pano.from.get_or_insert(tagged) == tagged
}

fn fill_bounds(pano: &mut Pano, bounds: Bounds) {
    if bounds != Bounds::default() {
        let [width, height] = bounds.extent();
        pano.source.hfov.get_or_insert(360.0 * width);
        if !pano.source.has_square_pixels {
            pano.source.vfov.get_or_insert(180.0 * height);
        }
        pano.source.center.get_or_insert([180.0 * (bounds.left - bounds.right), 90.0 * (bounds.bottom - bounds.top)]);
    }
}

fn assumed_hfov(pano: &Pano, camera: Guess) -> Option<f64> {
    let source = &pano.source;
    camera.hfov.filter(|_| source.hfov.is_none() && source.vfov.is_none() && source.lenses.get().is_none())
}

/// The guesses that [`settle_video`] makes, each with the option that settles it.
pub(super) fn doubts(map: &Map, tags: Presentation, camera: Option<Guess>) -> Vec<String> {
    let mut doubts = Vec::new();
    let Some((_, pano)) = first_pano(map) else { return doubts };
    if let Some(hfov) = camera.and_then(|camera| assumed_hfov(pano, camera)) {
        doubts.push(format!("each lens is taken to span {hfov}°: if the seams are off, give `in-hfov`"));
    }
    if let (Mapping::Other(name), None) = (tags.mapping, pano.from) {
        doubts.push(format!("the video is tagged as {name}, which is not read: name its projection with `from`"));
    }
    if tags.eyes != Eyes::Mono && !pano.source.states_stereo && !pano.target.states_stereo {
        doubts.push("the video is a stereo pair, and the output shows its left eye: `stereo sbs` keeps both".into());
    }
    doubts
}

/// `settled` is what the file made of `given`. The file is asked again only if the source's own options move.
pub(super) fn settle_still(given: &Map, settled: &Map, input: &Path, options: &ReadOptions) -> Settle {
    let known = given.pano(0).cloned().zip(settled.pano(0).cloned());
    let (input, options) = (input.to_owned(), options.clone());
    Box::new(move |map| match (map.pano(0), &known) {
        _ if !map.has_pano() => Ok(map),
        (Some(pano), Some((given, settled))) if (pano.from, &pano.source) == (given.from, &given.source) => {
            Ok(map.with_pano(0, Pano { from: settled.from, source: settled.source.clone(), ..pano.clone() }))
        }
        _ => panorama::probe_source(&map, &input, &options).map(|(_, map)| map),
    })
}
