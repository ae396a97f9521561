//! Rectangles of the output that one thread writes, and how finished colours get into them.

use super::convert::{self, Planes, Rows};
use super::gather::{Level, repeat};
use super::points::{Buffer, PLANE_LEN};
use super::separable::Block;
use super::simd::*;
use super::space::Space;
use super::tile::ROOT;
use crate::Rect;
use crate::frame::{PlaneMut, Texel};

/// The width of a canvas: small enough to share a strip among many cores.
const WIDTH: u32 = 8 * ROOT.width;

/// A rectangle of one or more planes that have the same texel.
pub(super) struct Canvas<'a> {
    /// In the texels of the whole output.
    pub area: Rect,
    texel: Texel,
    is_cached: bool,
    /// The rows of each plane.
    planes: Vec<Vec<&'a mut [u8]>>,
}

impl<'a> Canvas<'a> {
    /// Cuts up `planes`, which hold `area` of the whole output, along the lines between the mesh's root cells.
    pub(super) fn split(planes: Vec<&'a mut PlaneMut<'_>>, area: Rect) -> Vec<Self> {
        let cuts = |first: u32, count: u32, step: u32| {
            let starts = (first - first % step..first + count).step_by(step as usize);
            starts.map(move |start| (start.max(first), (start + step).min(first + count) - start.max(first)))
        };
        let texel = planes[0].texel;
        let is_cached = planes[0].size.pixels() as usize * texel.bytes() <= CACHED_BYTES;
        // A small image would have too few wide canvases for its threads to finish together.
        let step = if is_cached { ROOT.width } else { WIDTH };
        let mut lines = Vec::from_iter(planes.into_iter().map(|plane| plane.rows.iter_mut().map(|row| &mut **row)));
        let mut canvases = Vec::new();
        for (y, height) in cuts(area.y, area.height, ROOT.height) {
            let mut band = Vec::from_iter(lines.iter_mut().map(|lines| Vec::from_iter(lines.take(height as usize))));
            for (x, width) in cuts(area.x, area.width, step) {
                let cut =
                    |line: &mut &'a mut [u8]| line.split_off_mut(..width as usize * texel.bytes()).unwrap_or_default();
                let planes = band.iter_mut().map(|lines| lines.iter_mut().map(cut).collect()).collect();
                canvases.push(Self { area: Rect::new(x, y, width, height), texel, is_cached, planes });
            }
        }
        canvases
    }

    /// Starts to fetch the memory of `rect`, which lies on the canvas, so that it is there when its colours are.
    pub(super) fn prefetch(&self, rect: Rect) {
        if self.is_cached {
            return;
        }
        let size = self.texel.bytes();
        for rows in &self.planes {
            for row in &rows[(rect.y - self.area.y) as usize..][..rect.height as usize] {
                prefetch(row, (rect.x - self.area.x) as usize * size, rect.width as usize * size);
            }
        }
    }

    /// Stores the part of `rect` that lies on the canvas. `colors` holds its rows, each padded to whole groups.
    pub(super) fn store(&mut self, isa: Isa, space: Space, rect: Rect, colors: &mut Buffer<4>) {
        let Some(part) = rect.intersection(self.area) else { return };
        let columns = (rect.width as usize).div_ceil(LANES);
        for (rows, groups) in self.planes.iter_mut().zip(colors.0.chunks_mut(self.texel.channels * PLANE_LEN)) {
            let scales = space.leave(isa, self.texel, groups, PLANE_LEN, columns * rect.height as usize);
            let planes =
                Planes { groups: &groups[(part.y - rect.y) as usize * columns..], plane_len: PLANE_LEN, columns };
            convert::pack(isa, self.texel, scales, planes, Rows::of(rows, self.area, rect, part));
        }
    }

    /// Like [`store`](Self::store), for one plane whose finished texels are the low bytes of each lane.
    pub(super) fn store_joined(&mut self, isa: Isa, rect: Rect, joined: &[Group]) {
        let Some(part) = rect.intersection(self.area) else { return };
        let columns = (rect.width as usize).div_ceil(LANES);
        let planes = Planes { groups: &joined[(part.y - rect.y) as usize * columns..], plane_len: 0, columns };
        let target = Rows::of(&mut self.planes[0], self.area, rect, part);
        convert::pack_joined(isa, self.texel, planes, target);
    }

    /// Stores the part of a block that lies in `clip`, which is on the canvas, in one plane. The block covers `rect`.
    pub(super) fn store_block(&mut self, source: &Level<'_>, plane: usize, rect: Rect, clip: Rect, block: &Block<'_>) {
        let Some(part) = rect.intersection(clip) else { return };
        // Channels that lie side by side are packed as if they were one wider grey plane.
        let channels = self.texel.channels as u32;
        let widen = |rect: Rect| Rect { x: rect.x * channels, width: rect.width * channels, ..rect };
        let target = Rows::of(&mut self.planes[plane], widen(self.area), widen(rect), widen(part));
        let groups = &block.groups[(part.y - rect.y) as usize * block.pitch..];
        let planes = Planes { groups, plane_len: 0, columns: block.pitch };
        let texel = Texel { channels: 1, alpha: false, ..self.texel };
        convert::pack(source.isa, texel, source.space.scales(texel), planes, target);
    }

    /// The rows of each plane.
    pub(super) fn planes_mut(&mut self) -> &mut [Vec<&'a mut [u8]>] {
        &mut self.planes
    }

    /// Gives all of `rect`, which lies on the canvas, the value of its first texel.
    pub(super) fn spread(&mut self, rect: Rect) {
        let size = self.texel.bytes();
        let span = (rect.x - self.area.x) as usize * size..(rect.x - self.area.x + rect.width) as usize * size;
        for rows in &mut self.planes {
            let [first, rest @ ..] = &mut rows[(rect.y - self.area.y) as usize..][..rect.height as usize] else {
                continue;
            };
            let mut texel = [0; 16];
            texel[..size].copy_from_slice(&first[span.start..][..size]);
            repeat(&texel[..size], &mut first[span.clone()]);
            for row in rest {
                row[span.clone()].copy_from_slice(&first[span.clone()]);
            }
        }
    }
}
