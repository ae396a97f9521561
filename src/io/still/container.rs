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

/// Formats that are named in the error, and not read: a name, and a signature with its offset.
const FOREIGN: [(&str, usize, &[u8]); 10] = [
    ("GIF", 0, b"GIF8"),
    ("BMP", 0, b"BM"),
    ("AVIF", 4, b"ftypavif"),
    ("HEIF", 4, b"ftyphei"),
    ("HEIF", 4, b"ftypmif1"),
    ("JPEG XL", 0, b"\xff\x0a"),
    ("JPEG XL", 4, b"JXL "),
    ("JPEG 2000", 4, b"jP  "),
    ("Photoshop", 0, b"8BPS"),
    ("PDF", 0, b"%PDF"),
];

impl Container {
    /// How much of a file [`from_content`](Self::from_content) looks at.
    pub(super) const SIGNATURE_BYTES: u64 = 18;

    /// The format of a file that starts with these bytes, or why there is none.
    pub(super) fn from_content(start: &[u8]) -> Result<Self, String> {
        let has = |at: usize, signature: &[u8]| start.get(at..).is_some_and(|rest| rest.starts_with(signature));
        Ok(match start {
            [0xff, 0xd8, ..] => Self::Jpeg,
            [0x89, b'P', b'N', b'G', ..] => Self::Png,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::Tiff,
            [0x76, 0x2f, 0x31, 0x01, ..] => Self::Exr,
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Self::WebP,
            _ if has(0, b"#?RADIANCE") || has(0, b"#?RGBE") => Self::Hdr,
            _ if is_tga_header(start) => Self::Tga,
            _ => {
                let found = match FOREIGN.iter().find(|(_, at, signature)| has(*at, signature)) {
                    Some((name, ..)) => format!("{name} files are not supported"),
                    None => "not an image".into(),
                };
                return Err(format!("{found} (expected JPEG, PNG, TIFF, WebP, TGA, OpenEXR or Radiance HDR)"));
            }
        })
    }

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

/// TGA has no signature, so every field of the header has to make sense.
fn is_tga_header(start: &[u8]) -> bool {
    let &[_, has_map, kind, _, _, _, _, map_bits, _, _, _, _, w0, w1, h0, h1, bits, descriptor] = start else {
        return false;
    };
    let pixels = match kind {
        1 | 9 => has_map == 1 && matches!(bits, 8 | 16),
        2 | 10 => matches!(bits, 15 | 16 | 24 | 32),
        3 | 11 => matches!(bits, 8 | 16),
        _ => false,
    };
    let map = has_map == 0 || (has_map == 1 && matches!(map_bits, 15 | 16 | 24 | 32));
    pixels && map && w0 | w1 != 0 && h0 | h1 != 0 && descriptor & 0xc0 == 0 && descriptor & 0x0f <= 8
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
