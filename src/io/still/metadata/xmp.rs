//! Small edits to an XMP packet, which leave every other byte as it is.
//!
//! Properties are found by their customary prefixes, as attributes or as elements.

use std::fmt::Display;
use std::ops::Range;

/// Properties that show the unwarped picture.
pub(super) const THUMBNAILS: [&str; 2] = ["xmp:Thumbnails", "xap:Thumbnails"];
/// The property that points to the rest of the packet, in further segments of a JPEG file.
pub(super) const EXTENSION: &str = "xmpNote:HasExtendedXMP";

/// A bound on the passes over a packet, far above the properties that any one namespace has.
const MAX_REMOVALS: usize = 256;

/// Changes a property, if it is there.
pub(super) fn set(packet: &mut Vec<u8>, name: &str, value: impl Display) {
    if let Some(property) = locate(packet, name, Match::Whole) {
        packet.splice(property.value, value.to_string().into_bytes());
    }
}

pub(super) fn remove(packet: &mut Vec<u8>, name: &str) {
    if let Some(property) = locate(packet, name, Match::Whole) {
        packet.drain(property.whole);
    }
}

/// Whether any property's name starts so.
pub(super) fn has_any(packet: &[u8], start: &str) -> bool {
    locate(packet, start, Match::Start).is_some()
}

/// Removes the properties whose names start so. If that is a whole prefix, such as `hdrgm:`, its declaration goes too.
pub(super) fn remove_all(packet: &mut Vec<u8>, start: &str) {
    for _ in 0..MAX_REMOVALS {
        let Some(property) = locate(packet, start, Match::Start) else { break };
        packet.drain(property.whole);
    }
    if let Some(prefix) = start.strip_suffix(':').filter(|_| !has_any(packet, start)) {
        remove(packet, &format!("xmlns:{prefix}"));
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Match {
    Whole,
    Start,
}

struct Property {
    whole: Range<usize>,
    value: Range<usize>,
}

fn find(packet: &[u8], text: &[u8], from: usize) -> Option<usize> {
    packet.get(from..)?.windows(text.len()).position(|window| window == text).map(|at| from + at)
}

/// The first property of this name, unless it is never closed.
fn locate(packet: &[u8], name: &str, how: Match) -> Option<Property> {
    let mut from = 1;
    loop {
        let start = find(packet, name.as_bytes(), from)?;
        let is_of_name = |byte: &&u8| byte.is_ascii_alphanumeric() || b":_-.".contains(byte);
        let end = start + packet[start..].iter().take_while(is_of_name).count();
        from = end.max(start + 1);
        if how == Match::Whole && end != start + name.len() {
            continue;
        }
        match (packet[start - 1], packet.get(end..)?) {
            (b'<', _) => return element(packet, start..end),
            (before, [b'=', quote @ (b'"' | b'\''), ..]) if before.is_ascii_whitespace() => {
                let closing = find(packet, &[*quote], end + 2)?;
                return Some(Property { whole: start..closing + 1, value: end + 2..closing });
            }
            _ => {}
        }
    }
}

fn element(packet: &[u8], name: Range<usize>) -> Option<Property> {
    let content = find(packet, b">", name.end)? + 1;
    if packet[content - 2] == b'/' {
        return Some(Property { whole: name.start - 1..content, value: content..content });
    }
    let closing = [b"</", &packet[name.clone()], b">"].concat();
    let end = find(packet, &closing, content)?;
    Some(Property { whole: name.start - 1..end + closing.len(), value: content..end })
}
