//! Renders a canvas: walks the mesh, cuts each cell into tiles that fit the cache, and stores their colours.

use super::canvas::Canvas;
use super::mesh::{Cell, Mesh, halves};
use super::pass::Pass;
use super::points::{Buffer, CAPACITY};
use super::quartic::Tile;
use super::shade::Shader;
use super::simd::*;
use crate::Rect;

/// A tile is halved while its window would hold more floats than this.
const WINDOW_FLOATS: f32 = 12288.0;

/// The memory that one thread renders in.
#[derive(Default)]
pub(super) struct Painter {
    shader: Shader,
    colors: Buffer<4>,
}

impl Painter {
    pub(super) fn paint(&mut self, pass: &Pass<'_>, canvas: &mut Canvas<'_>) {
        Mesh::new(pass.plan, pass.lattice)
            .visit(canvas.area, &mut |rect, cell| self.paint_part(pass, rect, cell, canvas));
    }

    /// Tiles never depend on the canvas, so that a region has exactly the values of the whole.
    fn paint_part(&mut self, pass: &Pass<'_>, rect: Rect, cell: &Cell, canvas: &mut Canvas<'_>) {
        let Some(visible) = rect.intersection(canvas.area) else { return };
        let tile = Tile { rect, offsets: &pass.offsets };
        let is_too_large = match cell {
            Cell::Blank => false,
            Cell::Exact => tile.len() > CAPACITY,
            Cell::Smooth(sheet, _) => {
                let window =
                    (sheet.x.travel(rect.width, rect.height) + 4.0) * (sheet.y.travel(rect.width, rect.height) + 4.0);
                tile.len() > CAPACITY
                    || (tile.layer_len() > 2 * LANES && window * pass.source_channels() as f32 > WINDOW_FLOATS)
            }
        };
        if is_too_large {
            for half in halves(rect, rect.width as usize > LANES && rect.width > 2 * rect.height) {
                self.paint_part(pass, half, cell, canvas);
            }
            return;
        }
        canvas.prefetch(visible);
        match cell {
            Cell::Blank => {
                self.colors.set(0, pass.background);
                canvas.store(pass.isa, pass.space, Rect::new(visible.x, visible.y, 1, 1), &mut self.colors);
                return canvas.spread(visible);
            }
            Cell::Smooth(sheet, overlap) => {
                self.shader.smooth(pass, &tile, sheet, overlap.as_deref(), &mut self.colors)
            }
            Cell::Exact => self.shader.exact(pass, &tile, &mut self.colors),
        }
        if tile.offsets.len() > 1 {
            self.average_layers(pass, &tile);
        }
        canvas.store(pass.isa, pass.space, rect, &mut self.colors);
    }

    fn average_layers(&mut self, pass: &Pass<'_>, tile: &Tile<'_>) {
        let (layer_len, layers) = (tile.layer_len(), tile.offsets.len());
        for plane in self.colors.planes_mut(tile.len()).into_iter().take(pass.target_channels()) {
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
