//! Turns positions into the offsets of their first taps, for kernels that are not stretched.

use fearless_simd::u32x8;

use super::simd::*;
use super::window::Window;

/// Where each sample's first tap lies. Each offset is at most the `limit` it was made with.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Offsets(pub [u32; LANES]);

#[derive(Clone, Copy)]
pub(super) struct Locator {
    pub stride: usize,
    /// From the texel at or before a sample, back to its first tap.
    pub lead: i32,
    pub limit: u32,
}

impl Locator {
    /// For a kernel that reads `rows` rows of `columns` floats.
    pub(super) fn new(window: &Window, rows: usize, columns: usize) -> Self {
        let stride = window.stride();
        let limit = window.plane(0).len().checked_sub((rows - 1) * stride + columns);
        let lead = (rows.div_ceil(2) - 1) * (stride + 1);
        Self { stride, lead: lead as i32, limit: limit.expect("a window holds one sample's taps") as u32 }
    }

    /// Stores the offsets among texels that are `TEXEL_LEN` long. Returns how far past its texel each sample lies.
    #[inline(always)]
    pub(super) fn locate<S: Simd, const TEXEL_LEN: usize>(
        &self,
        (x, y): (f32x8<S>, f32x8<S>),
        offsets: &mut Offsets,
    ) -> (f32x8<S>, f32x8<S>) {
        let (column, left) = truncate(x);
        let (row, top) = truncate(y);
        let offset = (row * self.stride as i32 + column * TEXEL_LEN as i32 - self.lead).bitcast::<u32x8<S>>();
        // The window covers every tap. The clamp makes memory safety independent of that.
        offset.min(self.limit).store_array(&mut offsets.0);
        (x - left, y - top)
    }
}
