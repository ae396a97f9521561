//! What phones attach to a JPEG: gain maps, depth maps, a second eye, video and sound. They belong to the unwarped
//! picture, so they are left out, and so are the tags that announce them.

use super::xmp;
use crate::io::still::directory::Directory;

/// What follows the Multi-Picture Format's prefix is a TIFF directory, in which this tag lists the file's images.
const IMAGE_LIST: u16 = 0xb002;
const IMAGE_ENTRY_BYTES: usize = 16;
/// The class of an image that is a preview of the first.
const LARGE_THUMBNAIL: u8 = 1;

pub(super) const GAIN_MAP: &str = "the HDR gain map";
pub(super) const VIDEO: &str = "the motion photo's video";

/// The start of the names of the XMP properties that announce something, and what a note calls that.
const ANNOUNCED: [(&str, &str); 10] = [
    ("hdrgm:", GAIN_MAP),
    ("HDRGainMap:", GAIN_MAP),
    ("GCamera:MotionPhoto", VIDEO),
    ("Camera:MotionPhoto", VIDEO),
    ("GCamera:MicroVideo", VIDEO),
    ("GDepth:", "the depth map"),
    ("Device:", "the depth map"),
    ("GFocus:", "the depth map"),
    ("GImage:", "the second image in the XMP"),
    ("GAudio:", "the sound in the XMP"),
];

/// What an XMP packet announces.
pub(super) fn announced(packet: &[u8]) -> impl Iterator<Item = &'static str> {
    ANNOUNCED.iter().filter(|(start, _)| xmp::has_any(packet, start)).map(|(_, name)| *name)
}

pub(super) fn remove_tags(packet: &mut Vec<u8>) {
    // These list the attachments, whatever they are.
    for start in ["Container:", "GContainer:", "Item:"].into_iter().chain(ANNOUNCED.map(|(start, _)| start)) {
        xmp::remove_all(packet, start);
    }
}

/// The number of images after the first that are no previews, from the index of the Multi-Picture Format (CIPA DC-007).
pub(super) fn further_images(index: &[u8]) -> usize {
    let Ok(index) = Directory::first(index) else { return 0 };
    let entries = index.bytes(IMAGE_LIST).unwrap_or_default();
    let class_at = if index.big_endian { 1 } else { 2 };
    entries.as_chunks::<IMAGE_ENTRY_BYTES>().0.iter().skip(1).filter(|entry| entry[class_at] != LARGE_THUMBNAIL).count()
}
