//! One kernel for each column, or for each row, of a grid of samples.

use std::ops::Range;

use super::simd::*;
use super::weights::{Weights, with_weights};
use crate::sample::filter::Kernel;
use crate::sample::footprint::MAX_MINOR;

/// The kernels along one axis.
#[derive(Debug)]
pub(super) struct Axis {
    pub centers: Vec<f32>,
    pub stretches: Vec<f32>,
    /// Each one's first tap.
    pub firsts: Vec<i32>,
    /// The taps that each is read for.
    pub taps: usize,
    /// Each one's weights, which sum to 1, in [`vectors`](Self::vectors) groups.
    pub weights: Vec<Group>,
}

impl Axis {
    /// It is `None` if the kernels lie far apart for their size, as without antialiasing. Two passes would then filter
    /// many texels that no sample reads.
    pub(super) fn new(isa: Isa, kernel: Kernel, centers: Vec<f32>, stretches: Vec<f32>) -> Option<Self> {
        let radius = kernel.radius() as f32;
        // A stretch that rounding has put just past a whole number needs no further tap: its weight would be 1e-7.
        let taps = (2.0 * radius * stretches.iter().copied().fold(1.0, f32::max) + 0.999) as usize;
        let first = |(center, stretch): (&f32, &f32)| (center - radius * stretch).floor() as i32 + 1;
        let firsts = Vec::from_iter(centers.iter().zip(&stretches).map(first));
        if firsts.windows(2).any(|pair| pair[0].abs_diff(pair[1]) as usize > taps.min(MAX_MINOR as usize)) {
            return None;
        }
        let weights = vec![Group::ZERO; centers.len() * taps.div_ceil(LANES)];
        let mut axis = Self { centers, stretches, firsts, taps, weights };
        with_weights!(kernel, weights => vectorized!(isa, simd => axis.weigh(simd, weights)));
        Some(axis)
    }

    /// The groups in each kernel's weights.
    pub(super) fn vectors(&self) -> usize {
        self.taps.div_ceil(LANES)
    }

    /// The first and the last tap of the kernels in `range`.
    pub(super) fn span(&self, range: Range<usize>) -> [i32; 2] {
        let firsts = &self.firsts[range];
        let least = firsts.iter().copied().fold(i32::MAX, i32::min);
        [least, firsts.iter().copied().fold(least, i32::max) + self.taps as i32 - 1]
    }

    #[inline(always)]
    fn weigh<S: Simd, W: Weights>(&mut self, simd: S, kernel: W) {
        let vectors = self.vectors();
        for (index, row) in self.weights.chunks_exact_mut(vectors).enumerate() {
            let lead = self.firsts[index] as f32 - self.centers[index];
            let per_stretch = self.stretches[index].recip();
            let mut taps = Group::INDICES.load(simd);
            let mut total = splat(simd, 0.0);
            for group in row.iter_mut() {
                let weights = kernel.at((taps + lead) * per_stretch);
                let weights = taps.simd_lt(self.taps as f32).select(weights, splat(simd, 0.0));
                group.store(weights);
                total += weights;
                taps += LANES as f32;
            }
            let total = total.reduce_sum();
            for group in row {
                group.store(group.load(simd) / total);
            }
        }
    }
}
