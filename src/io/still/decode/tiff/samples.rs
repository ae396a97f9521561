//! From a decompressed TIFF row to samples of a frame's depth: byte order, predictors and odd widths.

use exr::prelude::f16;

use super::Tags;
use crate::Depth;
use crate::io::still::directory::tag;
use crate::io::still::source::{Decoded, Fault};

/// More than any picture has, and few enough that a row stays small.
const MAX_SAMPLES_PER_PIXEL: u64 = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Number {
    Unsigned,
    Signed,
    Float,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Predictor {
    None,
    /// Each sample is stored as its difference from the pixel to the left.
    Horizontal,
    /// The row is sorted by significance of byte, and those bytes are stored as differences.
    Float,
}

pub(super) struct Samples {
    pub per_pixel: usize,
    pub bits: usize,
    number: Number,
    predictor: Predictor,
    planar: bool,
    big_endian: bool,
}

impl Samples {
    pub(super) fn new(tags: &Tags<'_>, has_predictor: bool) -> Decoded<Self> {
        let uniform = |tag| match &tags.numbers(tag)?[..] {
            [] => Ok(1),
            [first, rest @ ..] if rest.iter().all(|other| other == first) => Ok(*first),
            _ => Err(Fault::Unsupported("channels of different types".into())),
        };
        let bits = uniform(tag::BITS_PER_SAMPLE)?;
        let number = match (uniform(tag::SAMPLE_FORMAT)?, bits) {
            (1 | 4, 1..=16 | 32) => Number::Unsigned,
            (2, 8 | 16 | 32) => Number::Signed,
            (3, 16 | 32 | 64) => Number::Float,
            (format, _) => return Err(Fault::Unsupported(format!("{bits}-bit samples of format {format}"))),
        };
        let predictor = match tags.number(tag::PREDICTOR).filter(|_| has_predictor).unwrap_or(1) {
            1 => Predictor::None,
            2 if bits % 8 == 0 => Predictor::Horizontal,
            3 if number == Number::Float => Predictor::Float,
            other => return Err(Fault::Unsupported(format!("predictor {other} on {bits}-bit samples"))),
        };
        let per_pixel = match tags.number(tag::SAMPLES_PER_PIXEL).unwrap_or(1) {
            count @ 1..=MAX_SAMPLES_PER_PIXEL => count as usize,
            count => return Err(Fault::Unsupported(format!("{count} channels"))),
        };
        let planar = tags.number(tag::PLANAR_CONFIGURATION) == Some(2);
        Ok(Self { per_pixel, bits: bits as usize, number, predictor, planar, big_endian: tags.big_endian })
    }

    pub(super) fn planes(&self) -> usize {
        if self.planar { self.per_pixel } else { 1 }
    }

    /// The samples of a pixel that lie side by side.
    pub(super) fn per_chunk(&self) -> usize {
        self.per_pixel / self.planes()
    }

    pub(super) fn row_bytes(&self, width: u32) -> usize {
        (u64::from(width) * (self.per_chunk() * self.bits) as u64).div_ceil(8) as usize
    }

    /// Signed and 32-bit integers are measurements, which become floats of the same value.
    pub(super) fn depth(&self) -> Depth {
        match (self.number, self.bits) {
            (Number::Unsigned, ..=8) => Depth::U8,
            (Number::Unsigned, ..=16) => Depth::U16,
            _ => Depth::F32,
        }
    }

    /// The samples of a stored row at [`depth`](Self::depth). Either buffer may hold them.
    pub(super) fn restore<'a>(&self, row: &'a mut [u8], spare: &'a mut Vec<u8>) -> &'a [u8] {
        match self.bits {
            8 => self.undo_coding::<1>(row, spare),
            16 => self.undo_coding::<2>(row, spare),
            32 => self.undo_coding::<4>(row, spare),
            64 => self.undo_coding::<8>(row, spare),
            _ => return self.unpack(row, spare),
        }
        match (self.number, self.bits) {
            (Number::Unsigned, 32) => to_floats(row, spare, |bytes| u32::from_ne_bytes(bytes) as f32),
            (Number::Signed, 8) => to_floats(row, spare, |bytes| i8::from_ne_bytes(bytes).into()),
            (Number::Signed, 16) => to_floats(row, spare, |bytes| i16::from_ne_bytes(bytes).into()),
            (Number::Signed, _) => to_floats(row, spare, |bytes| i32::from_ne_bytes(bytes) as f32),
            (Number::Float, 16) => to_floats(row, spare, |bytes| f16::from_ne_bytes(bytes).into()),
            (Number::Float, 64) => to_floats(row, spare, |bytes| f64::from_ne_bytes(bytes) as f32),
            (Number::Unsigned | Number::Float, _) => row,
        }
    }

    /// Leaves plain samples of `N` bytes in the machine's order.
    fn undo_coding<const N: usize>(&self, row: &mut [u8], spare: &mut Vec<u8>) {
        if self.predictor == Predictor::Float {
            accumulate::<1>(row, self.per_chunk());
            row.clone_into(spare);
            let count = row.len() / N;
            for (index, sample) in row.as_chunks_mut::<N>().0.iter_mut().enumerate() {
                *sample = std::array::from_fn(|byte| spare[byte * count + index]);
            }
        }
        if (self.big_endian || self.predictor == Predictor::Float) != cfg!(target_endian = "big") {
            row.as_chunks_mut::<N>().0.iter_mut().for_each(|sample| sample.reverse());
        }
        if self.predictor == Predictor::Horizontal {
            accumulate::<N>(row, self.per_chunk());
        }
    }

    /// Spreads samples that are packed across bytes, and scales them so that white stays white.
    fn unpack<'a>(&self, row: &[u8], samples: &'a mut Vec<u8>) -> &'a [u8] {
        let largest = (1_u32 << self.bits) - 1;
        let (mut window, mut held) = (0_u32, 0);
        samples.clear();
        for &byte in row {
            (window, held) = (window << 8 | u32::from(byte), held + 8);
            while held >= self.bits {
                held -= self.bits;
                let code = window >> held & largest;
                if self.bits < 8 {
                    samples.push(((code * 255 + largest / 2) / largest) as u8);
                } else {
                    samples.extend((((code * 65535 + largest / 2) / largest) as u16).to_ne_bytes());
                }
            }
        }
        samples
    }
}

fn to_floats<'a, const N: usize>(row: &[u8], floats: &'a mut Vec<u8>, value: impl Fn([u8; N]) -> f32) -> &'a [u8] {
    floats.clear();
    floats.extend(row.as_chunks().0.iter().flat_map(|&bytes| value(bytes).to_ne_bytes()));
    floats
}

/// Adds to each integer of `N` bytes the sum that lies `step` places before it.
fn accumulate<const N: usize>(row: &mut [u8], step: usize) {
    let low = if cfg!(target_endian = "big") { 8 - N } else { 0 };
    let samples = row.as_chunks_mut::<N>().0;
    for channel in 0..step {
        let mut sum = 0_u64;
        for sample in samples[channel..].iter_mut().step_by(step) {
            let mut wide = [0; 8];
            wide[low..low + N].copy_from_slice(sample);
            sum = sum.wrapping_add(u64::from_ne_bytes(wide));
            sample.copy_from_slice(&sum.to_ne_bytes()[low..low + N]);
        }
    }
}
