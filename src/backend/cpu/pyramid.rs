//! Ever coarser copies of a source, which bound the taps of a pixel however much a map shrinks.

use std::cell::RefCell;

use glam::IVec2;

use super::canvas::Canvas;
use super::gather::{Gatherer, Level};
use super::points::{Buffer, CAPACITY};
use super::simd::*;
use super::space::Space;
use super::window::{Cells, Window};
use crate::backend::plan::Plan;
use crate::frame::{self, Plane, PlaneMut, Texel};
use crate::sample::lattice::{Bounds, PYRAMID_WEIGHTS};
use crate::sample::tap::Taps;
use crate::{FrameView, Rect, Result, Size, sync};

/// The texels that are made from one window.
const TILE: Size = Size::new(256, 4);
const _: () = assert!(TILE.pixels() as usize <= CAPACITY * LANES);

/// One plane of one level, in the source's own format. All levels together take a third of the source's memory.
struct Stored {
    bytes: frame::Buffer,
    size: Size,
    texel: Texel,
}

impl Stored {
    fn stride(&self) -> usize {
        self.size.width as usize * self.texel.bytes()
    }

    fn plane(&self) -> Plane<'_> {
        Plane { bytes: &self.bytes, stride: self.stride(), size: self.size, texel: self.texel }
    }
}

/// The levels from 1 to a plan's `top_level`.
#[derive(Default)]
pub(crate) struct Pyramid {
    /// By level less one, and then by plane.
    levels: Vec<Vec<Stored>>,
}

impl Pyramid {
    pub(crate) fn build(isa: Isa, plan: &Plan, source: &FrameView<'_>) -> Result<Self> {
        let mut pyramid = Self::default();
        for level in 1..=plan.top_level {
            let halve = |index| {
                let finer = if level == 1 { source.planes[index] } else { pyramid.level(index, level - 1) };
                halve(isa, plan, index, finer, level)
            };
            let planes = (0..plan.planes.len()).map(halve).collect::<Result<_>>()?;
            pyramid.levels.push(planes);
        }
        Ok(pyramid)
    }

    pub(super) fn top_level(&self) -> u32 {
        self.levels.len() as u32
    }

    /// One plane of a level from 1 on.
    pub(crate) fn level(&self, plane: usize, level: u32) -> Plane<'_> {
        self.levels[level as usize - 1][plane].plane()
    }
}

fn halve(isa: Isa, plan: &Plan, index: usize, finer: Plane<'_>, level: u32) -> Result<Stored> {
    thread_local!(static SCRATCH: RefCell<(Gatherer, Window, Buffer<4>)> = RefCell::default());

    let (surface, plane, texel) = (plan.geometry.surface(), plan.planes[index].lattice, finer.texel);
    let size = plane.level(level).size(plan.geometry.source_size());
    let stride = size.width as usize * texel.bytes();
    let mut bytes = frame::Buffer::zeroed(stride * size.height as usize)?;
    let space = Space { source: texel, linear: plan.linear, premultiplies: true };
    let mut target = [PlaneMut::new(&mut bytes, stride, size, texel)];
    sync::for_each(Canvas::split(&mut target, size.into()), |mut canvas| {
        for (chart, &rect) in (0..).zip(&surface.charts) {
            let Some(part) = plane.level(level).bounds(rect).to_rect().intersection(canvas.area) else { continue };
            let taps = Taps::new(surface, plan.edge, plane, level - 1, chart);
            let source = Level { isa, planes: &[finer], taps, space, nearest: false };
            SCRATCH.with_borrow_mut(|(gatherer, window, colors)| {
                for tile in part.tiles(TILE) {
                    halve_tile(&source, tile, gatherer, window, colors);
                    canvas.store(isa, space, tile, colors);
                }
            });
        }
    });
    Ok(Stored { bytes, size, texel })
}

fn halve_tile(source: &Level<'_>, tile: Rect, gatherer: &mut Gatherer, window: &mut Window, colors: &mut Buffer<4>) {
    let first = 2 * IVec2::new(tile.x as i32, tile.y as i32) - 1;
    let last = first + 2 * IVec2::new(tile.width as i32, tile.height as i32) + 1;
    gatherer.aim(source, Bounds { first, last }, (last - first).with_y(0), None);
    window.load(source, gatherer, Cells::Floats, 0);
    let (columns, stride) = ((tile.width as usize).div_ceil(LANES), window.stride());
    let weights = PYRAMID_WEIGHTS.map(|weight| weight as f32);
    let planes = colors.planes_mut(columns * tile.height as usize);
    for (channel, results) in planes.into_iter().enumerate().take(source.space.source.channels) {
        for (y, results) in results.chunks_mut(columns).enumerate() {
            let mut sums = [Group::ZERO; 2 * TILE.width as usize / LANES + 1];
            let sums = &mut sums[..=2 * columns];
            let rows: [&[Group]; 4] = std::array::from_fn(|row| {
                bytemuck::cast_slice(&window.plane(channel)[(2 * y + row) * stride..][..sums.len() * LANES])
            });
            vectorized!(source.isa, simd => {
                for (index, sum) in sums.iter_mut().enumerate() {
                    let outer = rows[0][index].load(simd) + rows[3][index].load(simd);
                    sum.store((rows[1][index].load(simd) + rows[2][index].load(simd)).mul_add(weights[1], outer * weights[0]));
                }
                for (index, result) in results.iter_mut().enumerate() {
                    let taps = &flat(sums)[2 * LANES * index..][..2 * LANES + 2];
                    let (first, second) = f32x8::from_slice(simd, &taps[..8]).deinterleave(f32x8::from_slice(simd, &taps[8..16]));
                    let (third, fourth) = f32x8::from_slice(simd, &taps[2..10]).deinterleave(f32x8::from_slice(simd, &taps[10..]));
                    result.store((second + third).mul_add(weights[1], (first + fourth) * weights[0]));
                }
            });
        }
    }
}
