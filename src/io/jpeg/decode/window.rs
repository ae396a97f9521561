//! The units that have to be painted for a part of the image to be right.

use std::ops::Range;

use super::header::Image;
use crate::frame::Part;

/// Interpolated chroma reaches this many pixels to each side.
const CHROMA_REACH: u32 = 2;
/// Spans start on a multiple of this many units, which is a whole group of pixels for [`upsample`](super::upsample).
const ALIGNMENT: usize = 4;

pub(super) struct Window {
    /// Rows of units.
    pub rows: Range<usize>,
    /// Columns of units, in order and apart.
    pub spans: Vec<Range<usize>>,
}

impl Window {
    pub(super) fn new(image: &Image, part: Option<&Part>) -> Self {
        let whole = Part::whole(image.size);
        let part = part.unwrap_or(&whole);
        let units = |pixels: &Range<u32>, axis: usize| {
            let end = (pixels.end.saturating_add(CHROMA_REACH) as usize).div_ceil(image.unit_size[axis]);
            let end = end.min(image.units[axis]);
            let start = pixels.start.saturating_sub(CHROMA_REACH) as usize / image.unit_size[axis];
            start.min(end - 1)..end
        };
        let mut spans: Vec<Range<usize>> = Vec::new();
        for span in part.columns.iter().map(|columns| units(columns, 0)) {
            let start = span.start - span.start % ALIGNMENT;
            match spans.last_mut() {
                Some(last) if start <= last.end => last.end = last.end.max(span.end),
                _ => spans.push(start..span.end),
            }
        }
        Self { rows: units(&part.rows, 1), spans }
    }

    /// The columns of pixels in a span.
    pub(super) fn pixels(image: &Image, span: &Range<usize>) -> Range<usize> {
        span.start * image.unit_size[0]..(span.end * image.unit_size[0]).min(image.size.width as usize)
    }
}
