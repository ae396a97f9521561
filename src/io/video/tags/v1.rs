//! The XML of Google's first "Spherical Video RFC". Photo libraries and exiftool look for this one.

use std::fmt::Write;

use super::{Bounds, Eyes, Mapping, Presentation, mirror_yaw};

const NAMESPACE: &str = "http://ns.google.com/videos/1.0/spherical/";
const RDF: &str = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";

const FULL: [&str; 2] = ["FullPanoWidthPixels", "FullPanoHeightPixels"];
const SIZE: [&str; 2] = ["CroppedAreaImageWidthPixels", "CroppedAreaImageHeightPixels"];
const CORNER: [&str; 2] = ["CroppedAreaLeftPixels", "CroppedAreaTopPixels"];
/// ffmpeg takes these for V2's pose, and so do we.
const VIEW: [&str; 3] = ["InitialViewHeadingDegrees", "InitialViewPitchDegrees", "InitialViewRollDegrees"];

/// What the XML says, if it is that of a spherical video.
pub(crate) fn read(xml: &str) -> Option<Presentation> {
    // Cameras leave out the namespaces that an XML parser needs, and the elements are never nested.
    let text = |name: &str| Some(xml.split_once(&format!(":{name}>"))?.1.split('<').next()?.trim().to_lowercase());
    let number = |name: &str| text(name)?.parse().ok().filter(|number: &f64| number.abs() < 1e9);
    if text("Spherical")? != "true" {
        return None;
    }
    let missing = |axis: usize| {
        let full = number(FULL[axis]).filter(|&full| full >= 1.0)?;
        let size = number(SIZE[axis])?.min(full);
        let before = number(CORNER[axis]).unwrap_or(0.0).min(full - size).max(0.0);
        Some([before / full, (full - before - size) / full])
    };
    let [left, right] = missing(0).unwrap_or_default();
    let [top, bottom] = missing(1).unwrap_or_default();
    let mapping = match Bounds::checked([top, bottom, left, right]) {
        _ if text("ProjectionType").is_some_and(|name| name != "equirectangular") => {
            Mapping::Other("an unknown projection")
        }
        Some(bounds) => Mapping::Equirect(bounds),
        None => Mapping::Other("an equirect with impossible bounds"),
    };
    let eyes = match text("StereoMode").as_deref() {
        Some("left-right") => Eyes::LeftRight,
        Some("top-bottom") => Eyes::TopBottom,
        _ => Eyes::Mono,
    };
    let angle = |name| 180.0 - (180.0 - number(name).unwrap_or(0.0)).rem_euclid(360.0);
    Some(Presentation { mapping, eyes, pose: mirror_yaw(VIEW.map(angle)) })
}

/// The XML for frames of this width and height, if V1 can describe them.
pub(super) fn write(presentation: Presentation, frame: [u32; 2]) -> Option<String> {
    let Mapping::Equirect(bounds) = presentation.mapping else { return None };
    let stereo = match presentation.eyes {
        Eyes::Mono => None,
        Eyes::LeftRight => Some("left-right"),
        Eyes::TopBottom => Some("top-bottom"),
        Eyes::RightLeft | Eyes::BottomTop => return None,
    };
    let mut xml =
        format!("<?xml version=\"1.0\"?><rdf:SphericalVideo xmlns:rdf=\"{RDF}\" xmlns:GSpherical=\"{NAMESPACE}\">");
    let mut add = |name: &str, value: &str| _ = write!(xml, "<GSpherical:{name}>{value}</GSpherical:{name}>");
    add("Spherical", "true");
    add("Stitched", "true");
    add("StitchingSoftware", "rewarp");
    add("ProjectionType", "equirectangular");
    if let Some(stereo) = stereo {
        add("StereoMode", stereo);
    }
    if bounds != Bounds::default() {
        for (axis, before) in [bounds.left, bounds.top].into_iter().enumerate() {
            let size = frame[axis] / presentation.eyes.grid()[axis];
            let full = f64::from(size) / bounds.extent()[axis];
            add(FULL[axis], &full.round().to_string());
            add(SIZE[axis], &size.to_string());
            add(CORNER[axis], &(full * before).round().to_string());
        }
    }
    Some(xml + "</rdf:SphericalVideo>")
}
