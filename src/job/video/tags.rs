//! What an output's tags have to say after a map: its projection, stereo layout, pose and the shape of its pixels.

use glam::{DMat3, DVec2};

use crate::io::video::{Bounds, Eyes, Header, Mapping, Presentation};
use crate::map::sphere::pose;
use crate::map::{Pano, Projection, Stereo};
use crate::{Geometry, Map, Rect, Size};

pub(super) const LAYOUTS: [(Eyes, Stereo); 5] = [
    (Eyes::Mono, Stereo::Mono),
    (Eyes::LeftRight, Stereo::SideBySide),
    (Eyes::RightLeft, Stereo::RightLeft),
    (Eyes::TopBottom, Stereo::TopBottom),
    (Eyes::BottomTop, Stereo::BottomTop),
];

/// The conversion that sees the source as it is, apart from its size, and its place in the chain.
pub(super) fn first_pano(map: &Map) -> Option<(usize, &Pano)> {
    let index = map.places_past_resizes().next()?;
    Some((index, map.pano(index)?))
}

/// From the output's directions to the source's.
pub(super) fn turn(map: &Map) -> DMat3 {
    // A turn that fails has failed the map's geometry before.
    map.panos().map(|(_, pano)| pano.turn().unwrap_or_default()).product()
}

/// The tags of the whole output, and a note on what they lose. `is_turning` says that keyframes turn the camera.
pub(super) fn presentation(
    map: &Map,
    source: &Header,
    output: Size,
    is_turning: bool,
) -> (Presentation, Option<String>) {
    let tagged = source.presentation;
    let Some(last) = map.places_past_resizes().next_back() else {
        return resized(tagged, f64::from(output.width) / f64::from(source.size().width));
    };
    let Some(pano) = map.pano(last) else {
        let is_lost = tagged != Presentation::default() && !map.has_pano();
        let note = "the video's 360° or stereo tags are left out: only pano and resize keep them true";
        return (Presentation::default(), is_lost.then(|| note.into()));
    };
    let layout = LAYOUTS.iter().find(|&&(_, stereo)| stereo == pano.target.stereo);
    let mut tags = Presentation { eyes: layout.map_or(Eyes::Mono, |&(eyes, _)| eyes), ..Presentation::default() };

    // Source angles that the user gave, or that `level` took from the tag, replace the tagged tilt.
    let is_replaced = first_pano(map).is_some_and(|(_, first)| first.source.angles[1..] != [0.0; 2]);
    let has_tilt = tagged.pose[1..] != [0.0; 2] && !is_replaced;
    let mut keeps_tilt = false;
    if pano.to == Projection::Equirect {
        tags.mapping = bounds(pano).map_or(Mapping::Flat, Mapping::Equirect);
        if first_pano(map).is_some() && !is_turning && turn(map).determinant() > 0.0 {
            tags.pose = carried(tagged.pose, turn(map), has_tilt);
            keeps_tilt = true;
        }
    }
    let [_, pitch, roll] = tagged.pose.map(rounded);
    let note = || format!("the video is tagged with a pitch of {pitch}° and a roll of {roll}°, which `level` undoes");
    (tags, (has_tilt && !keeps_tilt).then(note))
}

fn resized(mut tags: Presentation, scale: f64) -> (Presentation, Option<String>) {
    match &mut tags.mapping {
        Mapping::Cube { padding } => *padding = (f64::from(*padding) * scale).round() as u32,
        Mapping::Other(name) => {
            let note = format!("the video is tagged as {name}, and that tag is left out");
            return (Presentation { eyes: tags.eyes, ..Presentation::default() }, Some(note));
        }
        _ => {}
    }
    (tags, None)
}

/// `None` for a part that lies across the back of the sphere, which bounds cannot describe.
fn bounds(pano: &Pano) -> Option<Bounds> {
    let [longitude, latitude] = pano.target.center.unwrap_or_default();
    let spare = DVec2::new(360.0 - pano.target.hfov.unwrap_or(360.0), 180.0 - pano.target.vfov.unwrap_or(180.0)) / 2.0;
    let [top, bottom] = [spare.y - latitude, spare.y + latitude].map(|degrees| degrees / 180.0);
    let [left, right] = [spare.x + longitude, spare.x - longitude].map(|degrees| degrees / 360.0);
    Bounds::checked([top, bottom, left, right])
}

/// The pose after a turn. A player undoes a pose, so an angle that was 0 stays so, and the turn is seen.
fn carried(tagged: [f64; 3], turn: DMat3, has_tilt: bool) -> [f64; 3] {
    if turn == DMat3::IDENTITY {
        return tagged;
    }
    let [yaw, pitch, roll] = pose::to_angles(pose::from_angles(tagged) * turn).map(rounded);
    let yaw = if tagged[0] == 0.0 { 0.0 } else { yaw };
    if has_tilt { [yaw, pitch, roll] } else { [yaw, 0.0, 0.0] }
}

fn rounded(degrees: f64) -> f64 {
    (degrees * 1e4).round() / 1e4 + 0.0
}

/// The tags of `region` of an output of the size `whole`.
pub(super) fn cropped(tags: Presentation, whole: Size, region: Rect) -> Presentation {
    let [columns, rows] = tags.eyes.grid();
    let cuts_eyes = (columns > 1 && region.width != whole.width) || (rows > 1 && region.height != whole.height);
    match tags.mapping {
        _ if region == whole.into() => tags,
        _ if cuts_eyes => Presentation::default(),
        Mapping::Equirect(bounds) => {
            let per_pixel = DVec2::from(bounds.extent()) / whole.as_dvec2();
            let before = DVec2::new(region.x.into(), region.y.into()) * per_pixel;
            let after = (whole.as_dvec2() - region.size().as_dvec2()) * per_pixel - before;
            let shares =
                [bounds.top + before.y, bounds.bottom + after.y, bounds.left + before.x, bounds.right + after.x];
            Presentation { mapping: Bounds::checked(shares).map_or(Mapping::Flat, Mapping::Equirect), ..tags }
        }
        _ => Presentation { eyes: tags.eyes, ..Presentation::default() },
    }
}

/// Gives the output's pixels their shape. It is the source's where the map keeps rows level, and its inverse where
/// rows become columns. Any other map draws a new picture, in square pixels.
pub(super) fn shape_pixels(header: &mut Header, map: &Map, geometry: &Geometry) {
    let ratio = header.pixel_ratio();
    if ratio == 1.0 {
        return;
    }
    let size = geometry.output_size().as_dvec2();
    // The step in the source for one pixel along `axis`, at a place given in shares of the output.
    let step = |place: DVec2, axis: DVec2| {
        let at = |point: DVec2| geometry.to_source(point.into()).map(DVec2::from);
        Some((at(place * size + axis)? - at(place * size)?).abs())
    };
    let places = [[0.5, 0.5], [0.2, 0.3], [0.8, 0.3], [0.3, 0.8], [0.7, 0.8]].map(DVec2::from);
    let along_rows = Vec::from_iter(places.iter().filter_map(|&place| step(place, DVec2::X)));
    // A resize that stretches the picture to its true shape is how a user asks for square pixels.
    let stretch = step(places[0], DVec2::X).zip(step(places[0], DVec2::Y)).map(|(x, y)| y.length() / x.length());
    let is_squared = stretch.is_some_and(|stretch| (stretch / ratio - 1.0).abs() < 0.01);

    let is_new = is_squared || map.has_pano();
    if !is_new && along_rows.iter().all(|step| step.x >= step.y) {
        return;
    }
    if !is_new && along_rows.iter().all(|step| step.y > step.x) {
        header.transpose_pixels();
    } else {
        header.square_pixels();
    }
}
