//! Ever coarser copies of a source, which bound the taps of a pixel however much a map shrinks.

use std::cell::RefCell;

use glam::{DVec2, IVec2};

use super::aligned::Kernels;
use super::canvas::Canvas;
use super::gather::Level;
use super::points::{Buffer, CAPACITY};
use super::sampler::Sampler;
use super::scaling::Scaler;
use super::simd::*;
use super::space::Space;
use crate::backend::plan::Plan;
use crate::frame::{self, Plane, PlaneMut, Texel};
use crate::sample::filter::Kernel;
use crate::sample::tap::Taps;
use crate::{FrameView, Result, Size, sync};

/// The texels that are made from one window.
const TILE: Size = Size::new(128, 16);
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

    /// One plane of a level from 1 on.
    pub(crate) fn level(&self, plane: usize, level: u32) -> Plane<'_> {
        self.levels[level as usize - 1][plane].plane()
    }
}

fn halve(isa: Isa, plan: &Plan, index: usize, finer: Plane<'_>, level: u32) -> Result<Stored> {
    thread_local!(static SCRATCH: RefCell<(Scaler, Sampler, Buffer<4>)> = RefCell::default());

    let (surface, plane, texel) = (plan.geometry.surface(), plan.planes[index].lattice, finer.texel);
    let size = plane.level(level).size(plan.geometry.source_size());
    let stride = size.width as usize * texel.bytes();
    let mut bytes = frame::Buffer::zeroed(stride * size.height as usize)?;
    let space = Space { source: texel, linear: plan.linear, premultiplies: true };
    let mut target = PlaneMut::new(&mut bytes, stride, size, texel);
    sync::for_each(Canvas::split(vec![&mut target], size.into()), |mut canvas| {
        for (chart, &rect) in (0..).zip(&surface.charts) {
            let Some(part) = plane.level(level).bounds(rect).to_rect().intersection(canvas.area) else { continue };
            let taps = Taps::new(surface, plan.edge, plane, level - 1, chart);
            let source = Level { isa, planes: &[finer], frames: 1, taps, space, nearest: false };
            // Stretched to two texels, the tent has the pyramid's weights.
            let centers = [(part.x, part.width), (part.y, part.height)]
                .map(|(first, count)| (first..first + count).map(|texel| 2.0 * f64::from(texel) + 0.5).collect());
            let kernels = Kernels::of_centers(isa, Kernel::Tent, part, centers, [2.0; 2], DVec2::splat(2.0));
            SCRATCH.with_borrow_mut(|(scaler, sampler, colors)| {
                if space.fits_grids() {
                    return scaler.filter(&source, &kernels, part, &mut canvas);
                }
                for tile in part.tiles(TILE) {
                    let axes = kernels.ranges(tile);
                    sampler.sample_grid((&source, IVec2::ZERO), &axes, None, colors.colors(texel.channels));
                    canvas.store(isa, space, tile, colors);
                }
            });
        }
    });
    Ok(Stored { bytes, size, texel })
}
