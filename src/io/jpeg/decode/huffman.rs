//! Finds the symbol that a string of bits starts with.

use super::{Result, corrupt};
use crate::io::jpeg::tables::Huffman;

/// Codes of up to this length take one look-up.
const SHORT: u32 = 9;

#[derive(PartialEq)]
pub(super) struct Decoder {
    /// By the next `SHORT` bits: a symbol and its length, which is 0 for a longer code.
    short: [(u8, u8); 1 << SHORT],
    /// For each length from 1: the first 16-bit string past its codes, and the number of codes up to there.
    ends: [(u32, u32); 16],
    symbols: Vec<u8>,
}

impl Decoder {
    pub(super) fn new(table: Huffman<'_>) -> Result<Self> {
        let (mut ends, mut end) = ([(0, 0); 16], (0, 0));
        for (index, &count) in table.counts.iter().enumerate() {
            end = (end.0 + (u32::from(count) << (15 - index)), end.1 + u32::from(count));
            ends[index] = end;
        }
        if end.0 > 1 << 16 {
            return Err(corrupt("a Huffman table has too many codes"));
        }
        let mut short = [(0, 0); 1 << SHORT];
        for (symbol, code, length) in table.codes().take_while(|&(_, _, length)| length <= SHORT) {
            let spare = SHORT - length;
            short[(code << spare) as usize..][..1 << spare].fill((symbol, length as u8));
        }
        Ok(Self { short, ends, symbols: table.symbols.to_vec() })
    }

    /// The symbol at the top of `bits` and the length of its code, unless no code matches.
    #[inline(always)]
    pub(super) fn symbol(&self, bits: u64) -> Option<(u8, u32)> {
        match self.short[(bits >> (64 - SHORT)) as usize] {
            (_, 0) => self.long_symbol((bits >> 48) as u32),
            (symbol, length) => Some((symbol, length.into())),
        }
    }

    #[cold]
    fn long_symbol(&self, bits: u32) -> Option<(u8, u32)> {
        let index = SHORT as usize + self.ends[SHORT as usize..].iter().filter(|&&(end, _)| end <= bits).count();
        let &(end, count) = self.ends.get(index)?;
        let from_last = (end - 1 - bits) >> (15 - index);
        Some((self.symbols[(count - 1 - from_last) as usize], index as u32 + 1))
    }
}

/// The signed value that the `size` bits after a symbol stand for.
#[inline(always)]
pub(super) fn extend(bits: u32, size: u32) -> i16 {
    let all = (1 << size) - 1;
    std::hint::select_unpredictable(bits > all / 2, bits, bits.wrapping_sub(all)) as i16
}
