//! The file formats, and what each can hold.

use std::fmt;
use std::path::Path;

use crate::{Channels, Depth, Error, MAX_SIDE, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Jpeg,
    Png,
    Tiff,
    WebP,
    Tga,
    Exr,
    Hdr,
}

impl Container {
    /// The format that an output's extension asks for.
    pub(super) fn from_extension(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        Ok(match extension.to_ascii_lowercase().as_str() {
            "jpg" | "jpeg" | "jpe" | "jfif" => Self::Jpeg,
            "png" => Self::Png,
            "tif" | "tiff" => Self::Tiff,
            "webp" => Self::WebP,
            "tga" => Self::Tga,
            "exr" => Self::Exr,
            "hdr" => Self::Hdr,
            other => {
                let fault = match other {
                    "" => "it has no extension to choose a format by".into(),
                    _ => format!("the extension .{extension} is not a known image format"),
                };
                return Err(Error::invalid(format!(
                    "cannot write {}: {fault} (use .jpg, .png, .tif, .webp, .tga, .exr or .hdr)",
                    path.display()
                )));
            }
        })
    }

    pub(super) fn max_side(self) -> u32 {
        match self {
            Self::Jpeg | Self::Tga => 65535,
            Self::WebP => 16383,
            Self::Png | Self::Tiff | Self::Exr | Self::Hdr => MAX_SIDE,
        }
    }

    /// The depth nearest to `depth` that the format holds.
    pub(super) fn nearest_depth(self, depth: Depth) -> Depth {
        match (self, depth) {
            (Self::Jpeg | Self::WebP | Self::Tga, _) => Depth::U8,
            (Self::Png, Depth::F32) => Depth::U16,
            (Self::Png | Self::Tiff, _) => depth,
            (Self::Exr | Self::Hdr, _) => Depth::F32,
        }
    }

    /// The channels nearest to `channels` that the format holds.
    pub(super) fn nearest_channels(self, channels: Channels) -> Channels {
        match (self, channels) {
            (Self::Jpeg, Channels::GreyAlpha) => Channels::Grey,
            (Self::Jpeg, Channels::Rgba) | (Self::WebP, Channels::Grey) | (Self::Hdr, _) => Channels::Rgb,
            (Self::WebP, Channels::GreyAlpha) => Channels::Rgba,
            _ => channels,
        }
    }

    /// Whether values are proportional to light by definition.
    pub(super) fn is_linear(self) -> bool {
        matches!(self, Self::Exr | Self::Hdr)
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Jpeg => "JPEG",
            Self::Png => "PNG",
            Self::Tiff => "TIFF",
            Self::WebP => "WebP",
            Self::Tga => "TGA",
            Self::Exr => "OpenEXR",
            Self::Hdr => "Radiance HDR",
        })
    }
}
