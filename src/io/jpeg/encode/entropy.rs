//! Huffman coding of quantised blocks.

use std::sync::LazyLock;

use crate::io::jpeg::find_ff;
use crate::io::jpeg::simd::Block;
use crate::io::jpeg::tables::{self, END_OF_BLOCK, Huffman, SIXTEEN_ZEROS, ZIGZAG};

/// The most blocks in one call of [`Writer::write`]: a whole number of units in every layout.
pub(super) const BATCH: usize = 48;

/// Room for the codes of a batch, and for their bytes. Powers of two, so that a mask bounds an index.
const QUEUE: usize = (BATCH * 64 + 1).next_power_of_two();
const STAGE: usize = 4 * QUEUE;

#[derive(Clone, Copy)]
pub(super) struct Quantized {
    pub block: Block,
    /// Bit k is set if the k-th coefficient in zigzag order is not zero.
    pub nonzero: u64,
}

/// Up to 26 bits of output, above `LENGTH_BITS` bits that say how many.
type Code = u32;
const LENGTH_BITS: u32 = 6;

struct Codes {
    /// By the low 12 bits of a value: its size class, and the bits that follow its symbol, placed as in a code.
    values: [(u32, Code); 4096],
    /// For luma and chroma, by symbol: its code, followed by room for the value's bits.
    dc: [[Code; 256]; 2],
    ac: [[Code; 256]; 2],
}

static CODES: LazyLock<Codes> = LazyLock::new(|| {
    let by_symbol = |table: Huffman<'_>| {
        let mut codes = [0; 256];
        for (symbol, code, length) in table.codes() {
            let size = u32::from(symbol & 15);
            codes[usize::from(symbol)] = code << (size + LENGTH_BITS) | (length + size);
        }
        codes
    };
    let values = std::array::from_fn(|index| {
        let value = (index as i32) << 20 >> 20;
        let size = 32 - value.unsigned_abs().leading_zeros();
        (size, ((value - i32::from(value < 0)) as u32 & ((1 << size) - 1)) << LENGTH_BITS)
    });
    Codes { values, dc: tables::DC.map(by_symbol), ac: tables::AC.map(by_symbol) }
});

#[derive(Clone, Copy, Default)]
struct Cursor {
    /// The latest bits, at the low end.
    bits: u64,
    /// Bits since the start of the stage.
    position: u32,
}

impl Cursor {
    #[inline(always)]
    fn put(&mut self, stage: &mut [u8; STAGE + 8], pair: [Code; 2]) {
        let length = (pair[0] % 64) + (pair[1] % 64);
        let bits = u64::from(pair[0] >> LENGTH_BITS).wrapping_shl(pair[1]) | u64::from(pair[1] >> LENGTH_BITS);
        let (byte, unsent) = (self.position as usize / 8 % STAGE, self.position % 8 + length);
        self.bits = self.bits.wrapping_shl(length) | bits;
        self.position += length;
        stage[byte..byte + 8].copy_from_slice(&self.bits.wrapping_shl(unsent.wrapping_neg()).to_be_bytes());
    }
}

/// Codes one restart interval, in three short loops: look the codes up, pack their bits, and escape the bytes.
pub(super) struct Writer<'a> {
    out: &'a mut Vec<u8>,
    queue: [Code; QUEUE],
    stage: [u8; STAGE + 8],
    cursor: Cursor,
    previous_dc: [i16; 3],
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub(super) fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, queue: [0; QUEUE], stage: [0; STAGE + 8], cursor: Cursor::default(), previous_dc: [0; 3] }
    }

    /// Codes whole units, whose blocks belong to `components`.
    #[inline(always)]
    pub(super) fn write(&mut self, blocks: &[Quantized], components: &[usize]) {
        let (codes, mut count) = (&*CODES, 0);
        let mut push = |code| {
            self.queue[count % QUEUE] = code;
            count += 1;
        };
        let with_value = |table: &[Code; 256], zeros: usize, value: i16| {
            let (size, bits) = codes.values[value as usize % 4096];
            table[(zeros * 16 + size as usize) % 256] | bits
        };
        for (Quantized { block, nonzero }, &component) in blocks.iter().zip(components.iter().cycle()) {
            let (dc, ac) = (&codes.dc[component.min(1)], &codes.ac[component.min(1)]);
            let previous = std::mem::replace(&mut self.previous_dc[component], block[0]);
            push(with_value(dc, 0, block[0] - previous));
            let (mut left, mut next) = (nonzero & !1, 1);
            while left != 0 {
                let k = left.trailing_zeros() as usize;
                let mut zeros = k - next;
                while zeros >= 16 {
                    std::hint::cold_path();
                    push(ac[usize::from(SIXTEEN_ZEROS)]);
                    zeros -= 16;
                }
                push(with_value(ac, zeros, block[usize::from(ZIGZAG[k]) % 64]));
                (left, next) = (left & (left - 1), k + 1);
            }
            if next < 64 {
                push(ac[usize::from(END_OF_BLOCK)]);
            }
        }
        // An empty code completes the last pair.
        push(0);
        let mut cursor = self.cursor;
        for &pair in self.queue[..count].as_chunks().0 {
            cursor.put(&mut self.stage, pair);
        }
        self.cursor = cursor;
        self.flush();
    }

    /// Fills the last byte with ones.
    pub(super) fn finish(&mut self) {
        let length = (8 - self.cursor.position) % 8;
        self.cursor.put(&mut self.stage, [((1 << length) - 1) << LENGTH_BITS | length, 0]);
        self.flush();
    }

    /// Sends the whole bytes. The next `put` stores the remaining bits again.
    #[inline(always)]
    fn flush(&mut self) {
        let mut rest = &self.stage[..self.cursor.position as usize / 8];
        while let Some(index) = find_ff(rest) {
            self.out.extend_from_slice(&rest[..=index]);
            self.out.push(0);
            rest = &rest[index + 1..];
        }
        self.out.extend_from_slice(rest);
        self.cursor.position %= 8;
    }
}
