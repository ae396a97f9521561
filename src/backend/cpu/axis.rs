//! One kernel for each column, or for each row, of a grid of samples.

use std::ops::Range;

use super::simd::*;
use super::weights::{Weights, with_weights};
use crate::sample::filter::Kernel;

/// The kernels along one axis, in whole groups of eight.
#[derive(Debug)]
pub(super) struct Axis {
    /// Each kernel's first tap.
    pub firsts: Vec<i32>,
    /// From each kernel's centre to its first tap, in texels.
    pub leads: Vec<f32>,
    pub stretches: Vec<f32>,
    /// The taps that every kernel is read for.
    pub taps: usize,
    /// The mean distance from one kernel to the next, in texels.
    pub step: f32,
    /// For each group of kernels, the weights of each tap. A kernel's weights sum to 1.
    weights: Vec<Group>,
}

impl Axis {
    /// The centre and the stretch of at least one kernel. The last is repeated to fill its group.
    pub(super) fn new(isa: Isa, kernel: Kernel, centers: &[f64], mut stretches: Vec<f32>, step: f32) -> Self {
        let radius = kernel.radius() as f32;
        // A stretch that rounding has put just past a whole number needs no further tap: its weight would be 1e-7.
        let taps = (2.0 * radius * stretches.iter().copied().fold(1.0, f32::max) + 0.999) as usize;
        let len = centers.len().next_multiple_of(LANES);
        stretches.resize(len, stretches[centers.len() - 1]);
        let (mut firsts, mut leads) = (vec![0; len], vec![0.0; len]);
        let weights = vec![Group::ZERO; len / LANES * taps];
        vectorized!(isa, _simd => for (index, (first, lead)) in firsts.iter_mut().zip(&mut leads).enumerate() {
            let center = centers[index.min(centers.len() - 1)];
            let start = (center - f64::from(radius * stretches[index])).floor() + 1.0;
            (*first, *lead) = (start as i32, (start - center) as f32);
        });
        let mut axis = Self { firsts, leads, stretches, taps, step, weights };
        with_weights!(kernel, weights => vectorized!(isa, simd => axis.weigh(simd, weights)));
        axis
    }

    /// The weights of each tap, for the group that kernel `index` is in.
    #[inline(always)]
    pub(super) fn group_weights(&self, index: usize) -> &[Group] {
        &self.weights[index / LANES * self.taps..][..self.taps]
    }

    /// The position and the weight of each tap of one kernel.
    #[inline(always)]
    pub(super) fn kernel(&self, index: usize) -> impl Iterator<Item = (i32, f32)> {
        (self.firsts[index]..).zip(self.group_weights(index).iter().map(move |group| group.0[index % LANES]))
    }

    /// Fills `taps` with what `tap` makes of each position of one kernel, and with its weight.
    #[inline(always)]
    pub(super) fn list_taps<T>(&self, index: usize, taps: &mut Vec<(T, f32)>, tap: impl Fn(i32) -> T) {
        taps.clear();
        for (position, weight) in self.kernel(index) {
            taps.push((tap(position), weight));
        }
    }

    /// The first and the last tap of the kernels in `range`.
    #[inline(always)]
    pub(super) fn span(&self, range: Range<usize>) -> [i32; 2] {
        let firsts = &self.firsts[range];
        let least = firsts.iter().copied().fold(i32::MAX, i32::min);
        [least, firsts.iter().copied().fold(i32::MIN, i32::max) + self.taps as i32 - 1]
    }

    #[inline(always)]
    fn weigh<S: Simd, W: Weights>(&mut self, simd: S, kernel: W) {
        let shapes = self.leads.chunks_exact(LANES).zip(self.stretches.chunks_exact(LANES));
        for (groups, (leads, stretches)) in self.weights.chunks_exact_mut(self.taps).zip(shapes) {
            let leads = f32x8::from_slice(simd, leads);
            let per_stretch = splat(simd, 1.0) / f32x8::from_slice(simd, stretches);
            let mut total = splat(simd, 0.0);
            for (tap, group) in groups.iter_mut().enumerate() {
                let weights = kernel.at((leads + tap as f32) * per_stretch);
                group.store(weights);
                total += weights;
            }
            let per_total = splat(simd, 1.0) / total;
            for group in groups {
                group.store(group.load(simd) * per_total);
            }
        }
    }
}
