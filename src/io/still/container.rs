//! The file formats, and what each can hold.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use crate::{Channels, Depth, Error, MAX_SIDE, Result};

/// A format of still image files. It is parsed from an extension, such as `png`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// JPEG.
    Jpeg,
    /// PNG.
    Png,
    /// TIFF or BigTIFF.
    Tiff,
    /// WebP, which is written losslessly.
    WebP,
    /// Truevision TGA.
    Tga,
    /// OpenEXR.
    Exr,
    /// Radiance HDR.
    Hdr,
    /// Windows bitmap.
    Bmp,
    /// GIF.
    Gif,
    /// Netpbm's black and white bitmap.
    Pbm,
    /// Netpbm's grey map.
    Pgm,
    /// Netpbm's colour map.
    Ppm,
    /// For writing: PGM or PPM, whichever fits the pixels.
    Pnm,
    /// Netpbm's arbitrary map, which may have alpha.
    Pam,
    /// Portable float map.
    Pfm,
    /// The Quite OK Image format.
    Qoi,
    /// JPEG XL, which is only read.
    JpegXl,
    /// Khronos's texture, with all its mip levels.
    Ktx2,
    /// Direct3D's texture, with all its mip levels.
    Dds,
}

/// Each format's name and extensions.
const NAMES: [(Container, &str, &[&str]); 19] = [
    (Container::Jpeg, "JPEG", &["jpg", "jpeg", "jpe", "jfif"]),
    (Container::Png, "PNG", &["png"]),
    (Container::Tiff, "TIFF", &["tif", "tiff"]),
    (Container::WebP, "WebP", &["webp"]),
    (Container::Tga, "TGA", &["tga"]),
    (Container::Exr, "OpenEXR", &["exr"]),
    (Container::Hdr, "Radiance HDR", &["hdr"]),
    (Container::Bmp, "BMP", &["bmp"]),
    (Container::Gif, "GIF", &["gif"]),
    (Container::Pbm, "PBM", &["pbm"]),
    (Container::Pgm, "PGM", &["pgm"]),
    (Container::Ppm, "PPM", &["ppm"]),
    (Container::Pnm, "PNM", &["pnm"]),
    (Container::Pam, "PAM", &["pam"]),
    (Container::Pfm, "PFM", &["pfm"]),
    (Container::Qoi, "QOI", &["qoi"]),
    (Container::JpegXl, "JPEG XL", &["jxl"]),
    (Container::Ktx2, "KTX2", &["ktx2"]),
    (Container::Dds, "DDS", &["dds"]),
];

impl Container {
    fn with_extension(extension: &str) -> Option<Self> {
        let has_it = |known: &[&str]| known.iter().any(|known| known.eq_ignore_ascii_case(extension));
        NAMES.iter().find(|(_, _, known)| has_it(known)).map(|(container, ..)| *container)
    }

    /// Its usual extension, without a dot.
    pub fn extension(self) -> &'static str {
        NAMES.iter().find(|(container, ..)| *container == self).map_or("", |(_, _, extensions)| extensions[0])
    }

    /// The format that a file's extension names, if any.
    pub(crate) fn named_by(path: &Path) -> Option<Self> {
        Self::with_extension(path.extension()?.to_str()?)
    }

    /// The format of an output: the one that is `chosen`, or else the one that its extension names.
    pub(crate) fn of_output(path: &Path, chosen: Option<Self>) -> Result<Self> {
        let fault = match (Self::named_by(path), chosen) {
            (Some(named), Some(chosen)) if named != chosen => {
                format!("its extension stands for {named}, but the format is {chosen}")
            }
            (Some(Self::JpegXl), _) | (_, Some(Self::JpegXl)) => {
                "JPEG XL is only read; write PNG, and convert that with cjxl".into()
            }
            (Some(container), _) | (_, Some(container)) => return Ok(container),
            (None, None) => match path.extension().filter(|extension| !extension.is_empty()) {
                Some(extension) => unknown(&extension.to_string_lossy()),
                None => format!("it has no extension to choose a format by (use {})", written_extensions()),
            },
        };
        Err(Error::invalid(format!("cannot write {}: {fault}", path.display())))
    }

    pub(super) fn max_side(self) -> u32 {
        match self {
            Self::Jpeg | Self::Tga | Self::Gif | Self::Bmp => 65535,
            Self::WebP => 16383,
            _ => MAX_SIDE,
        }
    }

    /// The depth nearest to `depth` that the format holds.
    pub(crate) fn nearest_depth(self, depth: Depth) -> Depth {
        match (self, depth) {
            (Self::Jpeg | Self::WebP | Self::Tga | Self::Bmp | Self::Gif | Self::Pbm | Self::Qoi, _) => Depth::U8,
            (Self::Exr | Self::Hdr | Self::Pfm, _) => Depth::F32,
            (Self::Tiff, _) | (_, Depth::U8) => depth,
            (Self::Ktx2 | Self::Dds, _) => Depth::F32,
            _ => Depth::U16,
        }
    }

    /// The channels nearest to `channels` that the format holds.
    pub(super) fn nearest_channels(self, channels: Channels) -> Channels {
        match (self, channels) {
            (Self::Pbm | Self::Pgm, _) => Channels::Grey,
            (Self::Hdr | Self::Ppm, _) => Channels::Rgb,
            (Self::Jpeg | Self::Pnm | Self::Pfm, Channels::GreyAlpha) => Channels::Grey,
            (Self::Jpeg | Self::Pnm | Self::Pfm, Channels::Rgba) => Channels::Rgb,
            (Self::WebP | Self::Qoi | Self::Gif, Channels::Grey) => Channels::Rgb,
            (Self::WebP | Self::Qoi | Self::Gif | Self::Bmp, Channels::GreyAlpha) => Channels::Rgba,
            _ => channels,
        }
    }

    /// Whether values of this depth are proportional to light by definition.
    pub(super) fn is_linear(self, depth: Depth) -> bool {
        matches!(self, Self::Exr | Self::Hdr) || (self.is_texture() && depth == Depth::F32)
    }

    pub(crate) fn is_texture(self) -> bool {
        matches!(self, Self::Ktx2 | Self::Dds)
    }

    /// Whether an ICC profile, EXIF and XMP are written.
    pub(crate) fn holds_tags(self) -> bool {
        matches!(self, Self::Jpeg | Self::Png | Self::Tiff | Self::WebP)
    }

    /// Whether the encoder goes back to fill in offsets.
    pub(super) fn needs_seeking(self) -> bool {
        matches!(self, Self::Tiff | Self::Exr)
    }
}

fn written_extensions() -> String {
    let written = NAMES.iter().filter(|(container, ..)| *container != Container::JpegXl);
    Vec::from_iter(written.map(|(_, _, extensions)| format!(".{}", extensions[0]))).join(", ")
}

fn unknown(extension: &str) -> String {
    format!("the extension .{extension} is not a known image format (use {})", written_extensions())
}

impl FromStr for Container {
    type Err = Error;

    fn from_str(extension: &str) -> Result<Self> {
        let extension = extension.strip_prefix('.').unwrap_or(extension);
        Self::with_extension(extension).ok_or_else(|| Error::invalid(unknown(extension)))
    }
}

impl fmt::Display for Container {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(container, ..)| container == self).map_or("", |(_, name, _)| name))
    }
}
