//! The part of the source that a tile reads, as one plane for each channel.
//!
//! Converting once per texel keeps formats, alpha, light and topology out of the filter kernels.
//!
//! Where several frames are warped together, it is instead a *stack*: one channel of up to eight planes, its *layers*,
//! with one vector for each texel. The layers then share each position and each weight, and no lane is wasted.

use glam::UVec2;

use super::convert::{self, Layers, Planes, Stored};
use super::gather::{Gatherer, Level};
use super::simd::*;
use crate::Depth;
use crate::frame::Texel;
use crate::sample::footprint::POLE_MAJOR;

/// Groups after each plane, so that the widest kernel may read whole vectors from any texel.
const PADDING: usize = (6 * POLE_MAJOR as usize).div_ceil(LANES) + 3;

/// What a window holds in the four bytes of each texel.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Cells {
    /// Its working colour.
    #[default]
    Floats,
    /// Its code and that of the texel below, without their padding, as two 16-bit integers. One load and one dot product
    /// then serve two rows of a kernel, and loads are what stretched kernels wait for. Read as floats, they are finite.
    RowPairs,
}

/// Kernels may read stale values outside the loaded area, but give them no weight.
#[derive(Default)]
pub(super) struct Window {
    groups: Vec<Group>,
    /// Groups from one plane to the next.
    plane_len: usize,
    /// Groups per row.
    columns: usize,
    /// The texels that are loaded.
    size: UVec2,
    /// If it holds [`Cells::RowPairs`], the working colour of a code of 1.
    code_unit: Option<f32>,
    is_stack: bool,
    /// Whether a float source has been here, whose NaN would survive a weight of zero.
    may_hold_nan: bool,
}

impl Window {
    /// Floats from one row to the next.
    #[inline]
    pub(super) fn stride(&self) -> usize {
        self.columns * LANES
    }

    pub(super) fn code_unit(&self) -> Option<f32> {
        self.code_unit
    }

    pub(super) fn size(&self) -> UVec2 {
        self.size
    }

    /// A channel's values, with the spare rows and the padding after them.
    #[inline]
    pub(super) fn plane(&self, channel: usize) -> &[f32] {
        flat(self.rows_from(channel, 0))
    }

    /// Every texel of a stack, at the offsets that it would have in a [`plane`](Self::plane).
    #[inline]
    pub(super) fn stack(&self) -> Option<&[Group]> {
        self.is_stack.then(|| &self.groups[..LANES * self.plane_len])
    }

    /// `count` planes from that of channel `first` on, and the floats from one to the next.
    pub(super) fn planes(&self, first: usize, count: usize) -> (&[f32], usize) {
        (flat(&self.groups[first * self.plane_len..][..count * self.plane_len]), self.plane_len * LANES)
    }

    /// A channel's values from row `first` on.
    #[inline]
    pub(super) fn rows_from(&self, channel: usize, first: usize) -> &[Group] {
        &self.groups[channel * self.plane_len..][first * self.columns..self.plane_len]
    }

    #[inline]
    pub(super) fn row(&self, channel: usize, row: usize) -> &[Group] {
        &self.rows_from(channel, row)[..self.columns]
    }

    /// Makes room for `planes` planes of the gatherer's area.
    fn reshape(&mut self, texel: Texel, gatherer: &Gatherer, cells: Cells, spare_rows: usize, planes: usize) {
        self.code_unit = (cells == Cells::RowPairs).then(|| (1 << texel.padding) as f32);
        self.size = gatherer.area().count().as_uvec2();
        self.columns = (self.size.x as usize).div_ceil(LANES);
        self.plane_len = self.columns * (self.size.y as usize + spare_rows) + PADDING;
        let is_float = texel.depth == Depth::F32;
        if std::mem::replace(&mut self.may_hold_nan, is_float) && !is_float {
            self.groups.fill(Group::ZERO);
        }
        self.groups.resize(self.groups.len().max(self.plane_len * planes), Group::ZERO);
    }

    /// Like [`load`](Self::load), as a stack of one channel. The level has up to eight planes, whose codes are their
    /// working colours.
    pub(super) fn load_stack(
        &mut self,
        (level, channel): (&Level<'_>, usize),
        gatherer: &mut Gatherer,
        cells: Cells,
        spare_rows: usize,
    ) {
        let texel = level.space.source;
        self.reshape(texel, gatherer, cells, spare_rows, LANES);
        self.is_stack = true;
        let texels = gatherer.texels(level);
        let bytes = texels.planes().next().unwrap_or_default();
        let mut layers = Layers { planes: [bytes; LANES], channel, in_pairs: cells == Cells::RowPairs };
        layers.planes.iter_mut().zip(texels.planes()).for_each(|(layer, plane)| *layer = plane);
        let stored = Stored { texel, bytes, stride: texels.stride, rows: self.size.y as usize };
        convert::unpack_stack(level.isa, stored, &layers, self.columns, &mut self.groups);
    }

    /// Converts the gatherer's area. A short kernel may then be read for `spare_rows` more rows than it has.
    pub(super) fn load(&mut self, level: &Level<'_>, gatherer: &mut Gatherer, cells: Cells, spare_rows: usize) {
        let texel = level.space.source;
        self.reshape(texel, gatherer, cells, spare_rows, texel.channels * level.planes.len());
        self.is_stack = false;
        let (rows, planes_len) = (self.size.y as usize, self.plane_len * texel.channels);
        let texels = gatherer.texels(level);
        for (bytes, groups) in texels.planes().zip(self.groups.chunks_mut(planes_len)) {
            let planes = Planes { groups: &mut *groups, plane_len: self.plane_len, columns: self.columns };
            let stored = Stored { texel, bytes, stride: texels.stride, rows };
            if cells == Cells::RowPairs {
                convert::unpack_row_pairs(level.isa, stored, planes);
            } else {
                convert::unpack(level.isa, stored, planes);
                level.space.enter(level.isa, groups, self.plane_len, self.columns * rows);
            }
        }
    }
}
