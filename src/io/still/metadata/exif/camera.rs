//! The tags that say what a picture's pixels look at: the focal length, and the direction by the compass.
//!
//! Photogrammetry trusts them, so a warp has to correct them or remove them. Their numbers are from Exif 2.32.

use super::editor::{EMPTY_BLOCK, Editor, Value};
use super::remove_thumbnail;
use crate::Size;
use crate::io::still::Metadata;
use crate::io::still::directory::{kind, tag};
use crate::io::still::metadata::xmp;

/// A tag, with the name that XMP has for its copy.
#[derive(Clone, Copy)]
struct Tag(u16, &'static str);

const FOCAL_LENGTH: Tag = Tag(37386, "exif:FocalLength");
/// The focal length that gives the same diagonal field of view on 35 mm film, in whole millimetres.
const EQUIVALENT_FOCAL_LENGTH: Tag = Tag(41989, "exif:FocalLengthIn35mmFilm");
/// Pixels per unit of length on the sensor, across and down.
const SENSOR_RESOLUTION: [Tag; 2] =
    [Tag(41486, "exif:FocalPlaneXResolution"), Tag(41487, "exif:FocalPlaneYResolution")];
const SENSOR_UNIT: Tag = Tag(41488, "exif:FocalPlaneResolutionUnit");
const DIGITAL_ZOOM: Tag = Tag(41988, "exif:DigitalZoomRatio");
/// Places in the picture, in pixels.
const SUBJECT: [Tag; 2] = [Tag(37396, "exif:SubjectArea"), Tag(41492, "exif:SubjectLocation")];
const DIRECTION_REFERENCE: Tag = Tag(16, "exif:GPSImgDirectionRef");
const DIRECTION: Tag = Tag(17, "exif:GPSImgDirection");

const EXIF_VERSION: (u16, Value) = (36864, Value::Version(kind::UNDEFINED, *b"0232"));
const GPS_VERSION: (u16, Value) = (0, Value::Version(kind::BYTE, [2, 3, 0, 0]));
const CENTIMETRES: u16 = 3;
const TRUE_NORTH: u8 = b'T';

/// The diagonal of a 36 by 24 mm frame.
const FILM_DIAGONAL: f64 = 43.2666;
/// Readers prefer the equivalent focal length to the exact tags, so it is left out where rounding moves it further.
const MAX_ROUNDING_ERROR: f64 = 0.025;

impl Metadata {
    /// Describes a pinhole camera with this focal length in pixels, across and down. It has no sensor of its own,
    /// so it is given one with the diagonal of 35 mm film.
    pub(crate) fn set_focal_length(&mut self, focal: [f64; 2], size: Size) {
        self.remove_focal_length();
        let millimetres = focal[0] * FILM_DIAGONAL / size.as_dvec2().length();
        let Some(mut exif) = Editor::open_or_add(self.exif_to_extend(), tag::EXIF_DIRECTORY, EXIF_VERSION) else {
            return;
        };
        exif.set(FOCAL_LENGTH.0, Value::Rational(millimetres));
        exif.set(SENSOR_UNIT.0, Value::Short(CENTIMETRES));
        for (resolution, pixels) in SENSOR_RESOLUTION.into_iter().zip(focal) {
            exif.set(resolution.0, Value::Rational(10.0 * pixels / millimetres));
        }
        let rounded = millimetres.round() as u16;
        if (f64::from(rounded) / millimetres - 1.0).abs() <= MAX_ROUNDING_ERROR {
            exif.set(EQUIVALENT_FOCAL_LENGTH.0, Value::Short(rounded));
        }
        exif.save();
    }

    /// Follows a picture that was enlarged by `scale` and then cropped, so that the part of the sensor that it
    /// shows has a diagonal `crop_factor` times shorter.
    pub(crate) fn rescale_focal_length(&mut self, scale: f64, crop_factor: f64) {
        let changes =
            [(SENSOR_RESOLUTION[0], scale), (SENSOR_RESOLUTION[1], scale), (EQUIVALENT_FOCAL_LENGTH, crop_factor)];
        for (changed, factor) in changes.into_iter().filter(|(_, factor)| (factor - 1.0).abs() > 1e-3) {
            self.remove_from_xmp(&[changed]);
            let Some(mut exif) = self.editor(tag::EXIF_DIRECTORY) else { continue };
            let Some(value) = exif.get(changed.0).map(|value| value * factor) else { continue };
            let is_whole = changed.0 == EQUIVALENT_FOCAL_LENGTH.0;
            exif.set(changed.0, if is_whole { Value::Short(value.round() as u16) } else { Value::Rational(value) });
            exif.save();
        }
    }

    /// Returns whether there was one.
    pub(crate) fn remove_focal_length(&mut self) -> bool {
        self.remove(tag::EXIF_DIRECTORY, &[SENSOR_RESOLUTION[0], SENSOR_RESOLUTION[1], SENSOR_UNIT, DIGITAL_ZOOM]);
        self.remove(tag::EXIF_DIRECTORY, &[FOCAL_LENGTH, EQUIVALENT_FOCAL_LENGTH])
    }

    /// Removes the subject's place and the regions of faces, and returns whether there were any.
    pub(crate) fn remove_subject(&mut self) -> bool {
        let had_regions = self.remove_from_xmp(&[Tag(0, "mwg-rs:Regions"), Tag(0, "MP:RegionInfo")]);
        self.remove(tag::EXIF_DIRECTORY, &SUBJECT) || had_regions
    }

    /// Removes the maker's private tags, in which 360° cameras keep their pose. Returns whether there were any.
    pub(crate) fn remove_maker_note(&mut self) -> bool {
        self.remove(tag::EXIF_DIRECTORY, &[Tag(tag::MAKER_NOTE, "exif:MakerNote")])
    }

    /// The direction in which the middle of the picture looks, in degrees clockwise from north.
    pub(crate) fn compass_direction(&self) -> Option<f64> {
        Editor::open(&mut self.exif.clone()?, tag::GPS_DIRECTORY)?.get(DIRECTION.0)
    }

    /// A direction that was there keeps its north, magnetic or true. A new one has true north.
    pub(crate) fn set_compass_direction(&mut self, degrees: f64) {
        self.remove_from_xmp(&[DIRECTION, DIRECTION_REFERENCE]);
        let Some(mut gps) = Editor::open_or_add(self.exif_to_extend(), tag::GPS_DIRECTORY, GPS_VERSION) else { return };
        if gps.get(DIRECTION.0).is_none() {
            gps.set(DIRECTION_REFERENCE.0, Value::Letter(TRUE_NORTH));
        }
        gps.set(DIRECTION.0, Value::Rational(degrees));
        gps.save();
    }

    /// Returns whether there was one.
    pub(crate) fn remove_compass_direction(&mut self) -> bool {
        self.remove(tag::GPS_DIRECTORY, &[DIRECTION, DIRECTION_REFERENCE])
    }

    /// The block without its thumbnail, which no output keeps, and which may leave no room in a JPEG's segment.
    fn exif_to_extend(&mut self) -> &mut Vec<u8> {
        let block = self.exif.get_or_insert_with(|| EMPTY_BLOCK.to_vec());
        remove_thumbnail(block);
        block
    }

    fn editor(&mut self, directory: u16) -> Option<Editor<'_>> {
        self.exif.as_ref()?;
        Editor::open(self.exif_to_extend(), directory)
    }

    /// Removes tags from a directory, and their copies from the XMP. Returns whether there were any.
    fn remove(&mut self, directory: u16, tags: &[Tag]) -> bool {
        let was_in_xmp = self.remove_from_xmp(tags);
        let Some(mut editor) = self.editor(directory) else { return was_in_xmp };
        let removed = tags.iter().filter(|tag| editor.remove(tag.0)).count();
        if removed > 0 {
            editor.save();
        }
        was_in_xmp || removed > 0
    }

    fn remove_from_xmp(&mut self, tags: &[Tag]) -> bool {
        let Some(packet) = &mut self.xmp else { return false };
        let len = packet.len();
        for Tag(_, name) in tags {
            xmp::remove(packet, name);
        }
        packet.len() < len
    }
}
