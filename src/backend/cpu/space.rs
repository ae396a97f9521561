//! The working colours of the kernels: light decoded where that is asked for, and multiplied by alpha.

use std::sync::OnceLock;

use glam::DVec4;

use super::simd::*;
use crate::Depth;
use crate::frame::Texel;
use crate::sample::color::{self, ALPHA_BIAS};

/// The space that filtering happens in. Colours stay in the source's codes unless they are made linear, which saves
/// a multiplication per sample; alpha runs from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Space {
    pub source: Texel,
    pub linear: bool,
    /// Off where no two texels are ever mixed.
    pub premultiplies: bool,
}

impl Space {
    /// Whether the stored codes are the working colours, and are so short that weights of 14 bits do them justice.
    pub(super) fn fits_row_pairs(&self) -> bool {
        self.source.depth != Depth::F32 && self.source.peak < 1 << 12 && !self.source.alpha && !self.linear
    }

    /// Whether a `separable::Grid` of the stored texels gives the working colours.
    pub(super) fn fits_grids(&self) -> bool {
        let Texel { alpha, channels, depth, .. } = self.source;
        !self.linear && (!alpha || (channels == 4 && depth != Depth::F32))
    }

    /// The value of white.
    fn white(&self) -> f32 {
        if self.linear { 1.0 } else { self.source.unit() as f32 }
    }

    /// The planes' values for a working colour, in the channel order of `target`.
    pub(super) fn constant(&self, working: DVec4, target: Texel) -> [f32; 4] {
        let color = if self.premultiplies { working } else { color::from_working(target, working, false) };
        std::array::from_fn(|channel| {
            if channel < target.colors() { color[channel] as f32 * self.white() } else { color.w as f32 }
        })
    }

    /// Takes the first `len` groups of a texel's freshly unpacked planes into this space.
    pub(super) fn enter(&self, isa: Isa, planes: &mut [Group], plane_len: usize, len: usize) {
        let (colors, alpha) = planes.split_at_mut(self.source.colors() * plane_len);
        if self.linear {
            let table = linear_table(self.source.depth);
            for value in colors.chunks_mut(plane_len).flat_map(|plane| flat_mut(&mut plane[..len])) {
                *value = table[*value as usize];
            }
        }
        if self.source.alpha {
            let (scale, bias) =
                ((self.source.unit() as f32).recip(), if self.premultiplies { ALPHA_BIAS as f32 } else { 0.0 });
            vectorized!(isa, simd => for (index, alpha) in alpha[..len].iter_mut().enumerate() {
                let weight = alpha.load(simd).mul_add(scale, bias);
                alpha.store(weight);
                if self.premultiplies {
                    for channel in 0..self.source.colors() {
                        let color = &mut colors[channel * plane_len + index];
                        color.store(color.load(simd) * weight);
                    }
                }
            });
        }
    }

    /// Undoes [`enter`](Self::enter) for the planes of `target`, and returns the scales that packing needs.
    pub(super) fn leave(
        &self,
        isa: Isa,
        target: Texel,
        planes: &mut [Group],
        plane_len: usize,
        len: usize,
    ) -> [f32; 4] {
        let (colors, alpha) = planes.split_at_mut(target.colors() * plane_len);
        if target.alpha && self.premultiplies {
            let alpha = &mut alpha[..len];
            match target.colors() {
                1 => vectorized!(isa, simd => divide_by_alpha::<_, 1>(simd, colors, plane_len, alpha)),
                _ => vectorized!(isa, simd => divide_by_alpha::<_, 3>(simd, colors, plane_len, alpha)),
            }
        }
        if self.linear {
            vectorized!(isa, simd => for plane in colors.chunks_mut(plane_len) {
                for group in &mut plane[..len] {
                    group.store(linear_to_srgb(group.load(simd)));
                }
            });
        }
        self.scales(target)
    }

    /// What turns each channel of a straight, encoded colour into the codes of `target`.
    pub(super) fn scales(&self, target: Texel) -> [f32; 4] {
        std::array::from_fn(|channel| target.peak as f32 / if channel < target.colors() { self.white() } else { 1.0 })
    }
}

#[inline(always)]
fn divide_by_alpha<S: Simd, const COLORS: usize>(simd: S, colors: &mut [Group], plane_len: usize, alpha: &mut [Group]) {
    let mut planes: [&mut [Group]; COLORS] = split_planes(colors, plane_len, 0..alpha.len());
    for (index, alpha) in alpha.iter_mut().enumerate() {
        let (weight, zero) = (alpha.load(simd), splat(simd, 0.0));
        let inverse = weight.simd_eq(0.0).select(zero, splat(simd, 1.0) / weight);
        for plane in &mut planes {
            let color = &mut plane[index];
            color.store(color.load(simd) * inverse);
        }
        alpha.store(weight.simd_lt(2.0 * ALPHA_BIAS as f32).select(zero, weight));
    }
}

fn linear_table(depth: Depth) -> &'static [f32] {
    static TABLES: [OnceLock<Vec<f32>>; 2] = [const { OnceLock::new() }; 2];
    let (table, peak) = if depth == Depth::U8 { (&TABLES[0], 255) } else { (&TABLES[1], 65535) };
    table.get_or_init(|| {
        (0..=peak).map(|code| color::srgb_to_linear(f64::from(code) / f64::from(peak)) as f32).collect()
    })
}

/// The sRGB curve, within 1e-6 from 0 to 2. The power 1/2.4 is a cube root times that root's fourth root.
#[inline(always)]
fn linear_to_srgb<S: Simd>(value: f32x8<S>) -> f32x8<S> {
    const KNEE: f32 = 0.003_130_8;
    /// Two thirds of the exponent's bias: a third of a float's bits plus this is its cube root within 4%.
    const ROOT_BIAS: f32 = 709_921_077.0;
    let x = value.max(KNEE);
    let bits: f32x8<S> = x.bitcast::<i32x8<S>>().to_float();
    let mut root: f32x8<S> = bits.mul_add(1.0 / 3.0, ROOT_BIAS).to_int::<i32x8<S>>().bitcast();
    // Halley's method triples the correct digits in each round.
    for _ in 0..2 {
        let cube = root * root * root;
        root *= (cube + x + x) / (cube + cube + x);
    }
    value.simd_le(KNEE).select(value * 12.92, (root * root.sqrt().sqrt()).mul_add(1.055, -0.055))
}
