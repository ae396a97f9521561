//! Plain loops over short arrays, which the compiler turns into SSE2 or NEON.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use super::{Block, Simd};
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

/// Rounds half to even, by an addition that leaves the integer in the low bits. SSE2 has no rounding instruction.
#[inline(always)]
fn round(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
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
}
