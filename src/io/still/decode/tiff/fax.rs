//! CCITT Group 3 and Group 4, through the `hayro-ccitt` crate.

use hayro_ccitt::{DecodeSettings, Decoder, EncodingMode};

use super::Tags;
use crate::io::still::directory::tag;
use crate::io::still::source::{Decoded, Fault};

/// The bit of Group 3's options that allows rows coded against the row above.
const TWO_DIMENSIONAL: u64 = 1;

#[derive(Clone, Copy)]
pub(super) struct Fax {
    mode: EncodingMode,
    rows_are_byte_aligned: bool,
}

impl Fax {
    /// `compression` is the tag's value: 2 for bare run lengths, 3 for Group 3 or 4 for Group 4.
    pub(super) fn new(tags: &Tags<'_>, compression: u64) -> Decoded<Self> {
        if [tag::BITS_PER_SAMPLE, tag::SAMPLES_PER_PIXEL].iter().any(|&tag| tags.number(tag) > Some(1)) {
            return Err(Fault::damaged("it claims fax compression, but is not bilevel"));
        }
        let mode = match compression {
            4 => EncodingMode::Group4,
            3 if tags.number(tag::GROUP3_OPTIONS).unwrap_or(0) & TWO_DIMENSIONAL != 0 => EncodingMode::Group3_2D,
            _ => EncodingMode::Group3_1D,
        };
        Ok(Self { mode, rows_are_byte_aligned: compression == 2 })
    }

    /// The chunk's first `rows` rows, with a set bit for black.
    pub(super) fn decode(self, chunk: &[u8], width: u32, rows: u32) -> Decoded<Vec<u8>> {
        let settings = DecodeSettings {
            columns: width,
            rows,
            end_of_block: true,
            // The decoder finds them by itself.
            end_of_line: false,
            rows_are_byte_aligned: self.rows_are_byte_aligned,
            encoding: self.mode,
            strict: true,
            cancel: None,
        };
        let mut bitmap = Bitmap { width: width as usize, bits: Vec::new() };
        let outcome = hayro_ccitt::decode(chunk, &mut bitmap, &settings);
        // What follows the last row does not matter.
        if bitmap.bits.len() < rows as usize * bitmap.width.div_ceil(8) {
            return Err(if outcome.is_ok() { Fault::Truncated } else { Fault::damaged("its fax data is invalid") });
        }
        Ok(bitmap.bits)
    }
}

struct Bitmap {
    width: usize,
    bits: Vec<u8>,
}

impl Decoder for Bitmap {
    fn push_row(&mut self, changes: &[u32]) {
        let start = self.bits.len();
        self.bits.resize(start + self.width.div_ceil(8), 0);
        for black in changes.chunks(2) {
            let end = black.get(1).map_or(self.width, |&end| self.width.min(end as usize));
            for x in black[0] as usize..end {
                self.bits[start + x / 8] |= 0x80 >> (x % 8);
            }
        }
    }
}
