//! Reads one scan of any kind into bands of coefficients, a band at a time (ITU-T T.81, annexes F and G).

use super::Result;
use super::bits::Bits;
use super::header::{Image, Member, Scan};
use super::huffman::Decoder;
use crate::io::jpeg::simd::{Block, Kernel, Simd};
use crate::io::jpeg::tables::ZIGZAG;

/// The blocks of some rows of units, unit after unit.
#[derive(Default)]
pub(super) struct Band {
    pub rows: std::ops::Range<usize>,
    pub blocks: Vec<Block>,
    /// For each block, bit k is set if the k-th coefficient in zigzag order is not zero.
    pub nonzero: Vec<u64>,
}

/// How far a scan has been read.
#[derive(Clone, Copy)]
pub(super) struct Progress<'a> {
    scan: &'a Scan<'a>,
    bits: Bits<'a>,
    dc: [i16; 4],
    /// Blocks still to come in which the scan has no new coefficient.
    empty_blocks: u32,
    until_restart: usize,
}

/// Reads a scan's share of the next band.
pub(super) struct Advance<'a, 'b> {
    pub image: &'b Image,
    pub progress: &'b mut Progress<'a>,
    pub band: &'b mut Band,
}

impl Kernel for Advance<'_, '_> {
    type Output = Result<()>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Result<()> {
        let Self { image, band, .. } = self;
        // A copy can live in registers.
        let mut progress = *self.progress;
        let (unit_blocks, row_blocks) = (image.unit.len(), image.units[0] * image.unit.len());
        if let [member] = &progress.scan.members[..] {
            // A lone component is coded in reading order, without the blocks that only fill up units.
            let component = &image.components[member.component];
            let ([across, down], [width, height]) = (component.blocks, component.samples.map(|n| n.div_ceil(8)));
            for y in 0..(band.rows.end * down).min(height) - band.rows.start * down {
                let (mut index, mut column) = (y / down * row_blocks + component.first_block + y % down * across, 0);
                for _ in 0..width {
                    progress.start_unit()?;
                    progress.read_block(member, &mut band.blocks[index + column], &mut band.nonzero[index + column]);
                    (index, column) = if column + 1 == across { (index + unit_blocks, 0) } else { (index, column + 1) };
                }
            }
        } else {
            for unit in (0..band.rows.len() * row_blocks).step_by(unit_blocks) {
                progress.start_unit()?;
                for member in &progress.scan.members {
                    let component = &image.components[member.component];
                    let first = unit + component.first_block;
                    for index in first..first + component.blocks[0] * component.blocks[1] {
                        progress.read_block(member, &mut band.blocks[index], &mut band.nonzero[index]);
                    }
                }
            }
        }
        *self.progress = progress;
        progress.bits.check()
    }
}

#[inline(always)]
fn coefficient(block: &mut Block, k: u32) -> &mut i16 {
    &mut block[usize::from(ZIGZAG[k as usize % 64]) % 64]
}

impl<'a> Progress<'a> {
    pub(super) fn new(scan: &'a Scan<'a>) -> Self {
        let until_restart = scan.restart_interval.unwrap_or(usize::MAX);
        Self { scan, bits: Bits::new(scan.data), dc: [0; 4], empty_blocks: 0, until_restart }
    }

    #[inline(always)]
    fn start_unit(&mut self) -> Result<()> {
        if self.until_restart == 0 {
            *self = Self { bits: self.bits.restarted()?, ..Self::new(self.scan) };
        }
        self.until_restart -= 1;
        Ok(())
    }

    #[inline(always)]
    fn read_block(&mut self, member: &Member, block: &mut Block, nonzero: &mut u64) {
        let Scan { ref band, refines, shift, .. } = *self.scan;
        let (first, last) = (*band.start() as u32, *band.end() as u32);
        if first == 0 && refines {
            block[0] |= (self.bits.read(1) as i16) << shift;
        } else if first == 0 {
            let (_, size) = self.bits.symbol(&member.dc);
            let dc = &mut self.dc[member.component];
            *dc = dc.wrapping_add(self.bits.value(size));
            block[0] = *dc << shift;
        }
        if last > 0 && refines {
            self.refine_ac(&member.ac, [first, last], block, nonzero);
        } else if last > 0 {
            self.start_ac(&member.ac, [first, last], block, nonzero);
        }
    }

    #[inline(always)]
    fn start_ac(&mut self, decoder: &Decoder, [first, last]: [u32; 2], block: &mut Block, nonzero: &mut u64) {
        if self.empty_blocks > 0 {
            self.empty_blocks -= 1;
            return;
        }
        let mut k = first.max(1);
        while k <= last {
            match self.bits.symbol(decoder) {
                (15, 0) => k += 16,
                // Only progressive scans, whose AC bands start past 0, end several blocks at once.
                (_, 0) if first == 0 => return,
                (log, 0) => {
                    self.empty_blocks = (1 << log) + self.bits.take(log) - 1;
                    return;
                }
                (zeros, size) => {
                    k += zeros;
                    *coefficient(block, k) = self.bits.value(size) << self.scan.shift;
                    *nonzero |= 1 << (k % 64);
                    k += 1;
                }
            }
        }
        self.bits.invalid |= k > last + 1;
    }

    /// Runs count only zero coefficients. Each nonzero one that is passed has a correction bit, and those are
    /// gathered, to be applied in one loop.
    #[inline(always)]
    fn refine_ac(&mut self, decoder: &Decoder, [first, last]: [u32; 2], block: &mut Block, nonzero: &mut u64) {
        let band = (u64::MAX << first) & (u64::MAX >> (63 - last));
        let (known, step) = (*nonzero & band, 1i16 << self.scan.shift);
        let (mut ahead, mut corrections) = (band, 0u64);
        while self.empty_blocks == 0 && ahead != 0 {
            let (zeros, size) = self.bits.symbol(decoder);
            if size == 0 && zeros < 15 {
                self.empty_blocks = (1 << zeros) + self.bits.take(zeros);
                break;
            }
            let value = (2 * self.bits.take(size.min(1)) as i16 - 1) * step;
            let free = (0..zeros).fold(ahead & !known, |free, _| free & free.wrapping_sub(1));
            let passed = free ^ free.wrapping_sub(1);
            let count = (known & ahead & passed).count_ones();
            corrections = corrections << count | self.bits.read(count);
            ahead &= !passed;
            if size != 0 {
                self.bits.invalid |= size > 1 || free == 0;
                *coefficient(block, free.trailing_zeros()) = value;
                *nonzero |= free & passed;
            }
        }
        self.empty_blocks = self.empty_blocks.saturating_sub(1);
        let count = (known & ahead).count_ones();
        corrections = (corrections << count | self.bits.read(count)).wrapping_shl(64 - known.count_ones());
        let mut left = known;
        while left != 0 {
            let value = coefficient(block, left.trailing_zeros());
            let growth = step & (corrections as i64 >> 63) as i16;
            *value = value.wrapping_add((*value >> 15 | 1) * growth);
            (left, corrections) = (left & (left - 1), corrections << 1);
        }
    }
}
