//! The sums of stretched kernels over a stacked window: one vector for each tap, and one weight for all its layers.
//!
//! Each column is summed apart, and the columns are then added in the order of `sum_lanes!`. So every layer gets
//! exactly the value that it would get alone.

use std::ops::Range;

use fearless_simd::{i16x16, u32x8};

use super::{Bank, Chunk, PAIRED, Row, SHEARED, UPRIGHT};
use crate::backend::cpu::points::Colors;
use crate::backend::cpu::simd::*;
use crate::backend::cpu::weight_table::FIXED_ONE;

impl Bank<'_> {
    /// Filters every layer, for the groups that this bank has just located in `chunk`, with their sizes.
    pub(super) fn sum_stack(self, isa: Isa, chunk: &Chunk, groups: &Range<usize>, colors: &mut Colors<'_>) {
        match self.method {
            PAIRED => vectorized!(isa, simd => self.sum_layers::<_, PAIRED>(simd, chunk, groups, colors)),
            UPRIGHT => vectorized!(isa, simd => self.sum_layers::<_, UPRIGHT>(simd, chunk, groups, colors)),
            _ => vectorized!(isa, simd => self.sum_layers::<_, SHEARED>(simd, chunk, groups, colors)),
        }
    }

    #[inline(always)]
    fn sum_layers<S: Simd, const METHOD: u8>(
        self,
        simd: S,
        chunk: &Chunk,
        groups: &Range<usize>,
        colors: &mut Colors<'_>,
    ) {
        let (stack, stride) = (self.window.stack().expect("the window is a stack"), self.window.stride());
        let (weights, fixed_weights) = (self.table.weights(), self.table.fixed_weights());
        let unit = self.window.code_unit().map_or(1.0, |unit| unit / FIXED_ONE);
        let all_rows = chunk.rows.chunks(self.located_rows());
        for ((group, located), rows) in groups.clone().zip(&chunk.located).zip(all_rows) {
            let mut results = [Group::ZERO; LANES];
            for (lane, result) in results.iter_mut().enumerate() {
                let (down, height) = (located.row_weights.0[lane] as usize, located.rows.0[lane] as usize);
                let kernel = Kernel { stack, stride, weights, fixed_weights, rows, lane, down, height };
                // SAFETY: `locate` has clamped the columns to the bank's.
                let sum = unsafe { kernel.sum::<S, METHOD>(simd, located.columns.0[lane] as usize) };
                result.store(if METHOD == PAIRED { sum * unit } else { sum });
            }
            colors.store_layers(simd, group, &results);
        }
    }
}

/// The kernel of one sample that a bank has located, with that bank's stack and weights.
struct Kernel<'a> {
    stack: &'a [Group],
    stride: usize,
    weights: &'a [f32],
    fixed_weights: &'a [i16],
    /// The rows of the sample's group, and the sample's place in them.
    rows: &'a [Row],
    lane: usize,
    /// Where the table has the first row's weight.
    down: usize,
    /// The number of rows, which is at most the bank's.
    height: usize,
}

impl Kernel<'_> {
    /// The weighted sums of `N` columns from `first` on. The others are -0, which adds nothing.
    ///
    /// # Safety
    /// `first` is a multiple of eight, and under the bank's columns.
    #[inline(always)]
    unsafe fn columns<S: Simd, const METHOD: u8, const N: usize>(&self, simd: S, first: usize) -> [f32x8<S>; LANES] {
        // SAFETY: `last_tap` leaves room for the bank's columns, and for its rows below an upright kernel's first.
        let taps_of = |row: &Row, below: usize| unsafe {
            part(self.stack, row.taps.0[self.lane] as usize + first + below * self.stride, N)
        };
        // SAFETY: `last_weight` leaves room for the bank's columns.
        let weights_of = |row: &Row| unsafe { part(self.weights, row.weights.0[self.lane] as usize + first, LANES) };
        // SAFETY: `last_weight` leaves room for the bank's rows.
        let down = unsafe { part(self.weights, self.down, self.height) };
        let mut sums = [splat(simd, -0.0); LANES];
        if METHOD == SHEARED {
            for (row, &down) in self.rows.iter().zip(down) {
                let (taps, across) = (taps_of(row, 0), weights_of(row));
                for (quarter, across) in across.as_chunks::<4>().0[..N.div_ceil(4)].iter().enumerate() {
                    let weights = spread_in_halves(f32x8::block_splat(f32x4::load_array_ref(simd, across)) * down);
                    for column in 4 * quarter..N.min(4 * quarter + 4) {
                        sums[column] = taps[column].load(simd).mul_add(weights[column % 4], sums[column]);
                    }
                }
            }
            return sums;
        }
        let top = &self.rows[0];
        if METHOD == PAIRED {
            let mut dot_products = [i32x8::splat(simd, 0); N];
            // SAFETY: there are as many fixed weights as floats, and a bank of pairs has an even number of rows.
            let down = unsafe { part(self.fixed_weights, self.down, self.height.next_multiple_of(2)) };
            for (index, &pair) in down.as_chunks::<2>().0.iter().enumerate() {
                let pair: i16x16<S> = u32x8::splat(simd, bytemuck::cast(pair)).bitcast();
                for (dot_product, taps) in dot_products.iter_mut().zip(taps_of(top, 2 * index)) {
                    *dot_product += taps.load(simd).bitcast::<i16x16<S>>().pairwise_dot_product(pair);
                }
            }
            for (sum, dot_product) in sums.iter_mut().zip(&dot_products) {
                *sum = dot_product.to_float();
            }
        } else {
            for (index, &down) in down.iter().enumerate() {
                for (sum, taps) in sums.iter_mut().zip(taps_of(top, index)) {
                    *sum = taps.load(simd).mul_add(down, *sum);
                }
            }
        }
        for (sum, &across) in sums[..N].iter_mut().zip(weights_of(top)) {
            *sum *= across;
        }
        sums
    }

    /// The sum of all `count` columns.
    ///
    /// # Safety
    /// `count` is at most the bank's columns.
    #[inline(always)]
    unsafe fn sum<S: Simd, const METHOD: u8>(&self, simd: S, count: usize) -> f32x8<S> {
        // SAFETY: a bank has at least eight columns, and every part starts on a multiple of eight that is under `count`.
        unsafe {
            match count {
                ..=5 => return add_columns(self.columns::<S, METHOD, 5>(simd, 0)),
                6 => return add_columns(self.columns::<S, METHOD, 6>(simd, 0)),
                _ => {}
            }
            let (mut sums, mut first) = ([splat(simd, -0.0); LANES], 0);
            while first < count {
                let part = match count - first {
                    ..=4 => self.columns::<S, METHOD, 4>(simd, first),
                    _ => self.columns::<S, METHOD, LANES>(simd, first),
                };
                for (sum, part) in sums.iter_mut().zip(&part) {
                    *sum += *part;
                }
                first += LANES;
            }
            add_columns(sums)
        }
    }
}

/// # Safety
/// `values` has `len` values from `start` on.
#[inline(always)]
unsafe fn part<T>(values: &[T], start: usize, len: usize) -> &[T] {
    debug_assert!(start + len <= values.len());
    // SAFETY: the caller's promise is the same.
    unsafe { values.get_unchecked(start..start + len) }
}

#[inline(always)]
fn add_columns<S: Simd>([a, b, c, d, e, f, g, h]: [f32x8<S>; LANES]) -> f32x8<S> {
    ((a + e) + (b + f)) + ((c + g) + (d + h))
}
