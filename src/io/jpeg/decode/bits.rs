//! Reads a scan bit by bit, straight from the file's bytes.

use super::huffman::{Decoder, extend};
use super::unescape::{after_ff, next_marker};
use super::{Result, corrupt, truncated};
use crate::io::jpeg::marker;

/// Past the end of the data it reads zeros, and after an invalid code it carries on. [`Bits::check`] reports both.
#[derive(Clone, Copy)]
pub(super) struct Bits<'a> {
    rest: &'a [u8],
    /// The next bits, at the top.
    buffer: u64,
    count: u32,
    /// Zero bits made up so far.
    invented: u32,
    pub invalid: bool,
}

impl<'a> Bits<'a> {
    pub(super) fn new(rest: &'a [u8]) -> Self {
        Self { rest, buffer: 0, count: 0, invented: 0, invalid: false }
    }

    pub(super) fn check(self) -> Result<()> {
        if self.invented > self.count {
            Err(truncated())
        } else if self.invalid {
            Err(corrupt("its coded data is invalid"))
        } else {
            Ok(())
        }
    }

    /// The reader for what follows the next marker, which must be a restart.
    pub(super) fn restarted(self) -> Result<Self> {
        self.check()?;
        match next_marker(self.rest) {
            Some((marker::RST0..=marker::RST7, rest)) => Ok(Self::new(rest)),
            _ => Err(truncated()),
        }
    }

    /// Makes 32 bits or more ready.
    #[inline(always)]
    fn refill(&mut self) {
        const ONES: u64 = u64::MAX / 255;
        match self.rest.first_chunk().copied().map(u64::from_be_bytes) {
            // With no 0xff ahead, whole bytes are taken without a branch. The bits after them are ORed in again later.
            Some(word) if (!word).wrapping_sub(ONES) & word & (ONES << 7) == 0 => {
                self.buffer |= word >> self.count;
                self.rest = &self.rest[(63 - self.count as usize % 64) / 8..];
                self.count |= 56;
            }
            _ if self.count >= 32 => {}
            _ => *self = self.refilled_by_bytes(),
        }
    }

    #[cold]
    fn refilled_by_bytes(mut self) -> Self {
        while self.count < 56 {
            let next = match self.rest {
                [0xff, rest @ ..] if self.invented == 0 => after_ff(rest).filter(|f| f.0 == 0).map(|f| (0xff, f.1)),
                [byte, rest @ ..] if self.invented == 0 => Some((*byte, rest)),
                _ => None,
            };
            if let Some((byte, rest)) = next {
                (self.buffer, self.rest) = (self.buffer | u64::from(byte) << (56 - self.count), rest);
            } else {
                self.invented += 8;
            }
            self.count += 8;
        }
        self
    }

    /// Takes bits that are ready: up to 16 are, after a symbol.
    #[inline(always)]
    pub(super) fn take(&mut self, count: u32) -> u32 {
        let bits = self.buffer >> 1 >> (63 - count);
        (self.buffer, self.count) = (self.buffer << count, self.count - count);
        bits as u32
    }

    /// Reads up to 63 bits.
    #[inline(always)]
    pub(super) fn read(&mut self, count: u32) -> u64 {
        let mut high = 0;
        if count > self.count.min(32) {
            self.refill();
            if count > 32 {
                high = u64::from(self.take(count - 32)) << 32;
                self.refill();
            }
        }
        high | u64::from(self.take(count.min(32)))
    }

    /// Reads a symbol, and splits it into its run of zeros and the size of its value.
    #[inline(always)]
    pub(super) fn symbol(&mut self, decoder: &Decoder) -> (u32, u32) {
        self.refill();
        let (symbol, length) = decoder.symbol(self.buffer).unwrap_or_else(|| {
            self.invalid = true;
            (0, 16)
        });
        self.take(length);
        (u32::from(symbol >> 4), u32::from(symbol & 15))
    }

    /// Reads the value that follows a symbol.
    #[inline(always)]
    pub(super) fn value(&mut self, size: u32) -> i16 {
        extend(self.take(size), size)
    }
}
