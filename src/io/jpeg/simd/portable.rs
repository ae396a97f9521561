//! Plain loops over short arrays, for processors without AVX2 or NEON.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::{Block, CB_TO_BLUE, CB_TO_GREEN, CR_TO_GREEN, CR_TO_RED, Simd, round, to_byte};
use crate::io::jpeg::tables::ZIGZAG;

#[derive(Clone, Copy)]
pub(super) struct Portable;

#[derive(Clone, Copy)]
pub(super) struct Lanes([f32; 8]);

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        Self(from_fn(|i| self.0[i] * factor))
    }
}

impl Simd for Portable {
    type Floats = Lanes;
    type Pixels = [[i16; 8]; 3];

    #[inline(always)]
    fn transpose(self, rows: [Lanes; 8]) -> [Lanes; 8] {
        from_fn(|x| Lanes(from_fn(|y| rows[y].0[x])))
    }

    #[inline(always)]
    fn load_grey(self, bytes: &[u8; 8]) -> Lanes {
        Lanes(from_fn(|i| bytes[i].into()))
    }

    #[inline(always)]
    fn load_rgb(self, bytes: &[u8; 24]) -> Self::Pixels {
        from_fn(|channel| from_fn(|i| bytes[3 * i + channel].into()))
    }

    #[inline(always)]
    fn sum_squares(self, top: [Self::Pixels; 2], bottom: [Self::Pixels; 2]) -> Self::Pixels {
        from_fn(|channel| {
            let columns: [i16; 16] = from_fn(|x| top[x / 8][channel][x % 8] + bottom[x / 8][channel][x % 8]);
            from_fn(|i| columns[2 * i] + columns[2 * i + 1])
        })
    }

    #[inline(always)]
    fn weigh(self, pixels: Self::Pixels, weights: [i16; 3]) -> Lanes {
        let term = |channel: usize, i: usize| i32::from(pixels[channel][i]) * i32::from(weights[channel]);
        Lanes(from_fn(|i| (term(0, i) + term(1, i) + term(2, i)) as f32))
    }

    #[inline(always)]
    fn quantize(self, columns: [Lanes; 8], scales: &[f32; 64], block: &mut Block) -> u64 {
        for (x, column) in columns.iter().enumerate() {
            for y in 0..8 {
                block[8 * x + y] = round(column.0[y] * scales[8 * x + y]);
            }
        }
        (0..64).fold(0, |mask, k| mask | u64::from(block[usize::from(ZIGZAG[k])] != 0) << k)
    }

    #[inline(always)]
    fn any(self, block: &Block, mask: &Block) -> bool {
        block.iter().zip(mask).fold(0, |any, (value, mask)| any | (value & mask)) != 0
    }

    #[inline(always)]
    fn dequantize(self, block: &Block, scales: &[f32; 64]) -> [Lanes; 8] {
        from_fn(|x| Lanes(from_fn(|y| f32::from(block[8 * x + y]) * scales[8 * x + y])))
    }

    #[inline(always)]
    fn to_bytes(self, rows: [Lanes; 8]) -> [[u8; 8]; 8] {
        from_fn(|y| from_fn(|x| to_byte(rows[y].0[x])))
    }

    #[inline(always)]
    fn to_rgb(self, [luma, cb, cr]: [&[u8; 32]; 3], rgb: &mut [u8; 96]) {
        let times = |value: i16, factor: i16| ((i32::from(value) * i32::from(factor) + (1 << 14)) >> 15) as i16;
        let (mut red, mut green, mut blue) = ([0; 32], [0; 32], [0; 32]);
        for i in 0..32 {
            let (luma, cb, cr) = (i16::from(luma[i]), i16::from(cb[i]) - 128, i16::from(cr[i]) - 128);
            let fine = times(cb << 7, CB_TO_GREEN) + times(cr << 7, CR_TO_GREEN);
            red[i] = (luma + cr + times(cr, CR_TO_RED)).clamp(0, 255) as u8;
            green[i] = (luma + ((fine + 64) >> 7)).clamp(0, 255) as u8;
            blue[i] = (luma + cb + times(cb, CB_TO_BLUE)).clamp(0, 255) as u8;
        }
        for (i, pixel) in rgb.as_chunks_mut().0.iter_mut().enumerate() {
            *pixel = [red[i], green[i], blue[i]];
        }
    }
}
