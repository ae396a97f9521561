//! Lists of samples and of their colours, stored by groups of eight.

use std::iter::Zip;
use std::ops::Range;
use std::slice::Iter;

use glam::Vec2;

use super::simd::*;
use crate::sample::footprint::Footprint;

/// The most groups in a list: a tile of 64x64. A quarter as many are 15% slower, for the fixed cost of a tile.
pub(super) const CAPACITY: usize = 512;

/// Groups from one plane of a buffer to the next. It is odd, so that planes do not share cache sets.
pub(super) const PLANE_LEN: usize = CAPACITY + 9;

/// A kernel locates this many groups before it sums any, so that the sums never wait for an address, and every channel
/// uses the same offsets and weights. They fit the L1 cache.
pub(super) const CHUNK: usize = 32;

/// The shears of upright footprints.
pub(super) static NO_SHEAR: [Group; CAPACITY] = [Group::ZERO; CAPACITY];

/// Room for at least `N` planes.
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

    /// The first `len` groups of `count` planes, for which it makes room.
    pub(super) fn each_mut(&mut self, count: usize, len: usize) -> impl Iterator<Item = &mut [Group]> {
        self.reserve(count).chunks_mut(PLANE_LEN).map(move |plane| &mut plane[..len])
    }

    /// Room for the colours of `channels` planes.
    pub(super) fn colors(&mut self, channels: usize) -> Colors<'_> {
        Colors { groups: self.reserve(channels), channels, plane_len: PLANE_LEN }
    }

    fn reserve(&mut self, count: usize) -> &mut [Group] {
        self.0.resize(self.0.len().max(count * PLANE_LEN), Group::ZERO);
        &mut self.0[..count * PLANE_LEN]
    }

    #[inline]
    pub(super) fn set(&mut self, sample: usize, values: [f32; N]) {
        for (plane, value) in values.into_iter().enumerate() {
            flat_mut(&mut self.0)[plane * PLANE_LEN * LANES + sample] = value;
        }
    }
}

/// Positions in texels, with their footprints.
#[derive(Clone, Copy)]
pub(super) struct Points<'a> {
    pub x: &'a [Group],
    pub y: &'a [Group],
    /// Added to each position.
    pub shift: Vec2,
    /// Without them, the points are only interpolated.
    pub footprints: Option<Footprints<'a>>,
}

/// The measures of a [`Footprint`] for each point.
#[derive(Clone, Copy)]
pub(super) struct Footprints<'a> {
    pub width: &'a [Group],
    pub height: &'a [Group],
    pub shear: &'a [Group],
}

/// Bounds on a list of points.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The corners of the box round them, before their shift.
    pub low: Vec2,
    pub high: Vec2,
    pub largest: Largest,
    /// From them to the points that are likely to be sampled next, or zero.
    pub onward: Vec2,
}

/// The greatest measures among some footprints.
#[derive(Clone, Copy)]
pub(super) struct Largest {
    pub width: f32,
    pub height: f32,
    /// How far a kernel's shear moves it sideways over its height.
    pub lean: f32,
}

impl Largest {
    pub(super) const POINT: Self = Self { width: 1.0, height: 1.0, lean: 0.0 };

    /// How far a kernel of radius 1 may reach.
    pub(super) fn reach(self) -> Vec2 {
        Vec2::new(self.width + self.lean, self.height)
    }
}

impl<'a> Points<'a> {
    pub(super) fn new(x: &'a [Group], y: &'a [Group], footprints: Option<Footprints<'a>>) -> Self {
        Self { x, y, shift: Vec2::ZERO, footprints }
    }

    #[inline(always)]
    pub(super) fn len(&self) -> usize {
        self.x.len().min(self.y.len())
    }

    #[inline(always)]
    pub(super) fn position<S: Simd>(&self, simd: S, index: usize) -> (f32x8<S>, f32x8<S>) {
        (self.x[index].load(simd) + self.shift.x, self.y[index].load(simd) + self.shift.y)
    }

    /// One point, shifted, and its footprint.
    pub(super) fn get(&self, sample: usize) -> (Vec2, Footprint) {
        let at = |list: &[Group]| flat(list)[sample];
        let footprint = self.footprints.map_or(Footprint::POINT, |all| Footprint {
            level: 0,
            width: at(all.width).into(),
            height: at(all.height).into(),
            shear: at(all.shear).into(),
        });
        (Vec2::new(at(self.x), at(self.y)) + self.shift, footprint)
    }

    #[inline(always)]
    pub(super) fn part(&self, range: Range<usize>) -> Self {
        let footprints = self.footprints.map(|all| Footprints {
            width: &all.width[range.clone()],
            height: &all.height[range.clone()],
            shear: &all.shear[range.clone()],
        });
        Self { x: &self.x[range.clone()], y: &self.y[range], footprints, ..*self }
    }

    /// The positions of the groups in `range`.
    #[inline(always)]
    pub(super) fn positions<S: Simd>(&self, simd: S, range: Range<usize>) -> Positions<'a, S> {
        let groups = self.x[range.clone()].iter().zip(&self.y[range]);
        Positions { groups, shift_x: splat(simd, self.shift.x), shift_y: splat(simd, self.shift.y) }
    }

    /// Ranges of at most [`CHUNK`] groups that cover the list.
    #[inline(always)]
    pub(super) fn chunks(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        let len = self.len();
        (0..len.div_ceil(CHUNK)).map(move |chunk| chunk * CHUNK..len.min((chunk + 1) * CHUNK))
    }

    pub(super) fn extent(&self, isa: Isa) -> Extent {
        let [left, right] = vectorized!(isa, simd => range(simd, self.x));
        let [top, bottom] = vectorized!(isa, simd => range(simd, self.y));
        let largest = self.footprints.map_or(Largest::POINT, |footprints| footprints.largest(isa));
        Extent { low: Vec2::new(left, top), high: Vec2::new(right, bottom), largest, onward: Vec2::ZERO }
    }
}

/// Yields x and y for one group after another.
pub(super) struct Positions<'a, S: Simd> {
    groups: Zip<Iter<'a, Group>, Iter<'a, Group>>,
    shift_x: f32x8<S>,
    shift_y: f32x8<S>,
}

impl<S: Simd> Iterator for Positions<'_, S> {
    type Item = (f32x8<S>, f32x8<S>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (x, y) = self.groups.next()?;
        let simd = self.shift_x.simd;
        Some((x.load(simd) + self.shift_x, y.load(simd) + self.shift_y))
    }
}

impl Footprints<'_> {
    pub(super) fn largest(&self, isa: Isa) -> Largest {
        vectorized!(isa, simd => {
            let mut widest = splat(simd, 1.0);
            let mut tallest = splat(simd, 1.0);
            let mut lean = splat(simd, 0.0);
            for ((width, height), shear) in self.width.iter().zip(self.height).zip(self.shear) {
                widest = widest.max(width.load(simd));
                tallest = tallest.max(height.load(simd));
                lean = lean.max(shear.load(simd).abs() * height.load(simd));
            }
            Largest { width: widest.reduce_max(), height: tallest.reduce_max(), lean: lean.reduce_max() }
        })
    }
}

/// The least and the greatest value.
#[inline(always)]
pub(super) fn range<S: Simd>(simd: S, groups: &[Group]) -> [f32; 2] {
    let mut least = splat(simd, f32::MAX);
    let mut greatest = splat(simd, f32::MIN);
    for group in groups {
        least = least.min(group.load(simd));
        greatest = greatest.max(group.load(simd));
    }
    [least.reduce_min(), greatest.reduce_max()]
}

/// Where the colours of a list of points go: a plane for each channel, or for each layer of a stack.
pub(super) struct Colors<'a> {
    groups: &'a mut [Group],
    pub channels: usize,
    /// Groups from one plane to the next.
    plane_len: usize,
}

impl Colors<'_> {
    #[inline(always)]
    pub(super) fn plane(&mut self, channel: usize) -> &mut [Group] {
        &mut self.groups[channel * self.plane_len..]
    }

    #[inline(always)]
    pub(super) fn planes<const N: usize>(&mut self, range: Range<usize>) -> [&mut [Group]; N] {
        split_planes(self.groups, self.plane_len, range)
    }

    /// The same planes, from group `first` on.
    pub(super) fn from(&mut self, first: usize) -> Colors<'_> {
        Colors { groups: &mut self.groups[first..], channels: self.channels, plane_len: self.plane_len }
    }

    /// The planes of `count` channels, from `first` on.
    pub(super) fn channels(&mut self, first: usize, count: usize) -> Colors<'_> {
        self.every(first, 1, count)
    }

    /// The planes of `count` channels that are `step` apart, from `first` on.
    pub(super) fn every(&mut self, first: usize, step: usize, count: usize) -> Colors<'_> {
        Colors { plane_len: self.plane_len * step, groups: self.plane(first), channels: count }
    }

    /// Stores group `index` of every plane, from eight samples that each have a lane for each plane.
    #[inline(always)]
    pub(super) fn store_layers<S: Simd>(&mut self, simd: S, index: usize, samples: &[Group; LANES]) {
        for (layer, values) in load_transposed(simd, samples).iter().enumerate() {
            if layer < self.channels {
                self.groups[layer * self.plane_len + index].store(*values);
            }
        }
    }
}
