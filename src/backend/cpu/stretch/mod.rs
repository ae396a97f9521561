//! Filtering over footprints in a window, with the weights from a [`WeightTable`].
//!
//! Eight samples find their taps and their weights together. Then each is summed alone, with eight of its columns in
//! a vector. An upright kernel sums down its rows first, and weighs the columns once. In a sheared one, each row has
//! weights of its own.
#![allow(unsafe_code)]

mod stacked;

use std::hint::black_box;
use std::ops::Range;

use fearless_simd::{i16x16, u32x8};

use super::points::{CHUNK, Colors, Largest, Points};
use super::simd::*;
use super::weight_table::{FIXED_ONE, WeightTable};
use super::window::Window;
use crate::sample::filter::Kernel;

// The ways to sum a kernel. They are numbers because a const parameter cannot be an enum.
/// Upright, over `Cells::RowPairs`.
const PAIRED: u8 = 0;
/// Upright, over floats.
const UPRIGHT: u8 = 1;
/// Sheared, over floats.
const SHEARED: u8 = 2;

/// The most rows that have a loop of their own. Every row of the table has at least as many weights.
const UNROLLED_ROWS: usize = LANES;
/// In place of a number of rows: each sample has its own.
const ANY: usize = 0;

/// A number for each of eight samples.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Lanes([u32; LANES]);

/// Where a row of taps begins in the window, and where its weights do in the table.
#[derive(Clone, Copy, Default)]
struct Row {
    taps: Lanes,
    weights: Lanes,
}

/// The kernels of eight samples.
#[derive(Clone, Copy, Default)]
struct Located {
    /// Where the weights of the rows begin in the table.
    row_weights: Lanes,
    /// The taps in a row, and the rows. They are only set where the loops need them.
    columns: Lanes,
    rows: Lanes,
}

/// The kernels of a chunk of groups.
#[derive(Default)]
struct Chunk {
    located: [Located; CHUNK],
    /// For each group, every row of its sheared kernels, or the top row of its upright ones.
    rows: Vec<Row>,
}

/// The memory that stretched kernels work in.
#[derive(Default)]
pub(super) struct Stretcher {
    /// One for each kernel that this thread has met.
    tables: Vec<WeightTable>,
    chunk: Chunk,
}

/// A window and a table, with bounds that keep every read inside them, whatever the points are.
#[derive(Clone, Copy)]
struct Bank<'a> {
    window: &'a Window,
    table: &'a WeightTable,
    /// [`PAIRED`], [`UPRIGHT`] or [`SHEARED`].
    method: u8,
    /// No kernel is read for more columns or rows than these. The columns are whole vectors.
    columns: usize,
    rows: usize,
    /// The last offset in a plane at which a [`Row`] leaves room for the columns, and, if it is upright, for the rows.
    last_tap: u32,
    /// The last offset in the table that leaves room for the columns, and for the rows.
    last_weight: u32,
}

impl Stretcher {
    /// Filters points that have footprints, none over `largest`.
    pub(super) fn filter(
        &mut self,
        isa: Isa,
        kernel: Kernel,
        window: &Window,
        points: &Points<'_>,
        largest: Largest,
        colors: &mut Colors<'_>,
    ) {
        let known = self.tables.iter().position(|table| table.kernel == kernel);
        let index = known.unwrap_or_else(|| {
            self.tables.push(WeightTable::new(kernel));
            self.tables.len() - 1
        });
        self.tables[index].extend_to(largest.width.max(largest.height));
        let bank = Bank::new(window, &self.tables[index], largest);
        let chunk = &mut self.chunk;
        chunk.rows.resize(chunk.rows.len().max(CHUNK * bank.located_rows()), Row::default());

        for groups in points.chunks() {
            match (bank.method == SHEARED, bank.is_small() && window.stack().is_none()) {
                (false, true) => vectorized!(isa, simd => bank.locate::<_, false, true>(simd, points, &groups, chunk)),
                (false, _) => vectorized!(isa, simd => bank.locate::<_, false, false>(simd, points, &groups, chunk)),
                (true, _) => vectorized!(isa, simd => bank.locate::<_, true, false>(simd, points, &groups, chunk)),
            }
            // Up to three channels share each load of weights. Four would spill registers.
            match colors.channels {
                _ if window.stack().is_some() => bank.sum_stack(isa, chunk, &groups, colors),
                1 => bank.sum::<1>(isa, chunk, 0, &groups, colors),
                2 => bank.sum::<2>(isa, chunk, 0, &groups, colors),
                3 => bank.sum::<3>(isa, chunk, 0, &groups, colors),
                _ => [0, 2].into_iter().for_each(|first| bank.sum::<2>(isa, chunk, first, &groups, colors)),
            }
        }
    }
}

impl<'a> Bank<'a> {
    fn new(window: &'a Window, table: &'a WeightTable, largest: Largest) -> Self {
        let method = match window.code_unit() {
            Some(_) => PAIRED,
            None if largest.lean == 0.0 => UPRIGHT,
            None => SHEARED,
        };
        let columns = table.taps(largest.width).next_multiple_of(LANES);
        // It is rounded up to a height that has a loop of its own.
        let rows = match table.taps(largest.height) {
            ..=5 if method == SHEARED => 5,
            ..=6 if method == UPRIGHT => 6,
            rows => rows.max(4).next_multiple_of(2),
        };
        let last_offset = |len: usize, span: usize| {
            len.checked_sub(span)
                .and_then(|last| u32::try_from(last).ok())
                .expect("it holds one kernel, in under 16 GB")
        };
        let rows_below = if method == SHEARED { 0 } else { rows - 1 };
        let last_tap = last_offset(window.plane(0).len(), rows_below * window.stride() + columns);
        let last_weight = last_offset(table.weights().len(), columns.max(rows));
        Self { window, table, method, columns, rows, last_tap, last_weight }
    }

    /// Whether every kernel is one vector wide, and has its rows unrolled.
    fn is_small(&self) -> bool {
        self.columns == LANES && self.rows <= UNROLLED_ROWS
    }

    /// The [`Row`]s of one group.
    fn located_rows(&self) -> usize {
        if self.method == SHEARED { self.rows } else { 1 }
    }

    /// Finds the kernels of `groups`. Unless they are `SMALL`, it also stores their sizes.
    #[inline(always)]
    fn locate<S: Simd, const IS_SHEARED: bool, const SMALL: bool>(
        self,
        simd: S,
        points: &Points<'_>,
        groups: &Range<usize>,
        chunk: &mut Chunk,
    ) {
        let points = points.part(groups.clone());
        let Some(footprints) = points.footprints else { return };
        let layout = self.table.layout();
        let stride = self.window.stride() as i32;
        let row_count = if IS_SHEARED { self.rows } else { 1 };
        let all_rows = &mut chunk.rows[..points.len() * row_count];
        for (index, located) in chunk.located[..points.len()].iter_mut().enumerate() {
            let (x, y) = points.position(simd, index);
            let across = layout.stretch(footprints.width[index].load(simd));
            let down = layout.stretch(footprints.height[index].load(simd));
            let (top, row_weights) = down.at(y);
            // The window and the table cover every kernel. The clamps make memory safety independent of that.
            row_weights.min(self.last_weight).store_array(&mut located.row_weights.0);
            if !SMALL {
                across.taps.bitcast::<u32x8<S>>().min(self.columns as u32).store_array(&mut located.columns.0);
                down.taps.bitcast::<u32x8<S>>().min(self.rows as u32).store_array(&mut located.rows.0);
            }

            let shear = if IS_SHEARED { footprints.shear[index].load(simd) } else { splat(simd, 0.0) };
            let mut middle = if IS_SHEARED { shear.mul_add(top.to_float::<f32x8<S>>() - y, x) } else { x };
            let mut row_start = top * stride;
            for row in &mut all_rows[index * row_count..][..row_count] {
                let (left, weights) = across.at(middle);
                (row_start + left).bitcast::<u32x8<S>>().min(self.last_tap).store_array(&mut row.taps.0);
                weights.min(self.last_weight).store_array(&mut row.weights.0);
                middle += shear;
                row_start += stride;
            }
        }
    }

    /// Filters `C` channels from `first` on, for the groups that this bank has just located in `chunk`.
    fn sum<const C: usize>(
        self,
        isa: Isa,
        chunk: &Chunk,
        first: usize,
        groups: &Range<usize>,
        colors: &mut Colors<'_>,
    ) {
        let (planes, plane_len) = self.window.planes(first, C);
        let (weights, fixed_weights) = (self.table.weights(), self.table.fixed_weights());
        let summer = Summer::<C> { bank: self, planes, plane_len, weights, fixed_weights };
        let mut colors = colors.channels(first, C);
        let results = &mut colors.planes::<C>(groups.clone());
        macro_rules! choose_loops {
            ($(($method:ident, $wide:literal, $rows:literal))*) => {
                match (self.method, self.columns > LANES, self.rows) {
                    $(($method, $wide, $rows) => vectorized!(isa, simd => summer.sum::<_, $method, $wide, $rows>(simd, chunk, results)),)*
                    (PAIRED, ..) => vectorized!(isa, simd => summer.sum::<_, PAIRED, true, ANY>(simd, chunk, results)),
                    (UPRIGHT, ..) => vectorized!(isa, simd => summer.sum::<_, UPRIGHT, true, ANY>(simd, chunk, results)),
                    _ => vectorized!(isa, simd => summer.sum::<_, SHEARED, true, ANY>(simd, chunk, results)),
                }
            };
        }
        // These sizes are nearly all of a panorama's. Every upright one that `is_small` has to be among them.
        choose_loops! {
            (PAIRED, false, 4) (PAIRED, false, 6) (PAIRED, false, 8) (PAIRED, true, 4) (PAIRED, true, 6)
            (UPRIGHT, false, 6) (UPRIGHT, false, 8)
            (SHEARED, false, 5) (SHEARED, false, 6) (SHEARED, true, 5) (SHEARED, true, 6)
        }
    }
}

/// `C` planes of a bank's window, which are `plane_len` floats apart.
#[derive(Clone, Copy)]
struct Summer<'a, const C: usize> {
    bank: Bank<'a>,
    planes: &'a [f32],
    plane_len: usize,
    weights: &'a [f32],
    fixed_weights: &'a [i16],
}

impl<const C: usize> Summer<'_, C> {
    /// Unless it is `WIDE`, a kernel has one vector of columns. `ROWS` is the bank's, or [`ANY`].
    #[inline(always)]
    fn sum<S: Simd, const METHOD: u8, const WIDE: bool, const ROWS: usize>(
        self,
        simd: S,
        chunk: &Chunk,
        results: &mut [&mut [Group]; C],
    ) {
        assert!((ROWS == ANY || ROWS == self.bank.rows) && METHOD == self.bank.method);
        // Hidden from the optimiser, each row's start stays in a register. It would else add up strides for each sample.
        let stride = self.bank.window.stride();
        let from_rows: [&[f32]; ROWS] = black_box(std::array::from_fn(|row| &self.planes[row * stride..]));
        let unit = self.bank.window.code_unit().map_or(1.0, |unit| unit / FIXED_ONE);
        let row_count = if METHOD == SHEARED { self.bank.rows } else { 1 };
        for (index, located) in chunk.located[..results[0].len()].iter().enumerate() {
            let rows =
                &chunk.rows[index * row_count..][..if METHOD == SHEARED && ROWS != ANY { ROWS } else { row_count }];
            let sums = sum_lanes!(simd, C, |lane| {
                // SAFETY: the bank located these.
                unsafe {
                    self.sample::<S, METHOD, WIDE, ROWS>(simd, Part { located, lane, column: 0 }, rows, &from_rows)
                }
            });
            for (result, &sum) in results.iter_mut().zip(&sums) {
                result[index].store(if METHOD == PAIRED { sum * unit } else { sum });
            }
        }
    }

    /// One sample's weighted taps, still spread over the lanes of a vector.
    ///
    /// # Safety
    /// The bank located `at` and `rows`, and the column is 0. `from_rows` has `ROWS` of the bank's rows.
    #[inline(always)]
    unsafe fn sample<S: Simd, const METHOD: u8, const WIDE: bool, const ROWS: usize>(
        &self,
        simd: S,
        mut at: Part<'_>,
        rows: &[Row],
        from_rows: &[&[f32]; ROWS],
    ) -> [f32x8<S>; C] {
        let mut sums = [splat(simd, -0.0); C];
        loop {
            // SAFETY: the column is under the sample's, which are at most the bank's.
            let part = unsafe {
                match METHOD {
                    SHEARED => self.sheared::<S, ROWS>(simd, at, rows),
                    _ => self.upright::<S, METHOD, ROWS>(simd, at, &rows[0], from_rows),
                }
            };
            for (sum, &part) in sums.iter_mut().zip(&part) {
                *sum += part;
            }
            at.column += LANES;
            if !WIDE || at.column >= at.located.columns.0[at.lane] as usize {
                return sums;
            }
        }
    }

    /// The weighted taps of one part of an upright kernel, summed down its rows.
    ///
    /// # Safety
    /// The bank located `at` and `top`, and the column is under the bank's. `from_rows` has `ROWS` of the bank's rows.
    #[inline(always)]
    unsafe fn upright<S: Simd, const METHOD: u8, const ROWS: usize>(
        &self,
        simd: S,
        at: Part<'_>,
        top: &Row,
        from_rows: &[&[f32]; ROWS],
    ) -> [f32x8<S>; C] {
        let offset = top.taps.0[at.lane] as usize + at.column;
        let mut sums = [splat(simd, 0.0); C];
        let mut dot_products = [i32x8::splat(simd, 0); C];
        let rows_per_cell = if METHOD == PAIRED { 2 } else { 1 };
        for cell in 0..at.rows::<ROWS>().div_ceil(rows_per_cell) {
            let row = cell * rows_per_cell;
            let (planes, start) =
                if ROWS == ANY { (self.planes, row * self.bank.window.stride()) } else { (from_rows[row], 0) };
            // SAFETY: `row` is under the bank's rows, which are even if they are paired.
            let weight = unsafe {
                if METHOD == PAIRED { self.row_pair_weights(simd, at, row) } else { self.row_weight(simd, at, row) }
            };
            for (channel, (sum, dot_product)) in sums.iter_mut().zip(&mut dot_products).enumerate() {
                // SAFETY: `last_tap` leaves room in each plane for the bank's rows and columns.
                let taps = unsafe { read(simd, planes, start + offset + channel * self.plane_len) };
                if METHOD == PAIRED {
                    *dot_product += taps.bitcast::<i16x16<S>>().pairwise_dot_product(weight.bitcast::<i16x16<S>>());
                } else {
                    *sum = if ROWS != ANY && row == 0 { taps * weight } else { taps.mul_add(weight, *sum) };
                }
            }
        }
        // SAFETY: `last_weight` leaves room for the bank's columns.
        let weights = unsafe { read(simd, self.weights, top.weights.0[at.lane] as usize + at.column) };
        for (sum, dot_product) in sums.iter_mut().zip(&dot_products) {
            *sum = weights * if METHOD == PAIRED { dot_product.to_float() } else { *sum };
        }
        sums
    }

    /// The same for a sheared kernel.
    ///
    /// # Safety
    /// The bank located `at` and `rows`, and the column is under the bank's.
    #[inline(always)]
    unsafe fn sheared<S: Simd, const ROWS: usize>(&self, simd: S, at: Part<'_>, rows: &[Row]) -> [f32x8<S>; C] {
        let mut sums = [splat(simd, 0.0); C];
        for (index, row) in rows[..at.rows::<ROWS>()].iter().enumerate() {
            let offset = row.taps.0[at.lane] as usize + at.column;
            // SAFETY: `last_weight` leaves room for the bank's rows and columns.
            let weights = unsafe {
                read(simd, self.weights, row.weights.0[at.lane] as usize + at.column) * self.row_weight(simd, at, index)
            };
            for (channel, sum) in sums.iter_mut().enumerate() {
                // SAFETY: `last_tap` leaves room in each plane for the bank's columns.
                let taps = unsafe { read(simd, self.planes, offset + channel * self.plane_len) };
                *sum = if ROWS != ANY && index == 0 { taps * weights } else { taps.mul_add(weights, *sum) };
            }
        }
        sums
    }

    /// # Safety
    /// The bank located `at`, and `row` is under the bank's rows.
    #[inline(always)]
    unsafe fn row_weight<S: Simd>(&self, simd: S, at: Part<'_>, row: usize) -> f32x8<S> {
        let offset = at.located.row_weights.0[at.lane] as usize;
        // SAFETY: `last_weight` leaves room for the bank's rows. The read is volatile so that it stays one instruction:
        // the optimiser would join the loads of neighbouring rows, and then take them apart again.
        splat(simd, unsafe { self.weights.as_ptr().add(offset).add(row).read_volatile() })
    }

    /// The bits of the fixed-point weights of `row` and the next, in every lane.
    ///
    /// # Safety
    /// The bank located `at`, and `row + 1` is under the bank's rows.
    #[inline(always)]
    unsafe fn row_pair_weights<S: Simd>(&self, simd: S, at: Part<'_>, row: usize) -> f32x8<S> {
        let offset = at.located.row_weights.0[at.lane] as usize;
        // SAFETY: there are as many fixed weights as floats, so `last_weight` leaves room for the bank's rows.
        let pair = unsafe { self.fixed_weights.as_ptr().add(offset).add(row).cast::<u32>().read_unaligned() };
        u32x8::splat(simd, pair).bitcast()
    }
}

/// One vector's width of one sample's kernel.
#[derive(Clone, Copy)]
struct Part<'a> {
    located: &'a Located,
    lane: usize,
    column: usize,
}

impl Part<'_> {
    #[inline(always)]
    fn rows<const ROWS: usize>(self) -> usize {
        if ROWS == ANY { self.located.rows.0[self.lane] as usize } else { ROWS }
    }
}
