//! Small edits to an XMP packet, which leave every other byte as it is.
//!
//! Properties are found by their customary prefixes, as attributes or as elements.

use std::ops::Range;

/// Properties that show the unwarped picture, or point to data that follows it in its own file.
pub(super) const STALE: [&str; 4] =
    ["xmp:Thumbnails", "xap:Thumbnails", "xmpNote:HasExtendedXMP", "Container:Directory"];

/// Changes a property, if it is there.
pub(super) fn set(packet: &mut Vec<u8>, name: &str, number: u32) {
    if let Some(Property { value, .. }) = locate(packet, name) {
        packet.splice(value, number.to_string().into_bytes());
    }
}

pub(super) fn remove(packet: &mut Vec<u8>, name: &str) {
    if let Some(Property { whole, .. }) = locate(packet, name) {
        packet.drain(whole);
    }
}

struct Property {
    whole: Range<usize>,
    value: Range<usize>,
}

fn locate(packet: &[u8], name: &str) -> Option<Property> {
    let find = |text: &[u8], from: usize| {
        packet.get(from..)?.windows(text.len()).position(|window| window == text).map(|at| from + at)
    };
    let element = || {
        let (opening, closing) = (format!("<{name}>"), format!("</{name}>"));
        let start = find(opening.as_bytes(), 0)?;
        let end = find(closing.as_bytes(), start)?;
        Some(Property { whole: start..end + closing.len(), value: start + opening.len()..end })
    };
    let attribute = || {
        let start = find(format!("{name}=").as_bytes(), 1).filter(|&start| packet[start - 1].is_ascii_whitespace())?;
        let value = start + name.len() + 2;
        let quote = packet.get(value - 1).filter(|quote| b"\"'".contains(quote))?;
        let end = find(&[*quote], value)?;
        Some(Property { whole: start..end + 1, value: value..end })
    };
    element().or_else(attribute)
}
