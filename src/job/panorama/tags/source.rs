//! What a source's tags say about its projection and its extent.

use std::f64::consts::TAU;

use glam::DVec2;

use super::framing::Framing;
use crate::io::gpano::{self, Crop, Form, GPano};
use crate::io::still::Header;
use crate::map::Projection;
use crate::map::sphere::Side;
use crate::{Map, Result};

/// A picture is of another shape than its tags if their aspects differ by more than this share, and a pixel.
const SHAPE_TOLERANCE: f64 = 0.01;

/// A file's tags. An equirect without a tagged crop is the whole sphere.
pub(super) fn read(header: &Header) -> Option<GPano> {
    let tags = gpano::read(header.metadata.xmp.as_deref()?)?;
    let whole = (tags.form == Form::Equirect).then(|| Crop::whole(header.size.as_dvec2()));
    Some(GPano { crop: tags.crop.or(whole), ..tags })
}

fn projection(tags: &GPano) -> Projection {
    if tags.form == Form::Equirect { Projection::Equirect } else { Projection::Cylindrical }
}

/// Fills in what the chain's first conversion leaves open about a tagged source. Doubts join the header's notes.
pub(crate) fn settle(map: &Map, header: &mut Header) -> Result<Map> {
    let Some(((index, pano), mut tags)) = map.panos().next().zip(read(header)) else { return Ok(map.clone()) };
    if pano.from.is_some_and(|from| from != projection(&tags)) {
        return Ok(map.clone());
    }
    let tagged_crop = tags.crop;
    if index > 0 {
        let earlier_maps = Framing::of(&map.slice(0..index).geometry(header.size)?, None);
        tags.crop = earlier_maps.zip(tags.crop).and_then(|(maps, crop)| maps.apply_to(crop));
        if tags.crop.is_none() {
            return Ok(map.clone());
        }
    }
    let mut pano = pano.clone();
    pano.from = Some(projection(&tags));
    if settle_extent(&mut pano.source, &tags) {
        let eye = header.size.as_dvec2() / pano.source.stereo.grid().as_dvec2();
        header.metadata.notes.extend(tagged_crop.and_then(|crop| doubt_about_shape(crop, tags.form, eye)));
    }
    if let Some(tilt) = tags.pose.tilt().filter(|_| pano.source.level) {
        pano = pano.levelled(tilt);
    }
    Ok(map.with_pano(index, pano))
}

/// Gives `side` the tagged extent, unless its options state any of it. Returns whether the tags were used.
fn settle_extent(side: &mut Side, tags: &GPano) -> bool {
    let Some(crop) = tags.crop.filter(|_| !side.states_extent()) else { return false };
    let Extent { fov, center } = Extent::of(crop, tags.form);
    if fov != DVec2::new(360.0, 180.0) || center != DVec2::ZERO {
        side.hfov = Some(fov.x);
        side.vfov = Some(fov.y);
        side.center = Some(center.into());
    }
    true
}

/// An editor that crops a picture often leaves its tags as they were.
fn doubt_about_shape(crop: Crop, form: Form, picture: DVec2) -> Option<String> {
    let is_whole_sphere = form == Form::Equirect && crop.size == crop.full;
    let tagged_aspect = if is_whole_sphere { 2.0 } else { crop.size.x / crop.size.y };
    let expected_height = picture.x / tagged_aspect;
    ((picture.y - expected_height).abs() > SHAPE_TOLERANCE * expected_height + 1.0).then(|| {
        format!(
            "the GPano tags are those of a {}x{expected_height:.0} picture, but this one is {}x{}, and was stretched \
             to fit them; if it has been cropped, give `in-hfov` and `in-vfov`",
            picture.x, picture.x, picture.y
        )
    })
}

/// The part of the sphere that a panorama covers, in degrees.
struct Extent {
    /// Across and down.
    fov: DVec2,
    /// The longitude and latitude of its middle.
    center: DVec2,
}

impl Extent {
    fn of(crop: Crop, form: Form) -> Self {
        // Stitchers' rounding can leave a crop a little larger than its panorama.
        let size = crop.size.min(crop.full);
        let [top, bottom] = if form == Form::Equirect {
            let first_row = crop.corner.y.clamp(0.0, crop.full.y - size.y);
            [first_row, first_row + size.y].map(|row| 90.0 - row / crop.full.y * 180.0)
        } else {
            let radius = crop.full.x / TAU;
            [crop.corner.y, crop.corner.y + crop.size.y].map(|row| (-row / radius).atan().to_degrees())
        };
        let longitude = (crop.corner.x + size.x / 2.0) / crop.full.x * 360.0 - 180.0;
        Self {
            fov: DVec2::new(size.x / crop.full.x * 360.0, top - bottom),
            center: DVec2::new(longitude, top.midpoint(bottom)),
        }
    }
}
