//! Deflates a band on its own (RFC 1951), as one block with Huffman codes made for it.
//!
//! On photographs this is several times faster than zlib's fast levels, and smaller.

mod huffman;
mod matches;

use huffman::Code;
use matches::{MAX_LENGTH, Match};

/// Opens a zlib stream: deflate with a 32 KB window.
pub(super) const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];
/// A band of this length fits in a core's cache, and dwarfs the header of its block.
pub(super) const BAND_BYTES: usize = 192 << 10;
/// An empty block that ends the stream.
pub(super) const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

/// Four literals and a partial byte fit in 64 bits.
const MAX_CODE_LENGTH: u8 = 14;
const END_OF_BLOCK: usize = 256;
const SYMBOLS: usize = 286;
const DISTANCES: usize = 30;
/// More than the header and the end of a block can take.
const FRAMING_BYTES: usize = 512;

/// A whole zlib stream (RFC 1950) of `bytes`, which should be the residuals of a predictor.
pub(super) fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut stream = ZLIB_HEADER.to_vec();
    // An even number of bands gives codes of their own to the two halves, which differ where bytes are in planes.
    let bands = bytes.len().div_ceil(2 * BAND_BYTES).max(1) * if bytes.len() < 4096 { 1 } else { 2 };
    bytes.chunks(bytes.len().div_ceil(bands).max(1)).for_each(|band| deflate(band, &mut stream));
    stream.extend(FINAL_BLOCK);
    stream.extend(simd_adler32::adler32(&bytes).to_be_bytes());
    stream
}

/// Appends blocks that end on a byte boundary and leave the stream open.
pub(super) fn deflate(bytes: &[u8], out: &mut Vec<u8>) {
    // The odd step visits every channel.
    let mut sample = [1; 256];
    bytes.iter().step_by(37).for_each(|&byte| sample[usize::from(byte)] += 2);
    let costs = huffman::lengths(&sample, MAX_CODE_LENGTH);
    let matches = matches::find(bytes, &costs);
    let is_noise = total_bits(&sample, &costs) * 100 >= total_bits(&sample, &[8; 256]) * 99;
    if is_noise && matches.is_empty() {
        return store(bytes, out);
    }

    let (mut symbols, mut distances, mut extra_bits) = ([0; SYMBOLS], [0; DISTANCES], 0);
    let mut literals = [[0u32; 256]; 4];
    for (run, found) in runs(bytes, &matches) {
        // Separate counters, so that equal neighbours do not wait for each other.
        let (groups, rest) = run.as_chunks::<4>();
        for group in groups {
            literals.iter_mut().zip(group).for_each(|(counts, &byte)| counts[usize::from(byte)] += 1);
        }
        rest.iter().for_each(|&byte| literals[0][usize::from(byte)] += 1);
        if let Some([length, distance]) = found.map(split_match) {
            symbols[length.0] += 1;
            distances[distance.0] += 1;
            extra_bits += (length.1.length + distance.1.length) as usize;
        }
    }
    for counts in literals {
        symbols.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }
    symbols[END_OF_BLOCK] = 1;
    let lengths = (huffman::lengths(&symbols, MAX_CODE_LENGTH), huffman::lengths(&distances, MAX_CODE_LENGTH));
    let size = (total_bits(&symbols, &lengths.0) + total_bits(&distances, &lengths.1) + extra_bits) / 8;
    if size >= bytes.len() {
        return store(bytes, out);
    }

    let start = out.len();
    out.resize(start + size + FRAMING_BYTES, 0);
    let mut bits = Bits { out: &mut out[start..], written: 0, pending: 0, count: 0 };
    bits.put_header(&lengths.0, &lengths.1);
    let (symbols, distances) = (huffman::codes(&lengths.0), huffman::codes(&lengths.1));
    for (run, found) in runs(bytes, &matches) {
        let (groups, rest) = run.as_chunks::<4>();
        for group in groups {
            let code = |index: usize| symbols[usize::from(group[index])];
            bits.put([code(0), code(1), code(2), code(3)]);
        }
        rest.iter().for_each(|&byte| bits.put([symbols[usize::from(byte)]]));
        if let Some([length, distance]) = found.map(split_match) {
            bits.put([symbols[length.0], length.1, distances[distance.0], distance.1]);
        }
    }
    // An empty stored block reaches the next byte boundary.
    bits.put([symbols[END_OF_BLOCK], plain(0, 3)]);
    let end = start + bits.written + usize::from(bits.count > 0);
    out.truncate(end);
    out.extend([0, 0, 0xff, 0xff]);
}

fn store(bytes: &[u8], out: &mut Vec<u8>) {
    for block in bytes.chunks(u16::MAX.into()) {
        let [low, high] = (block.len() as u16).to_le_bytes();
        out.extend([0, low, high, !low, !high]);
        out.extend_from_slice(block);
    }
}

fn total_bits(counts: &[u32], lengths: &[u8]) -> usize {
    counts.iter().zip(lengths).map(|(&count, &length)| count as usize * usize::from(length)).sum()
}

/// Each run of literals, with the match after it.
fn runs<'a>(bytes: &'a [u8], matches: &'a [Match]) -> impl Iterator<Item = (&'a [u8], Option<&'a Match>)> {
    (0..=matches.len()).map(|index| {
        let start = index.checked_sub(1).map_or(0, |previous| matches[previous].start + matches[previous].length);
        let next = matches.get(index);
        (&bytes[start..next.map_or(bytes.len(), |found| found.start)], next)
    })
}

fn plain(bits: usize, length: u32) -> Code {
    Code { bits: bits as u32, length }
}

/// The symbol and the extra bits of a match's length, and of its distance.
fn split_match(found: &Match) -> [(usize, Code); 2] {
    // A symbol stands for a value's magnitude and the `kept` bits after its leading one.
    let split = |value: usize, kept: u32, first: usize| {
        let extra = (value | 1).ilog2().saturating_sub(kept);
        (first + ((extra as usize) << kept) + (value >> extra), plain(value & ((1 << extra) - 1), extra))
    };
    let length = if found.length == MAX_LENGTH { (SYMBOLS - 1, plain(0, 0)) } else { split(found.length - 3, 2, 257) };
    [length, split(found.distance - 1, 1, 0)]
}

struct Bits<'a> {
    out: &'a mut [u8],
    written: usize,
    pending: u64,
    /// Of pending bits: under 8.
    count: u32,
}

impl Bits<'_> {
    /// Sends up to 56 bits.
    #[inline(always)]
    fn put<const N: usize>(&mut self, codes: [Code; N]) {
        let (mut bits, mut length) = (0, 0);
        for code in codes.iter().rev() {
            (bits, length) = (bits << code.length | u64::from(code.bits), length + code.length);
        }
        let (pending, count) = (self.pending | bits << self.count, self.count + length);
        self.out[self.written..self.written + 8].copy_from_slice(&pending.to_le_bytes());
        self.written += count as usize / 8;
        (self.pending, self.count) = (pending >> (count & 56), count % 8);
    }

    #[inline(always)]
    fn put_header(&mut self, symbols: &[u8; SYMBOLS], distances: &[u8; DISTANCES]) {
        const ORDER: [usize; 19] = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
        const MANY_ZEROS: usize = 18;
        let mut items = Vec::new();
        for run in [&symbols[..], distances].concat().chunk_by(|a, b| a == b).flat_map(|run| run.chunks(138)) {
            match run {
                [0, ..] if run.len() >= 11 => items.push((MANY_ZEROS, plain(run.len() - 11, 7))),
                _ => items.extend(run.iter().map(|&length| (usize::from(length), plain(0, 0)))),
            }
        }
        let mut counts = [0; ORDER.len()];
        items.iter().for_each(|&(symbol, _)| counts[symbol] += 1);
        let codes = huffman::codes(&huffman::lengths(&counts, 7));
        // Not the final block, and with codes of its own.
        self.put([plain(0b100, 3), plain(SYMBOLS - 257, 5), plain(DISTANCES - 1, 5), plain(ORDER.len() - 4, 4)]);
        ORDER.iter().for_each(|&symbol| self.put([plain(codes[symbol].length as usize, 3)]));
        items.iter().for_each(|&(symbol, extra)| self.put([codes[symbol], extra]));
    }
}
