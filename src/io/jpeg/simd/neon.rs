//! The operations in NEON.
//!
//! Every intrinsic here needs only NEON, and the module is compiled only for targets that always have it.
//! The loads and stores that take pointers get them from references to arrays of the length that they touch.
#![allow(unsafe_code)]

use std::arch::aarch64::*;
use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

use bytemuck::cast;

use super::{Block, CB_TO_BLUE, CB_TO_GREEN, CR_TO_GREEN, CR_TO_RED, Simd};
use crate::io::jpeg::tables::ZIGZAG;

#[derive(Clone, Copy)]
pub(super) struct Neon;

/// The first four lanes, and the last four.
#[derive(Clone, Copy)]
pub(super) struct Lanes(float32x4_t, float32x4_t);

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: the target has NEON.
        unsafe { Self(vaddq_f32(self.0, other.0), vaddq_f32(self.1, other.1)) }
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: the target has NEON.
        unsafe { Self(vsubq_f32(self.0, other.0), vsubq_f32(self.1, other.1)) }
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        // SAFETY: the target has NEON.
        unsafe { Self(vmulq_n_f32(self.0, factor), vmulq_n_f32(self.1, factor)) }
    }
}

impl Lanes {
    #[inline(always)]
    fn from_words(words: int16x8_t) -> Self {
        // SAFETY: the target has NEON.
        unsafe { Self(vcvtq_f32_s32(vmovl_s16(vget_low_s16(words))), vcvtq_f32_s32(vmovl_high_s16(words))) }
    }

    /// Rounds half to even, and saturates.
    #[inline(always)]
    fn to_words(self) -> int16x8_t {
        // SAFETY: the target has NEON.
        unsafe { vqmovn_high_s32(vqmovn_s32(vcvtnq_s32_f32(self.0)), vcvtnq_s32_f32(self.1)) }
    }

    #[inline(always)]
    fn scaled(self, scales: [f32; 8]) -> Self {
        let [low, high]: [float32x4_t; 2] = cast(scales);
        // SAFETY: the target has NEON.
        unsafe { Self(vmulq_f32(self.0, low), vmulq_f32(self.1, high)) }
    }
}

#[inline(always)]
fn transpose_square([a, b, c, d]: [float32x4_t; 4]) -> [float32x4_t; 4] {
    // SAFETY: the target has NEON.
    unsafe {
        let (ac_low, ac_high) = (vzip1q_f32(a, c), vzip2q_f32(a, c));
        let (bd_low, bd_high) = (vzip1q_f32(b, d), vzip2q_f32(b, d));
        [
            vzip1q_f32(ac_low, bd_low),
            vzip2q_f32(ac_low, bd_low),
            vzip1q_f32(ac_high, bd_high),
            vzip2q_f32(ac_high, bd_high),
        ]
    }
}

#[inline(always)]
fn widen(bytes: uint8x8_t) -> int16x8_t {
    // SAFETY: the target has NEON.
    cast(unsafe { vmovl_u8(bytes) })
}

/// Red, green and blue from Y, Cb and Cr.
#[inline(always)]
fn convert(luma: [u8; 8], cb: [u8; 8], cr: [u8; 8]) -> uint8x8x3_t {
    // SAFETY: the target has NEON.
    unsafe {
        let luma = widen(cast(luma));
        let cb = vsubq_s16(widen(cast(cb)), vdupq_n_s16(128));
        let cr = vsubq_s16(widen(cast(cr)), vdupq_n_s16(128));
        let red = vaddq_s16(cr, vqrdmulhq_n_s16(cr, CR_TO_RED));
        let blue = vaddq_s16(cb, vqrdmulhq_n_s16(cb, CB_TO_BLUE));
        // Seven more bits, so that green is rounded only once.
        let fine = vaddq_s16(
            vqrdmulhq_n_s16(vshlq_n_s16::<7>(cb), CB_TO_GREEN),
            vqrdmulhq_n_s16(vshlq_n_s16::<7>(cr), CR_TO_GREEN),
        );
        let green = vrsraq_n_s16::<7>(luma, fine);
        uint8x8x3_t(vqmovun_s16(vaddq_s16(luma, red)), vqmovun_s16(green), vqmovun_s16(vaddq_s16(luma, blue)))
    }
}

impl Simd for Neon {
    type Floats = Lanes;
    type Pixels = [int16x8_t; 3];

    #[inline(always)]
    fn transpose(self, rows: [Lanes; 8]) -> [Lanes; 8] {
        let top_left = transpose_square(from_fn(|y| rows[y].0));
        let top_right = transpose_square(from_fn(|y| rows[y].1));
        let bottom_left = transpose_square(from_fn(|y| rows[y + 4].0));
        let bottom_right = transpose_square(from_fn(|y| rows[y + 4].1));
        let mut columns = rows;
        for x in 0..4 {
            columns[x] = Lanes(top_left[x], bottom_left[x]);
            columns[x + 4] = Lanes(top_right[x], bottom_right[x]);
        }
        columns
    }

    #[inline(always)]
    fn load_grey(self, bytes: &[u8; 8]) -> Lanes {
        Lanes::from_words(widen(cast(*bytes)))
    }

    #[inline(always)]
    fn load_rgb(self, bytes: &[u8; 24]) -> Self::Pixels {
        // SAFETY: the target has NEON, and the load reads 24 bytes.
        let uint8x8x3_t(red, green, blue) = unsafe { vld3_u8(bytes.as_ptr()) };
        [widen(red), widen(green), widen(blue)]
    }

    #[inline(always)]
    fn sum_squares(self, top: [Self::Pixels; 2], bottom: [Self::Pixels; 2]) -> Self::Pixels {
        // SAFETY: the target has NEON.
        from_fn(|channel| unsafe {
            vpaddq_s16(vaddq_s16(top[0][channel], bottom[0][channel]), vaddq_s16(top[1][channel], bottom[1][channel]))
        })
    }

    #[inline(always)]
    fn weigh(self, pixels: Self::Pixels, weights: [i16; 3]) -> Lanes {
        // SAFETY: the target has NEON.
        unsafe {
            let mut low = vdupq_n_s32(0);
            let mut high = low;
            for channel in 0..3 {
                low = vmlal_n_s16(low, vget_low_s16(pixels[channel]), weights[channel]);
                high = vmlal_high_n_s16(high, pixels[channel], weights[channel]);
            }
            Lanes(vcvtq_f32_s32(low), vcvtq_f32_s32(high))
        }
    }

    #[inline(always)]
    fn quantize(self, columns: [Lanes; 8], scales: &[f32; 64], block: &mut Block) -> u64 {
        let mut words: [int16x8_t; 8] = cast([0i16; 64]);
        for x in 0..8 {
            words[x] = columns[x].scaled(scales.as_chunks().0[x]).to_words();
        }
        *block = cast(words);
        let order: [uint8x16_t; 4] = cast(ZIGZAG);
        // SAFETY: the target has NEON.
        unsafe {
            // Saturation keeps a coefficient from becoming zero.
            let [a, b, c, d] = from_fn(|i| cast(vqmovn_high_s16(vqmovn_s16(words[2 * i]), words[2 * i + 1])));
            // Each byte keeps its own bit of eight, and three pairwise sums gather them.
            let bits = cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2]);
            let flags: [uint8x16_t; 4] = from_fn(|i| {
                let zigzag = vqtbl4q_u8(uint8x16x4_t(a, b, c, d), order[i]);
                vandq_u8(vtstq_u8(zigzag, zigzag), bits)
            });
            let quads = vpaddq_u8(vpaddq_u8(flags[0], flags[1]), vpaddq_u8(flags[2], flags[3]));
            cast(vget_low_u8(vpaddq_u8(quads, quads)))
        }
    }

    #[inline(always)]
    fn any(self, block: &Block, mask: &Block) -> bool {
        let (block, mask): ([uint32x4_t; 8], [uint32x4_t; 8]) = (cast(*block), cast(*mask));
        // SAFETY: the target has NEON.
        unsafe {
            let mut any = vdupq_n_u32(0);
            for i in 0..8 {
                any = vorrq_u32(any, vandq_u32(block[i], mask[i]));
            }
            vmaxvq_u32(any) != 0
        }
    }

    #[inline(always)]
    fn dequantize(self, block: &Block, scales: &[f32; 64]) -> [Lanes; 8] {
        let mut columns = [self.load_grey(&[0; 8]); 8];
        for (x, column) in columns.iter_mut().enumerate() {
            *column = Lanes::from_words(cast(block.as_chunks::<8>().0[x])).scaled(scales.as_chunks().0[x]);
        }
        columns
    }

    #[inline(always)]
    fn to_bytes(self, rows: [Lanes; 8]) -> [[u8; 8]; 8] {
        let mut bytes = [[0; 8]; 8];
        for (bytes, row) in bytes.iter_mut().zip(rows) {
            // SAFETY: the target has NEON.
            *bytes = cast(unsafe { vqmovun_s16(row.to_words()) });
        }
        bytes
    }

    #[inline(always)]
    fn to_rgb(self, [luma, cb, cr]: [&[u8; 32]; 3], rgb: &mut [u8; 96]) {
        for (index, pixels) in rgb.as_chunks_mut::<24>().0.iter_mut().enumerate() {
            let channels = convert(luma.as_chunks().0[index], cb.as_chunks().0[index], cr.as_chunks().0[index]);
            // SAFETY: the target has NEON, and the store writes 24 bytes.
            unsafe { vst3_u8(pixels.as_mut_ptr(), channels) };
        }
    }
}
