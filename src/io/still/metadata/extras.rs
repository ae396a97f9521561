//! Metadata besides the ICC profile, EXIF and XMP. Each item is written where the output has a place for it, and is
//! named in a note where it has none.

use crate::io::still::Container;
use crate::io::table::quoted;

/// The most names in one note.
const LISTED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Extra {
    /// What a note calls it. It has no name if it only states what readers assume anyway.
    pub(super) name: Option<String>,
    pub(super) block: Block,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(in crate::io::still) enum Block {
    /// Free text, in whatever encoding the file had.
    Comment(Vec<u8>),
    /// Records of IPTC's Information Interchange Model.
    Iptc(Vec<u8>),
    /// The payload of one JPEG segment of extended XMP.
    ExtendedXmp(Vec<u8>),
    /// A chunk's name and data.
    PngChunk([u8; 4], Vec<u8>),
    /// An attribute as it lies in a header: name, type, length and value.
    ExrAttribute(Vec<u8>),
    HdrLine(String),
    /// Nothing: it is not understood, or a warp makes it false.
    Lost,
}

impl Extra {
    pub(in crate::io::still) fn new(name: impl Into<String>, block: Block) -> Self {
        Self { name: Some(name.into()), block }
    }

    pub(in crate::io::still) fn lost(name: impl Into<String>) -> Self {
        Self::new(name, Block::Lost)
    }

    pub(in crate::io::still) fn comment(text: &[u8]) -> Self {
        Self::new("a comment", Block::Comment(text.iter().copied().filter(|&byte| byte != 0).collect()))
    }

    /// The same, to be left out without a note if `is_default`.
    pub(in crate::io::still) fn unnamed_if(self, is_default: bool) -> Self {
        Self { name: self.name.filter(|_| !is_default), ..self }
    }

    pub(super) fn fits(&self, container: Container) -> bool {
        match self.block {
            Block::Comment(_) => matches!(container, Container::Jpeg | Container::Png | Container::Hdr),
            Block::Iptc(_) => matches!(container, Container::Jpeg | Container::Tiff),
            Block::ExtendedXmp(_) => container == Container::Jpeg,
            Block::PngChunk(..) => container == Container::Png,
            Block::ExrAttribute(_) => container == Container::Exr,
            Block::HdrLine(_) => container == Container::Hdr,
            Block::Lost => false,
        }
    }
}

/// A name that a file gives, fit for a message.
pub(in crate::io::still) fn label(name: &[u8]) -> String {
    quoted(&String::from_utf8_lossy(name))
}

/// The first few different names, for a note.
pub(in crate::io::still) fn list(names: impl IntoIterator<Item = String>) -> String {
    let mut shown = Vec::new();
    for name in names {
        if shown.contains(&name) {
            continue;
        }
        if shown.len() == LISTED {
            return shown.join(", ") + " and more";
        }
        shown.push(name);
    }
    shown.join(", ")
}

/// Whether the x and y of red, green, blue and white are those of sRGB, which are also BT.709's.
pub(in crate::io::still) fn is_srgb(chromaticities: [f64; 8]) -> bool {
    const SRGB: [f64; 8] = [0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290];
    chromaticities.iter().zip(SRGB).all(|(found, wanted)| (found - wanted).abs() < 1e-3)
}
