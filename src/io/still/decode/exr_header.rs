//! What the headers of an OpenEXR file say besides the layout of its pixels.

use exr::meta::attribute::{self, AttributeValue, SampleType};
use exr::meta::header::Header;

use crate::io::still::metadata::extras::{self, Block, Extra, is_srgb, label};
use crate::io::still::{Metadata, Resolution, Unit};

/// Attributes that lay out the file, or that are read for themselves.
const OF_THE_LAYOUT: [&str; 18] = [
    "channels",
    "chunkCount",
    "compression",
    "dataWindow",
    "displayWindow",
    "dwaCompressionLevel",
    "lineOrder",
    "maxSamplesPerPixel",
    "multiView",
    "name",
    "pixelAspectRatio",
    "preview",
    "screenWindowCenter",
    "screenWindowWidth",
    "tiles",
    "type",
    "version",
    "xDensity",
];

/// The starts of the names of attributes that a warp makes false, or that describe channels which are left out.
const OF_THE_GEOMETRY: [&str; 8] = [
    "envmap",
    "worldTo",
    "originalDataWindow",
    "wrapmodes",
    "fieldOfView",
    "cryptomatte",
    "oiio:SHA",
    "oiio:AverageColor",
];

/// `channels` are those of `headers[index]` that are read, as indices into its list.
pub(super) fn metadata(headers: &[Header], index: usize, channels: &[usize]) -> Metadata {
    let header = &headers[index];
    let mut metadata = Metadata::linear_light();
    metadata.half = channels.iter().all(|&channel| header.channels.list[channel].sample_type == SampleType::F16);
    let aspect = f64::from(header.shared_attributes.pixel_aspect);
    metadata.resolution = match header.own_attributes.horizontal_density.map(f64::from) {
        Some(across) => Resolution::new([across, across * aspect], Unit::Inch),
        None => Resolution::of_shape([1.0, aspect]),
    };
    metadata.extras.extend(header.all_named_attributes().filter_map(|(name, value)| extra(name, &value)));

    let unread = headers.iter().enumerate().flat_map(|(part, header)| {
        let list = header.channels.list.iter().enumerate();
        list.filter(move |(channel, _)| part != index || !channels.contains(channel)).map(|(_, channel)| {
            let part_name = header.own_attributes.layer_name.as_ref().filter(|_| headers.len() > 1);
            layer_name(channel.name.bytes(), part_name.map(|name| name.bytes()))
        })
    });
    let unread = extras::list(unread);
    if !unread.is_empty() {
        let read = extras::list(channels.iter().map(|&channel| label(header.channels.list[channel].name.bytes())));
        metadata.notes.push(format!("only the channels {read} were read, without the layers or channels {unread}"));
    }
    if !header.shared_attributes.display_window.contains(header.data_window()) {
        metadata.notes.push("the pixels outside the display window were not read".into());
    }
    metadata
}

/// The layer that a channel belongs to, or else the channel itself.
fn layer_name(channel: &[u8], part: Option<&[u8]>) -> String {
    match (channel.iter().rposition(|&byte| byte == b'.'), part) {
        (Some(dot), _) => label(&channel[..dot]),
        (None, Some(part)) => label(&[part, b".", channel].concat()),
        (None, None) => label(channel),
    }
}

fn extra(name: &[u8], value: &AttributeValue) -> Option<Extra> {
    if OF_THE_LAYOUT.iter().any(|known| known.as_bytes() == name) {
        return None;
    }
    let mut bytes = Vec::new();
    let is_true = !OF_THE_GEOMETRY.iter().any(|start| name.starts_with(start.as_bytes()));
    let block = if is_true && attribute::write(name, value, &mut bytes).is_ok() {
        Block::ExrAttribute(bytes)
    } else {
        Block::Lost
    };
    let is_default = match value {
        AttributeValue::Chromaticities(found) => {
            let points = [found.red, found.green, found.blue, found.white].map(|point| [point.x(), point.y()]);
            is_srgb(bytemuck::cast::<_, [f32; 8]>(points).map(f64::from))
        }
        _ => false,
    };
    Some(Extra::new(format!("the attribute {}", label(name)), block).unnamed_if(is_default))
}
