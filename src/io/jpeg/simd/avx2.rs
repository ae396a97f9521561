//! The operations in AVX2.
//!
//! Every intrinsic here needs only that the processor has AVX2. [`Avx2`] exists only after that was detected, and
//! [`Lanes`] come only from its methods. Memory is read and written through references, never pointers.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::ops::{Add, Mul, Sub};

use bytemuck::cast;

use super::{Block, CB_TO_BLUE, CB_TO_GREEN, CR_TO_GREEN, CR_TO_RED, Kernel, Simd};
use crate::io::jpeg::tables::ZIGZAG;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let found = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("movbe")
            && is_x86_feature_detected!("popcnt");
        found.then_some(Self(()))
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe,popcnt")]
        fn enabled<K: Kernel>(simd: Avx2, kernel: K) -> K::Output {
            kernel.run(simd)
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(self, kernel) }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Lanes(__m256);

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_add_ps(self.0, other.0) })
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_sub_ps(self.0, other.0) })
    }
}

impl Mul<f32> for Lanes {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f32) -> Self {
        // SAFETY: `self` proves AVX2.
        Self(unsafe { _mm256_mul_ps(self.0, _mm256_set1_ps(factor)) })
    }
}

/// A byte shuffle writes zero for this index.
const ZERO: u8 = 0x80;

/// Shuffles that widen eight pixels to (red, green) and (blue, 0). The upper half holds bytes 8 to 23.
const WIDEN_RGB: [[u8; 32]; 2] = {
    let mut shuffles = [[ZERO; 32]; 2];
    let mut pixel = 0;
    while pixel < 8 {
        let red = (3 * pixel - pixel / 4 * 8) as u8;
        (shuffles[0][4 * pixel], shuffles[0][4 * pixel + 2], shuffles[1][4 * pixel]) = (red, red + 1, red + 2);
        pixel += 1;
    }
    shuffles
};

/// For each half of the zigzag order, the shuffles that fetch its bytes from each quarter of a block.
const GATHER_ZIGZAG: [[[u8; 32]; 4]; 2] = {
    let mut shuffles = [[[ZERO; 32]; 4]; 2];
    let mut k = 0;
    while k < 64 {
        shuffles[k / 32][ZIGZAG[k] as usize / 16][k % 32] = ZIGZAG[k] % 16;
        k += 1;
    }
    shuffles
};

/// For each third of sixteen RGB pixels, the shuffles that fetch its bytes from each channel.
const INTERLEAVE_RGB: [[[[u8; 16]; 2]; 3]; 3] = {
    let mut shuffles = [[[[ZERO; 16]; 2]; 3]; 3];
    let mut byte = 0;
    while byte < 96 {
        shuffles[byte % 48 / 16][byte % 3][byte / 48][byte % 16] = (byte % 48 / 3) as u8;
        byte += 1;
    }
    shuffles
};

/// The sixteen bytes from `start` on.
#[inline(always)]
fn sixteen(bytes: &[u8], start: usize) -> __m128i {
    bytemuck::pod_read_unaligned(&bytes[start..start + 16])
}

impl Avx2 {
    /// Transposes the 4x4 squares in both halves of four rows.
    #[inline(always)]
    fn transpose_halves(self, [a, b, c, d]: [Lanes; 4]) -> [__m256; 4] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (ab_low, ab_high) = (_mm256_unpacklo_ps(a.0, b.0), _mm256_unpackhi_ps(a.0, b.0));
            let (cd_low, cd_high) = (_mm256_unpacklo_ps(c.0, d.0), _mm256_unpackhi_ps(c.0, d.0));
            [
                _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
                _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
                _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
                _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
            ]
        }
    }

    /// Red, green and blue from Y, Cb and Cr, all in 16-bit lanes.
    #[inline(always)]
    fn convert(self, luma: __m256i, cb: __m256i, cr: __m256i) -> [__m256i; 3] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let (cb, cr) = (_mm256_sub_epi16(cb, _mm256_set1_epi16(128)), _mm256_sub_epi16(cr, _mm256_set1_epi16(128)));
            let red = _mm256_add_epi16(cr, _mm256_mulhrs_epi16(cr, _mm256_set1_epi16(CR_TO_RED)));
            let blue = _mm256_add_epi16(cb, _mm256_mulhrs_epi16(cb, _mm256_set1_epi16(CB_TO_BLUE)));
            // Seven more bits, so that green is rounded only once.
            let fine = _mm256_add_epi16(
                _mm256_mulhrs_epi16(_mm256_slli_epi16::<7>(cb), _mm256_set1_epi16(CB_TO_GREEN)),
                _mm256_mulhrs_epi16(_mm256_slli_epi16::<7>(cr), _mm256_set1_epi16(CR_TO_GREEN)),
            );
            let green = _mm256_mulhrs_epi16(fine, _mm256_set1_epi16(1 << 8));
            [_mm256_add_epi16(luma, red), _mm256_add_epi16(luma, green), _mm256_add_epi16(luma, blue)]
        }
    }

    /// The same pair of 16-bit numbers in every 32-bit lane.
    #[inline(always)]
    fn pairs(self, low: i16, high: i16) -> __m256i {
        cast([[low, high]; 8])
    }
}

impl Simd for Avx2 {
    type Floats = Lanes;
    type Pixels = [__m256i; 2];

    #[inline(always)]
    fn transpose(self, [a, b, c, d, e, f, g, h]: [Lanes; 8]) -> [Lanes; 8] {
        let (top, bottom) = (self.transpose_halves([a, b, c, d]), self.transpose_halves([e, f, g, h]));
        let mut columns = [a; 8];
        for x in 0..4 {
            // SAFETY: `self` proves AVX2.
            unsafe {
                columns[x] = Lanes(_mm256_permute2f128_ps::<0x20>(top[x], bottom[x]));
                columns[x + 4] = Lanes(_mm256_permute2f128_ps::<0x31>(top[x], bottom[x]));
            }
        }
        columns
    }

    #[inline(always)]
    fn load_grey(self, bytes: &[u8; 8]) -> Lanes {
        // SAFETY: `self` proves AVX2.
        Lanes(unsafe { _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_cvtsi64_si128(cast(*bytes)))) })
    }

    #[inline(always)]
    fn load_rgb(self, bytes: &[u8; 24]) -> Self::Pixels {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let both = _mm256_set_m128i(sixteen(bytes, 8), sixteen(bytes, 0));
            [_mm256_shuffle_epi8(both, cast(WIDEN_RGB[0])), _mm256_shuffle_epi8(both, cast(WIDEN_RGB[1]))]
        }
    }

    #[inline(always)]
    fn sum_squares(self, top: [Self::Pixels; 2], bottom: [Self::Pixels; 2]) -> Self::Pixels {
        let mut sums = top[0];
        for (part, sum) in sums.iter_mut().enumerate() {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let left = cast(_mm256_add_epi16(top[0][part], bottom[0][part]));
                let right = cast(_mm256_add_epi16(top[1][part], bottom[1][part]));
                let (even, odd) = (_mm256_shuffle_ps::<0x88>(left, right), _mm256_shuffle_ps::<0xdd>(left, right));
                *sum = _mm256_permute4x64_epi64::<0xd8>(_mm256_add_epi16(cast(even), cast(odd)));
            }
        }
        sums
    }

    #[inline(always)]
    fn weigh(self, [red_green, blue]: Self::Pixels, weights: [i16; 3]) -> Lanes {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let red_green = _mm256_madd_epi16(red_green, self.pairs(weights[0], weights[1]));
            let blue = _mm256_madd_epi16(blue, self.pairs(weights[2], 0));
            Lanes(_mm256_cvtepi32_ps(_mm256_add_epi32(red_green, blue)))
        }
    }

    #[inline(always)]
    fn quantize(self, columns: [Lanes; 8], scales: &[f32; 64], block: &mut Block) -> u64 {
        let scales = scales.as_chunks::<8>().0;
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mut zigzag = [_mm256_setzero_si256(); 2];
            for (i, quarter) in block.as_chunks_mut::<16>().0.iter_mut().enumerate() {
                let left = _mm256_cvtps_epi32(_mm256_mul_ps(columns[2 * i].0, cast(scales[2 * i])));
                let right = _mm256_cvtps_epi32(_mm256_mul_ps(columns[2 * i + 1].0, cast(scales[2 * i + 1])));
                let words = _mm256_permute4x64_epi64::<0xd8>(_mm256_packs_epi32(left, right));
                *quarter = cast(words);
                // Saturation keeps a coefficient from becoming zero.
                let bytes = _mm256_permute4x64_epi64::<0x88>(_mm256_packs_epi16(words, words));
                for (half, shuffles) in zigzag.iter_mut().zip(&GATHER_ZIGZAG) {
                    *half = _mm256_or_si256(*half, _mm256_shuffle_epi8(bytes, cast(shuffles[i])));
                }
            }
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(zigzag[0], _mm256_setzero_si256()));
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(zigzag[1], _mm256_setzero_si256()));
            !cast::<_, u64>([low, high])
        }
    }

    #[inline(always)]
    fn any(self, block: &Block, mask: &Block) -> bool {
        let (block, mask): ([__m256i; 4], [__m256i; 4]) = (cast(*block), cast(*mask));
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mut any = _mm256_setzero_si256();
            for i in 0..4 {
                any = _mm256_or_si256(any, _mm256_and_si256(block[i], mask[i]));
            }
            _mm256_testz_si256(any, any) == 0
        }
    }

    #[inline(always)]
    fn dequantize(self, block: &Block, scales: &[f32; 64]) -> [Lanes; 8] {
        let mut columns = [Lanes(cast([0.0f32; 8])); 8];
        for (x, column) in columns.iter_mut().enumerate() {
            let (words, scales) = (cast(block.as_chunks::<8>().0[x]), cast(scales.as_chunks::<8>().0[x]));
            // SAFETY: `self` proves AVX2.
            *column = Lanes(unsafe { _mm256_mul_ps(_mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(words)), scales) });
        }
        columns
    }

    #[inline(always)]
    fn to_bytes(self, rows: [Lanes; 8]) -> [[u8; 8]; 8] {
        let mut halves = [self.pairs(0, 0); 2];
        for (half, [a, b, c, d]) in halves.iter_mut().zip(rows.as_chunks().0) {
            // SAFETY: `self` proves AVX2.
            unsafe {
                let ab = _mm256_packs_epi32(_mm256_cvtps_epi32(a.0), _mm256_cvtps_epi32(b.0));
                let cd = _mm256_packs_epi32(_mm256_cvtps_epi32(c.0), _mm256_cvtps_epi32(d.0));
                let order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
                *half = _mm256_permutevar8x32_epi32(_mm256_packus_epi16(ab, cd), order);
            }
        }
        cast(halves)
    }

    #[inline(always)]
    fn to_rgb(self, [luma, cb, cr]: [&[u8; 32]; 3], rgb: &mut [u8; 96]) {
        let (luma, cb, cr, zero) = (cast(*luma), cast(*cb), cast(*cr), self.pairs(0, 0));
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = self.convert(
                _mm256_unpacklo_epi8(luma, zero),
                _mm256_unpacklo_epi8(cb, zero),
                _mm256_unpacklo_epi8(cr, zero),
            );
            let high = self.convert(
                _mm256_unpackhi_epi8(luma, zero),
                _mm256_unpackhi_epi8(cb, zero),
                _mm256_unpackhi_epi8(cr, zero),
            );
            let mut thirds = [zero; 3];
            for channel in 0..3 {
                let bytes = _mm256_packus_epi16(low[channel], high[channel]);
                for (third, shuffles) in thirds.iter_mut().zip(&INTERLEAVE_RGB) {
                    *third = _mm256_or_si256(*third, _mm256_shuffle_epi8(bytes, cast(shuffles[channel])));
                }
            }
            *rgb = cast([
                _mm256_permute2x128_si256::<0x20>(thirds[0], thirds[1]),
                _mm256_permute2x128_si256::<0x30>(thirds[2], thirds[0]),
                _mm256_permute2x128_si256::<0x31>(thirds[1], thirds[2]),
            ]);
        }
    }
}
