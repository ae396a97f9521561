//! A rectangle of the output whose samples are computed together.

use glam::DVec2;

use super::simd::LANES;
use crate::{Rect, Size};

/// The mesh starts from cells of this size, laid over the whole output, so that a region equals a crop.
/// Most of a 4K panorama fits at this size, which takes one evaluation of the map for 300 samples.
pub(super) const ROOT: Size = Size::new(128, 64);

/// Its samples are stored in one layer per offset, and within a layer row by row, each row padded to whole groups.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tile<'a> {
    pub rect: Rect,
    /// Where a pixel's samples lie, from its centre.
    pub offsets: &'a [DVec2],
    /// The output's rows from one of the tile's rows to the next.
    pub row_step: f32,
}

impl<'a> Tile<'a> {
    pub(super) fn new(rect: Rect, offsets: &'a [DVec2]) -> Self {
        Self { rect, offsets, row_step: 1.0 }
    }

    /// The same span with fewer rows, at most `spacing` apart. The first and the last stay where they are.
    pub(super) fn thinned(&self, spacing: u32) -> Self {
        let span = self.rect.height - 1;
        let gaps = span.div_ceil(spacing);
        Self { rect: Rect { height: gaps + 1, ..self.rect }, row_step: span as f32 / gaps.max(1) as f32, ..*self }
    }

    pub(super) fn groups_per_row(&self) -> usize {
        (self.rect.width as usize).div_ceil(LANES)
    }

    pub(super) fn layer_len(&self) -> usize {
        self.groups_per_row() * self.rect.height as usize
    }

    /// The groups in all layers.
    pub(super) fn len(&self) -> usize {
        self.layer_len() * self.offsets.len()
    }
}
