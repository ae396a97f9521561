//! The vector operations of the codec, in AVX2, in NEON and in portable code. All give the same results, bit for bit.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod portable;

use std::ops::{Add, Mul, Sub};

/// The 64 coefficients of a block, by columns.
pub(super) type Block = [i16; 64];

// JFIF's conversion to RGB, in units of 2^-15. Red and blue take their chroma once more.
const CR_TO_RED: i16 = 13173;
const CB_TO_GREEN: i16 = -11277;
const CR_TO_GREEN: i16 = -23401;
const CB_TO_BLUE: i16 = 25297;

/// Rounds half to even, by an addition that leaves the integer in the low bits. SSE2 has no rounding instruction.
#[inline(always)]
fn round(value: f32) -> i16 {
    (value + 12_582_912.0).to_bits() as i16
}

/// Rounds and clamps one sample, as [`Simd::to_bytes`] does.
#[inline(always)]
pub(super) fn to_byte(value: f32) -> u8 {
    round(value.clamp(0.0, 255.0)) as u8
}

/// Eight floats.
pub(super) trait Floats: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self> {}

impl<F: Copy + Add<Output = F> + Sub<Output = F> + Mul<f32, Output = F>> Floats for F {}

/// An instruction set. A value proves that the processor has it.
pub(super) trait Simd: Copy {
    type Floats: Floats;
    /// Eight RGB pixels, or eight sums of pixels.
    type Pixels: Copy;

    fn transpose(self, rows: [Self::Floats; 8]) -> [Self::Floats; 8];

    fn load_grey(self, bytes: &[u8; 8]) -> Self::Floats;
    fn load_rgb(self, bytes: &[u8; 24]) -> Self::Pixels;
    /// Sums the 2x2 squares of two rows of sixteen pixels.
    fn sum_squares(self, top: [Self::Pixels; 2], bottom: [Self::Pixels; 2]) -> Self::Pixels;
    /// The weighted sum of each pixel's channels.
    fn weigh(self, pixels: Self::Pixels, weights: [i16; 3]) -> Self::Floats;
    /// Scales and rounds coefficients. Bit k of the result is set if the k-th in zigzag order is not zero.
    fn quantize(self, columns: [Self::Floats; 8], scales: &[f32; 64], block: &mut Block) -> u64;

    /// Whether any coefficient is nonzero where `mask` is all ones.
    fn any(self, block: &Block, mask: &Block) -> bool;
    fn dequantize(self, block: &Block, scales: &[f32; 64]) -> [Self::Floats; 8];
    /// Rounds and clamps rows of samples.
    fn to_bytes(self, rows: [Self::Floats; 8]) -> [[u8; 8]; 8];
    /// Converts JFIF's Y, Cb and Cr.
    fn to_rgb(self, planes: [&[u8; 32]; 3], rgb: &mut [u8; 96]);
}

/// Work that is compiled once for each instruction set. `run` and all that it calls must be `#[inline(always)]`.
pub(super) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The choice of an instruction set.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon,
}

impl Level {
    pub(super) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = avx2::Avx2::detect() {
            return Self::Avx2(avx2);
        }
        #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
        if std::arch::is_aarch64_feature_detected!("neon") {
            return Self::Neon;
        }
        Self::Portable
    }

    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            Self::Portable => kernel.run(portable::Portable),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2) => avx2.run(kernel),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Self::Neon => kernel.run(neon::Neon),
        }
    }
}
