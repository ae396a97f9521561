//! Turns rows of units into pixels or planes, in any order and on any thread.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Mutex;

use super::canvas::{Canvas, Plane};
use super::header::{Color, Image};
use super::planes::CopyPlane;
use super::upsample::{Line, Scratch, Stretch};
use super::window::Window;
use crate::io::jpeg::simd::Level;
use crate::sync::lock;
use crate::{Frame, PixelFormat};

/// Where a row of units goes: its lines in each plane of the frame.
pub(super) struct Target<'a> {
    row: usize,
    planes: Vec<&'a mut [u8]>,
}

/// One for each row of units that has to be read, from the top down.
pub(super) type Targets<'a> = std::vec::IntoIter<Target<'a>>;

/// A line of pixels that needs chroma from the next row of units, with its own samples of each component.
struct Edge<'a> {
    samples: Vec<Vec<u8>>,
    pixels: &'a mut [u8],
}

struct Buffers {
    /// The samples of one row of units, by component.
    samples: Vec<Vec<u8>>,
    scratch: Scratch,
}

pub(super) struct Painter<'a> {
    image: &'a Image,
    format: PixelFormat,
    window: &'a Window,
    level: Level,
    planes: Vec<Plane>,
    stretches: Vec<Stretch>,
    spare: Mutex<Vec<Buffers>>,
    /// By the row of units below a seam. Whichever side comes second paints both edges.
    waiting: Mutex<HashMap<usize, Edge<'a>>>,
}

impl<'a> Painter<'a> {
    pub(super) fn new(image: &'a Image, format: PixelFormat, window: &'a Window, level: Level) -> Self {
        let planes = image.components.iter().map(|component| Plane::new(image, component)).collect();
        let stretches = image.components.iter().map(|component| Stretch::new(image, component)).collect();
        Self { image, format, window, level, planes, stretches, spare: Mutex::default(), waiting: Mutex::default() }
    }

    fn pixel_bytes(&self) -> usize {
        if self.image.color == Color::Grey { 1 } else { 3 }
    }

    /// Cuts `frame` into its first `rows` rows of units.
    pub(super) fn targets(&self, frame: &'a mut Frame, rows: usize) -> Targets<'a> {
        let mut targets = Vec::from_iter((0..rows).map(|row| Target { row, planes: Vec::new() }));
        for ((bytes, row_bytes), format) in frame.planes_mut().zip(self.format.planes()) {
            let lines = bytes.chunks_mut(row_bytes * (self.image.unit_size[1] >> format.shift.y));
            targets.iter_mut().zip(lines).for_each(|(target, lines)| target.planes.push(lines));
        }
        targets.into_iter()
    }

    /// Paints a row of units, if it is in the window. `fill` draws the spans of units that it is given.
    pub(super) fn paint(&self, target: Target<'a>, fill: impl FnOnce(&mut Canvas<'_>, &[Range<usize>])) {
        if !self.window.rows.contains(&target.row) {
            return;
        }
        let image = self.image;
        let spare = lock(&self.spare).pop();
        let Buffers { mut samples, mut scratch } = spare.unwrap_or_else(|| Buffers {
            samples: self.planes.iter().map(Plane::allocate).collect(),
            scratch: Scratch::new(image.size.width as usize),
        });
        fill(&mut Canvas::new(self.level, image, &self.planes, &mut samples), &self.window.spans);
        for (index, lines) in target.planes.into_iter().enumerate() {
            if let PixelFormat::Yuv(_) = self.format {
                let layout = self.format.planes()[index];
                let (component, source) = (&image.components[index], &self.planes[index]);
                let (window, row, samples) = (self.window, target.row, &samples[index][..]);
                self.level.run(CopyPlane { image, component, source, samples, layout, window, row, lines });
            } else {
                self.paint_pixels(target.row, &samples, lines, &mut scratch);
            }
        }
        lock(&self.spare).push(Buffers { samples, scratch });
    }

    fn paint_pixels(&self, row: usize, samples: &[Vec<u8>], pixels: &'a mut [u8], scratch: &mut Scratch) {
        let image = self.image;
        let height = image.unit_size[1];
        let has_seams = self.stretches.iter().any(Stretch::blends_lines);
        for (y, pixels) in pixels.chunks_mut(image.size.width as usize * self.pixel_bytes()).enumerate() {
            let mut sources = [[&[][..]; 2]; 4];
            for (index, (plane, component)) in self.planes.iter().zip(&image.components).enumerate() {
                let lines = component.blocks[1] * 8;
                let last = lines.min(component.samples[1] - row * lines) - 1;
                let near = y * lines / height;
                let far = if y % 2 == 0 { near.saturating_sub(1) } else { near + 1 };
                let line = |y: usize| plane.line(&samples[index], y.min(last));
                sources[index] = [line(near), line(far)];
            }
            let above = y == 0 && row > 0;
            if has_seams && (above || (y == height - 1 && row + 1 < image.units[1])) {
                let edge = Edge { samples: sources.iter().map(|[near, _]| near.to_vec()).collect(), pixels };
                self.join(row + usize::from(!above), edge, !above, scratch);
            } else {
                self.paint_line(sources, y % 2 == 1, pixels, scratch);
            }
        }
    }

    fn join(&self, seam: usize, edge: Edge<'a>, odd: bool, scratch: &mut Scratch) {
        let mut waiting = lock(&self.waiting);
        let Some(other) = waiting.remove(&seam) else {
            waiting.insert(seam, edge);
            return;
        };
        drop(waiting);
        let sides =
            [(&edge.samples, &other.samples, odd, edge.pixels), (&other.samples, &edge.samples, !odd, other.pixels)];
        for (near, far, odd, pixels) in sides {
            self.paint_line(std::array::from_fn(|index| [&near[index][..], &far[index]]), odd, pixels, scratch);
        }
    }

    fn paint_line(&self, sources: [[&[u8]; 2]; 4], odd: bool, pixels: &mut [u8], scratch: &mut Scratch) {
        let image = self.image;
        for span in &self.window.spans {
            let mut sources = sources;
            for (lines, component) in sources.iter_mut().zip(&image.components) {
                *lines = lines.map(|line| &line[span.start * component.blocks[0] * 8..]);
            }
            let columns = Window::pixels(image, span);
            let pixels = &mut pixels[columns.start * self.pixel_bytes()..columns.end * self.pixel_bytes()];
            self.level.run(Line { color: image.color, stretches: &self.stretches, sources, odd, scratch, pixels });
        }
    }
}
