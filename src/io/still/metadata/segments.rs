//! Metadata in the application segments of a JPEG file.

use super::{Metadata, exif};

const APP1: u8 = 0xe1;
const APP2: u8 = 0xe2;
const XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
/// Followed by the segment's number, from 1, and the number of segments.
const ICC_PREFIX: &[u8] = b"ICC_PROFILE\0";
const MAX_PAYLOAD: usize = 65533;

/// A marker and its payload.
type Segment = (u8, Vec<u8>);

pub(in crate::io::still) fn may_hold_metadata(marker: u8) -> bool {
    matches!(marker, APP1 | APP2)
}

pub(in crate::io::still) fn read(segments: &[Segment]) -> Metadata {
    let all = |marker: u8, prefix: &'static [u8]| {
        segments
            .iter()
            .filter(move |segment| segment.0 == marker)
            .filter_map(move |segment| segment.1.strip_prefix(prefix))
    };
    let mut parts: Vec<_> = all(APP2, ICC_PREFIX).filter_map(<[u8]>::split_first_chunk::<2>).collect();
    parts.sort_by_key(|([number, _], _)| *number);
    let is_whole = parts.iter().all(|([_, count], _)| usize::from(*count) == parts.len());
    let icc = is_whole.then(|| parts.iter().flat_map(|(_, part)| *part).copied().collect());
    let first = |prefix| all(APP1, prefix).next().map(<[u8]>::to_vec);
    Metadata::found(icc, first(exif::JPEG_PREFIX), first(XMP_PREFIX))
}

pub(in crate::io::still) fn write(metadata: &Metadata, notes: &mut Vec<String>) -> Vec<Segment> {
    let mut segments = Vec::new();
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
    segments
}
