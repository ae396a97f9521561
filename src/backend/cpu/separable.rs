//! Filtering in two passes, where each row of the output has one kernel down the source and each column has one across it.
//!
//! The pass down weighs whole rows, so it reads stored samples as they lie, whatever their channels. For the pass across,
//! eight rows are transposed, so that a vector holds one sample of each. Both passes then multiply whole vectors by one
//! weight, and no lane is wasted, whatever the number of taps. The pass across runs on the side that has fewer rows.

use std::ops::Range;

use super::axis::Axis;
use super::convert::load_samples;
use super::simd::*;
use crate::Depth;
use crate::frame::Texel;
use crate::sample::color::ALPHA_BIAS;
use crate::sample::filter::NEGLIGIBLE_WEIGHT;
use crate::sample::lattice::Bounds;

/// The samples of a row that are filtered at once. Eight rows of them fill half of an L1 cache.
const CHUNK_SAMPLES: usize = 512;
/// The pass down sums this many vectors at once, which hides the latency of each sum.
const LONG_BLOCK: usize = 8;
/// The end of a row is summed in blocks of this many vectors.
const SHORT_BLOCK: usize = 2;

/// Stored texels. A tap outside them takes the nearest one.
#[derive(Clone, Copy)]
pub(super) struct Grid<'a> {
    /// From the first texel on.
    pub bytes: &'a [u8],
    pub stride: usize,
    /// How many bytes from the start of a row may be read. Those past the row's texels get no weight.
    pub readable: usize,
    /// With alpha it is RGBA of integers, and is premultiplied as it is read.
    pub texel: Texel,
    /// In the coordinates of the kernels.
    pub bounds: Bounds,
}

impl<'a> Grid<'a> {
    /// The bytes of row `y`, from column `x` on.
    #[inline(always)]
    fn row(&self, x: i32, y: i32) -> &'a [u8] {
        let offset = (self.bounds.clamp(glam::IVec2::new(x, y)) - self.bounds.first).as_usizevec2();
        let row = &self.bytes[offset.y * self.stride..];
        &row[offset.x * self.texel.bytes()..row.len().min(self.readable)]
    }

    /// Starts to fetch `len` vectors of a row. A chunk's rows are too short for the hardware to see them coming.
    #[inline(always)]
    fn prefetch(&self, x: i32, y: i32, len: usize) {
        if self.bytes.len() > CACHED_BYTES {
            prefetch(self.row(x, y), 0, len * LANES * self.texel.depth.bytes());
        }
    }
}

/// Some of the kernels along an axis.
#[derive(Clone)]
pub(super) struct KernelRange<'a> {
    pub axis: &'a Axis,
    pub range: Range<usize>,
}

impl KernelRange<'_> {
    /// The first and the last tap.
    pub(super) fn span(&self) -> [i32; 2] {
        self.axis.span(self.range.clone())
    }

    fn chunks(&self, len: usize) -> impl Iterator<Item = Self> {
        let starts = self.range.clone().step_by(len);
        starts.map(move |start| Self { axis: self.axis, range: start..self.range.end.min(start + len) })
    }
}

/// A finished rectangle of the output. Its rows lie `pitch` groups apart, with each texel's channels side by side.
pub(super) struct Block<'a> {
    /// The indices of the kernels.
    pub columns: Range<usize>,
    pub rows: Range<usize>,
    pub groups: &'a mut [Group],
    pub pitch: usize,
}

/// The memory that the two passes work in.
#[derive(Default)]
pub(super) struct Separable {
    /// Eight rows, transposed: before the pass across, and after it.
    band: Vec<Group>,
    /// The source's rows after the pass across, if that comes first.
    middle: Vec<Group>,
    results: Vec<Group>,
}

impl Separable {
    /// Hands every block of the output to `emit`. The columns are whole groups.
    pub(super) fn filter(
        &mut self,
        isa: Isa,
        grid: &Grid<'_>,
        [columns, rows]: &[KernelRange<'_>; 2],
        emit: &mut dyn FnMut(Block<'_>),
    ) {
        let is_down_first = rows.axis.step >= 1.0;
        let width = ((CHUNK_SAMPLES / grid.texel.channels) as f32 / columns.axis.step.max(1.0)) as usize;
        let width = if width >= 4 * LANES { width - width % (4 * LANES) } else { width.next_multiple_of(LANES) };
        let pitch = (width / LANES * grid.texel.channels).next_multiple_of(SHORT_BLOCK);
        grow(&mut self.results, LANES * pitch);
        let mut finish = |results: &mut [Group], columns: &KernelRange<'_>, rows: &KernelRange<'_>| {
            let mut block = Block { columns: columns.range.clone(), rows: rows.range.clone(), groups: results, pitch };
            if grid.texel.depth == Depth::F32 {
                redo_nan(isa, grid, [columns.axis, rows.axis], &mut block);
            }
            emit(block);
        };
        let mut taps = Vec::with_capacity(rows.axis.taps);

        if is_down_first {
            for band in rows.chunks(LANES) {
                for chunk in columns.chunks(width) {
                    across(isa, grid, &chunk, &mut self.band, (&mut self.results, pitch), &mut |left, len, sums| {
                        let mut fetched = i32::MIN;
                        for (lane, row) in band.range.clone().enumerate() {
                            if rows.range.contains(&(row + LANES)) {
                                let top = rows.axis.firsts[row + LANES];
                                let end = top + rows.axis.taps as i32;
                                (top.max(fetched)..end).for_each(|y| grid.prefetch(left, y, len));
                                fetched = end;
                            }
                            rows.axis.list_taps(row, &mut taps, |y| grid.row(left, y));
                            down(isa, grid.texel, &taps, len, &mut sums[lane..], LANES);
                        }
                    });
                    finish(&mut self.results, &chunk, &band);
                }
            }
            return;
        }
        let [top, bottom] = rows.span();
        grow(&mut self.middle, ((bottom - top) as usize + LANES) * pitch);
        for chunk in columns.chunks(width) {
            for (first, middle) in (top..=bottom).step_by(LANES).zip(self.middle.chunks_mut(LANES * pitch)) {
                across(isa, grid, &chunk, &mut self.band, (middle, pitch), &mut |left, len, sums| {
                    for (lane, y) in (first..=bottom).take(LANES).enumerate() {
                        grid.prefetch(left, y + LANES as i32, len);
                        down(isa, grid.texel, &[(grid.row(left, y), 1.0)], len, &mut sums[lane..], LANES);
                    }
                });
            }
            let middle = |y: i32| bytemuck::cast_slice(&self.middle[(y - top) as usize * pitch..]);
            let mut taps = Vec::with_capacity(rows.axis.taps);
            for band in rows.chunks(LANES) {
                for (row, results) in band.range.clone().zip(self.results.chunks_mut(pitch)) {
                    rows.axis.list_taps(row, &mut taps, middle);
                    down(
                        isa,
                        Texel::lanes(1, Depth::F32),
                        &taps,
                        chunk.range.len() / LANES * grid.texel.channels,
                        results,
                        1,
                    );
                }
                finish(&mut self.results, &chunk, &band);
            }
        }
    }
}

fn grow(groups: &mut Vec<Group>, len: usize) {
    groups.resize(groups.len().max(len), Group::ZERO);
}

/// The pass down: weighs `len` vectors of samples, from rows that each have a weight. The sums go `step` groups apart,
/// in whole short blocks.
fn down(isa: Isa, texel: Texel, taps: &[(&[u8], f32)], len: usize, sums: &mut [Group], step: usize) {
    match (texel.depth, texel.alpha) {
        (Depth::U8, false) => vectorized!(isa, simd => sum_rows::<_, 1, false>(simd, taps, len, sums, step)),
        (Depth::U8, true) => vectorized!(isa, simd => sum_rows::<_, 1, true>(simd, taps, len, sums, step)),
        (Depth::U16, false) => vectorized!(isa, simd => sum_rows::<_, 2, false>(simd, taps, len, sums, step)),
        (Depth::U16, true) => vectorized!(isa, simd => sum_rows::<_, 2, true>(simd, taps, len, sums, step)),
        (Depth::F32, _) => vectorized!(isa, simd => sum_rows::<_, 4, false>(simd, taps, len, sums, step)),
    }
}

/// Samples have `B` bytes.
#[inline(always)]
fn sum_rows<S: Simd, const B: usize, const ALPHA: bool>(
    simd: S,
    taps: &[(&[u8], f32)],
    len: usize,
    sums: &mut [Group],
    step: usize,
) {
    let mut done = 0;
    while done + LONG_BLOCK <= len {
        sum_block::<S, B, ALPHA, LONG_BLOCK>(simd, taps, done, &mut sums[done * step..], step);
        done += LONG_BLOCK;
    }
    while done < len {
        sum_block::<S, B, ALPHA, SHORT_BLOCK>(simd, taps, done, &mut sums[done * step..], step);
        done += SHORT_BLOCK;
    }
}

/// Sums the `N` vectors from vector `first` on. A row that ends sooner goes on with zeros.
#[inline(always)]
fn sum_block<S: Simd, const B: usize, const ALPHA: bool, const N: usize>(
    simd: S,
    taps: &[(&[u8], f32)],
    first: usize,
    results: &mut [Group],
    step: usize,
) {
    let span = first * LANES * B..(first + N) * LANES * B;
    let mut sums = [splat(simd, 0.0); N];
    let mut padded;
    for &(row, weight) in taps {
        let bytes = match row.get(span.clone()) {
            Some(bytes) => bytes,
            None => {
                padded = pad(row, span.start);
                &padded[..N * LANES * B]
            }
        };
        for (vector, sum) in sums.iter_mut().enumerate() {
            let samples = load_samples::<S, B>(simd, &bytes[vector * LANES * B..][..LANES * B]);
            *sum = if ALPHA {
                let per_code = (((1_u64 << (8 * B)) - 1) as f32).recip();
                let weights = spread_in_halves(samples)[3].mul_add(weight * per_code, weight * ALPHA_BIAS as f32);
                with_alpha(samples, splat(simd, 1.0)).mul_add(weights, *sum)
            } else {
                samples.mul_add(weight, *sum)
            };
        }
    }
    let results = &mut results[..=(N - 1) * step];
    for (vector, sum) in sums.iter().enumerate() {
        results[vector * step].store(*sum);
    }
}

/// The bytes of `row` from `start` on, which are less than a block, followed by zeros.
#[cold]
fn pad(row: &[u8], start: usize) -> [u8; LONG_BLOCK * LANES * 4] {
    let (mut padded, rest) = ([0; LONG_BLOCK * LANES * 4], row.get(start..).unwrap_or_default());
    padded[..rest.len()].copy_from_slice(rest);
    padded
}

/// Fills eight rows of `results` by the pass across. `load` is given a column and a number of vectors, and stores those
/// vectors of each of the eight rows in turn: the first of every row, then the second of every row, and so on.
fn across(
    isa: Isa,
    grid: &Grid<'_>,
    columns: &KernelRange<'_>,
    band: &mut Vec<Group>,
    (results, pitch): (&mut [Group], usize),
    load: &mut dyn FnMut(i32, usize, &mut [Group]),
) {
    let ([first, last], channels) =
        (vectorized!(isa, _simd => columns.axis.span(columns.range.clone())), grid.texel.channels);
    let [left, right] = [first, last].map(|x| x.clamp(grid.bounds.first.x, grid.bounds.last.x));
    let start = (left - first).clamp(0, last - first) as usize * channels;
    let (loaded, wanted) = ((right - left + 1) as usize * channels, (last - first + 1) as usize * channels);
    let room = wanted + SHORT_BLOCK * LANES;
    grow(band, room + columns.range.len() * channels);
    load(left, loaded.div_ceil(LANES), &mut band[start..]);
    let blocks = band[start..][..loaded.next_multiple_of(LANES)].as_chunks_mut::<LANES>().0;
    vectorized!(isa, simd => for block in blocks {
        let columns = load_transposed(simd, block);
        for (group, column) in block.iter_mut().zip(&columns) {
            group.store(*column);
        }
    });
    // Taps past the grid repeat its edge.
    (0..start).rev().for_each(|sample| band[sample] = band[sample + channels]);
    (start + loaded..wanted).for_each(|sample| band[sample] = band[sample - channels]);
    let (band, sums) = band.split_at_mut(room);
    let sums = &mut sums[..columns.range.len() * channels];
    match channels {
        1 => vectorized!(isa, simd => sum_columns::<_, 1, 8>(simd, band, first, columns, sums)),
        2 => vectorized!(isa, simd => sum_columns::<_, 2, 4>(simd, band, first, columns, sums)),
        3 => vectorized!(isa, simd => sum_columns::<_, 3, 4>(simd, band, first, columns, sums)),
        _ => vectorized!(isa, simd => sum_columns::<_, 4, 2>(simd, band, first, columns, sums)),
    }
    vectorized!(isa, simd => for (vector, block) in sums.as_chunks().0.iter().enumerate() {
        let results = &mut results[vector..=vector + (LANES - 1) * pitch];
        for (row, sums) in load_transposed(simd, block).iter().enumerate() {
            results[row * pitch].store(*sums);
        }
    });
}

/// `band` has texels of `C` channels from column `first` on. `K` kernels are summed at once, to hide their latency.
#[inline(always)]
fn sum_columns<S: Simd, const C: usize, const K: usize>(
    simd: S,
    band: &[Group],
    first: i32,
    KernelRange { axis, range }: &KernelRange<'_>,
    results: &mut [Group],
) {
    let texels = band.as_chunks::<C>().0;
    let results = results.as_chunks_mut::<C>().0.as_chunks_mut::<K>().0;
    for (part, (firsts, results)) in axis.firsts[range.clone()].as_chunks::<K>().0.iter().zip(results).enumerate() {
        let (weights, lane) = (axis.group_weights(range.start + part * K), part * K % LANES);
        let mut kernels: [&[[Group; C]]; K] = [&[]; K];
        for (kernel, start) in kernels.iter_mut().zip(firsts) {
            let start = (start - first) as u32 as usize;
            *kernel = &texels[start..start + axis.taps];
        }
        let mut sums = [[splat(simd, 0.0); C]; K];
        for tap in 0..axis.taps {
            for (index, sums) in sums.iter_mut().enumerate() {
                let weight = splat(simd, weights[tap].0[lane + index]);
                for (sum, sample) in sums.iter_mut().zip(&kernels[index][tap]) {
                    *sum = sample.load(simd).mul_add(weight, *sum);
                }
            }
        }
        for (result, sum) in results.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
            result.store(*sum);
        }
    }
}

/// Sums each NaN of a block again, without the taps that have no weight, since the NaN may have come from one of those.
fn redo_nan(isa: Isa, grid: &Grid<'_>, [columns, rows]: [&Axis; 2], block: &mut Block<'_>) {
    for (row, line) in block.rows.clone().zip(block.groups.chunks_mut(block.pitch)) {
        let line = &mut line[..block.columns.len() / LANES * grid.texel.channels];
        if !vectorized!(isa, simd => has_nan(simd, line)) {
            continue;
        }
        for (index, result) in flat_mut(line).iter_mut().enumerate().filter(|(_, result)| result.is_nan()) {
            let (column, channel) = (block.columns.start + index / grid.texel.channels, index % grid.texel.channels);
            *result = 0.0;
            for (y, down) in rows.kernel(row) {
                for (x, across) in columns.kernel(column).filter(|tap| (tap.1 * down).abs() > NEGLIGIBLE_WEIGHT as f32)
                {
                    *result += down * across * bytemuck::pod_read_unaligned::<f32>(&grid.row(x, y)[4 * channel..][..4]);
                }
                if result.is_nan() {
                    break;
                }
            }
        }
    }
}
