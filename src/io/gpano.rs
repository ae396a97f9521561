//! Google's Photo Sphere properties (GPano) in an XMP packet. Edits leave all other properties as they were written.
//!
//! The properties are defined in Google's "Photo Sphere XMP Metadata". They describe a picture as a rectangle that
//! was cut from a whole panorama, and say which way that panorama faces.

use std::fmt::Write;
use std::ops::Range;

use glam::DVec2;
use roxmltree::{Document, Node};

const GPANO: &str = "http://ns.google.com/photos/1.0/panorama/";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

const FULL: [&str; 2] = ["FullPanoWidthPixels", "FullPanoHeightPixels"];
const CORNER: [&str; 2] = ["CroppedAreaLeftPixels", "CroppedAreaTopPixels"];
const SIZE: [&str; 2] = ["CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels"];
const HEADING: &str = "PoseHeadingDegrees";
const PITCH: &str = "PosePitchDegrees";
const ROLL: &str = "PoseRollDegrees";

/// The properties that [`write`] replaces, by the start of their names.
const REPLACED: [&str; 6] = ["ProjectionType", "UsePanoramaViewer", "FullPano", "CroppedArea", "Pose", "LargestValid"];

/// Larger numbers are damage. Refusing them keeps all arithmetic on the tags finite.
const MAX_NUMBER: f64 = 1e12;

const EMPTY_PACKET: &str = "<?xpacket begin=\"\u{feff}\" id=\"W5M0MpCehiHzreSzNTczkc9d\"?>
<x:xmpmeta xmlns:x=\"adobe:ns:meta/\">
<rdf:RDF xmlns:rdf=\"http://www.w3.org/1999/02/22-rdf-syntax-ns#\">
</rdf:RDF>
</x:xmpmeta>
<?xpacket end=\"w\"?>";

/// What the tags say about a picture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GPano {
    pub form: Form,
    /// Without it, the picture is the whole panorama.
    pub crop: Option<Crop>,
    pub pose: Pose,
    /// Whether a gallery should open it as a panorama, and not as a flat picture.
    pub uses_viewer: bool,
}

/// The projection. Cylinders are tagged in two ways, and a file keeps the one that its readers expect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Equirect,
    /// Google's cameras count the crop's top from the horizon, so it is negative for any picture with a sky.
    CylinderFromHorizon,
    /// Facebook's recipe counts it from the top of a whole panorama that has the horizon in its middle.
    CylinderFromTop,
}

/// The part of a whole panorama that a picture shows, in the pixels that it had when it was tagged.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Crop {
    /// The size of the whole panorama.
    pub full: DVec2,
    /// The picture's top left corner. On a cylinder of either [`Form`], y counts down from the horizon.
    pub corner: DVec2,
    pub size: DVec2,
}

/// Which way the middle of the whole panorama faces, in degrees. Each angle may be untagged.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    /// Clockwise from north.
    pub heading: Option<f64>,
    pub pitch: Option<f64>,
    pub roll: Option<f64>,
}

impl GPano {
    /// The tags of an equirect with no pose.
    pub(crate) fn equirect(crop: Crop) -> Self {
        Self { form: Form::Equirect, crop: Some(crop), pose: Pose::default(), uses_viewer: true }
    }
}

impl Pose {
    /// The pitch and the roll, if either is tagged.
    pub(crate) fn tilt(&self) -> Option<[f64; 2]> {
        self.pitch.or(self.roll).map(|_| [self.pitch, self.roll].map(|angle| angle.unwrap_or(0.0)))
    }
}

impl Crop {
    /// A picture of this size that is the whole sphere.
    pub(crate) fn whole(size: DVec2) -> Self {
        Self { full: size, corner: DVec2::ZERO, size }
    }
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

/// The `rdf:Description` elements, among which a packet spreads its properties.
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
    let number = |name| value(name)?.parse().ok().filter(|number: &f64| number.abs() < MAX_NUMBER);
    let length = |name| number(name).filter(|&length| length >= 1.0);

    let form = match value("ProjectionType").map(str::to_ascii_lowercase).as_deref() {
        Some("equirectangular") => Form::Equirect,
        // Counted from the horizon, such a top would make a panorama of nothing but ground.
        Some("cylindrical") if number(CORNER[1]).is_some_and(|top| top >= 0.0) => Form::CylinderFromTop,
        Some("cylindrical") => Form::CylinderFromHorizon,
        None if length(FULL[0]).is_some() => Form::Equirect,
        _ => return None,
    };
    let crop = || {
        let size = DVec2::new(length(SIZE[0])?, length(SIZE[1])?);
        let full_width = length(FULL[0])?;
        let full = DVec2::new(full_width, length(FULL[1]).unwrap_or(full_width / 2.0));
        let left = number(CORNER[0]).unwrap_or((full.x - size.x) / 2.0);
        let top = match (form, number(CORNER[1])) {
            (Form::CylinderFromTop, Some(top)) => top - full.y / 2.0,
            (_, Some(top)) => top,
            (Form::Equirect, None) => (full.y - size.y) / 2.0,
            (_, None) => -size.y / 2.0,
        };
        Some(Crop { full, corner: DVec2::new(left, top), size })
    };
    let pose = Pose { heading: number(HEADING), pitch: number(PITCH), roll: number(ROLL) };
    let uses_viewer = !value("UsePanoramaViewer").is_some_and(|text| text.eq_ignore_ascii_case("false") || text == "0");
    Some(GPano { form, crop: crop(), pose, uses_viewer })
}

/// The packet with these tags in place of any that it had. Its initial view and its other properties stay.
pub(crate) fn write(packet: Option<&[u8]>, tags: &GPano) -> Vec<u8> {
    let projection = if tags.form == Form::Equirect { "equirectangular" } else { "cylindrical" };
    let uses_viewer = if tags.uses_viewer { "True" } else { "False" };
    let mut attributes = format!(" GPano:ProjectionType=\"{projection}\"\n GPano:UsePanoramaViewer=\"{uses_viewer}\"");
    let mut add = |name: &str, number: f64| {
        // Adding zero turns -0 into 0.
        let _ = write!(attributes, "\n GPano:{name}=\"{}\"", number + 0.0);
    };
    if let Some(crop) = tags.crop {
        let Crop { full, corner, size } = as_written(crop, tags.form);
        for (names, numbers) in [(FULL, full), (SIZE, size), (CORNER, corner)] {
            add(names[0], numbers.x);
            add(names[1], numbers.y);
        }
    }
    for (name, angle) in [(HEADING, tags.pose.heading), (PITCH, tags.pose.pitch), (ROLL, tags.pose.roll)] {
        if let Some(angle) = angle {
            add(name, angle);
        }
    }
    let is_replaced = |name: &str| REPLACED.iter().any(|start| name.starts_with(start));
    let kept = packet.and_then(text_of).and_then(|text| without(text, is_replaced));
    // A packet that is not XML has no place to put the tags, and no reader could use it anyway.
    kept.and_then(|text| with_description(&text, &attributes))
        .or_else(|| with_description(EMPTY_PACKET, &attributes))
        .unwrap_or_default()
        .into_bytes()
}

/// A crop in whole pixels, with its top counted so that [`read`] finds the same crop again.
fn as_written(crop: Crop, form: Form) -> Crop {
    let mut full = crop.full.round().max(crop.size);
    let mut top = crop.corner.y.round();
    match form {
        Form::Equirect => top = top.clamp(0.0, full.y - crop.size.y),
        Form::CylinderFromHorizon if top < 0.0 => {}
        _ => {
            let furthest_row = top.abs().max((top + crop.size.y).abs());
            full.y = full.y.max(2.0 * furthest_row - 1.0);
            top = (crop.corner.y + full.y / 2.0).round().max(0.0);
        }
    }
    Crop { full, corner: DVec2::new(crop.corner.x.round().rem_euclid(full.x), top), size: crop.size }
}

/// The packet without its initial view. That is given by the compass, so it is lost with the pose.
pub(crate) fn remove_initial_view(packet: Vec<u8>) -> Vec<u8> {
    let rest = text_of(&packet).and_then(|text| without(text, |name| name.starts_with("InitialView")));
    rest.map_or(packet, String::into_bytes)
}

/// The packet with no GPano property, or `None` if nothing else is left.
pub(crate) fn remove(packet: &[u8]) -> Option<Vec<u8>> {
    if !packet.windows(GPANO.len()).any(|window| window == GPANO.as_bytes()) {
        return Some(packet.to_vec());
    }
    let text = without(text_of(packet)?, |_| true)?;
    descriptions(&Document::parse(&text).ok()?).next()?;
    // Some viewers take the mere namespace for a panorama. It stays only if the text does not parse without it.
    let bare = cut(&text, namespace_declarations(&text));
    Some(if Document::parse(&bare).is_ok() { bare } else { text }.into_bytes())
}

/// Where `xmlns:PREFIX="..."` declares GPano's namespace.
fn namespace_declarations(text: &str) -> Vec<Range<usize>> {
    let declaration = |(at, _): (usize, &str)| {
        let start = text[..at].rfind(['<', ':'])?.checked_sub("xmlns".len())?;
        let after_closing_quote = at + GPANO.len() + 1;
        text.get(start..after_closing_quote)?.starts_with("xmlns:").then_some(start..after_closing_quote)
    };
    text.match_indices(GPANO).filter_map(declaration).collect()
}

/// The text without the GPano properties that `is_stale` names, and without descriptions that this leaves empty.
fn without(text: &str, is_stale: impl Fn(&str) -> bool) -> Option<String> {
    let document = Document::parse(text).ok()?;
    let mut ranges = Vec::new();
    for description in descriptions(&document) {
        let stale = Vec::from_iter(properties(description).into_iter().filter(|property| is_stale(property.name)));
        let attributes = description.attributes().filter(|attribute| attribute.name() != "about").count();
        let elements = description.children().filter(Node::is_element).count();
        if stale.len() == attributes + elements {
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
    let mut kept = String::new();
    let mut from = 0;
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
        let pose = Pose { heading: Some(285.5), ..Pose::default() };
        assert_eq!(read(&sample()), Some(GPano { pose, ..GPano::equirect(CROP) }));
    }

    #[test]
    fn writing_replaces_the_geometry_and_keeps_the_rest() {
        let crop = Crop { corner: DVec2::new(7.0, 9.0), ..CROP };
        let pose = Pose { pitch: Some(-3.25), ..Pose::default() };
        let tags = GPano { pose, uses_viewer: false, ..GPano::equirect(crop) };
        let packet = write(Some(&sample()), &tags);
        assert_eq!(read(&packet), Some(tags));
        let text = String::from_utf8(packet.clone()).unwrap();
        for kept in ["xmp:Label='café &amp; bar'", "<xmp:Rating>5<", ">Camera<", "rdf:about=\"uuid:1\"", "InitialView"]
        {
            assert!(text.contains(kept), "{kept} in {text}");
        }
        assert_eq!(text.matches("FullPanoWidthPixels").count(), 1);
        let text = String::from_utf8(remove_initial_view(packet)).unwrap();
        assert!(!text.contains("InitialView") && text.contains(">Camera<"), "{text}");
    }

    #[test]
    fn any_crop_of_a_cylinder_is_read_back_in_either_form() {
        for form in [Form::CylinderFromHorizon, Form::CylinderFromTop] {
            for top in [-1500.0, -500.0, 0.0, 300.0] {
                let crop = Crop { corner: DVec2::new(7.0, top), ..CROP };
                let found = read(&write(None, &GPano { form, ..GPano::equirect(crop) })).unwrap().crop.unwrap();
                assert!(found.corner.abs_diff_eq(crop.corner, 0.5), "{form:?}: {found:?}");
            }
        }
    }

    #[test]
    fn removing_leaves_no_trace_and_keeps_the_rest() {
        let text = String::from_utf8(remove(&sample()).unwrap()).unwrap();
        assert!(!text.contains("panorama") && !text.contains("<p:") && text.contains("<xmp:Rating>5<"), "{text}");
        assert!(Document::parse(&text).is_ok());
        assert_eq!(remove(&write(None, &GPano::equirect(CROP))), None);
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
            assert_eq!(read(&write(Some(&packet), &GPano::equirect(CROP))).unwrap().crop, Some(CROP));
            assert_eq!(remove(&packet).and_then(|rest| read(&rest)), None);
        }
    }
}
