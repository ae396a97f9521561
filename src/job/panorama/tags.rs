//! What GPano tags say about a source, and what they have to say about an output.

use std::f64::consts::TAU;
use std::ops::Range;

use glam::{DMat3, DVec2};

use super::panos;
use crate::io::gpano::{self, Crop, GPano};
use crate::io::still::{Header, Metadata};
use crate::map::sphere::pose;
use crate::map::{Pano, Projection, Rotate, Stereo};
use crate::{Map, Rect, Result, Size};

/// How far, in pixels, a map may stray from a plain scale and still count as one.
const SCALE_SLACK: f64 = 0.05;

fn source_tags(header: &Header) -> Option<GPano> {
    header.metadata.xmp.as_deref().and_then(gpano::read)
}

fn whole_sphere(size: Size) -> Crop {
    Crop { full: size.as_dvec2(), corner: DVec2::ZERO, size: size.as_dvec2() }
}

/// The chain with only the maps in `range` at work.
fn section(map: &Map, range: Range<usize>) -> Map {
    (0..map.len())
        .filter(|index| !range.contains(index))
        .fold(map.clone(), |map, index| map.with(index, Rotate::new(0.0)))
}

/// What `region` of the output shows of a panorama, if `map` only scales and crops the picture of it.
fn follow(crop: Crop, map: &Map, input: Size, region: Option<Rect>) -> Result<Option<Crop>> {
    let geometry = map.geometry(input)?;
    let area = region.unwrap_or(geometry.output_size().into());
    let (low, high) = area.edges();
    // Measured from the input's corner, and not from the centre of its first pixel.
    let at =
        |share: DVec2| geometry.to_source((low + share * (high - low)).into()).map(|point| DVec2::from(point) + 0.5);
    let Some((first, last)) = at(DVec2::ZERO).zip(at(DVec2::ONE)) else { return Ok(None) };
    let shares = [0.0, 0.29, 0.62, 1.0];
    let is_scale = shares
        .into_iter()
        .flat_map(|y| shares.map(|x| DVec2::new(x, y)))
        .all(|share| at(share).is_some_and(|point| point.abs_diff_eq(first + share * (last - first), SCALE_SLACK)));
    // A rounded size may take in a sliver past the edge.
    let slack = ((last - first) / area.size().as_dvec2()).max(DVec2::ONE) / 2.0 + SCALE_SLACK;
    let is_inside = first.cmpge(-slack).all() && last.cmple(input.as_dvec2() + slack).all() && last.cmpgt(first).all();
    let (tagged_per_pixel, size) = (crop.size / input.as_dvec2(), area.size().as_dvec2());
    let scale = size / ((last - first) * tagged_per_pixel);
    let corner = (crop.corner + first * tagged_per_pixel) * scale;
    Ok((is_scale && is_inside).then_some(Crop { full: crop.full * scale, corner, size }))
}

/// Fills in what the chain's first conversion leaves open about a tagged source.
pub(super) fn settle(map: &Map, header: &Header) -> Result<Map> {
    let Some(((index, pano), tags)) = panos(map).next().zip(source_tags(header)) else { return Ok(map.clone()) };
    let tagged = if tags.is_cylindrical { Projection::Cylindrical } else { Projection::Equirect };
    let crop = tags.crop.unwrap_or(whole_sphere(header.size));
    let crop = match index {
        _ if pano.from.is_some_and(|from| from != tagged) => None,
        0 => Some(crop),
        _ if tags.is_cylindrical => None,
        _ => follow(crop, &section(map, 0..index), header.size, None)?,
    };
    let Some(crop) = crop else { return Ok(map.clone()) };
    let mut pano = Pano { from: Some(tagged), ..pano.clone() };
    let source = &mut pano.source;
    // Fields of view that the user gives overrule the tags.
    let is_open = source.hfov.is_none() && source.vfov.is_none() && source.center.is_none();
    if is_open && (tags.crop.is_some() || !tags.is_cylindrical) {
        let (fov, center) = coverage(&crop, tags.is_cylindrical);
        if fov != DVec2::new(360.0, 180.0) || center != DVec2::ZERO {
            (source.hfov, source.vfov, source.center) = (Some(fov.x), Some(fov.y), Some(center.into()));
        }
    }
    Ok(map.with(index, pano))
}

/// The fields of view of a crop, and the longitude and latitude of its middle.
fn coverage(crop: &Crop, is_cylindrical: bool) -> (DVec2, DVec2) {
    // Stitchers' rounding can leave a crop a little larger than its panorama.
    let size = crop.size.min(crop.full);
    let [top, bottom] = if is_cylindrical {
        [crop.corner.y, crop.corner.y + crop.size.y].map(|row| (-row * TAU / crop.full.x).atan().to_degrees())
    } else {
        let first = crop.corner.y.clamp(0.0, crop.full.y - size.y);
        [first, first + size.y].map(|row| 90.0 - row / crop.full.y * 180.0)
    };
    let longitude = (crop.corner.x + size.x / 2.0) / crop.full.x * 360.0 - 180.0;
    (DVec2::new(size.x / crop.full.x * 360.0, top - bottom), DVec2::new(longitude, top.midpoint(bottom)))
}

/// What `region` of the output shows, if the chain's last conversion makes a mono equirect that stays one.
fn converted_crop(map: &Map, source: Size, region: Option<Rect>) -> Result<Option<Crop>> {
    let is_equirect = |pano: &Pano| pano.to == Projection::Equirect && pano.target.stereo == Stereo::Mono;
    let Some((index, pano)) = panos(map).next_back().filter(|(_, pano)| is_equirect(pano) && pano.cap.is_none()) else {
        return Ok(None);
    };
    let size = section(map, 0..index + 1).geometry(source)?.output_size();
    let share = DVec2::new(pano.target.hfov.unwrap_or(360.0) / 360.0, pano.target.vfov.unwrap_or(180.0) / 180.0);
    let full = size.as_dvec2() / share;
    let crop = Crop { full, corner: (full - size.as_dvec2()) / 2.0, size: size.as_dvec2() };
    follow(crop, &section(map, index + 1..map.len()), size, region)
}

/// Makes the metadata of each output of one source.
pub(super) struct Tagger<'a> {
    header: &'a Header,
    tags: Option<GPano>,
    /// The XMP of an output that is no equirect.
    untagged: Option<Vec<u8>>,
}

impl<'a> Tagger<'a> {
    pub(super) fn new(header: &'a Header) -> Self {
        Self { header, tags: source_tags(header), untagged: header.metadata.xmp.as_deref().and_then(gpano::remove) }
    }

    pub(super) fn metadata(&self, map: &Map, region: Option<Rect>) -> Result<Metadata> {
        let Header { size, metadata, .. } = self.header;
        let crop = match self.tags.filter(|tags| !tags.is_cylindrical) {
            Some(tags) if panos(map).next().is_none() => {
                follow(tags.crop.unwrap_or(whole_sphere(*size)), map, *size, region)?
            }
            _ => converted_crop(map, *size, region)?,
        };
        let Some(crop) = crop else { return Ok(Metadata { xmp: self.untagged.clone(), ..metadata.clone() }) };
        let (pose, keeps_world) = self.pose(map)?;
        Ok(Metadata { xmp: Some(gpano::write(metadata.xmp.as_deref(), &crop, pose, keeps_world)), ..metadata.clone() })
    }

    /// The output's pose, and whether it leads to the same world axes as the source's did.
    fn pose(&self, map: &Map) -> Result<([Option<f64>; 3], bool)> {
        let Some(GPano { pose: tagged, .. }) = self.tags else { return Ok(([None; 3], true)) };
        let turn = panos(map).try_fold(DMat3::IDENTITY, |turn, (_, pano)| pano.turn().map(|next| turn * next))?;
        let first = panos(map).next();
        let is_traceable =
            panos(map).zip(0..).all(|((index, _), count)| Some(index - count) == first.map(|pano| pano.0))
                && match first {
                    None | Some((0, _)) => true,
                    Some((index, _)) => {
                        let size = self.header.size;
                        follow(whole_sphere(size), &section(map, 0..index), size, None)?.is_some()
                    }
                };
        if !is_traceable || turn.determinant() < 0.0 {
            return Ok(([None; 3], false));
        } else if turn.abs_diff_eq(DMat3::IDENTITY, 1e-12) {
            return Ok((tagged, true));
        }
        // A viewer undoes a tagged tilt. So a tilt is only carried along if the source had one that the user has not
        // replaced; otherwise tilting is how the user levels the picture, and must not be undone.
        let given = first.map(|(_, pano)| pano.source.angles).filter(|angles| angles[1..] != [0.0; 2]);
        let has_tilt = given.is_none() && tagged[1..].iter().flatten().any(|&angle| angle != 0.0);
        let before = given.map_or(tagged, |[_, pitch, roll]| [tagged[0], Some(pitch), Some(roll)]);
        let after = pose::to_angles(pose::from_angles(before.map(|angle| angle.unwrap_or(0.0))) * turn);
        let [heading, pitch, roll] = after.map(|angle| (angle * 1e4).round() / 1e4);
        let heading = tagged[0].map(|_| heading.rem_euclid(360.0)).map(|heading| (heading * 1e4).round() / 1e4);
        let stays_level = pitch == 0.0 && roll == 0.0;
        let tilt = |angle: f64, old: Option<f64>| if has_tilt { Some(angle) } else { old.map(|_| 0.0) };
        let roll = if roll == -180.0 { 180.0 } else { roll };
        Ok(([heading, tilt(pitch, tagged[1]), tilt(roll, tagged[2])], heading.is_some() && (has_tilt || stays_level)))
    }
}
