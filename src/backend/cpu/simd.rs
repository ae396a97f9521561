//! Eight-lane vectors, and the choice of instruction set.
//!
//! Kernels are generic over [`Simd`] and `#[inline(always)]`, so that each is compiled inside [`vectorized!`] with
//! that set's features. On ARM, eight lanes are two NEON registers.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
pub(super) use fearless_simd::prelude::*;
pub(super) use fearless_simd::{f32x8, i32x8};

pub(super) const LANES: usize = 8;

/// One vector's worth of numbers in memory.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(32))]
pub(super) struct Group(pub [f32; LANES]);

impl Group {
    pub(super) const ZERO: Self = Self([0.0; LANES]);
    pub(super) const INDICES: Self = Self([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);

    #[inline(always)]
    pub(super) fn load<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, value: f32x8<S>) {
        value.store_array(&mut self.0);
    }
}

pub(super) fn flat(groups: &[Group]) -> &[f32] {
    bytemuck::cast_slice(groups)
}

pub(super) fn flat_mut(groups: &mut [Group]) -> &mut [f32] {
    bytemuck::cast_slice_mut(groups)
}

/// The groups `range` of each of `N` planes that lie `plane_len` apart. It is a plain loop because `array::from_fn`
/// is not always inlined, which would hide the lengths from a kernel.
#[inline(always)]
pub(super) fn split_planes<const N: usize>(
    groups: &mut [Group],
    plane_len: usize,
    range: Range<usize>,
) -> [&mut [Group]; N] {
    let (mut planes, mut chunks): ([&mut [Group]; N], _) =
        (std::array::from_fn(|_| Default::default()), groups.chunks_mut(plane_len));
    for plane in &mut planes {
        *plane = &mut chunks.next().unwrap_or_default()[range.clone()];
    }
    planes
}

#[inline(always)]
pub(super) fn splat<S: Simd>(simd: S, value: f32) -> f32x8<S> {
    f32x8::splat(simd, value)
}

/// Rounds towards zero, as an integer and as a float.
#[inline(always)]
pub(super) fn truncate<S: Simd>(value: f32x8<S>) -> (i32x8<S>, f32x8<S>) {
    let whole: i32x8<S> = value.to_int();
    (whole, whole.to_float())
}

/// Picks lanes of `a` (0 to 7) and `b` (8 to 15). With constant indices, this compiles to one shuffle.
macro_rules! shuffle {
    ($a:expr, $b:expr, [$($index:expr),*]) => {{
        let (a, b) = ($a, $b);
        let both = [a.to_array(), b.to_array()];
        f32x8::load_array(a.simd, [$(both[$index / 8][$index % 8]),*])
    }};
}
pub(super) use shuffle;

/// The even and the odd lanes of each half of `a`, followed by those of the same half of `b`.
#[inline(always)]
pub(super) fn unzip_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    (shuffle!(a, b, [0, 2, 8, 10, 4, 6, 12, 14]), shuffle!(a, b, [1, 3, 9, 11, 5, 7, 13, 15]))
}

/// Asks for `len` bytes from `start` on to be brought into the cache. It does no harm if they are not in `bytes`.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub(super) fn prefetch(bytes: &[u8], start: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for offset in (start..start + len).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 has SSE, and a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(offset).cast()) };
    }
}

/// The instruction set that kernels run with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isa(pub(super) fearless_simd::Level);

impl Isa {
    /// The best that this machine has.
    pub(crate) fn detect() -> Self {
        Self(fearless_simd::Level::new())
    }

    /// What every machine of this architecture has.
    #[cfg(test)]
    pub(crate) fn baseline() -> Self {
        Self(fearless_simd::Level::baseline())
    }
}

/// Runs `$body` with `$simd` bound to the token of `$isa`.
/// x86-64 gets AVX2 and SSE2 only: the kernels are eight lanes wide, so other levels would add code and no speed.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorized {
    ($isa:expr, $simd:ident => $body:expr) => {
        match ($isa.0.as_avx2(), $isa.0.as_sse2()) {
            (Some($simd), _) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            (None, Some($simd)) => $simd.vectorize(
                #[inline(always)]
                || $body,
            ),
            (None, None) => unreachable!("x86-64 always has SSE2"),
        }
    };
}

#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorized {
    ($isa:expr, $simd:ident => $body:expr) => {
        fearless_simd::dispatch!($isa.0, $simd => $body)
    };
}
pub(super) use vectorized;
