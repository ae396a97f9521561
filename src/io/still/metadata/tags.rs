//! Metadata in the tags of a TIFF file, and the resolution, which EXIF blocks state in the same way.

use super::extras::{Block, Extra};
use super::{Metadata, Resolution, Unit, exif};
use crate::io::still::directory::{self, Directory, Field, kind, tag};
use crate::io::still::source::Fetch;

const IPTC: u16 = 33723;
/// What people enter in a file's properties: the names of the document and the page, and Windows's rating, title,
/// comment, author, keywords and subject.
const PROPERTIES: [u16; 9] = [269, 285, 18246, 18249, 40091, 40092, 40093, 40094, 40095];
/// Tags that are not carried, and what a note calls them.
const LOST: [(u16, &str); 3] =
    [(34377, "Photoshop's resources"), (37724, "Photoshop's layers"), (52545, "content credentials (C2PA)")];

/// The values of the tag for the unit.
const NO_UNIT: u16 = 1;
const INCH: u16 = 2;
const CENTIMETRE: u16 = 3;
/// The density that EXIF prescribes where none is known.
const UNKNOWN_DPI: f64 = 72.0;

pub(in crate::io::still) fn read<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Metadata {
    let capture = shared_fields(main);
    let exif = (!capture.is_empty()).then(|| directory::serialize(capture, false));
    let mut metadata = Metadata::found(main.bytes(tag::ICC_PROFILE), exif, main.bytes(tag::XMP));
    metadata.resolution = ome_resolution(main).or_else(|| resolution(main));
    metadata.extras.extend(main.bytes(IPTC).map(|records| Extra::new("IPTC", Block::Iptc(records))));
    let lost = LOST.iter().filter(|(tag, _)| main.entry(*tag).is_some());
    metadata.extras.extend(lost.map(|(_, name)| Extra::lost(*name)));
    metadata.extras.extend(maker_note(main));
    metadata
}

/// The tags that [`read`] reads. They include those of the resolution, which every TIFF must have.
pub(in crate::io::still) fn fields(metadata: &Metadata) -> Vec<Field> {
    let mut fields = resolution_fields(metadata.resolution.as_ref());
    fields.extend(metadata.xmp.clone().map(|xmp| Field::new(tag::XMP, kind::BYTE, xmp)));
    fields.extend(metadata.icc.clone().map(|icc| Field::new(tag::ICC_PROFILE, kind::UNDEFINED, icc)));
    fields.extend(metadata.iptc().map(|records| Field::new(IPTC, kind::UNDEFINED, records.to_vec())));
    if let Some(Ok(main)) = metadata.exif.as_deref().map(Directory::first) {
        fields.extend(shared_fields(&main));
    }
    fields
}

/// The tags that pass between TIFF and EXIF.
fn shared_fields<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Vec<Field> {
    let entries = PROPERTIES.iter().filter_map(|&tag| main.entry(tag));
    let entries = entries.filter(|entry| entry.kind < kind::LONG8 && entry.len() <= u16::MAX.into());
    entries.filter_map(|entry| main.field(entry)).chain(exif::capture_fields(main)).collect()
}

/// A maker note does not pass between TIFF and EXIF, since moving it would break its offsets.
pub(super) fn maker_note<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Option<Extra> {
    main.child(tag::EXIF_DIRECTORY)?.entry(tag::MAKER_NOTE).map(|_| Extra::lost("the camera's maker note"))
}

fn resolution<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Option<Resolution> {
    let density = |tag| {
        main.entry(tag).filter(|entry| entry.kind == kind::RATIONAL && entry.count == 1)?;
        let words: [[u8; 4]; 2] = bytemuck::try_pod_read_unaligned(&main.bytes(tag)?).ok()?;
        let [top, bottom] = words.map(if main.big_endian { u32::from_be_bytes } else { u32::from_le_bytes });
        Some(f64::from(top) / f64::from(bottom))
    };
    let across = density(tag::X_RESOLUTION)?;
    let down = density(tag::Y_RESOLUTION).unwrap_or(across);
    let unit = match main.number(tag::RESOLUTION_UNIT).map_or(INCH, |code| code as u16) {
        INCH => Unit::Inch,
        CENTIMETRE => Unit::Centimetre,
        _ => imagej_unit(main).map_or(Unit::Unknown, Unit::Named),
    };
    Resolution::found([across, down], unit)
}

/// OME states a pixel's size in the XML of the description, in micrometres unless it names another unit.
fn ome_resolution<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Option<Resolution> {
    let description = String::from_utf8(main.bytes(tag::DESCRIPTION)?).ok().filter(|text| text.contains("<OME"))?;
    // The first is that of the first image.
    let attribute = |name: &str| description.split_once(&format!(" {name}=\""))?.1.split('"').next();
    let density = |name| Some(attribute(name)?.parse::<f64>().ok()?.recip());
    let unit = attribute("PhysicalSizeXUnit").filter(|unit| !unit.starts_with('&')).unwrap_or("micron");
    let found = Resolution::new([density("PhysicalSizeX")?, density("PhysicalSizeY")?], Unit::Named(unit.into()))?;
    Some(found.in_common_unit())
}

/// ImageJ names the units that TIFF has no code for in the description, which is lines of `key=value`.
fn imagej_unit<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Option<String> {
    let description = main.bytes(tag::DESCRIPTION).filter(|text| text.starts_with(b"ImageJ="))?;
    let description = String::from_utf8_lossy(&description);
    Some(description.split(['\n', '\0']).find_map(|line| line.strip_prefix("unit="))?.trim().to_owned())
}

pub(super) fn unit_code(unit: &Unit) -> u16 {
    match unit {
        Unit::Inch => INCH,
        Unit::Centimetre => CENTIMETRE,
        Unit::Named(_) | Unit::Unknown => NO_UNIT,
    }
}

/// A numerator and a denominator, which is the least power of ten that is exact, or else the largest that fits.
pub(super) fn fraction(value: f64) -> [u32; 2] {
    let mut bottom = 1_u32;
    let is_exact = |bottom: f64| ((value * bottom).round() / bottom) as f32 == value as f32;
    while !is_exact(bottom.into()) && value.max(1.0) * f64::from(bottom) * 10.0 <= u32::MAX.into() {
        bottom *= 10;
    }
    [((value * f64::from(bottom)).round() as u32).max(1), bottom]
}

fn resolution_fields(resolution: Option<&Resolution>) -> Vec<Field> {
    let [across, down] = resolution.map_or([1.0; 2], Resolution::density);
    let rational = |tag, value| Field::new(tag, kind::RATIONAL, bytemuck::cast_slice(&fraction(value)).to_vec());
    let unit = resolution.map_or(NO_UNIT, |resolution| unit_code(resolution.unit()));
    let unit = Field::new(tag::RESOLUTION_UNIT, kind::SHORT, unit.to_ne_bytes().into());
    vec![rational(tag::X_RESOLUTION, across), rational(tag::Y_RESOLUTION, down), unit]
}

pub(super) fn exif_resolution(block: &[u8]) -> Option<Resolution> {
    resolution(&Directory::first(block).ok()?).filter(|found| !found.is_placeholder())
}

pub(super) fn unknown_resolution() -> Resolution {
    Resolution::new([UNKNOWN_DPI; 2], Unit::Inch).expect("the density is positive")
}

/// An EXIF block that holds only the resolution.
pub(super) fn exif_with(resolution: &Resolution) -> Vec<u8> {
    directory::serialize(resolution_fields(Some(resolution)), false)
}

/// Overwrites the resolution in an EXIF block. Returns whether the block has the tags for it.
pub(super) fn set_exif_resolution(block: &mut [u8], resolution: &Resolution) -> bool {
    let Ok(main) = Directory::first(&*block) else { return false };
    let place = |tag, kind| {
        let entry = main.entry(tag).filter(|entry| entry.kind == kind && entry.count == 1)?;
        main.bytes(tag).map(|_| entry.at as usize)
    };
    let big_endian = main.big_endian;
    let unit_at = place(tag::RESOLUTION_UNIT, kind::SHORT);
    let places = [tag::X_RESOLUTION, tag::Y_RESOLUTION].map(|tag| place(tag, kind::RATIONAL));
    // Without its tag, the unit is the inch.
    let per_inch = resolution.per_inch().filter(|_| unit_at.is_none());
    for (at, density) in places.into_iter().zip(per_inch.map_or(resolution.density(), Into::into)) {
        let Some(at) = at else { continue };
        let words = fraction(density).map(if big_endian { u32::to_be_bytes } else { u32::to_le_bytes });
        block[at..at + 8].copy_from_slice(words.as_flattened());
    }
    if let Some(at) = unit_at {
        let code = unit_code(resolution.unit());
        block[at..at + 2].copy_from_slice(&if big_endian { code.to_be_bytes() } else { code.to_le_bytes() });
    }
    places.iter().all(Option::is_some)
}
