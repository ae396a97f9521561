//! EXIF blocks. They are edited in place, since maker notes hold offsets that moving would break.
//!
//! A block that cannot be parsed is left as it is.

mod camera;
mod editor;

use crate::Size;
use crate::io::still::directory::{Directory, Entry, Field, kind, tag};
use crate::io::still::source::Fetch;

/// What a block follows in a JPEG segment.
pub(in crate::io::still) const JPEG_PREFIX: &[u8] = b"Exif\0\0";

/// Bounds on what is copied, far above what cameras write, since entries may all point at the same bytes.
const MAX_COPIED_ENTRIES: usize = 256;
const MAX_COPIED_VALUE_BYTES: u64 = 32 << 10;

pub(in crate::io::still) fn orientation(block: &[u8]) -> Option<u64> {
    Directory::first(block).ok()?.number(tag::ORIENTATION)
}

pub(super) fn reset_orientation(block: &mut [u8]) {
    let Some(entry) = Directory::first(&*block).ok().and_then(|main| main.entry(tag::ORIENTATION)) else { return };
    // The first value is obeyed whatever the tag's type and count are, so that value is overwritten.
    let big_endian = block.starts_with(b"MM");
    let rest = usize::try_from(entry.at).ok().and_then(|at| block.get_mut(at..));
    if let Some(value) = rest.and_then(|rest| rest.get_mut(..kind::bytes(entry.kind))) {
        value.fill(0);
        value[if big_endian { value.len() - 1 } else { 0 }] = 1;
    }
}

pub(super) fn set_size(block: &mut [u8], size: Size) {
    let Ok(main) = Directory::first(&*block) else { return };
    let inner = |tag| main.child(tag::EXIF_DIRECTORY)?.entry(tag);
    let widths = [main.entry(tag::WIDTH), inner(tag::EXIF_WIDTH)];
    let heights = [main.entry(tag::HEIGHT), inner(tag::EXIF_HEIGHT)];
    for (width, height) in widths.into_iter().zip(heights) {
        set(block, width, size.width);
        set(block, height, size.height);
    }
}

/// Unlinks the thumbnail and erases its pixels, which may show what the output leaves out.
pub(super) fn remove_thumbnail(block: &mut Vec<u8>) {
    let Ok(main) = Directory::first(&block[..]) else { return };
    let Ok(Some(thumbnail)) = main.next() else { return };
    let numbers = |tag| thumbnail.numbers(tag).unwrap_or_default();
    let places = [(tag::THUMBNAIL_OFFSET, tag::THUMBNAIL_LENGTH), (tag::STRIP_OFFSETS, tag::STRIP_BYTE_COUNTS)];
    let ranges: Vec<_> = places.into_iter().flat_map(|(at, len)| numbers(at).into_iter().zip(numbers(len))).collect();
    let link = main.link_at as usize;
    block[link..link + 4].fill(0);
    for (start, len) in ranges.into_iter().take(MAX_COPIED_ENTRIES).filter(|&(start, _)| start >= link as u64 + 4) {
        let [start, end] = [start, start.saturating_add(len)].map(|at| at.min(block.len() as u64) as usize);
        // At the end of the block, padding aside, it can go altogether.
        if block.len() - end < 4 && block[end..].iter().all(|&byte| byte == 0) {
            block.truncate(start);
        } else {
            block[start..end].fill(0);
        }
    }
}

/// Overwrites an entry of one integer, and widens its type if need be.
fn set(block: &mut [u8], entry: Option<Entry>, value: u32) {
    let Some(Entry { kind: old @ (kind::SHORT | kind::LONG), count: 1, at, .. }) = entry else { return };
    let (at, big_endian) = (at as usize, block.starts_with(b"MM"));
    let mut put = |at: usize, len: usize, value: u32| {
        block[at..at + len].copy_from_slice(&value.to_le_bytes()[..len]);
        if big_endian {
            block[at..at + len].reverse();
        }
    };
    let new = if value > u16::MAX.into() { kind::LONG } else { old };
    // The type lies before the count, which lies before the value.
    put(at - 6, 2, new.into());
    put(at, kind::bytes(new), value);
}

/// The tags that tell of the capture, without those that lay out pixels: what passes between TIFF and EXIF.
pub(in crate::io::still) fn capture_fields<S: Fetch + ?Sized>(main: &Directory<'_, S>) -> Vec<Field> {
    let copy = |directory: &Directory<'_, S>, wanted: &dyn Fn(u16) -> bool| -> Vec<Field> {
        let fits = |entry: &&Entry| entry.kind < kind::LONG8 && entry.len() <= MAX_COPIED_VALUE_BYTES;
        let entries = directory.entries.iter().filter(|entry| wanted(entry.tag)).filter(fits);
        entries.take(MAX_COPIED_ENTRIES).filter_map(|&entry| directory.field(entry)).collect()
    };
    // ImageJ, tifffile and OME keep the array's shape in the description, and would trust it.
    let is_caption = main.bytes(tag::DESCRIPTION).is_some_and(|text| !text.iter().any(|byte| b"={<".contains(byte)));
    let mut fields = copy(main, &|tag| match tag {
        tag::MAKE | tag::MODEL | tag::DATE_TIME | tag::ARTIST | tag::COPYRIGHT => true,
        tag::DESCRIPTION => is_caption,
        _ => false,
    });
    // Some phones misplace the main directory's tags, offsets among them, below the first one of the capture.
    for (tag, first) in [(tag::EXIF_DIRECTORY, tag::EXPOSURE_TIME), (tag::GPS_DIRECTORY, 0)] {
        let Some(child) = main.child(tag) else { continue };
        let inner =
            copy(&child, &|tag| tag >= first && !matches!(tag, tag::MAKER_NOTE | tag::INTEROPERABILITY_DIRECTORY));
        fields.extend((!inner.is_empty()).then(|| Field::directory(tag, inner)));
    }
    fields
}
