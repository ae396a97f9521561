//! What a file says about its pixels, and keeping that true of the output.

pub(super) mod chunks;
pub(super) mod exif;
pub(super) mod segments;
mod xmp;

use crate::{Channels, Size};

/// What is carried from an input file to the output.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Metadata {
    /// The file's ICC profile. It is written only to an output of its own colour space, so never if it is CMYK.
    pub icc: Option<Vec<u8>>,
    /// EXIF data, from its byte-order mark on.
    pub exif: Option<Vec<u8>>,
    /// The XMP packet.
    pub xmp: Option<Vec<u8>>,
    /// Whether values are proportional to light, as in OpenEXR and Radiance HDR.
    /// Such floats take the sRGB curve when they are written as integers.
    pub linear: bool,
    /// The file held integers, so its values follow a display curve even once they are warped into floats.
    pub(crate) from_integers: bool,
}

impl Metadata {
    /// What a file held. Empty blocks count as none.
    pub(super) fn found(icc: Option<Vec<u8>>, exif: Option<Vec<u8>>, xmp: Option<Vec<u8>>) -> Self {
        // Some programs leave JPEG's prefix on the block in other formats too.
        let exif = exif.map(|block| block.strip_prefix(exif::JPEG_PREFIX).map(<[u8]>::to_vec).unwrap_or(block));
        let [icc, exif, xmp] = [icc, exif, xmp].map(|block| block.filter(|block| !block.is_empty()));
        Self { icc, exif, xmp, ..Self::default() }
    }

    pub(super) fn linear_light() -> Self {
        Self { linear: true, ..Self::default() }
    }

    /// Declares the picture upright.
    pub(super) fn reset_orientation(&mut self) {
        if let Some(block) = &mut self.exif {
            exif::reset_orientation(block);
        }
        if let Some(packet) = &mut self.xmp {
            xmp::set(packet, "tiff:Orientation", 1);
        }
    }

    /// Without what is untrue of an output of this size and these channels.
    pub(super) fn for_output(&self, size: Size, channels: Channels, notes: &mut Vec<String>) -> Self {
        let mut metadata = self.clone();
        let wanted = if channels.count() < 3 { "grey" } else { "RGB" };
        if let Some(profile) = metadata.icc.take_if(|profile| color_space(profile) != wanted) {
            notes.push(format!("the {} ICC profile was left out, as the output is {wanted}", color_space(&profile)));
        }
        if let Some(block) = &mut metadata.exif {
            exif::set_size(block, size);
            exif::remove_thumbnail(block);
        }
        if let Some(packet) = &mut metadata.xmp {
            xmp::set(packet, "exif:PixelXDimension", size.width);
            xmp::set(packet, "exif:PixelYDimension", size.height);
            xmp::set(packet, "tiff:ImageWidth", size.width);
            xmp::set(packet, "tiff:ImageLength", size.height);
            xmp::STALE.iter().for_each(|name| xmp::remove(packet, name));
        }
        metadata
    }
}

/// The colour space of the pixels that a profile describes.
fn color_space(profile: &[u8]) -> &'static str {
    match profile.get(16..20) {
        Some(b"RGB ") => "RGB",
        Some(b"GRAY") => "grey",
        Some(b"CMYK") => "CMYK",
        _ => "unrecognised",
    }
}
