//! Lists of sample positions and of their colours, stored by groups of eight.

use std::ops::Range;

use glam::Vec2;

use super::simd::*;
use crate::sample::footprint::Footprint;

/// The most groups in a list.
pub(super) const CAPACITY: usize = 256;

/// Groups from one plane of a buffer to the next. It is odd, so that planes do not share cache sets.
pub(super) const PLANE_LEN: usize = CAPACITY + 9;

/// Room for `N` planes.
pub(super) struct Buffer<const N: usize>(pub Vec<Group>);

impl<const N: usize> Default for Buffer<N> {
    fn default() -> Self {
        Self(vec![Group::ZERO; N * PLANE_LEN])
    }
}

impl<const N: usize> Buffer<N> {
    /// The first `len` groups of each plane.
    pub(super) fn planes(&self, len: usize) -> [&[Group]; N] {
        std::array::from_fn(|plane| &self.0[plane * PLANE_LEN..][..len])
    }

    pub(super) fn planes_mut(&mut self, len: usize) -> [&mut [Group]; N] {
        split_planes(&mut self.0, PLANE_LEN, 0..len)
    }

    /// The value of one sample in each plane.
    pub(super) fn get(&self, sample: usize) -> [f32; N] {
        std::array::from_fn(|plane| flat(&self.0)[plane * PLANE_LEN * LANES + sample])
    }

    pub(super) fn set(&mut self, sample: usize, values: [f32; N]) {
        for (plane, value) in values.into_iter().enumerate() {
            flat_mut(&mut self.0)[plane * PLANE_LEN * LANES + sample] = value;
        }
    }
}

/// Positions in texels.
#[derive(Clone, Copy)]
pub(super) struct Points<'a> {
    pub x: &'a [Group],
    pub y: &'a [Group],
    /// Added to each position.
    pub shift: Vec2,
    /// How many lanes of each group matter. The others hold valid positions too.
    pub lanes: usize,
    /// If it is known, the number of groups at each end of the list that hold its extremes.
    pub ends: Option<usize>,
}

impl Points<'_> {
    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.x.len().min(self.y.len())
    }

    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, simd: S, index: usize) -> (f32x8<S>, f32x8<S>) {
        (self.x[index].load(simd) + self.shift.x, self.y[index].load(simd) + self.shift.y)
    }

    #[inline(always)]
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        Self { x: &self.x[range.clone()], y: &self.y[range], ends: None, ..*self }
    }

    /// The box round the points, before their shift.
    #[inline(always)]
    pub(super) fn extent<S: Simd>(&self, simd: S, shapes: Option<&Shapes<'_>>) -> Extent {
        let (mut left, mut top) = (self.x[0].load(simd), self.y[0].load(simd));
        let (mut right, mut bottom) = (left, top);
        let len = self.len();
        for part in self.ends.map_or([0..len, 0..0], |ends| [0..ends, len - ends..len]).map(|range| self.part(range)) {
            for (x, y) in part.x.iter().zip(part.y) {
                let (x, y) = (x.load(simd), y.load(simd));
                (left, right, top, bottom) = (left.min(x), right.max(x), top.min(y), bottom.max(y));
            }
        }
        let mut stretch = Vec2::ONE;
        if let Some(shapes) = shapes {
            let (mut across, mut down) = (splat(simd, 1.0), splat(simd, 1.0));
            for ((width, height), shear) in shapes.width.iter().zip(shapes.height).zip(shapes.shear) {
                let height = height.load(simd);
                across = across.max(shear.load(simd).abs().mul_add(height, width.load(simd)));
                down = down.max(height);
            }
            stretch = Vec2::new(across.reduce_max(), down.reduce_max());
        }
        let low = Vec2::new(left.reduce_min(), top.reduce_min());
        Extent { low, high: Vec2::new(right.reduce_max(), bottom.reduce_max()), stretch }
    }

    /// Parts of at most `len` groups, each with the index of its first.
    #[inline(always)]
    pub(super) fn chunks(self, len: usize) -> impl Iterator<Item = (usize, Self)> {
        (0..self.len()).step_by(len).map(move |first| (first, self.part(first..self.len().min(first + len))))
    }
}

/// The corners of the box round some points, and how far the widest of their kernels reaches per unit of its radius.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    pub low: Vec2,
    pub high: Vec2,
    pub stretch: Vec2,
}

/// The measures of a `Footprint` for each point.
#[derive(Clone, Copy)]
pub(super) struct Shapes<'a> {
    pub width: &'a [Group],
    pub height: &'a [Group],
    pub shear: &'a [Group],
}

impl Shapes<'_> {
    pub(super) fn footprint(&self, group: usize, lane: usize) -> Footprint {
        let [width, height, shear] = [self.width, self.height, self.shear].map(|list| list[group].0[lane].into());
        Footprint { level: 0, width, height, shear }
    }

    pub(super) fn part(&self, range: Range<usize>) -> Self {
        Self { width: &self.width[range.clone()], height: &self.height[range.clone()], shear: &self.shear[range] }
    }
}

/// Where the colours of a list of points go: planes that are [`PLANE_LEN`] apart.
pub(super) struct Colors<'a> {
    pub groups: &'a mut [Group],
    pub channels: usize,
}

impl Colors<'_> {
    #[inline(always)]
    pub(super) fn plane(&mut self, channel: usize) -> &mut [Group] {
        &mut self.groups[channel * PLANE_LEN..]
    }

    #[inline(always)]
    pub(super) fn planes<const N: usize>(&mut self, first: usize, len: usize) -> [&mut [Group]; N] {
        split_planes(self.groups, PLANE_LEN, first..first + len)
    }

    /// The same planes, from group `first` on.
    pub(super) fn from(&mut self, first: usize) -> Colors<'_> {
        Colors { groups: &mut self.groups[first..], channels: self.channels }
    }
}
