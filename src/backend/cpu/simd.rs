//! Eight-lane vectors, and the choice of instruction set.
//!
//! Kernels are generic over [`Simd`] and `#[inline(always)]`, so that each is compiled inside [`vectorized!`] with
//! that set's features. On ARM, eight lanes are two NEON registers.
#![allow(unsafe_code)]

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
pub(super) use fearless_simd::prelude::*;
pub(super) use fearless_simd::{f32x4, f32x8, i32x8};
use fearless_simd::{u8x32, u16x16};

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

#[inline(always)]
pub(super) fn flat(groups: &[Group]) -> &[f32] {
    bytemuck::cast_slice(groups)
}

#[inline(always)]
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

/// Eight floats from `offset` on.
///
/// # Safety
/// They are all inside `values`.
#[inline(always)]
pub(super) unsafe fn read<S: Simd>(simd: S, values: &[f32], offset: usize) -> f32x8<S> {
    debug_assert!(offset + LANES <= values.len());
    // SAFETY: the caller keeps all eight inside `values`.
    f32x8::load_array(simd, unsafe { values.as_ptr().add(offset).cast::<[f32; LANES]>().read() })
}

/// On AVX2, returns the result of a body of intrinsics, whose arguments are these variables as registers. From a
/// portable shuffle, the compiler often makes five instructions where one does.
///
/// The body is safe code: only the intrinsics that touch no memory can be called in it.
macro_rules! on_avx2 {
    ($simd:expr, |$($name:ident: $type:ty),*| -> $output:ty $body:block) => {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = $simd.level().as_avx2() {
            use std::arch::x86_64::*;
            fearless_simd::kernel!(
                #[inline(always)]
                fn kernel(avx2: Avx2 $(, $name: $type)*) -> $output {
                    $body
                }
            );
            return kernel(avx2 $(, $name.into())*).simd_into($simd);
        }
    };
}
pub(super) use on_avx2;

/// The even and the odd lanes of each half of `a`, followed by those of the same half of `b`.
#[inline(always)]
pub(super) fn unzip_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> (f32x8<S>, f32x8<S>) {
    (even_lanes(a, b), odd_lanes(a, b))
}

#[inline(always)]
fn even_lanes<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    on_avx2!(a.simd, |a: __m256, b: __m256| -> __m256 { _mm256_shuffle_ps::<0x88>(a, b) });
    a.split().0.deinterleave(b.split().0).0.combine(a.split().1.deinterleave(b.split().1).0)
}

#[inline(always)]
fn odd_lanes<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    on_avx2!(a.simd, |a: __m256, b: __m256| -> __m256 { _mm256_shuffle_ps::<0xdd>(a, b) });
    a.split().0.deinterleave(b.split().0).1.combine(a.split().1.deinterleave(b.split().1).1)
}

/// Transposes the low halves of four vectors, and their high halves.
#[inline(always)]
pub(super) fn transpose_halves<S: Simd>([a, b, c, d]: [f32x8<S>; 4]) -> [f32x8<S>; 4] {
    let ((even_ab, odd_ab), (even_cd, odd_cd)) = (unzip_halves(a, b), unzip_halves(c, d));
    let ((first, third), (second, fourth)) = (unzip_halves(even_ab, even_cd), unzip_halves(odd_ab, odd_cd));
    [first, second, third, fourth]
}

/// Lane `i` of vector `j` becomes lane `j` of vector `i`.
#[inline(always)]
pub(super) fn transpose<S: Simd>(rows: [f32x8<S>; LANES]) -> [f32x8<S>; LANES] {
    let (mut low, mut high) = ([rows[0]; 4], [rows[0]; 4]);
    for index in 0..4 {
        let (upper, lower) = (rows[index].split(), rows[index + 4].split());
        (low[index], high[index]) = (upper.0.combine(lower.0), upper.1.combine(lower.1));
    }
    let ([a, b, c, d], [e, f, g, h]) = (transpose_halves(low), transpose_halves(high));
    [a, b, c, d, e, f, g, h]
}

#[inline(always)]
pub(super) fn load_transposed<S: Simd>(simd: S, rows: &[Group; LANES]) -> [f32x8<S>; LANES] {
    let [a, b, c, d, e, f, g, h] = rows;
    transpose([
        a.load(simd),
        b.load(simd),
        c.load(simd),
        d.load(simd),
        e.load(simd),
        f.load(simd),
        g.load(simd),
        h.load(simd),
    ])
}

/// Two RGBA texels, with the first three lanes of each half from `colors`, and the fourth from `alpha`.
#[inline(always)]
pub(super) fn with_alpha<S: Simd>(colors: f32x8<S>, alpha: f32x8<S>) -> f32x8<S> {
    f32x8::load_array(colors.simd, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]).simd_gt(0.0).select(alpha, colors)
}

#[inline(always)]
pub(super) fn has_nan<S: Simd>(simd: S, groups: &[Group]) -> bool {
    let mut found = splat(simd, 0.0).is_nan();
    for group in groups {
        found |= group.load(simd).is_nan();
    }
    found.any_true()
}

/// Four vectors: in the nth, each half is filled with the nth lane of that half of `values`.
#[inline(always)]
pub(super) fn spread_in_halves<S: Simd>(values: f32x8<S>) -> [f32x8<S>; 4] {
    [spread_lane(values, 0), spread_lane(values, 1), spread_lane(values, 2), spread_lane(values, 3)]
}

#[inline(always)]
fn spread_lane<S: Simd>(values: f32x8<S>, lane: usize) -> f32x8<S> {
    let simd = values.simd;
    on_avx2!(simd, |values: __m256, lane: usize| -> __m256 {
        _mm256_permutevar_ps(values, _mm256_set1_epi32(lane as i32))
    });
    f32x4::splat(simd, values[lane]).combine(f32x4::splat(simd, values[lane + 4]))
}

/// The sum of the halves of `a`, followed by that of the halves of `b`.
#[inline(always)]
pub(super) fn add_halves<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    on_avx2!(a.simd, |a: __m256, b: __m256| -> __m256 {
        _mm256_add_ps(_mm256_permute2f128_ps::<0x21>(a, b), _mm256_blend_ps::<0xf0>(a, b))
    });
    (a.split().0 + a.split().1).combine(b.split().0 + b.split().1)
}

/// The first `N` lanes of the low half, and then those of the high half. The other lanes may be any of them.
#[inline(always)]
pub(super) fn join_halves<S: Simd, const N: usize>(values: i32x8<S>) -> i32x8<S> {
    let mut lanes = [0; LANES];
    for (lane, from) in lanes[..2 * N].iter_mut().enumerate() {
        *from = (lane / N * 4 + lane % N) as i32;
    }
    let simd = values.simd;
    on_avx2!(simd, |values: __m256i, lanes: [i32; LANES]| -> __m256i {
        _mm256_permutevar8x32_epi32(values, bytemuck::cast(lanes))
    });
    for lane in &mut lanes {
        *lane = values[*lane as usize];
    }
    i32x8::load_array(simd, lanes)
}

/// The values in order, each saturated to a byte.
#[inline(always)]
pub(super) fn narrow_to_bytes<S: Simd>([a, b, c, d]: [i32x8<S>; 4]) -> u8x32<S> {
    on_avx2!(a.simd, |a: __m256i, b: __m256i, c: __m256i, d: __m256i| -> __m256i {
        let bytes = _mm256_packus_epi16(_mm256_packs_epi32(a, b), _mm256_packs_epi32(c, d));
        _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7))
    });
    let first: u16x16<S> = a.saturating_narrow(b).max(0).bitcast();
    first.saturating_narrow(c.saturating_narrow(d).max(0).bitcast())
}

/// The sums of neighbouring lanes, in the order of [`unzip_halves`].
#[inline(always)]
pub(super) fn add_pairs<S: Simd>(a: f32x8<S>, b: f32x8<S>) -> f32x8<S> {
    let (even, odd) = unzip_halves(a, b);
    even + odd
}

/// Evaluates `$vectors`, an array of `$count` vectors, for each `$lane` from 0 to 7. In each of the `$count` results,
/// a lane holds the sum of the vector that was made for it. It is a macro so that the lanes are always unrolled.
macro_rules! sum_lanes {
    ($simd:expr, $count:expr, |$lane:ident| $vectors:expr) => {{
        let mut quarters = [[splat($simd, 0.0); $count]; 4];
        sum_lanes!(@quarters quarters, $lane, $vectors, 0 1 2 3);
        let mut sums = quarters[0];
        for (index, sum) in sums.iter_mut().enumerate() {
            let first = add_pairs(quarters[0][index], quarters[1][index]);
            *sum = add_pairs(first, add_pairs(quarters[2][index], quarters[3][index]));
        }
        sums
    }};
    (@quarters $quarters:ident, $lane:ident, $vectors:expr, $($quarter:literal)*) => {$(
        let low = { let $lane: usize = $quarter; $vectors };
        let high = { let $lane: usize = $quarter + 4; $vectors };
        for (index, quarter) in $quarters[$quarter].iter_mut().enumerate() {
            *quarter = add_halves(low[index], high[index]);
        }
    )*};
}
pub(super) use sum_lanes;

/// An image of at most this many bytes stays in the cache, so fetching it ahead only costs time.
pub(super) const CACHED_BYTES: usize = 256 << 10;

/// Asks for `len` bytes from `start` on to be brought into the cache. It does no harm if they are not in `bytes`.
#[inline(always)]
#[allow(unused_variables)]
pub(super) fn prefetch(bytes: &[u8], start: usize, len: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in 0..((bytes.as_ptr().addr() + start) % 64 + len).div_ceil(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: every x86-64 has SSE, and a prefetch never faults, whatever its address.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(start + 64 * line).cast()) };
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
/// x86-64 gets AVX2 and SSE2 only. The kernels are eight lanes wide, so a machine with AVX-512 runs the AVX2 code.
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
