//! Transforms the blocks of a row of units into planes of samples.

use super::header::{Component, Image};
use super::upsample::GROUP;
use crate::io::jpeg::dct;
use crate::io::jpeg::simd::{Block, Kernel, Level, Simd, to_byte};
use crate::io::jpeg::tables::ZIGZAG;

/// What the inverse transform lacks: samples are coded around 128. The excess rounds ties up, as libjpeg does.
const MIDDLE: f32 = 128.0 + 1.0 / 1024.0;

/// Units whose blocks are sorted and transformed together.
pub(super) const UNITS: usize = 32;

/// Selects the coefficients outside the first `side` rows and columns.
const fn beyond(side: usize) -> Block {
    let (mut mask, mut index) = ([0; 64], 0);
    while index < 64 {
        mask[index] = if index / 8 < side && index % 8 < side { 0 } else { -1 };
        index += 1;
    }
    mask
}

/// How one component's samples are made and laid out.
pub(super) struct Plane {
    scales: [f32; 64],
    stride: u32,
    lines: usize,
}

impl Plane {
    pub(super) fn new(image: &Image, component: &Component) -> Self {
        let mut scales = [0.0; 64];
        for (&step, index) in component.steps.iter().flatten().zip(ZIGZAG.map(usize::from)) {
            scales[index] = f32::from(step) * dct::gain(index) / 8.0;
        }
        let width = (image.units[0] * component.blocks[0] * 8).next_multiple_of(GROUP);
        // An odd number of cache lines, or the lines of a block would compete for one cache set.
        Self { scales, stride: (width.div_ceil(64) as u32 | 1) * 64, lines: component.blocks[1] * 8 }
    }

    pub(super) fn allocate(&self) -> Vec<u8> {
        vec![0; self.lines * self.stride as usize]
    }

    pub(super) fn line<'a>(&self, samples: &'a [u8], y: usize) -> &'a [u8] {
        &samples[y * self.stride as usize..][..self.stride as usize]
    }
}

/// The samples of a row of units, drawn from left to right.
pub(super) struct Canvas<'a> {
    level: Level,
    image: &'a Image,
    planes: &'a [Plane],
    samples: &'a mut [Vec<u8>],
    /// The next unit.
    x: usize,
}

impl<'a> Canvas<'a> {
    pub(super) fn new(level: Level, image: &'a Image, planes: &'a [Plane], samples: &'a mut [Vec<u8>]) -> Self {
        Self { level, image, planes, samples, x: 0 }
    }

    /// Goes on at another unit.
    pub(super) fn move_to(&mut self, unit: usize) {
        self.x = unit;
    }

    /// Transforms the blocks of the next units, and leaves them zero.
    pub(super) fn draw(&mut self, blocks: &mut [Block]) {
        self.level.run(Draw { canvas: self, blocks });
    }
}

struct Draw<'a, 'b> {
    canvas: &'a mut Canvas<'b>,
    blocks: &'a mut [Block],
}

impl Kernel for Draw<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { canvas, blocks } = self;
        let (image, unit_blocks) = (canvas.image, canvas.image.unit.len());
        let mut half_done = [[simd.load_grey(&[0; 8]); 8]; UNITS];
        for blocks in blocks.chunks_mut(UNITS * unit_blocks) {
            let units = blocks.len() / unit_blocks;
            for ((component, plane), samples) in image.components.iter().zip(canvas.planes).zip(&mut *canvas.samples) {
                let [across, down] = component.blocks;
                for index in 0..across * down {
                    let start = index / across * 8 * plane.stride as usize + (canvas.x * across + index % across) * 8;
                    let series = Series { units, block_step: unit_blocks, sample_step: across * 8, plane };
                    series.draw(
                        simd,
                        &mut blocks[component.first_block + index..],
                        &mut samples[start..],
                        &mut half_done,
                    );
                }
            }
            canvas.x += units;
        }
    }
}

/// The blocks at one place in consecutive units.
struct Series<'a> {
    units: usize,
    block_step: usize,
    sample_step: usize,
    plane: &'a Plane,
}

impl Series<'_> {
    /// Most blocks are flat or smooth, and take a short cut. Sorting them first spares a branch that is hard to predict.
    #[inline(always)]
    fn draw<S: Simd>(
        &self,
        simd: S,
        blocks: &mut [Block],
        samples: &mut [u8],
        half_done: &mut [[S::Floats; 8]; UNITS],
    ) {
        let (scales, stride) = (&self.plane.scales, self.plane.stride as usize);
        let (mut varied, mut rough) = (0u32, 0u32);
        for unit in 0..self.units {
            let block = &blocks[unit * self.block_step];
            varied |= u32::from(simd.any(block, &const { beyond(1) })) << unit;
            rough |= u32::from(simd.any(block, &const { beyond(4) })) << unit;
        }
        let (flat, smooth) = (!varied & (u32::MAX >> (UNITS - self.units)), varied & !rough);

        let middle = simd.load_grey(&[1, 0, 0, 0, 0, 0, 0, 0]) * MIDDLE;
        for unit in members(smooth) {
            let mut columns = simd.dequantize(&blocks[unit * self.block_step], scales);
            columns[0] = columns[0] + middle;
            half_done[unit] = simd.transpose(dct::inverse_low(columns));
            blocks[unit * self.block_step][..32].fill(0);
        }
        for unit in members(rough) {
            let mut columns = simd.dequantize(&blocks[unit * self.block_step], scales);
            columns[0] = columns[0] + middle;
            half_done[unit] = simd.transpose(dct::inverse(columns));
            blocks[unit * self.block_step].fill(0);
        }
        for unit in members(smooth) {
            store(&mut samples[unit * self.sample_step..], stride, simd.to_bytes(dct::inverse_low(half_done[unit])));
        }
        for unit in members(rough) {
            store(&mut samples[unit * self.sample_step..], stride, simd.to_bytes(dct::inverse(half_done[unit])));
        }
        for unit in members(flat) {
            let dc = std::mem::take(&mut blocks[unit * self.block_step][0]);
            let sample = to_byte(f32::from(dc) * scales[0] + MIDDLE);
            store(&mut samples[unit * self.sample_step..], stride, [[sample; 8]; 8]);
        }
    }
}

/// The indices of the set bits.
#[inline(always)]
fn members(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = std::num::NonZero::new(set)?.trailing_zeros();
        set &= set - 1;
        Some(lowest as usize)
    })
}

#[inline(always)]
fn store(target: &mut [u8], stride: usize, rows: [[u8; 8]; 8]) {
    let target = &mut target[..7 * stride + 8];
    for (y, row) in rows.iter().enumerate() {
        target[y * stride..y * stride + 8].copy_from_slice(row);
    }
}
