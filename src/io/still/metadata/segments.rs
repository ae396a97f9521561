//! Metadata in the application segments of a JPEG file.

use super::extras::{self, Block, Extra, label};
use super::resolution::whole;
use super::{Metadata, Resolution, Unit, attachments, exif};

const APP0: u8 = 0xe0;
const APP1: u8 = 0xe1;
const APP2: u8 = 0xe2;
const APP11: u8 = 0xeb;
const APP13: u8 = 0xed;
const APP15: u8 = 0xef;
const COMMENT: u8 = 0xfe;

const JFIF_PREFIX: &[u8] = b"JFIF\0";
const EXTENDED_XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xmp/extension/\0";
const MULTI_PICTURE_PREFIX: &[u8] = b"MPF\0";
const ISO_GAIN_MAP_PREFIX: &[u8] = b"urn:iso:std:iso:ts:21496:-1";
/// Followed by resources, each with a number, a name and data.
const PHOTOSHOP_PREFIX: &[u8] = b"Photoshop 3.0\0";
const IPTC_RESOURCE: u16 = 1028;
const PATH_RESOURCES: std::ops::RangeInclusive<u16> = 2000..=2999;
const XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
/// Followed by the segment's number, from 1, and the number of segments.
const ICC_PREFIX: &[u8] = b"ICC_PROFILE\0";
const MAX_PAYLOAD: usize = 65533;
/// The starts of the segments that are read for themselves, or that only hold a thumbnail or the coding's settings.
const KNOWN: [&[u8]; 12] = [
    JFIF_PREFIX,
    exif::JPEG_PREFIX,
    XMP_PREFIX,
    EXTENDED_XMP_PREFIX,
    ICC_PREFIX,
    MULTI_PICTURE_PREFIX,
    ISO_GAIN_MAP_PREFIX,
    PHOTOSHOP_PREFIX,
    b"JFXX",
    b"Adobe",
    b"Ducky",
    b"AVI1",
];

/// A marker and its payload.
type Segment = (u8, Vec<u8>);

pub(in crate::io::still) fn may_hold_metadata(marker: u8) -> bool {
    matches!(marker, APP0..=APP15 | COMMENT)
}

/// What follows `prefix` in each segment of this marker that starts with it.
fn all<'a>(segments: &'a [Segment], marker: u8, prefix: &'static [u8]) -> impl Iterator<Item = &'a [u8]> {
    segments.iter().filter(move |segment| segment.0 == marker).filter_map(move |segment| segment.1.strip_prefix(prefix))
}

/// `ending` is the last four bytes of the file.
pub(in crate::io::still) fn read(segments: &[Segment], ending: &[u8]) -> Metadata {
    let all = |marker, prefix| all(segments, marker, prefix);
    let mut parts: Vec<_> = all(APP2, ICC_PREFIX).filter_map(<[u8]>::split_first_chunk::<2>).collect();
    parts.sort_by_key(|([number, _], _)| *number);
    let is_whole = parts.iter().all(|([_, count], _)| usize::from(*count) == parts.len());
    let icc = is_whole.then(|| parts.iter().flat_map(|(_, part)| *part).copied().collect());
    let first = |prefix| all(APP1, prefix).next().map(<[u8]>::to_vec);
    let mut metadata = Metadata::found(icc, first(exif::JPEG_PREFIX), first(XMP_PREFIX));
    metadata.resolution = better(all(APP0, JFIF_PREFIX).next().and_then(jfif_resolution), metadata.resolution);

    let extension = Vec::from_iter(all(APP1, EXTENDED_XMP_PREFIX));
    let attached = attached(segments, metadata.xmp.as_deref().unwrap_or_default(), ending);
    if !attached.is_empty() {
        metadata.notes.push(format!("only the main picture was read, without {attached}"));
    }
    // Each part starts with the packet's checksum, its length and the part's offset.
    let packet = Vec::from_iter(extension.iter().flat_map(|part| part.iter().skip(40).copied()));
    let holds_attachment = attachments::announced(&packet).next().is_some();
    let carry = |part: &&[u8]| if holds_attachment { Block::Lost } else { Block::ExtendedXmp(part.to_vec()) };
    metadata.extras.extend(extension.iter().map(|part| Extra::new("extended XMP", carry(part))));
    metadata.extras.extend(photoshop_extras(&Vec::from_iter(all(APP13, PHOTOSHOP_PREFIX)).concat()));
    metadata.extras.extend(segments.iter().filter_map(extra));
    metadata.extras.extend((!is_whole).then(|| Extra::lost("an ICC profile that lacks some of its parts")));
    metadata
}

fn jfif_resolution(payload: &[u8]) -> Option<Resolution> {
    let &[_, _, unit, x0, x1, y0, y1, ..] = payload else { return None };
    let density = [[x0, x1], [y0, y1]].map(|bytes| f64::from(u16::from_be_bytes(bytes)));
    match unit {
        1 => Resolution::new(density, Unit::Inch),
        2 => Resolution::new(density, Unit::Centimetre),
        _ => Resolution::of_shape(density),
    }
}

/// JFIF's resolution counts, as in most programs, unless it says nothing or is EXIF's rounded.
fn better(jfif: Option<Resolution>, exif: Option<Resolution>) -> Option<Resolution> {
    match (jfif, exif) {
        (Some(jfif), Some(exif)) if jfif.is_placeholder() || whole_density(&jfif) == whole_density(&exif) => Some(exif),
        (jfif, exif) => jfif.or(exif),
    }
}

/// A list of what follows the main picture in the file, or lies in its XMP.
fn attached(segments: &[Segment], xmp: &[u8], ending: &[u8]) -> String {
    let mut names = Vec::from_iter(attachments::announced(xmp).map(String::from));
    names.extend(all(segments, APP2, ISO_GAIN_MAP_PREFIX).map(|_| attachments::GAIN_MAP.into()));
    let images = all(segments, APP2, MULTI_PICTURE_PREFIX).next().map_or(0, attachments::further_images);
    match images.saturating_sub(names.iter().any(|name| name == attachments::GAIN_MAP).into()) {
        0 => {}
        1 => names.push("the file's second image (a gain map, a depth map or the other eye)".into()),
        count => names.push(format!("the file's {count} further images")),
    }
    if ending == b"SEFT" && !names.iter().any(|name| name == attachments::VIDEO) {
        names.push("Samsung's trailer, which may hold a video".into());
    }
    extras::list(names)
}

fn photoshop_extras(mut resources: &[u8]) -> Vec<Extra> {
    let mut next = || {
        let (&number, rest) = resources.strip_prefix(b"8BIM")?.split_first_chunk()?;
        // The name, with the byte that gives its length, and the data are each padded to an even length.
        let name_bytes = (usize::from(*rest.first()?) + 1).next_multiple_of(2);
        let (&len, rest) = rest.get(name_bytes..)?.split_first_chunk()?;
        let (data, rest) = rest.split_at_checked(u32::from_be_bytes(len) as usize)?;
        resources = rest.get(data.len() % 2..).unwrap_or_default();
        Some((u16::from_be_bytes(number), data))
    };
    let extra = |(number, data): (u16, &[u8])| match number {
        IPTC_RESOURCE if !data.is_empty() => Some(Extra::new("IPTC", Block::Iptc(data.to_vec()))),
        _ => PATH_RESOURCES.contains(&number).then(|| Extra::lost("Photoshop's paths")),
    };
    std::iter::from_fn(&mut next).filter_map(extra).collect()
}

fn extra((marker, payload): &Segment) -> Option<Extra> {
    // Cameras pad their headers with empty segments.
    let is_empty = payload.iter().all(|&byte| byte == 0);
    match *marker {
        _ if is_empty => None,
        COMMENT => Some(Extra::comment(payload)),
        _ if KNOWN.iter().any(|start| payload.starts_with(start)) => None,
        APP11 if payload.starts_with(b"JP") => Some(Extra::lost("content credentials (JUMBF)")),
        _ => {
            let owner = payload.split(|byte| !byte.is_ascii_graphic()).next().unwrap_or_default();
            Some(Extra::lost(format!("the segment APP{} {}", marker - APP0, label(owner))))
        }
    }
}

/// JFIF's code for the unit, and its densities of 16 bits.
pub(super) fn whole_density(resolution: &Resolution) -> Option<(u8, [u32; 2])> {
    let common = resolution.in_common_unit();
    let rounded = || whole(common.density().into(), u16::MAX.into());
    match common.unit() {
        Unit::Inch => Some((1, rounded()?)),
        Unit::Centimetre => Some((2, rounded()?)),
        _ if resolution.named_unit().is_some() => None,
        _ => Some((0, resolution.proportion(u16::MAX.into())?)),
    }
}

pub(super) fn holds_exactly(resolution: &Resolution) -> bool {
    let wanted = resolution.in_common_unit().density();
    whole_density(resolution).is_some_and(|(unit, density)| unit == 0 || density.map(f64::from) == wanted)
}

fn jfif_segment(resolution: &Resolution) -> Option<Segment> {
    let (unit, density) = whole_density(resolution)?;
    let density = density.map(|density| (density as u16).to_be_bytes());
    // Version 1.01, and a thumbnail of no pixels.
    Some((APP0, [JFIF_PREFIX, &[1, 1, unit], density.as_flattened(), &[0, 0]].concat()))
}

/// As many segments as `data` takes, each starting with `prefix`.
fn split(marker: u8, prefix: &[u8], data: &[u8]) -> Vec<Segment> {
    data.chunks(MAX_PAYLOAD - prefix.len()).map(|part| (marker, [prefix, part].concat())).collect()
}

fn extra_segments(block: &Block) -> Vec<Segment> {
    match block {
        Block::Comment(text) => split(COMMENT, b"", text),
        Block::ExtendedXmp(part) => split(APP1, EXTENDED_XMP_PREFIX, part),
        Block::Iptc(records) => {
            let len = (records.len() as u32).to_be_bytes();
            let mut resource = [&b"8BIM"[..], &IPTC_RESOURCE.to_be_bytes(), &[0, 0], &len, records].concat();
            resource.resize(resource.len().next_multiple_of(2), 0);
            split(APP13, PHOTOSHOP_PREFIX, &resource)
        }
        _ => Vec::new(),
    }
}

pub(in crate::io::still) fn write(metadata: &Metadata, notes: &mut Vec<String>) -> Vec<Segment> {
    let mut segments = Vec::from_iter(metadata.resolution.as_ref().and_then(jfif_segment));
    let mut leave_out = |name: &str, len: usize, room: usize| {
        notes.push(format!("{name} was left out: it has {len} bytes, and JPEG holds {room}"));
    };
    for (name, prefix, block) in [("EXIF", exif::JPEG_PREFIX, &metadata.exif), ("XMP", XMP_PREFIX, &metadata.xmp)] {
        match (block, MAX_PAYLOAD - prefix.len()) {
            (Some(block), room) if block.len() > room => leave_out(name, block.len(), room),
            (Some(block), _) => segments.push((APP1, [prefix, block].concat())),
            (None, _) => {}
        }
    }
    if let Some(profile) = &metadata.icc {
        let room = MAX_PAYLOAD - ICC_PREFIX.len() - 2;
        match u8::try_from(profile.len().div_ceil(room)) {
            Ok(count) => {
                let parts = (1..=count).zip(profile.chunks(room));
                segments.extend(parts.map(|(number, part)| (APP2, [ICC_PREFIX, &[number, count], part].concat())));
            }
            Err(_) => leave_out("the ICC profile", profile.len(), 255 * room),
        }
    }
    segments.extend(metadata.blocks().flat_map(extra_segments));
    segments
}
