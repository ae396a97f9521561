//! Google's Photo Sphere properties (GPano) in an XMP packet. Edits leave all other properties as they were written.

use std::fmt::Write;
use std::ops::Range;

use glam::DVec2;
use roxmltree::{Document, Node};

const GPANO: &str = "http://ns.google.com/photos/1.0/panorama/";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

const FULL: [&str; 2] = ["FullPanoWidthPixels", "FullPanoHeightPixels"];
const CORNER: [&str; 2] = ["CroppedAreaLeftPixels", "CroppedAreaTopPixels"];
const SIZE: [&str; 2] = ["CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels"];
const POSE: [&str; 3] = ["PoseHeadingDegrees", "PosePitchDegrees", "PoseRollDegrees"];

/// The properties that [`write`] replaces, by the start of their names.
const GEOMETRY: [&str; 6] = ["ProjectionType", "UsePanoramaViewer", "FullPano", "CroppedArea", "Pose", "LargestValid"];

const EMPTY_PACKET: &str = "<?xpacket begin=\"\u{feff}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>
<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">
<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">
</rdf:RDF>
</x:xmpmeta>
<?xpacket end=\"w\"?>";

/// The part of a whole panorama that a picture shows, in the pixels that it had when it was tagged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Crop {
    pub full: DVec2,
    /// The top left corner. On a cylinder, y counts down from the horizon.
    pub corner: DVec2,
    pub size: DVec2,
}

/// What the tags say about a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GPano {
    /// Otherwise it is equirectangular.
    pub is_cylindrical: bool,
    /// Without it, the picture is the whole panorama.
    pub crop: Option<Crop>,
    /// The compass heading, pitch and roll of the whole panorama's centre.
    pub pose: [Option<f64>; 3],
}

/// A GPano property, written as an attribute or as an element.
struct Property<'a> {
    name: &'a str,
    value: &'a str,
    range: Range<usize>,
}

/// The packet as text, without the padding that some writers leave after it.
fn text_of(packet: &[u8]) -> Option<&str> {
    let end = packet.iter().rposition(|&byte| byte == b'>')?;
    std::str::from_utf8(&packet[..=end]).ok()
}

fn descriptions<'a, 'text>(document: &'a Document<'text>) -> impl Iterator<Item = Node<'a, 'text>> {
    root(document).into_iter().flat_map(|root| root.children()).filter(|node| node.has_tag_name((RDF, "Description")))
}

fn root<'a, 'text>(document: &'a Document<'text>) -> Option<Node<'a, 'text>> {
    document.descendants().find(|node| node.has_tag_name((RDF, "RDF")))
}

fn properties<'a>(description: Node<'a, '_>) -> Vec<Property<'a>> {
    let attributes = description.attributes().filter(|attribute| attribute.namespace() == Some(GPANO));
    let elements = description.children().filter(|node| node.tag_name().namespace() == Some(GPANO));
    attributes
        .map(|attribute| Property { name: attribute.name(), value: attribute.value(), range: attribute.range() })
        .chain(elements.map(|element| Property {
            name: element.tag_name().name(),
            value: element.text().unwrap_or_default(),
            range: element.range(),
        }))
        .collect()
}

/// The tags, if the packet has any that describe a projection we know.
pub(crate) fn read(packet: &[u8]) -> Option<GPano> {
    let document = Document::parse(text_of(packet)?).ok()?;
    let properties = Vec::from_iter(descriptions(&document).flat_map(properties));
    let value = |name| properties.iter().find(|property| property.name == name).map(|property| property.value.trim());
    let number = |name| value(name)?.parse().ok().filter(|number: &f64| number.abs() < 1e12);
    let length = |name| number(name).filter(|&length| length >= 1.0);

    let is_cylindrical = match value("ProjectionType").map(str::to_ascii_lowercase).as_deref() {
        Some("equirectangular") => false,
        Some("cylindrical") => true,
        None if length(FULL[0]).is_some() => false,
        _ => return None,
    };
    let crop = || {
        let (width, size) = (length(FULL[0])?, DVec2::new(length(SIZE[0])?, length(SIZE[1])?));
        let full = DVec2::new(width, length(FULL[1]).unwrap_or(width / 2.0));
        let centred = (if is_cylindrical { full.with_y(0.0) } else { full } - size) / 2.0;
        let corner = DVec2::new(number(CORNER[0]).unwrap_or(centred.x), number(CORNER[1]).unwrap_or(centred.y));
        Some(Crop { full, corner, size })
    };
    Some(GPano { is_cylindrical, crop: crop(), pose: POSE.map(number) })
}

/// The packet with the tags of an equirect in place of any that it had.
///
/// The initial view is given in the world's axes, so it stays if `keeps_world` says that `pose` still leads to them.
pub(crate) fn write(packet: Option<&[u8]>, crop: &Crop, pose: [Option<f64>; 3], keeps_world: bool) -> Vec<u8> {
    let is_stale = |name: &str| {
        GEOMETRY.iter().any(|start| name.starts_with(start)) || !keeps_world && name.starts_with("InitialView")
    };
    let mut tags = String::from(" GPano:ProjectionType=\"equirectangular\"\n GPano:UsePanoramaViewer=\"True\"");
    let full = crop.full.round().max(crop.size);
    let corner = crop.corner.round();
    let corner = DVec2::new(corner.x.rem_euclid(full.x), corner.y.min(full.y - crop.size.y).max(0.0));
    let lengths = [(FULL, full), (SIZE, crop.size), (CORNER, corner)]
        .into_iter()
        .flat_map(|(names, values)| names.into_iter().zip(values.to_array()));
    let angles = POSE.into_iter().zip(pose).filter_map(|(name, angle)| Some((name, angle?)));
    for (name, value) in lengths.chain(angles) {
        let _ = write!(tags, "\n GPano:{name}=\"{}\"", value + 0.0);
    }
    // A packet that is not XML has no place to put the tags, and no reader could use it anyway.
    let kept = packet.and_then(text_of).and_then(|text| without(text, is_stale));
    kept.and_then(|text| with_description(&text, &tags))
        .or_else(|| with_description(EMPTY_PACKET, &tags))
        .unwrap_or_default()
        .into_bytes()
}

/// The packet with no GPano property, or `None` if nothing else is left.
pub(crate) fn remove(packet: &[u8]) -> Option<Vec<u8>> {
    if !packet.windows(GPANO.len()).any(|window| window == GPANO.as_bytes()) {
        return Some(packet.to_vec());
    }
    let text = without(text_of(packet)?, |_| true)?;
    descriptions(&Document::parse(&text).ok()?).next()?;
    // Some viewers take the mere namespace for a panorama. It stays only if something still uses it.
    let declarations = text.match_indices(GPANO).filter_map(|(at, _)| {
        let start = text[..at].rfind(['<', ':'])?.checked_sub("xmlns".len())?;
        let end = at + GPANO.len() + 1;
        (text.get(start..end)?.starts_with("xmlns:")).then_some(start..end)
    });
    let bare = cut(&text, declarations.collect());
    Some(if Document::parse(&bare).is_ok() { bare } else { text }.into_bytes())
}

/// The text without the GPano properties that `is_stale` names, and without descriptions that this leaves empty.
fn without(text: &str, is_stale: impl Fn(&str) -> bool) -> Option<String> {
    let document = Document::parse(text).ok()?;
    let mut ranges = Vec::new();
    for description in descriptions(&document) {
        let stale = Vec::from_iter(properties(description).into_iter().filter(|property| is_stale(property.name)));
        let attributes = description.attributes().filter(|attribute| attribute.name() != "about").count();
        if stale.len() == attributes + description.children().filter(Node::is_element).count() {
            ranges.push(description.range());
        } else {
            ranges.extend(stale.into_iter().map(|property| property.range));
        }
    }
    Some(cut(text, ranges))
}

/// Cuts out each range with the space before it.
fn cut(text: &str, mut ranges: Vec<Range<usize>>) -> String {
    ranges.sort_by_key(|range| range.start);
    let (mut kept, mut from) = (String::new(), 0);
    for range in ranges {
        kept.push_str(text[from.min(range.start)..range.start].trim_end());
        from = range.end;
    }
    kept + &text[from..]
}

/// Adds a description with these attributes.
fn with_description(text: &str, attributes: &str) -> Option<String> {
    let document = Document::parse(text).ok()?;
    let root = root(&document)?;
    let end = root.range().start + text[root.range()].rfind("</")?;
    // All descriptions of a packet must be about the same thing.
    let about = descriptions(&document).find_map(|description| description.attribute((RDF, "about"))).unwrap_or("");
    let about = about.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
    let rdf = if root.lookup_prefix(RDF) == Some("rdf") { String::new() } else { format!(" xmlns:rdf=\"{RDF}\"") };
    let (head, tail) = text.split_at(end);
    Some(format!("{head}<rdf:Description{rdf} rdf:about=\"{about}\"\n xmlns:GPano=\"{GPANO}\"\n{attributes}/>\n{tail}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const CROP: Crop =
        Crop { full: DVec2::new(4000.0, 2000.0), corner: DVec2::new(1000.0, 500.0), size: DVec2::new(2000.0, 1000.0) };

    /// Attributes and elements mixed, under an unusual prefix, among other properties, with padding after.
    fn sample() -> Vec<u8> {
        format!(
            "<x:xmpmeta xmlns:x='adobe:ns:meta/'><r:RDF xmlns:r='{RDF}'>
              <r:Description r:about='uuid:1' xmlns:p='{GPANO}' xmlns:xmp='http://ns.adobe.com/xap/1.0/'
                p:ProjectionType='equirectangular' xmp:Label='café &amp; bar' p:FullPanoWidthPixels='4000'>
               <p:CroppedAreaImageWidthPixels> 2000 </p:CroppedAreaImageWidthPixels>
               <xmp:Rating>5</xmp:Rating>
               <p:CaptureSoftware>Camera</p:CaptureSoftware>
               <p:InitialViewHeadingDegrees>12</p:InitialViewHeadingDegrees>
              </r:Description>
              <r:Description r:about='uuid:1' xmlns:p='{GPANO}' p:CroppedAreaImageHeightPixels='1000.0'
                p:PoseHeadingDegrees='285.5'/>
            </r:RDF></x:xmpmeta>  \0\0"
        )
        .into_bytes()
    }

    #[test]
    fn attributes_and_elements_are_read_and_a_missing_corner_is_centred() {
        let expected = GPano { is_cylindrical: false, crop: Some(CROP), pose: [Some(285.5), None, None] };
        assert_eq!(read(&sample()), Some(expected));
    }

    #[test]
    fn writing_replaces_the_geometry_and_keeps_the_rest() {
        let crop = Crop { corner: DVec2::new(7.0, 9.0), ..CROP };
        for keeps_world in [true, false] {
            let packet = write(Some(&sample()), &crop, [None, Some(-3.25), None], keeps_world);
            let expected = GPano { is_cylindrical: false, crop: Some(crop), pose: [None, Some(-3.25), None] };
            assert_eq!(read(&packet), Some(expected));
            let text = String::from_utf8(packet).unwrap();
            for kept in ["xmp:Label='café &amp; bar'", "<xmp:Rating>5<", ">Camera<", "rdf:about=\"uuid:1\""] {
                assert!(text.contains(kept), "{kept} in {text}");
            }
            assert_eq!(text.matches("FullPanoWidthPixels").count(), 1);
            assert_eq!(text.contains("InitialView"), keeps_world);
        }
    }

    #[test]
    fn removing_leaves_no_trace_and_keeps_the_rest() {
        let text = String::from_utf8(remove(&sample()).unwrap()).unwrap();
        assert!(!text.contains("panorama") && !text.contains("<p:") && text.contains("<xmp:Rating>5<"), "{text}");
        assert!(Document::parse(&text).is_ok());
        assert_eq!(remove(&write(None, &CROP, [None; 3], true)), None);
        assert_eq!(remove(b"no XML at all").as_deref(), Some(&b"no XML at all"[..]));
    }

    #[test]
    fn a_damaged_packet_still_takes_new_tags() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..2000 {
            let mut packet = sample();
            let at = rng.usize(..packet.len());
            packet.drain(at..(at + rng.usize(..12)).min(packet.len()));
            packet.insert(at, *rng.choice(b"<>'\"/:= x\xff").unwrap());
            assert_eq!(read(&write(Some(&packet), &CROP, [None; 3], true)).unwrap().crop, Some(CROP));
            assert_eq!(remove(&packet).and_then(|rest| read(&rest)), None);
        }
    }
}
