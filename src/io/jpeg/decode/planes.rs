//! Hands a component's samples over as they are, or averages them down to a coarser plane.

use super::canvas::Plane;
use super::header::{Component, Image};
use super::window::Window;
use crate::frame::PlaneFormat;
use crate::io::jpeg::simd::{Kernel, Simd};

/// Moves one component of a row of units to its plane in the frame.
pub(super) struct CopyPlane<'a> {
    pub image: &'a Image,
    pub component: &'a Component,
    pub source: &'a Plane,
    pub samples: &'a [u8],
    /// Along each axis, it has as many samples as the component, or half as many.
    pub layout: PlaneFormat,
    pub window: &'a Window,
    pub row: usize,
    pub lines: &'a mut [u8],
}

impl Kernel for CopyPlane<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let Self { image, component, source, samples, layout, window, row, lines } = self;
        let given = component.blocks.map(|blocks| 8 * blocks);
        let wanted = [image.unit_size[0] >> layout.shift.x, image.unit_size[1] >> layout.shift.y];
        let lines_per_line = given[1] / wanted[1];
        let last_line = given[1].min(component.samples[1] - row * given[1]) - 1;
        let width = layout.row_bytes(image.size);
        for (y, line) in lines.chunks_mut(width).enumerate() {
            let top = source.line(samples, y * lines_per_line);
            let bottom = source.line(samples, ((y + 1) * lines_per_line - 1).min(last_line));
            for span in &window.spans {
                let from = span.start * given[0]..(span.end * given[0]).min(component.samples[0]);
                let (top, bottom) = (&top[from.clone()], &bottom[from]);
                let out = &mut line[span.start * wanted[0]..(span.end * wanted[0]).min(width)];
                if given == wanted {
                    out.copy_from_slice(top);
                } else if given[0] == wanted[0] {
                    average_lines(top, bottom, y % 2 == 1, out);
                } else {
                    average_squares(top, bottom, y % 2 == 1, out);
                }
            }
        }
    }
}

/// Ties round up on odd lines and down on even ones, so that there is no bias.
#[inline(always)]
fn average_lines(top: &[u8], bottom: &[u8], odd: bool, out: &mut [u8]) {
    for ((out, &top), &bottom) in out.iter_mut().zip(top).zip(bottom) {
        *out = ((u16::from(top) + u16::from(bottom) + u16::from(odd)) / 2) as u8;
    }
}

/// Rounds as [`average_lines`] does.
#[inline(always)]
fn average_squares(top: &[u8], bottom: &[u8], odd: bool, out: &mut [u8]) {
    let (top_pairs, top_rest) = top.as_chunks::<2>();
    let (bottom_pairs, bottom_rest) = bottom.as_chunks::<2>();
    let (out, out_rest) = out.split_at_mut(top_pairs.len());
    let sum = |pair: [u8; 2]| (u16::from_le_bytes(pair) & 255) + (u16::from_le_bytes(pair) >> 8);
    for ((out, &top), &bottom) in out.iter_mut().zip(top_pairs).zip(bottom_pairs) {
        *out = ((sum(top) + sum(bottom) + 1 + u16::from(odd)) / 4) as u8;
    }
    average_lines(top_rest, bottom_rest, odd, out_rest);
}
