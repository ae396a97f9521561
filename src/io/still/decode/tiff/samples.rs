//! From a decompressed TIFF row to the samples of a frame: byte order, predictors and odd widths.

use super::Tags;
use crate::frame::{Number, with_number};
use crate::io::still::directory::{photometric, tag};
use crate::io::still::source::{Decoded, Fault};
use crate::{Content, Depth, SampleType};

/// Far more than the few hundred bands of a hyperspectral cube.
const MAX_SAMPLES_PER_PIXEL: u64 = 4096;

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
    /// The narrowest type that holds the stored values.
    pub stored: SampleType,
    /// Whether the frame gets those values, and not a picture's.
    pub keeps_values: bool,
    predictor: Predictor,
    pub planar: bool,
    big_endian: bool,
}

impl Samples {
    pub(super) fn new(tags: &Tags<'_>, has_predictor: bool, content: Content) -> Decoded<Self> {
        let uniform = |tag| match &tags.numbers(tag)?[..] {
            [] => Ok(1),
            [first, rest @ ..] if rest.iter().all(|other| other == first) => Ok(*first),
            _ => Err(Fault::Unsupported("channels of different types".into())),
        };
        let bits = uniform(tag::BITS_PER_SAMPLE)?;
        let stored = match (uniform(tag::SAMPLE_FORMAT)?, bits) {
            (1 | 4, 1..=8) => SampleType::U8,
            (1 | 4, 9..=16) => SampleType::U16,
            (1 | 4, 32) => SampleType::U32,
            (1 | 4, 64) => SampleType::U64,
            (2, 8) => SampleType::I8,
            (2, 16) => SampleType::I16,
            (2, 32) => SampleType::I32,
            (2, 64) => SampleType::I64,
            (3, 16) => SampleType::F16,
            (3, 32) => SampleType::F32,
            (3, 64) => SampleType::F64,
            (5 | 6, _) => return Err(Fault::Unsupported("complex samples".into())),
            (format, _) => return Err(Fault::Unsupported(format!("{bits}-bit samples of format {format}"))),
        };
        let predictor = match tags.number(tag::PREDICTOR).filter(|_| has_predictor).unwrap_or(1) {
            1 => Predictor::None,
            2 if bits % 8 == 0 => Predictor::Horizontal,
            3 if stored.is_float() => Predictor::Float,
            other => return Err(Fault::Unsupported(format!("predictor {other} on {bits}-bit samples"))),
        };
        let per_pixel = match tags.number(tag::SAMPLES_PER_PIXEL).unwrap_or(1) {
            count @ 1..=MAX_SAMPLES_PER_PIXEL => count as usize,
            count => return Err(Fault::Unsupported(format!("{count} channels"))),
        };
        let planar = tags.number(tag::PLANAR_CONFIGURATION) == Some(2);
        // YCbCr is only a way of storing RGB.
        let keeps_values = content != Content::Picture && tags.number(tag::PHOTOMETRIC) != Some(photometric::YCBCR);
        Ok(Self {
            per_pixel,
            bits: bits as usize,
            stored,
            keeps_values,
            predictor,
            planar,
            big_endian: tags.big_endian,
        })
    }

    pub(super) fn is_predicted(&self) -> bool {
        self.predictor != Predictor::None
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

    /// The depth of a picture. Signed and wide numbers are measurements, which become floats of the same value.
    pub(super) fn depth(&self) -> Depth {
        self.stored.as_depth().unwrap_or(Depth::F32)
    }

    pub(super) fn frame_type(&self) -> SampleType {
        if self.keeps_values { self.stored } else { self.depth().into() }
    }

    /// The samples of a stored row in the [frame's type](Self::frame_type). Either buffer may hold them.
    pub(super) fn restore<'a>(&self, row: &'a mut [u8], spare: &'a mut Vec<u8>) -> &'a [u8] {
        match self.bits {
            8 => self.undo_coding::<1>(row, spare),
            16 => self.undo_coding::<2>(row, spare),
            32 => self.undo_coding::<4>(row, spare),
            64 => self.undo_coding::<8>(row, spare),
            _ => return self.unpack(row, spare),
        }
        if self.frame_type() == self.stored { row } else { with_number!(self.stored, T => to_floats::<T>(row, spare)) }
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

    /// Spreads samples that are packed across bytes. Those of a picture are scaled, so that white stays white.
    fn unpack<'a>(&self, row: &[u8], samples: &'a mut Vec<u8>) -> &'a [u8] {
        let largest = (1_u32 << self.bits) - 1;
        let white = if self.keeps_values { largest } else { self.stored.white() as u32 };
        let (mut window, mut held) = (0_u32, 0);
        samples.clear();
        for &byte in row {
            (window, held) = (window << 8 | u32::from(byte), held + 8);
            while held >= self.bits {
                held -= self.bits;
                let code = window >> held & largest;
                let value = (code * white + largest / 2) / largest;
                if self.bits < 8 {
                    samples.push(value as u8);
                } else {
                    samples.extend((value as u16).to_ne_bytes());
                }
            }
        }
        samples
    }
}

fn to_floats<'a, T: Number>(row: &[u8], floats: &'a mut Vec<u8>) -> &'a [u8] {
    floats.clear();
    floats.extend(row.chunks_exact(size_of::<T>()).flat_map(|bytes| (T::load(bytes).to_f64() as f32).to_ne_bytes()));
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
