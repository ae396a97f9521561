//! Kernels that go from stored texels to stored texels, with a texel's channels kept together: `nearest` for texels of
//! up to four bytes, and plain bilinear interpolation of 8-bit texels, in integers.
#![allow(unsafe_code)]

use fearless_simd::{i16x16, u8x16, u8x32, u16x16, u32x8};
use glam::{IVec2, Vec2};

use super::bilinear::load_pairs;
use super::crop::Crop;
use super::gather::{Gatherer, Level, Texels};
use super::locate::Offsets;
use super::pass::Pass;
use super::points::{CHUNK, Points};
use super::sampler::WINDOW_BUDGET;
use super::samples::{Samples, Uniform};
use super::simd::*;
use crate::backend::plan::{Plan, PlanePlan};
use crate::sample::color;
use crate::sample::filter::NEAREST_OFFSET;
use crate::sample::lattice::Bounds;
use crate::{Depth, Filter, PixelFormat};

/// The bits of a position's fraction, and of a weight. A weight of 1 still fits in an `i16`.
const BITS: u32 = 14;
const ONE: i32 = 1 << BITS;
/// Offsets into the source are `i32`.
const MAX_OFFSET: f32 = (1 << 30) as f32;

/// Which samples of a tile show the source. The others are blank.
#[derive(Clone, Copy)]
pub(super) enum Shown {
    All,
    Within(Crop),
    /// The samples with any coverage.
    Covered,
}

/// The memory that the kernels work in.
#[derive(Default)]
pub(super) struct Direct {
    gatherer: Gatherer,
    located: [Located; CHUNK],
}

/// A group's offsets, and the weights of the left and right taps on each row, as pairs of `i16`.
#[derive(Clone, Copy, Default)]
struct Located {
    offsets: Offsets,
    weights: [Group; 2],
}

impl Direct {
    /// Whether a pass needs nothing but these kernels, wherever the map does not shrink and outlines are hard.
    pub(super) fn suits(pass: &Pass<'_>) -> bool {
        let copies = pass.copies_texels() && pass.target.bytes() <= 4;
        let is_one_plane = pass.planes.len() == 1 && pass.frames == 1;
        (copies || Self::interpolates(pass.plan)) && is_one_plane && cfg!(target_endian = "little")
    }

    /// Whether the bilinear kernel takes a plan's planes.
    pub(super) fn interpolates(plan: &Plan) -> bool {
        let PlanePlan { source, target, .. } = plan.planes[0];
        let keeps_codes = source == target && source.depth == Depth::U8 && !source.alpha && !plan.linear;
        let is_plain = plan.filter == Filter::Bilinear && plan.samples_per_side() == 1;
        // On the large planes of video it was no faster than a window of row pairs, and slower where the map enlarges.
        keeps_codes && is_plain && !matches!(plan.source_format, PixelFormat::Yuv(_))
    }

    /// Fills `joined` with each sample's texel, in the low bytes of its lane. A blank sample gets the background.
    /// Returns `false` if the samples lie too far apart.
    pub(super) fn sample(
        &mut self,
        pass: &Pass<'_>,
        (samples, Uniform { key, extent }): (&Samples, &Uniform),
        shown: Shown,
        joined: &mut [Group],
    ) -> bool {
        let level = Level { nearest: pass.copies_texels(), ..pass.level(key.chart.into(), 0) };
        let count = extent.high - extent.low + 2.0;
        if !(count.element_product() <= WINDOW_BUDGET && level.planes[0].stride as f32 * count.y < MAX_OFFSET) {
            return false;
        }
        let [first, last] = [extent.low, extent.high + 1.0].map(|corner| samples.origin + corner.floor().as_ivec2());
        // The kernel clamps positions to the area, which saves copying it where taps only repeat the edge.
        let [first, last] = [first, last].map(|corner| level.taps.clamp_if_repeated(corner));
        let area = Bounds { first, last: last.max(first + 1) };
        let [x, y] = samples.positions.planes(samples.len);
        let points = Points { shift: (samples.origin - first).as_vec2(), ..Points::new(x, y, None) };
        self.gatherer.aim(&level, area, extent.onward.as_ivec2(), Some((&points, Vec2::ONE, &pass.plan.mesh)));

        let texels = (&self.gatherer.texels(&level), area.count());
        let located = &mut self.located;
        match pass.target.channels {
            _ if level.nearest => {
                vectorized!(pass.isa, simd => copy(simd, texels, pass.target.bytes(), &points, joined))
            }
            1 => vectorized!(pass.isa, simd => filter::<_, 1>(simd, texels, &points, located, joined)),
            2 => vectorized!(pass.isa, simd => filter::<_, 2>(simd, texels, &points, located, joined)),
            3 => vectorized!(pass.isa, simd => filter::<_, 3>(simd, texels, &points, located, joined)),
            _ => vectorized!(pass.isa, simd => filter::<_, 4>(simd, texels, &points, located, joined)),
        }
        if matches!(shown, Shown::All) {
            return true;
        }
        let (mut bytes, color) = ([0; 4], pass.plan.planes[pass.planes.start].background);
        color::write(pass.target, color::from_working(pass.target, color, pass.plan.linear), &mut bytes);
        let (background, [coverage]) = (f32::from_le_bytes(bytes), samples.coverage.planes(samples.len));
        vectorized!(pass.isa, simd => match shown {
            Shown::Within(crop) => crop.blank(simd, [x, y], background, joined),
            _ => for (texels, coverage) in joined.iter_mut().zip(coverage) {
                texels.store(coverage.load(simd).simd_gt(0.0).select(texels.load(simd), splat(simd, background)));
            },
        });
        true
    }
}

/// Takes the nearest of `count` texels along each axis, each of `size` bytes.
#[inline(always)]
fn copy<S: Simd>(
    simd: S,
    (texels, count): (&Texels<'_>, IVec2),
    size: usize,
    points: &Points<'_>,
    joined: &mut [Group],
) {
    let (bytes, last) = (texels.planes().next().unwrap_or_default(), count - 1);
    let last_offset = last.y as usize * texels.stride + last.x as usize * size;
    assert!(last_offset + 4 <= bytes.len() && i32::try_from(last_offset).is_ok(), "spare bytes follow the last texel");
    let start = points.shift + NEAREST_OFFSET as f32;
    // Storing all the offsets first keeps the loads from waiting for them.
    for ((x, y), offsets) in points.x.iter().zip(points.y).zip(&mut *joined) {
        let x = (x.load(simd) + start.x).to_int::<i32x8<S>>().max(0).min(last.x);
        let y = (y.load(simd) + start.y).to_int::<i32x8<S>>().max(0).min(last.y);
        offsets.store((y * texels.stride as i32 + x * size as i32).bitcast());
    }
    let joined = &mut joined[..points.len()];
    for lanes in bytemuck::cast_slice_mut::<_, [u32; LANES]>(joined) {
        for lane in lanes {
            // SAFETY: the clamps keep the offset within `last_offset`, and the assertion covers the rest.
            *lane = u32::from_ne_bytes(unsafe { bytes.as_ptr().add(*lane as usize).cast::<[u8; 4]>().read() });
        }
    }
}

/// The area has `count` texels of `C` channels along each axis: at least 2, and at most [`WINDOW_BUDGET`].
#[inline(always)]
fn filter<S: Simd, const C: usize>(
    simd: S,
    (texels, count): (&Texels<'_>, IVec2),
    points: &Points<'_>,
    located: &mut [Located; CHUNK],
    joined: &mut [Group],
) {
    let (upper, stride) = (texels.planes().next().unwrap_or_default(), texels.stride);
    let lower = &upper[stride..];
    let last_offset = (count.y as usize - 2) * stride + (count.x as usize - 2) * C;
    assert!(last_offset + 8 <= lower.len() && i32::try_from(last_offset).is_ok(), "spare bytes follow the last tap");

    for chunk in points.chunks() {
        let (points, joined) = (points.part(chunk.clone()), &mut joined[chunk]);
        locate::<S, C>(simd, &points, count, stride as i32, located);
        for (result, Located { offsets, weights }) in joined.iter_mut().zip(&*located) {
            // SAFETY: `locate` keeps offsets within `last_offset`, and the assertion covers the rest.
            let rows = unsafe { [load_pairs(simd, upper, &offsets.0), load_pairs(simd, lower, &offsets.0)] };
            result.store(mix::<S, C>(simd, rows, weights).bitcast());
        }
    }
}

/// Positions are clamped to an area of `count` texels, whose rows are `stride` bytes apart.
#[inline(always)]
fn locate<S: Simd, const C: usize>(simd: S, points: &Points<'_>, count: IVec2, stride: i32, located: &mut [Located]) {
    let start = points.shift * ONE as f32 + 0.5;
    // Just short of the last texel, so that a tap follows every position.
    let end = (count - 1) * ONE - 1;
    for ((x, y), located) in points.x.iter().zip(points.y).zip(located) {
        let x = x.load(simd).mul_add(ONE as f32, start.x).to_int::<i32x8<S>>().max(0).min(end.x);
        let y = y.load(simd).mul_add(ONE as f32, start.y).to_int::<i32x8<S>>().max(0).min(end.y);
        let offsets = (y >> BITS) * stride + (x >> BITS) * C as i32;
        offsets.bitcast::<u32x8<S>>().store_array(&mut located.offsets.0);

        // The four weights are differences, so that they sum to exactly 1.
        let (right, below) = (x & (ONE - 1), y & (ONE - 1));
        let both = right.bitcast::<i16x16<S>>().pairwise_dot_product(below.bitcast::<i16x16<S>>()) >> BITS;
        let lower: i16x16<S> = ((both << 16) + below - both).bitcast();
        let columns: i16x16<S> = ((right << 16) - right + ONE).bitcast();
        located.weights[0].store((columns - lower).bitcast());
        located.weights[1].store(lower.bitcast());
    }
}

/// Each sample's rounded texel, in the low bytes of its lane. `rows` are as [`load_pairs`] gives them.
#[inline(always)]
fn mix<S: Simd, const C: usize>(simd: S, rows: [[f32x8<S>; 2]; 2], weights: &[Group; 2]) -> u32x8<S> {
    // From a left and a right texel to two words, each with two channels of the left and then those of the right.
    let mut order = [0; 16];
    for (index, from) in order.iter_mut().enumerate() {
        *from = (index / 8 * 8 + index / 2 % 2 * C + index / 4 % 2 * 2 + index % 2) as u8;
    }
    let order = u8x32::block_splat(u8x16::load_array(simd, order));

    let mut sums = [i32x8::splat(simd, ONE / 2); C];
    for ([first, second], weights) in rows.into_iter().zip(weights) {
        let first = first.to_bytes().swizzle_dyn_within_blocks(order).bitcast();
        let words = unzip_halves(first, second.to_bytes().swizzle_dyn_within_blocks(order).bitcast());
        for (channel, sum) in sums.iter_mut().enumerate() {
            let pairs: u16x16<S> = if channel < 2 { words.0 } else { words.1 }.bitcast();
            let taps: i16x16<S> = if channel % 2 == 0 { pairs & 0xff } else { pairs >> 8 }.bitcast();
            *sum += taps.pairwise_dot_product(weights.load(simd).bitcast::<i16x16<S>>());
        }
    }
    let mut joined = u32x8::splat(simd, 0);
    for (channel, sum) in (0..).zip(sums) {
        joined |= (sum.bitcast::<u32x8<S>>() >> BITS) << (8 * channel);
    }
    joined
}
