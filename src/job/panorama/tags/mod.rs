//! The tags that tie a picture to the world: GPano's projection, crop and pose, and EXIF's focal length and heading.
//!
//! [`source`] reads them into a conversion's options. [`Tagger`] makes them true of each output, and removes those
//! that cannot be.

mod framing;
mod orientation;
mod pinhole;
pub(crate) mod source;

use glam::DVec2;

use crate::io::gpano::{self, Crop, GPano, Pose};
use crate::io::still::{Header, Metadata};
use crate::map::{Projection, Stereo};
use crate::{Geometry, Map, Rect, Result};
use framing::Framing;
use orientation::Orientation;
pub(crate) use pinhole::Pinhole;

/// A tilt of less than this many degrees is too small to see, and within the error of a camera's sensor.
const VISIBLE_TILT: f64 = 0.1;

/// One output file: a region of what a chain makes of the source.
#[derive(Clone, Copy)]
pub(super) struct Output<'a> {
    pub map: &'a Map,
    pub geometry: &'a Geometry,
    pub region: Option<Rect>,
    /// Whether its format has a place for EXIF. If not, none is made for it.
    pub holds_exif: bool,
}

/// Makes the metadata of each output of one source.
pub(super) struct Tagger<'a> {
    header: &'a Header,
    tags: Option<GPano>,
}

impl<'a> Tagger<'a> {
    pub(super) fn new(header: &'a Header) -> Self {
        Self { header, tags: source::read(header) }
    }

    pub(super) fn metadata(&self, output: Output<'_>) -> Result<Metadata> {
        let mut metadata = self.header.metadata.clone();
        let mut removed = Vec::new();
        if output.map.has_pano() {
            self.follow_conversion(output, &mut metadata, &mut removed)?;
        } else {
            self.follow_flat_maps(output, &mut metadata, &mut removed);
        }
        if !removed.is_empty() {
            metadata.notes.push(format!("tags that the warp made untrue were left out: {}", removed.join(", ")));
        }
        Ok(metadata)
    }

    /// The compass heading of the front of what `map` makes, if the source has one.
    pub(super) fn heading(&self, map: &Map) -> Result<Option<f64>> {
        let tagged = self.pose();
        let pose = Pose { heading: tagged.heading.or(self.header.metadata.compass_direction()), ..tagged };
        Ok(Orientation::of(map, self.header.size)?.and_then(|orientation| orientation.heading(pose, None)))
    }

    /// Thousands of tiles are not to repeat the source's tags, but each needs its colour profile.
    pub(super) fn for_tiles(&self, map: &Map) -> Metadata {
        let source = &self.header.metadata;
        let mut metadata = Metadata { exif: None, xmp: None, resolution: None, extras: Vec::new(), ..source.clone() };
        if source.exif.is_some() || source.xmp.is_some() || !source.extras.is_empty() {
            metadata.notes.push("tiles hold no metadata but the colour profile, so the rest was left out".into());
        }
        metadata.notes.extend(note_on_tilt(map, self.pose()));
        metadata
    }

    fn pose(&self) -> Pose {
        self.tags.map_or(Pose::default(), |tags| tags.pose)
    }

    /// For a chain with no conversion between projections.
    fn follow_flat_maps(&self, output: Output<'_>, metadata: &mut Metadata, removed: &mut Vec<&str>) {
        let framing = Framing::of(output.geometry, output.region);
        if framing.is_some_and(|framing| framing.is_identity()) {
            return;
        }
        match self.tags.and_then(|tags| Some(GPano { crop: Some(framing?.apply_to(tags.crop?)?), ..tags })) {
            Some(tags) => metadata.xmp = Some(gpano::write(metadata.xmp.as_deref(), &tags)),
            None => {
                metadata.xmp = metadata.xmp.as_deref().and_then(gpano::remove);
                removed.extend(self.tags.map(|_| "GPano"));
            }
        }
        if let Some(scale) = framing.and_then(|framing| framing.uniform_scale()) {
            let size = output.region.map_or(output.geometry.output_size(), Rect::size);
            let crop_factor = scale * self.header.size.as_dvec2().length() / size.as_dvec2().length();
            metadata.rescale_focal_length(scale, crop_factor);
        } else if metadata.remove_focal_length() {
            removed.push("the focal length");
        }
        if metadata.remove_subject() {
            removed.push("the subject's place");
        }
    }

    fn follow_conversion(&self, output: Output<'_>, metadata: &mut Metadata, removed: &mut Vec<&str>) -> Result<()> {
        let orientation = Orientation::of(output.map, self.header.size)?;
        let tagged_pose = self.pose();
        let crop = self.equirect_crop(output)?;
        let mut pinhole = None;
        if let Some(crop) = crop {
            metadata.xmp = Some(self.equirect_packet(crop, orientation.as_ref()));
        } else {
            metadata.xmp = metadata.xmp.as_deref().and_then(gpano::remove);
            metadata.notes.extend(note_on_tilt(output.map, tagged_pose));
            pinhole = Pinhole::of(output.map, self.header.size, output.region)?.filter(|_| output.holds_exif);
        }

        // An equirect that stays one is still the picture that its camera's tags describe.
        let reads_equirects =
            output.map.panos().all(|(_, pano)| pano.from.is_none_or(|from| from == Projection::Equirect));
        let keeps_projection = crop.is_some() && reads_equirects;
        if let Some(pinhole) = pinhole {
            metadata.set_focal_length(pinhole.focal.into(), pinhole.size);
        } else if !keeps_projection && metadata.remove_focal_length() {
            removed.push("the focal length");
        }

        // A view has no GPano to hold the panorama's heading, so that moves into its EXIF.
        let heading = metadata.compass_direction().or(tagged_pose.heading.filter(|_| pinhole.is_some()));
        let axes = pinhole.map(|pinhole| pinhole.axes);
        match orientation.as_ref().and_then(|orientation| orientation.heading(Pose { heading, ..tagged_pose }, axes)) {
            Some(heading) => metadata.set_compass_direction(heading),
            None => removed.extend(metadata.remove_compass_direction().then_some("the compass direction")),
        }

        let is_unturned = orientation.is_some_and(|orientation| orientation.is_unturned());
        if !(keeps_projection && is_unturned) && metadata.remove_maker_note() {
            removed.push("the maker note");
        }
        if metadata.remove_subject() {
            removed.push("the subject's place");
        }
        Ok(())
    }

    /// What the output shows of the sphere, if the last conversion makes a mono equirect that later maps leave one.
    fn equirect_crop(&self, output: Output<'_>) -> Result<Option<Crop>> {
        let Some((index, pano)) = output.map.panos().next_back() else { return Ok(None) };
        if pano.to != Projection::Equirect || pano.target.stereo != Stereo::Mono || pano.cap.is_some() {
            return Ok(None);
        }
        let converted = output.map.slice(0..index + 1).geometry(self.header.size)?.output_size();
        let size = converted.as_dvec2();
        let fov = DVec2::new(pano.target.hfov.unwrap_or(360.0), pano.target.vfov.unwrap_or(180.0));
        let [longitude, latitude] = pano.target.center.unwrap_or_default();
        let pixels_per_degree = size / fov;
        let middle = DVec2::new(180.0 + longitude, 90.0 - latitude) * pixels_per_degree;
        let crop = Crop { full: DVec2::new(360.0, 180.0) * pixels_per_degree, corner: middle - size / 2.0, size };
        let later_maps = output.map.slice(index + 1..output.map.len()).geometry(converted)?;
        Ok(Framing::of(&later_maps, output.region).and_then(|maps| maps.apply_to(crop)))
    }

    /// The source's XMP, with the tags of an equirect.
    fn equirect_packet(&self, crop: Crop, orientation: Option<&Orientation>) -> Vec<u8> {
        let mut tags = GPano::equirect(crop);
        let mut keeps_compass = false;
        if let Some(source) = self.tags {
            tags.uses_viewer = source.uses_viewer;
            if let Some(output) = orientation.map(|orientation| orientation.output_pose(source.pose)) {
                tags.pose = output.pose;
                keeps_compass = output.keeps_compass;
            }
        }
        let packet = gpano::write(self.header.metadata.xmp.as_deref(), &tags);
        if keeps_compass { packet } else { gpano::remove_initial_view(packet) }
    }
}

/// A viewer levels a tagged panorama, but nothing levels an output that has no place for the pose.
fn note_on_tilt(map: &Map, tagged: Pose) -> Option<String> {
    let (_, first) = map.panos().next()?;
    let [_, stated_pitch, stated_roll] = first.source.angles;
    let [pitch, roll] = tagged.tilt()?;
    (pitch.hypot(roll) >= VISIBLE_TILT && stated_pitch == 0.0 && stated_roll == 0.0).then(|| {
        format!("the source is tagged with a pitch of {pitch}° and a roll of {roll}°, so this output leans; `level` undoes them")
    })
}
