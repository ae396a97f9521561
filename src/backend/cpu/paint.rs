//! Renders a canvas: walks the mesh, cuts each cell into tiles that fit the cache, and composes their colours.

use glam::Vec2;

use super::aligned::Kernels;
use super::canvas::Canvas;
use super::crop::Crop;
use super::direct::{Direct, Shown};
use super::exact::{self, Placements};
use super::mesh::{Cell, Mesh, halves};
use super::pass::Pass;
use super::patch::{Outline, Overlap, Patch};
use super::points::{Buffer, CAPACITY, Extent};
use super::samples::{Covered, Reader, Samples, Uniform};
use super::scaling::{Scaler, Scaling};
use super::simd::*;
use super::smooth::Placer;
use super::tabulated;
use super::tile::Tile;
use crate::Rect;
use crate::map::View;
use crate::sample::footprint::MINOR_PER_LEVEL;

/// A tile is halved while its window would hold more floats than this. Smaller windows would stay in the L1 cache,
/// but more of each would be margin that its neighbours convert again.
const WINDOW_FLOATS: f32 = 24576.0;

/// A fitted share counts as 1 from here on, which is a quarter of an 8-bit code. The fit ripples where the true one is 1.
const WHOLE_SHARE: f32 = 0.999;

/// The memory that one thread renders in.
#[derive(Default)]
pub(super) struct Painter {
    placer: Placer,
    samples: Samples,
    reader: Reader,
    direct: Direct,
    scaler: Scaler,
    /// The tile's colours in the first view and in the second.
    colors: [Buffer<4>; 2],
    /// The weight of the first view.
    share: Buffer<1>,
}

impl Painter {
    /// `scaling` is there if it stands for the whole map.
    pub(super) fn paint(&mut self, pass: &Pass<'_>, scaling: Option<&Scaling>, canvas: &mut Canvas<'_>) {
        if let Some(scaling) = scaling {
            return self.scaler.paint(pass, scaling, canvas);
        }
        let mesh = Mesh::new(pass.plan, pass.lattice);
        mesh.visit(canvas.area, &mut |rect, cell| {
            let kernels = match cell {
                Cell::Aligned(patch, kernels) => kernels
                    .get_or_init(|| {
                        Kernels::new(pass, rect, patch, (&mut self.samples, &mut self.placer.slopes)).map(Box::new)
                    })
                    .as_deref(),
                _ => None,
            };
            self.paint_part(pass, rect, cell, kernels, canvas);
        });
    }

    /// Tiles never depend on the canvas, so that a region has exactly the values of the whole.
    fn paint_part(
        &mut self,
        pass: &Pass<'_>,
        rect: Rect,
        cell: &Cell,
        kernels: Option<&Kernels>,
        canvas: &mut Canvas<'_>,
    ) {
        let Some(visible) = rect.intersection(canvas.area) else { return };
        if let (Cell::Aligned(patch, _), Some(kernels)) = (cell, kernels)
            && matches!(patch.outline, Outline::None)
            && pass.needs_no_window()
        {
            return self.scaler.filter(&pass.level(kernels.chart, kernels.level), kernels, visible, canvas);
        }
        let tile = Tile::new(rect, &pass.offsets);
        if is_too_large(pass, &tile, cell, kernels) {
            return self.paint_halves(pass, rect, cell, kernels, canvas);
        }
        canvas.prefetch(visible);
        if let (Cell::Smooth(patch, None) | Cell::Aligned(patch, _), None) = (cell, kernels)
            && self.direct_tile(pass, &tile, patch, canvas)
        {
            return;
        }
        match cell {
            Cell::Blank => {
                let planes = self.colors[0].each_mut(pass.frames * pass.target_channels(), 1);
                let background = pass.background[..pass.target_channels()].iter().cycle();
                planes.zip(background).for_each(|(plane, &value)| plane.fill(Group([value; LANES])));
                canvas.store(pass.isa, pass.space, Rect::new(visible.x, visible.y, 1, 1), &mut self.colors[0]);
                return canvas.spread(visible);
            }
            Cell::Smooth(patch, overlap) => self.smooth_tile(pass, &tile, patch, overlap.as_deref()),
            Cell::Aligned(patch, _) => match kernels {
                Some(kernels) => self.aligned_tile(pass, &tile, patch, kernels),
                None => self.smooth_tile(pass, &tile, patch, None),
            },
            Cell::Tabulated => match tabulated::place(pass, &tile, &mut self.samples, &mut self.placer.slopes) {
                Some((covered, Some(uniform))) if self.direct_table(pass, rect, covered, &uniform, canvas) => return,
                Some((covered, uniform)) => self.read_view(pass, covered, uniform, View::First),
                None if tile.len() > LANES => return self.paint_halves(pass, rect, cell, kernels, canvas),
                None => self.exact_tile(pass, &tile, &Placements::default()),
            },
            // A supersampled cell may be several tiles, so it cannot keep the placements of one.
            Cell::Exact(_) if tile.offsets.len() > 1 => self.exact_tile(pass, &tile, &Placements::default()),
            Cell::Exact(placements) => self.exact_tile(pass, &tile, placements),
        }
        if tile.offsets.len() > 1 {
            self.average_layers(pass, &tile);
        }
        canvas.store(pass.isa, pass.space, rect, &mut self.colors[0]);
    }

    fn paint_halves(
        &mut self,
        pass: &Pass<'_>,
        rect: Rect,
        cell: &Cell,
        kernels: Option<&Kernels>,
        canvas: &mut Canvas<'_>,
    ) {
        // Two passes convert the least margin, and read the longest runs, in a wide tile.
        let aspect = if kernels.is_some() { 8 } else { 2 };
        for half in halves(rect, rect.width as usize > LANES && rect.width >= aspect * rect.height) {
            self.paint_part(pass, half, cell, kernels, canvas);
        }
    }

    /// Returns `false` if the tile needs more than the direct kernel.
    fn direct_tile(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, canvas: &mut Canvas<'_>) -> bool {
        let crop = match patch.outline {
            _ if !Direct::suits(pass) || patch.may_shrink => return false,
            Outline::None => None,
            Outline::SourceEdges if !pass.plan.smooths_outlines => Some(Crop::new(pass, patch.origin)),
            _ => return false,
        };
        self.samples.len = tile.len();
        self.placer.place(pass, tile, patch, Covered::Wholly, &mut self.samples).is_some_and(|uniform| {
            let Extent { low, high, .. } = uniform.extent;
            let crop = crop.filter(|crop| !crop.contains([low.x, high.x], [low.y, high.y]));
            self.read_directly(pass, tile.rect, &uniform, crop.map_or(Shown::All, Shown::Within), canvas)
        })
    }

    /// The same for samples that have just been placed from a table.
    fn direct_table(
        &mut self,
        pass: &Pass<'_>,
        rect: Rect,
        covered: Covered,
        uniform: &Uniform,
        canvas: &mut Canvas<'_>,
    ) -> bool {
        let shown = match covered {
            Covered::Wholly => Shown::All,
            Covered::Partly if !pass.plan.smooths_outlines => Shown::Covered,
            _ => return false,
        };
        Direct::suits(pass) && self.read_directly(pass, rect, uniform, shown, canvas)
    }

    /// Stores the texels of the samples that have just been placed, if the direct kernel can make them.
    fn read_directly(
        &mut self,
        pass: &Pass<'_>,
        rect: Rect,
        uniform: &Uniform,
        shown: Shown,
        canvas: &mut Canvas<'_>,
    ) -> bool {
        let [joined, ..] = self.colors[0].planes_mut(self.samples.len);
        let is_done = !uniform.key.has_footprint && self.direct.sample(pass, (&self.samples, uniform), shown, joined);
        if is_done {
            canvas.store_joined(pass.isa, rect, joined);
        }
        is_done
    }

    fn smooth_tile(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, overlap: Option<&Overlap>) {
        let covered = self.placer.cover(pass, tile, patch, &mut self.samples);
        self.smooth_view(pass, tile, patch, covered, View::First);
        let Some(Overlap { second, share }) = overlap else { return };
        let [shares] = self.share.planes_mut(tile.len());
        let [least, greatest] = share.fill(pass.isa, tile, shares);
        if least >= WHOLE_SHARE {
            return;
        }
        let mut covered = self.placer.cover(pass, tile, second, &mut self.samples);
        if greatest >= WHOLE_SHARE {
            covered = blank_unshared(pass.isa, shares, covered, &mut self.samples);
        }
        self.smooth_view(pass, tile, second, covered, View::Second);
        self.blend_views(pass, tile);
    }

    fn smooth_view(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, covered: Covered, view: View) {
        let is_seen = covered != Covered::Nothing;
        let uniform = is_seen.then(|| self.placer.place(pass, tile, patch, covered, &mut self.samples)).flatten();
        self.read_view(pass, covered, uniform, view);
    }

    /// Computes the colours of the samples that have just been placed.
    fn read_view(&mut self, pass: &Pass<'_>, covered: Covered, uniform: Option<Uniform>, view: View) {
        if covered != Covered::Nothing {
            self.reader.read(pass, &mut self.samples, uniform.as_ref(), &mut self.colors[view as usize]);
        }
        self.add_background(pass, covered, view);
    }

    fn aligned_tile(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, patch: &Patch, kernels: &Kernels) {
        let covered = self.placer.cover(pass, tile, patch, &mut self.samples);
        if covered != Covered::Nothing {
            let colors = self.colors[0].colors(pass.frames * pass.source_channels());
            let level = pass.level(kernels.chart, kernels.level);
            let guard = pass.plan.guards_highlights.then(|| pass.plan.filter.kernel());
            self.reader.sampler.sample_grid((&level, kernels.origin), &kernels.ranges(tile.rect), guard, colors);
        }
        self.add_background(pass, covered, View::First);
    }

    fn exact_tile(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, placements: &Placements) {
        self.exact_view(pass, tile, placements, View::First);
        let first = placements.get(pass, tile, View::First);
        if pass.plan.geometry.has_second_view() && first.iter().any(|placement| placement.share < 1.0) {
            for (sample, placement) in first.iter().enumerate() {
                self.share.set(sample, [placement.share]);
            }
            self.exact_view(pass, tile, placements, View::Second);
            self.blend_views(pass, tile);
        }
    }

    fn exact_view(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, placements: &Placements, view: View) {
        exact::place(placements.get(pass, tile, view), &mut self.samples);
        self.read_view(pass, Covered::Partly, None, view);
    }

    /// Adds the alpha channel that the source lacks, and brings in the background.
    fn add_background(&mut self, pass: &Pass<'_>, covered: Covered, view: View) {
        let [coverage] = self.samples.coverage.planes(self.samples.len);
        let planes = self.colors[view as usize].each_mut(pass.frames * pass.target_channels(), self.samples.len);
        for (channel, plane) in (0..pass.target_channels()).cycle().zip(planes) {
            if channel >= pass.source_channels() {
                plane.fill(Group([1.0; LANES]));
            }
            if covered != Covered::Wholly {
                vectorized!(pass.isa, simd => for (color, coverage) in plane.iter_mut().zip(coverage) {
                    color.store(mix(color.load(simd), splat(simd, pass.background[channel]), coverage.load(simd)));
                });
            }
        }
    }

    fn blend_views(&mut self, pass: &Pass<'_>, tile: &Tile<'_>) {
        let [firsts, seconds] = &mut self.colors;
        let [shares] = self.share.planes(tile.len());
        let count = pass.frames * pass.target_channels();
        for (first, second) in firsts.each_mut(count, tile.len()).zip(seconds.each_mut(count, tile.len())) {
            vectorized!(pass.isa, simd => for ((first, second), share) in first.iter_mut().zip(&*second).zip(shares) {
                first.store(mix(first.load(simd), second.load(simd), share.load(simd)));
            });
        }
    }

    fn average_layers(&mut self, pass: &Pass<'_>, tile: &Tile<'_>) {
        let layer_len = tile.layer_len();
        let layers = tile.offsets.len();
        for plane in self.colors[0].each_mut(pass.frames * pass.target_channels(), tile.len()) {
            vectorized!(pass.isa, simd => for index in 0..layer_len {
                let mut sum = splat(simd, 0.0);
                for layer in 0..layers {
                    sum += plane[layer * layer_len + index].load(simd);
                }
                plane[index].store(sum / layers as f32);
            });
        }
    }
}

/// Blanks the second view's samples where the first has the whole share. They lie past its rim, where taps are slow.
fn blank_unshared(isa: Isa, shares: &mut [Group], covered: Covered, samples: &mut Samples) -> Covered {
    let [coverage] = samples.coverage.planes_mut(shares.len());
    vectorized!(isa, simd => for (share, coverage) in shares.iter_mut().zip(coverage.iter_mut()) {
        let is_whole = share.load(simd).simd_ge(WHOLE_SHARE);
        let before = if covered == Covered::Wholly { splat(simd, 1.0) } else { coverage.load(simd) };
        coverage.store(is_whole.select(splat(simd, 0.0), before));
        share.store(is_whole.select(splat(simd, 1.0), share.load(simd)));
    });
    if covered == Covered::Nothing { covered } else { Covered::Partly }
}

fn is_too_large(pass: &Pass<'_>, tile: &Tile<'_>, cell: &Cell, kernels: Option<&Kernels>) -> bool {
    let patch = match cell {
        Cell::Blank => return false,
        Cell::Exact(_) | Cell::Tabulated => return tile.len() > CAPACITY,
        Cell::Smooth(patch, _) | Cell::Aligned(patch, _) => patch,
    };
    let Rect { width, height, .. } = tile.rect;
    let mut travel = Vec2::new(patch.x.travel(width, height), patch.y.travel(width, height));
    if let Some(kernels) = kernels {
        travel /= (1 << kernels.level) as f32;
    } else if pass.plan.top_level > 0 {
        // A level has at most this many texels across an output pixel.
        travel = travel.min(Vec2::splat(MINOR_PER_LEVEL as f32 * width.max(height) as f32));
    }
    let window_floats = (travel + 4.0).element_product() * pass.source_channels() as f32;
    let is_tiny = tile.layer_len() <= 2 * LANES;
    tile.len() > CAPACITY || (!is_tiny && window_floats > WINDOW_FLOATS)
}

/// `share` of `first`, and the rest of `second`. A value that has no share may be anything, even NaN.
#[inline(always)]
fn mix<S: Simd>(first: f32x8<S>, second: f32x8<S>, share: f32x8<S>) -> f32x8<S> {
    let mixed = first.mul_add(share, second * (splat(share.simd, 1.0) - share));
    share.simd_ge(1.0).select(first, share.simd_le(0.0).select(second, mixed))
}
