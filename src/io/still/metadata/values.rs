//! What a file says about its stored values: pages, palettes, holes and the meaning of bands.

use std::sync::Arc;

use super::axes::Axes;
use crate::io::still::container::Container;
use crate::{SampleType, SampleValue};

/// The part of [`Metadata`](super::Metadata) that data and stacks need.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct ValueTags {
    /// Every page of a TIFF. Only the first page's metadata has them.
    pub pages: Arc<[PageAddress]>,
    pub axes: Option<Axes>,
    /// The colours that the frame's samples index.
    pub palette: Option<Palette>,
    /// Whether the file has a palette, whose colours the frame holds in place of its indices.
    pub had_palette: bool,
    pub nodata: Option<SampleValue>,
    /// There if the frame holds a TIFF's bands as they were stored.
    pub bands: Option<TiffBands>,
}

impl ValueTags {
    /// What is said of a stack until its later pages are written too.
    pub(crate) fn first_page_note(&self) -> Option<String> {
        let count = self.pages.len();
        (count > 1)
            .then(|| format!("only the first of {count} pages was read; TIFF keeps them all, and `page` takes another"))
    }

    /// Removes what such a file has no place for, and names that.
    pub(in crate::io::still) fn fit_into(&mut self, container: Container, sample: SampleType) -> Vec<String> {
        let mut lost = Vec::new();
        let holds_palette = |palette: &Palette| match (container, sample) {
            (Container::Png | Container::Tiff, SampleType::U8) => palette.0.len() <= 256,
            (Container::Tiff, SampleType::U16) => true,
            _ => false,
        };
        lost.extend(self.palette.take_if(|palette| !holds_palette(palette)).map(|_| "the palette".into()));
        if container == Container::Tiff {
            lost.extend(
                self.palette.iter().filter(|palette| palette.has_alpha()).map(|_| "the palette's transparency".into()),
            );
        } else {
            lost.extend(self.nodata.take().map(|value| format!("nodata ({value})")));
            lost.extend(self.bands.take().and_then(|bands| bands.gdal_metadata).map(|_| "GDAL's items".into()));
            lost.extend(self.axes.take().filter(Axes::has_extras).map(|_| "ImageJ's labels and colours".into()));
        }
        lost
    }
}

/// Where a page of a TIFF is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PageAddress {
    pub directory: u64,
    /// How far the page's pixels lie past those that the directory points to.
    pub shift: u64,
}

/// How a TIFF lays out and describes its bands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct TiffBands {
    pub count: usize,
    pub photometric: u16,
    /// What each band past the colours is.
    pub extra_samples: Vec<u16>,
    pub is_planar: bool,
    /// GDAL's XML, with the bands' names, units, scales and offsets.
    pub gdal_metadata: Option<String>,
}

/// Red, green, blue and straight alpha for each index, with 65535 for full.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Palette(pub Vec<[u16; 4]>);

impl Palette {
    pub(crate) const BLACK: [u16; 4] = [0, 0, 0, u16::MAX];

    /// The greys of samples of under 8 bits, with which they look the same once they are stored in 8.
    pub(crate) fn greys(bits: usize, white_is_zero: bool) -> Self {
        let last = (1_u32 << bits) - 1;
        let grey = |index: u32| {
            let level = ((if white_is_zero { last - index } else { index }) * 65535 / last) as u16;
            [level, level, level, u16::MAX]
        };
        Self((0..=last).map(grey).collect())
    }

    /// From PNG's `PLTE` and `tRNS` chunks.
    pub(crate) fn from_png(colors: &[u8], alphas: &[u8]) -> Self {
        let entry = |(index, &[red, green, blue]): (usize, &[u8; 3])| {
            let alpha = alphas.get(index).copied().unwrap_or(u8::MAX);
            [red, green, blue, alpha].map(|code| u16::from(code) * 257)
        };
        Self(colors.as_chunks().0.iter().enumerate().map(entry).collect())
    }

    /// PNG's `PLTE` chunk, and `tRNS` if a colour is not opaque.
    pub(crate) fn png_chunks(&self) -> Vec<([u8; 4], Vec<u8>)> {
        let codes = || self.0.iter().take(256).map(|entry| entry.map(|level| (level >> 8) as u8));
        let mut chunks = vec![(*b"PLTE", codes().flat_map(|[red, green, blue, _]| [red, green, blue]).collect())];
        if self.has_alpha() {
            let mut alphas = Vec::from_iter(codes().map(|[.., alpha]| alpha));
            while alphas.pop_if(|alpha| *alpha == u8::MAX).is_some() {}
            chunks.push((*b"tRNS", alphas));
        }
        chunks
    }

    pub(crate) fn has_alpha(&self) -> bool {
        self.0.iter().any(|&[.., alpha]| alpha != u16::MAX)
    }

    /// Adds black entries until `index` has one, as PNG demands of every index in use.
    pub(crate) fn cover(&mut self, index: u8) {
        self.0.resize(self.0.len().max(usize::from(index) + 1), Self::BLACK);
    }
}
