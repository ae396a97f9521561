//! Rectangles of the output that one thread writes, and how finished colours get into them.

use super::convert::{self, Planes, Rows};
use super::gather::repeat;
use super::points::{Buffer, PLANE_LEN};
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
    /// The rows of each plane.
    planes: Vec<Vec<&'a mut [u8]>>,
}

impl<'a> Canvas<'a> {
    /// Cuts up `planes`, which hold `area` of the whole output, along the lines between the mesh's root cells.
    pub(super) fn split(planes: &'a mut [PlaneMut<'_>], area: Rect) -> Vec<Self> {
        let cuts = |first: u32, count: u32, step: u32| {
            let starts = (first - first % step..first + count).step_by(step as usize);
            starts.map(move |start| (start.max(first), (start + step).min(first + count) - start.max(first)))
        };
        let texel = planes[0].texel;
        let mut lines = Vec::from_iter(planes.iter_mut().map(|plane| plane.bytes.chunks_mut(plane.stride)));
        let mut canvases = Vec::new();
        for (y, height) in cuts(area.y, area.height, ROOT.height) {
            let mut band = Vec::from_iter(lines.iter_mut().map(|lines| Vec::from_iter(lines.take(height as usize))));
            for (x, width) in cuts(area.x, area.width, WIDTH) {
                let cut =
                    |line: &mut &'a mut [u8]| line.split_off_mut(..width as usize * texel.bytes()).unwrap_or_default();
                let planes = band.iter_mut().map(|lines| lines.iter_mut().map(cut).collect()).collect();
                canvases.push(Self { area: Rect::new(x, y, width, height), texel, planes });
            }
        }
        canvases
    }

    /// Starts to fetch the memory of `rect`, which lies on the canvas, so that it is there when its colours are.
    pub(super) fn prefetch(&self, rect: Rect) {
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
        let (first_row, row_count) = ((part.y - self.area.y) as usize, part.height as usize);
        for (rows, groups) in self.planes.iter_mut().zip(colors.0.chunks_mut(self.texel.channels * PLANE_LEN)) {
            let scales = space.leave(isa, self.texel, groups, PLANE_LEN, columns * rect.height as usize);
            let planes =
                Planes { groups: &groups[(part.y - rect.y) as usize * columns..], plane_len: PLANE_LEN, columns };
            let target = Rows {
                rows: &mut rows[first_row..][..row_count],
                start: (part.x - self.area.x) as usize,
                skip: (part.x - rect.x) as usize,
                count: part.width as usize,
            };
            convert::pack(isa, self.texel, scales, planes, target);
        }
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
