//! Huffman decoding of a sequential scan into tokens, one for each symbol, from any bit on.
//!
//! A step is three dependent look-ups and no branch, so [`Tokenize`] overlaps the steps of several streams.

use std::array::from_fn;

use super::header::{Image, Scan};
use super::huffman::{Decoder, extend};
use crate::io::jpeg::simd::{Kernel, Simd};
use crate::io::jpeg::tables::{SIXTEEN_ZEROS, ZIGZAG};

/// A coefficient in the high half; its index in the block and the flags below in the low half.
pub(super) type Token = u32;

/// Set on the last token of a block.
pub(super) const LAST: Token = 64;
/// Set if the bits are no code, or run past the end of the block.
pub(super) const BAD: Token = 128;
/// Shifted left by the component, and set on a DC difference.
pub(super) const DC: Token = 256;

/// The standard's limit on the blocks in a unit.
pub(super) const MAX_BLOCKS: usize = 10;
/// Streams decoded at once.
pub(super) const LANES: usize = 4;
/// Bytes that must follow the coded data, since a step reads ahead.
pub(super) const SLACK: usize = 8;

/// Bits looked up at once.
const PEEK: u32 = 11;
/// A code and its value take at most this many bits.
const LONGEST: u32 = 31;
/// The most steps between two copies of the tokens to their runs.
const ROUND: usize = 256;

// A state is `SLOTS * block + k`, where k is the next coefficient. Adding a symbol's advance to it gives a slot.
const SLOTS: usize = 256;
const END_ADVANCE: u8 = 128;
const BAD_ADVANCE: u8 = 192;
const ALL_SLOTS: usize = (MAX_BLOCKS * SLOTS).next_power_of_two();
const ALL_ENTRIES: usize = 8 << PEEK;

/// What the next bits mean.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Entry {
    /// Added to the code and its value's bits, this gives the value.
    bias: u16,
    advance: u8,
    /// Of the code and the value; 0 if `PEEK` bits do not reach the value's sign.
    length: u8,
}

impl Entry {
    /// With the length of the bits that decide it.
    fn new(decoder: &Decoder, is_dc: bool, bits: u64) -> (Self, u32) {
        let Some((symbol, code_length)) = decoder.symbol(bits) else {
            return (Self { bias: 0, advance: BAD_ADVANCE, length: 16 }, 16);
        };
        let size = u32::from(symbol & 15);
        let ends_block = !is_dc && size == 0 && symbol != SIXTEEN_ZEROS;
        let length = code_length + size;
        let raw = (bits >> (64 - length)) as u32;
        let bias = (extend(raw & ((1 << size) - 1), size) as u16).wrapping_sub(raw as u16);
        let advance = if ends_block { END_ADVANCE } else { (symbol >> 4) + 1 };
        (Self { bias, advance, length: length as u8 }, code_length + size.min(1))
    }
}

/// Where a symbol leads.
#[derive(Clone, Copy, Default)]
struct Slot {
    /// The low half of the symbol's token.
    flags: u16,
    state: u16,
    /// The first entry of the next symbol's table.
    table: u32,
}

/// A place in the coded data.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    /// In bits.
    pub position: u32,
    /// The slot of the last symbol; 0 at the start of a unit too.
    slot: u32,
}

impl Cursor {
    pub(super) fn unit_start(position: u32) -> Self {
        Self { position, slot: 0 }
    }
}

pub(super) struct Tables<'a> {
    entries: [Entry; ALL_ENTRIES],
    slots: [Slot; ALL_SLOTS],
    /// The distinct tables, each with whether it is for DC.
    decoders: Vec<(&'a Decoder, bool)>,
}

impl<'a> Tables<'a> {
    pub(super) fn new(image: &Image, scan: &'a Scan<'_>) -> Box<Self> {
        let (entries, slots) = ([Entry::default(); ALL_ENTRIES], [Slot::default(); ALL_SLOTS]);
        let mut tables = Box::new(Self { entries, slots, decoders: Vec::new() });
        let starts = Vec::from_iter(scan.members.iter().map(|m| [tables.add(&m.dc, true), tables.add(&m.ac, false)]));
        let enter = |block: usize, k: usize, flags: Token| Slot {
            flags: flags as u16,
            state: (block * SLOTS + k) as u16,
            table: starts[image.unit[block]][k.min(1)],
        };
        for (block, &component) in image.unit.iter().enumerate() {
            let next = (block + 1) % image.unit.len();
            for k in 0..SLOTS {
                tables.slots[block * SLOTS + k] = match k {
                    0 => enter(block, 0, 0),
                    1 => enter(block, 1, DC << component),
                    2..64 => enter(block, k, ZIGZAG[k - 1].into()),
                    // An early end writes a harmless zero to the last coefficient.
                    64 | 128..192 => enter(next, 0, 63 | LAST),
                    _ => enter(next, 0, 63 | LAST | BAD),
                };
            }
        }
        tables
    }

    /// Returns the table's first entry. Components share equal tables, which keeps them in the cache.
    fn add(&mut self, decoder: &'a Decoder, is_dc: bool) -> u32 {
        let index = self.decoders.iter().position(|&known| known == (decoder, is_dc)).unwrap_or_else(|| {
            let entries = &mut self.entries[self.decoders.len() << PEEK..][..1 << PEEK];
            for (prefix, entry) in (0u64..).zip(entries) {
                if let (found, ..=PEEK) = Entry::new(decoder, is_dc, prefix << (64 - PEEK)) {
                    *entry = found;
                }
            }
            self.decoders.push((decoder, is_dc));
            self.decoders.len() - 1
        });
        (index as u32) << PEEK
    }

    /// Whether two cursors will read the same tokens.
    pub(super) fn agree(&self, a: Cursor, b: Cursor) -> bool {
        a.position == b.position && self.slots[a.slot as usize].state == self.slots[b.slot as usize].state
    }

    #[cold]
    #[inline(never)]
    fn long_entry(&self, table: u32, bits: u64) -> Entry {
        let (decoder, is_dc) = self.decoders[table as usize >> PEEK];
        Entry::new(decoder, is_dc, bits).0
    }

    #[inline(always)]
    fn step(&self, data: &[u8], cursor: &mut Cursor) -> Token {
        let byte = cursor.position as usize / 8;
        let bits = u64::from_be_bytes(data[byte..byte + 8].as_chunks().0[0]) << (cursor.position % 8);
        let from = &self.slots[cursor.slot as usize % ALL_SLOTS];
        let mut entry = self.entries[(from.table as usize + (bits >> (64 - PEEK)) as usize) % ALL_ENTRIES];
        if entry.length == 0 {
            entry = self.long_entry(from.table, bits);
        }
        cursor.position += u32::from(entry.length);
        cursor.slot = (u32::from(from.state) + u32::from(entry.advance)) % ALL_SLOTS as u32;
        let value = (bits.wrapping_shr(u32::from(entry.length).wrapping_neg()) as u16).wrapping_add(entry.bias);
        u32::from(value) << 16 | u32::from(self.slots[cursor.slot as usize].flags)
    }

    /// Reads a token, unless it reaches past the bit `end`.
    #[inline(always)]
    pub(super) fn next(&self, data: &[u8], cursor: &mut Cursor, end: u32) -> Option<Token> {
        let mut moved = *cursor;
        let token = self.step(data, &mut moved);
        (moved.position <= end).then(|| {
            *cursor = moved;
            token
        })
    }
}

/// A stretch of coded data with no restart marker inside.
pub(super) struct Piece {
    /// Only a guess, unless the piece opens a restart interval or a wave.
    pub from: Cursor,
    /// In bits.
    pub end: u32,
    pub opens_interval: bool,
    /// Filled in: the cursor after the last token that fits, and the number of the run's tokens by then.
    pub to: Cursor,
    pub tokens_end: usize,
}

/// Consecutive pieces, and their tokens.
pub(super) struct Run {
    pub pieces: Vec<Piece>,
    pub tokens: Vec<Token>,
}

/// Fills in up to [`LANES`] runs.
pub(super) struct Tokenize<'a> {
    pub tables: &'a Tables<'a>,
    pub data: &'a [u8],
    pub runs: &'a mut [Run],
}

impl Kernel for Tokenize<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { tables, data, runs } = self;
        let mut current = [0; LANES];
        let mut tokens = [[0; ROUND]; LANES];
        runs.iter_mut().flat_map(|run| &mut run.pieces).for_each(|piece| piece.to = piece.from);
        loop {
            let mut lanes = [None; LANES];
            for ((run, current), lane) in runs.iter_mut().zip(&mut current).zip(&mut lanes) {
                while let Some(piece) = run.pieces.get_mut(*current) {
                    if piece.to.position + LONGEST < piece.end {
                        *lane = Some((piece.to, piece.end - LONGEST));
                        break;
                    }
                    while let Some(token) = tables.next(data, &mut piece.to, piece.end) {
                        run.tokens.push(token);
                    }
                    piece.tokens_end = run.tokens.len();
                    *current += 1;
                }
            }
            // A lane with nothing left shadows another, which costs little and spares a second loop.
            let Some(&busy) = lanes.iter().flatten().next() else { return };
            let mut cursors = from_fn(|lane| lanes[lane].unwrap_or(busy).0);
            let count = round(tables, data, &mut cursors, from_fn(|lane| lanes[lane].unwrap_or(busy).1), &mut tokens);
            for (lane, run) in runs.iter_mut().enumerate().filter(|&(lane, _)| lanes[lane].is_some()) {
                run.pieces[current[lane]].to = cursors[lane];
                run.tokens.extend_from_slice(&tokens[lane][..count]);
            }
        }
    }
}

/// Steps all lanes until one passes its limit or `tokens` is full. Returns the number of steps.
#[inline(always)]
fn round(
    tables: &Tables<'_>,
    data: &[u8],
    cursors: &mut [Cursor; LANES],
    limits: [u32; LANES],
    tokens: &mut [[Token; ROUND]; LANES],
) -> usize {
    let [mut a, mut b, mut c, mut d] = *cursors;
    let mut count = 0;
    while count < ROUND
        && a.position < limits[0]
        && b.position < limits[1]
        && c.position < limits[2]
        && d.position < limits[3]
    {
        tokens[0][count] = tables.step(data, &mut a);
        tokens[1][count] = tables.step(data, &mut b);
        tokens[2][count] = tables.step(data, &mut c);
        tokens[3][count] = tables.step(data, &mut d);
        count += 1;
    }
    *cursors = [a, b, c, d];
    count
}
