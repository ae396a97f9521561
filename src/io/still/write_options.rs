//! The options of writing a still.

use std::path::Path;

use super::container::Container;
use super::encode::Compression;
use super::tone::{Tone, ToneMap};
use crate::io::jpeg;
use crate::{Content, Depth, PixelFormat};

pub(super) const DEFAULT_QUALITY: u8 = 90;

/// How a still is written.
#[derive(Clone, Debug, PartialEq)]
pub struct WriteOptions {
    pub(crate) container: Option<Container>,
    pub(crate) tone: Tone,
    pub(super) quality: Option<u8>,
    pub(super) depth: Option<Depth>,
    pub(super) compression: Option<Compression>,
    pub(super) content: Content,
    pub(super) strip: bool,
    pub(super) matte: [f32; 3],
}

impl Default for WriteOptions {
    fn default() -> Self {
        Self {
            container: None,
            tone: Tone::default(),
            quality: None,
            depth: None,
            compression: None,
            content: Content::Picture,
            strip: false,
            matte: [0.0; 3],
        }
    }
}

impl WriteOptions {
    /// Quality 90, the frame's own depth where the format holds it, and all metadata.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format of an output whose name does not give one, such as `-`, which is standard output.
    #[must_use]
    pub fn container(self, container: Container) -> Self {
        Self { container: Some(container), ..self }
    }

    /// JPEG quality, from 1 to 100. Chroma is halved each way up to 90, and kept whole above. No other format has one.
    #[must_use]
    pub fn quality(self, quality: u8) -> Self {
        Self { quality: Some(quality), ..self }
    }

    /// The depth of the file. In OpenEXR, KTX2 and DDS, [`Depth::U16`] stands for half floats.
    #[must_use]
    pub fn depth(self, depth: Depth) -> Self {
        Self { depth: Some(depth), ..self }
    }

    /// Scales the light by this power of two. The values of an integer picture are taken for sRGB.
    #[must_use]
    pub fn exposure(self, stops: f64) -> Self {
        Self { tone: Tone { exposure: stops, ..self.tone }, ..self }
    }

    /// Sets what becomes of light that is brighter than white, after the [`exposure`](Self::exposure).
    #[must_use]
    pub fn tone_map(self, map: ToneMap) -> Self {
        Self { tone: Tone { map, ..self.tone }, ..self }
    }

    /// How a TIFF is compressed. The default is [`Compression::Deflate`].
    #[must_use]
    pub fn compression(self, compression: Compression) -> Self {
        Self { compression: Some(compression), ..self }
    }

    /// Data and labels are written with their values as they are, or else refused. So are
    /// [bands](PixelFormat::Bands), whatever the content.
    #[must_use]
    pub fn content(self, content: Content) -> Self {
        Self { content, ..self }
    }

    /// Whether to leave out the ICC profile, EXIF, XMP and all other metadata but the resolution.
    #[must_use]
    pub fn strip(self, strip: bool) -> Self {
        Self { strip, ..self }
    }

    /// The sRGB colour, from 0 to 1, behind transparent pixels in a format without alpha. The default is black.
    #[must_use]
    pub fn matte(self, matte: [f32; 3]) -> Self {
        Self { matte, ..self }
    }

    /// The planes that `path` would hold, if it is a JPEG file and they can be written as they are, in place of RGB.
    pub(crate) fn planes_for(&self, path: &Path) -> Option<PixelFormat> {
        let is_jpeg = matches!(Container::of_output(path, self.container), Ok(Container::Jpeg));
        (is_jpeg && self.tone.changes_nothing()).then(|| jpeg::planes_at(self.quality.unwrap_or(DEFAULT_QUALITY)))
    }
}
