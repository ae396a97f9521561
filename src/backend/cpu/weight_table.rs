//! The weights of a stretched kernel along one axis, worked out ahead for many stretches and phases.
//!
//! It is the filter bank of a polyphase resampler. Looking a row of weights up takes one load, where computing it takes
//! a dozen instructions and a division. A stretch is rounded to one of 64 or 128 steps in its octave, and a position to
//! 1/128 of the stretch, which is about that part of an output pixel.

use fearless_simd::u32x8;

use super::simd::*;
use crate::sample::filter::Kernel;

/// The leading bits of a stretch's mantissa that are kept. With one fewer, a hard edge can be 3 codes out.
const STEP_BITS: u32 = 6;
/// The tent is as steep at its ends as anywhere, so its outer weights change the most with the stretch.
const TENT_STEP_BITS: u32 = STEP_BITS + 1;
/// The most by which a stretch is rounded, as a part of itself.
pub(super) const STRETCH_ERROR: f32 = 0.5 / (1 << STEP_BITS) as f32;
/// A texel has `1 << PHASE_BITS` phases in the first octave. Each later one has half as many, in rows twice as long.
const PHASE_BITS: u32 = 7;
const PHASES: i32 = 1 << PHASE_BITS;

/// A weight of 1 in 16 bits. It leaves room for Lanczos weights just over 1.
pub(super) const FIXED_ONE: f32 = 16384.0;

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const ONE: i32 = 1.0_f32.to_bits() as i32;
const EXPONENT: i32 = f32::INFINITY.to_bits() as i32;

/// Rows of weights that sum to 1, each padded with zeros to whole groups. A step is filled when it is first needed.
pub(super) struct WeightTable {
    pub kernel: Kernel,
    /// A row of the first octave has `1 << row_bits` weights.
    row_bits: u32,
    /// The trailing bits of a stretch's mantissa, which are rounded away.
    dropped_bits: u32,
    weights: Vec<Group>,
    /// The same in units of [`FIXED_ONE`].
    fixed: Vec<i16>,
}

/// The rows of weights of eight samples.
#[derive(Clone, Copy)]
pub(super) struct Stretch<S: Simd> {
    /// The taps that each has.
    pub taps: i32x8<S>,
    /// Where its step begins in the table, in rows of the first octave.
    step_start: i32x8<S>,
    /// Clears the bits of a phase that its octave does not tell apart.
    phase_mask: i32x8<S>,
    /// In phases, from a sample to a point whose floor is its first tap.
    lead: f32x8<S>,
    row_bits: u32,
}

impl WeightTable {
    pub(super) fn new(kernel: Kernel) -> Self {
        // Stretched by up to 2, a kernel has four times its radius in taps.
        let row_len = (4 * kernel.radius() as usize).max(LANES).next_power_of_two();
        let dropped_bits = MANTISSA_BITS - if kernel == Kernel::Tent { TENT_STEP_BITS } else { STEP_BITS };
        Self { kernel, row_bits: row_len.ilog2(), dropped_bits, weights: Vec::new(), fixed: Vec::new() }
    }

    fn step_of(&self, stretch: f32) -> usize {
        ((stretch.to_bits() as i32 - ONE + (1 << (self.dropped_bits - 1))).max(0) >> self.dropped_bits) as usize
    }

    fn stretch_of(&self, step: usize) -> f32 {
        f32::from_bits((ONE as u32) + ((step as u32) << self.dropped_bits))
    }

    /// The taps of a kernel with this stretch.
    pub(super) fn taps(&self, stretch: f32) -> usize {
        (self.stretch_of(self.step_of(stretch)) * 2.0 * self.kernel.radius() as f32).ceil() as usize
    }

    pub(super) fn weights(&self) -> &[f32] {
        flat(&self.weights)
    }

    pub(super) fn fixed_weights(&self) -> &[i16] {
        &self.fixed
    }

    /// Makes the rows of every stretch up to `largest`.
    pub(super) fn extend_to(&mut self, largest: f32) {
        let step_len = (PHASES as usize) << self.row_bits;
        // One more step allows for an interpolated stretch that rounds past the largest.
        for step in self.weights.len() * LANES / step_len..=self.step_of(largest) + 1 {
            self.weights.resize((step + 1) * step_len / LANES, Group::ZERO);
            let (octave, stretch) = (step >> (MANTISSA_BITS - self.dropped_bits), self.stretch_of(step));
            let rows = flat_mut(&mut self.weights)[step * step_len..].chunks_mut(1 << self.row_bits << octave);
            for (phase, row) in rows.enumerate() {
                fill_row(self.kernel, stretch.into(), (phase << octave) as f64 / f64::from(PHASES), row);
                self.fixed.extend(in_fixed_point(row));
            }
        }
    }

    /// What a lookup has to know.
    pub(super) fn layout(&self) -> Layout {
        Layout { radius: self.kernel.radius() as f32, row_bits: self.row_bits, dropped_bits: self.dropped_bits }
    }
}

/// How the rows of a [`WeightTable`] lie.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    radius: f32,
    row_bits: u32,
    dropped_bits: u32,
}

impl Layout {
    /// Rounds eight stretches, which are at least 1.
    #[inline(always)]
    pub(super) fn stretch<S: Simd>(self, stretch: f32x8<S>) -> Stretch<S> {
        let Self { radius, dropped_bits, .. } = self;
        let bits = (stretch.bitcast::<i32x8<S>>() + (1 << (dropped_bits - 1))) & (-1 << dropped_bits);
        let rounded: f32x8<S> = bits.bitcast();
        let phase_step: f32x8<S> = (bits & EXPONENT).bitcast();
        Stretch {
            taps: rounded.mul_add(2.0 * radius, 0.999).to_int(),
            step_start: (bits - ONE) >> (dropped_bits - PHASE_BITS),
            phase_mask: i32x8::splat(stretch.simd, PHASES) - phase_step.to_int::<i32x8<S>>(),
            lead: rounded.mul_add(-radius * PHASES as f32, phase_step.mul_add(0.5, PHASES as f32)),
            row_bits: self.row_bits,
        }
    }
}

impl<S: Simd> Stretch<S> {
    /// The first tap of a kernel at `center`, and where its row of weights begins. The tap must not be negative.
    #[inline(always)]
    pub(super) fn at(&self, center: f32x8<S>) -> (i32x8<S>, u32x8<S>) {
        let edge: i32x8<S> = center.mul_add(PHASES as f32, self.lead).to_int();
        (edge >> PHASE_BITS, ((self.step_start + (edge & self.phase_mask)) << self.row_bits).bitcast())
    }
}

/// The weights of a kernel whose left end lies `phase` past the texel before its first tap.
fn fill_row(kernel: Kernel, stretch: f64, phase: f64, row: &mut [f32]) {
    let radius = f64::from(kernel.radius());
    let taps = &mut row[..(2.0 * radius * stretch).ceil() as usize];
    for (tap, weight) in (1..).zip(&mut *taps) {
        *weight = kernel.weight((f64::from(tap) - phase) / stretch - radius) as f32;
    }
    let total: f64 = taps.iter().copied().map(f64::from).sum();
    taps.iter_mut().for_each(|weight| *weight = (f64::from(*weight) / total) as f32);
}

/// Rounds the running sum and not each weight, so that the weights still add up to exactly 1.
fn in_fixed_point(row: &[f32]) -> impl Iterator<Item = i16> {
    row.iter().scan(0.0, |sum: &mut f32, weight| {
        let before = (*sum + 0.5).floor();
        *sum += weight * FIXED_ONE;
        Some(((*sum + 0.5).floor() - before) as i16)
    })
}
