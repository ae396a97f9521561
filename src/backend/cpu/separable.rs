//! Filtering in two passes, where each row of samples has one kernel down the window and each column has one across it.
//!
//! The first pass makes one line of floats for each row of samples, and the second sums along that line.
#![allow(unsafe_code)]

use std::ops::Range;

use super::axis::Axis;
use super::points::Colors;
use super::simd::*;
use super::window::Window;

/// The first pass sums this many vectors at once, which hides the latency of each sum. A halving's lines are 33 long.
const BLOCK: usize = 11;

/// Some of the kernels along an axis, in a window that begins at `start`.
#[derive(Clone)]
pub(super) struct Part<'a> {
    pub axis: &'a Axis,
    pub range: Range<usize>,
    pub start: i32,
}

impl Part<'_> {
    /// Where each kernel begins in the window.
    fn offsets(&self) -> impl Iterator<Item = usize> {
        self.axis.firsts[self.range.clone()].iter().map(|first| (first - self.start) as usize)
    }

    fn weights(&self) -> &[Group] {
        let vectors = self.axis.vectors();
        &self.axis.weights[self.range.start * vectors..self.range.end * vectors]
    }
}

/// The memory that the two passes work in.
#[derive(Default)]
pub(super) struct Separable {
    /// The result of the first pass, with rows as long as the window's.
    lines: Vec<Group>,
}

impl Separable {
    pub(super) fn filter(
        &mut self,
        isa: Isa,
        window: &Window,
        [columns, rows]: &[Part<'_>; 2],
        colors: &mut Colors<'_>,
    ) {
        let stride = window.stride();
        let len = rows.range.len() * stride / LANES;
        let vectors = columns.axis.vectors();
        self.lines.resize(self.lines.len().max(len + vectors), Group::ZERO);
        self.lines[len..len + vectors].fill(Group::ZERO);
        for channel in 0..colors.channels {
            vectorized!(isa, simd => sum_down(simd, window, channel, rows, &mut self.lines[..len]));
            let results = &mut colors.plane(channel)[..rows.range.len() * columns.range.len() / LANES];
            let lines = flat(&self.lines);
            match vectors {
                1 => vectorized!(isa, simd => sum_across(simd, lines, stride, columns, 1, results)),
                2 => vectorized!(isa, simd => sum_across(simd, lines, stride, columns, 2, results)),
                _ => vectorized!(isa, simd => sum_across(simd, lines, stride, columns, vectors, results)),
            }
        }
    }
}

#[inline(always)]
fn sum_down<S: Simd>(simd: S, window: &Window, channel: usize, rows: &Part<'_>, lines: &mut [Group]) {
    let stride = window.stride();
    let kernels = rows.offsets().zip(rows.weights().chunks(rows.axis.vectors()));
    for (line, (top, weights)) in lines.chunks_exact_mut(stride / LANES).zip(kernels) {
        let weights = &flat(weights)[..rows.axis.taps];
        let mut source = flat(window.rows_from(channel, top));
        let rest = sum_blocks::<S, BLOCK>(simd, &mut source, stride, weights, line);
        let rest = sum_blocks::<S, 4>(simd, &mut source, stride, weights, rest);
        sum_blocks::<S, 1>(simd, &mut source, stride, weights, rest);
    }
}

/// Fills whole blocks of `N` groups of `line`, and moves `source` past them. Returns the rest of the line.
#[inline(always)]
fn sum_blocks<'a, S: Simd, const N: usize>(
    simd: S,
    source: &mut &[f32],
    stride: usize,
    weights: &[f32],
    line: &'a mut [Group],
) -> &'a mut [Group] {
    let (blocks, rest) = line.as_chunks_mut::<N>();
    for results in blocks {
        assert!(source.len() + stride >= weights.len() * stride + N * LANES);
        let mut sums = [splat(simd, 0.0); N];
        for (row, &weight) in weights.iter().enumerate() {
            for (vector, sum) in sums.iter_mut().enumerate() {
                // SAFETY: the assertion leaves room for a block in each of these rows.
                *sum = unsafe { read(simd, source, row * stride + vector * LANES) }.mul_add(weight, *sum);
            }
        }
        for (result, sum) in results.iter_mut().zip(&sums) {
            result.store(*sum);
        }
        *source = &source[N * LANES..];
    }
    rest
}

/// Goes down each column of groups, so that its weights stay in registers. `vectors` is that of the columns.
#[inline(always)]
fn sum_across<S: Simd>(
    simd: S,
    lines: &[f32],
    stride: usize,
    columns: &Part<'_>,
    vectors: usize,
    results: &mut [Group],
) {
    let groups_per_row = columns.range.len() / LANES;
    let mut offsets = columns.offsets();
    for (column, weights) in columns.weights().chunks_exact(vectors * LANES).enumerate() {
        let mut starts = [0; LANES];
        for (start, offset) in starts.iter_mut().zip(&mut offsets) {
            *start = offset.min(stride);
        }
        let mut index = column;
        let mut line = lines;
        while let Some(result) = results.get_mut(index) {
            assert!(line.len() >= stride + vectors * LANES);
            let [sum] = sum_lanes!(simd, 1, |lane| {
                let mut sum = splat(simd, -0.0);
                for vector in 0..vectors {
                    // SAFETY: a start is at most `stride`, and the line has `vectors` more after that.
                    let taps = unsafe { read(simd, line, starts[lane] + vector * LANES) };
                    sum = taps.mul_add(weights[lane * vectors + vector].load(simd), sum);
                }
                [sum]
            });
            result.store(sum);
            index += groups_per_row;
            line = &line[stride..];
        }
    }
}
