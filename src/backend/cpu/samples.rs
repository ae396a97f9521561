//! The samples of a tile once they are placed, and the step that sorts them by what they read.

use glam::IVec2;

use super::pass::Pass;
use super::points::{self, Buffer, Extent, Footprints, NO_SHEAR, Points};
use super::sampler::{Sampler, Source};
use super::simd::*;

/// What a sample reads from. Samples with equal keys can share a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Key {
    pub chart: u8,
    pub level: u8,
    pub has_footprint: bool,
}

/// How much of a tile lies inside the outline.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Covered {
    Nothing,
    /// [`Samples::coverage`] has each sample's share.
    Partly,
    Wholly,
}

impl Covered {
    pub(super) fn of(isa: Isa, coverage: &[Group]) -> Self {
        match vectorized!(isa, simd => points::range(simd, coverage)) {
            [least, _] if least >= 1.0 => Self::Wholly,
            [_, greatest] if greatest <= 0.0 => Self::Nothing,
            _ => Self::Partly,
        }
    }
}

/// What is known of all samples of a tile that have one key.
pub(super) struct Uniform {
    pub key: Key,
    pub extent: Extent,
}

/// Where each sample of a tile lies in the source, and what it covers there.
#[derive(Default)]
pub(super) struct Samples {
    /// The groups in use.
    pub len: usize,
    /// The texel of level 0 that positions count from.
    pub origin: IVec2,
    /// x and y, in the texels of level 0.
    pub positions: Buffer<2>,
    /// Width, height, shear and level. Uniform samples have no level here, and no shear if they are upright.
    pub footprints: Buffer<4>,
    pub coverage: Buffer<1>,
    /// If they are not uniform, each sample's key. It is `None` for one that is blank, or is done.
    pub keys: Vec<Option<Key>>,
}

/// The memory in which samples become colours.
#[derive(Default)]
pub(super) struct Reader {
    pub sampler: Sampler,
    /// The samples of one key, their colours, and where each came from.
    picked: Samples,
    picked_colors: Buffer<4>,
    picked_from: Vec<u16>,
}

impl Samples {
    /// Moves the positions to the texels of `level`. Returns the texel there that they now count from.
    pub(super) fn move_to_level(&mut self, isa: Isa, level: u8) -> IVec2 {
        let origin = self.origin >> level;
        let scale = 1.0 / (1 << level) as f32;
        let shift = ((self.origin - (origin << level)).as_vec2() + 0.5) * scale - 0.5;
        for (plane, shift) in self.positions.planes_mut(self.len).into_iter().zip(shift.to_array()) {
            vectorized!(isa, simd => for group in plane.iter_mut() {
                group.store(group.load(simd).mul_add(scale, shift));
            });
        }
        origin
    }

    fn points(&self, has_footprints: bool, is_upright: bool) -> Points<'_> {
        let [x, y] = self.positions.planes(self.len);
        let [width, height, shear, _] = self.footprints.planes(self.len);
        let shear = if is_upright { &NO_SHEAR[..self.len] } else { shear };
        Points::new(x, y, has_footprints.then_some(Footprints { width, height, shear }))
    }

    /// Filters samples that all have `key`.
    fn read(
        &mut self,
        sampler: &mut Sampler,
        pass: &Pass<'_>,
        key: Key,
        known: Option<&Uniform>,
        colors: &mut Buffer<4>,
    ) {
        let origin = if key.level == 0 { self.origin } else { self.move_to_level(pass.isa, key.level) };
        let is_upright = known.is_some_and(|known| known.extent.largest.lean == 0.0);
        let points = self.points(key.has_footprint, is_upright);
        let extent = known.filter(|_| key.level == 0).map_or_else(|| points.extent(pass.isa), |known| known.extent);
        let source = Source { plan: pass.plan, level: pass.level(key.chart.into(), key.level.into()), origin };
        sampler.sample(&source, points, extent, colors.colors(pass.frames * pass.source_channels()));
    }
}

impl Reader {
    /// Computes the colour of every sample that is not blank.
    pub(super) fn read(
        &mut self,
        pass: &Pass<'_>,
        samples: &mut Samples,
        uniform: Option<&Uniform>,
        colors: &mut Buffer<4>,
    ) {
        if let Some(uniform) = uniform {
            return samples.read(&mut self.sampler, pass, uniform.key, Some(uniform), colors);
        }
        while let Some(key) = samples.keys.iter().find_map(|&key| key) {
            self.pick(samples, key);
            self.picked.read(&mut self.sampler, pass, key, None, &mut self.picked_colors);
            let count = pass.frames * pass.source_channels();
            let planes = colors.each_mut(count, samples.len);
            for (plane, picked) in planes.zip(self.picked_colors.each_mut(count, self.picked.len)) {
                for (&from, &color) in self.picked_from.iter().zip(flat(picked)) {
                    flat_mut(plane)[usize::from(from)] = color;
                }
            }
        }
    }

    /// Takes the samples with `key` out of `samples`. The last is repeated to fill its group.
    fn pick(&mut self, samples: &mut Samples, key: Key) {
        self.picked_from.clear();
        for (from, other) in (0..).zip(&mut samples.keys) {
            if other.take_if(|other| *other == key).is_some() {
                self.picked_from.push(from);
            }
        }
        let len = self.picked_from.len().div_ceil(LANES);
        self.picked_from.resize(len * LANES, self.picked_from[self.picked_from.len() - 1]);
        self.picked.len = len;
        self.picked.origin = samples.origin;

        let sources = samples.positions.planes(samples.len).into_iter().chain(samples.footprints.planes(samples.len));
        let targets = self.picked.positions.planes_mut(len).into_iter().chain(self.picked.footprints.planes_mut(len));
        for (source, target) in sources.zip(targets).take(if key.has_footprint { 5 } else { 2 }) {
            for (value, &from) in flat_mut(target).iter_mut().zip(&self.picked_from) {
                *value = flat(source)[usize::from(from)];
            }
        }
    }
}
