//! Turns rows of units into pixels, in any order and on any thread.

use std::collections::HashMap;
use std::iter::Enumerate;
use std::slice::ChunksMut;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::canvas::{Canvas, Plane};
use super::header::{Color, Image};
use super::upsample::{Line, Scratch, Stretch};
use crate::io::jpeg::simd::Level;

/// The pixels of each row of units, with its index.
pub(super) type Targets<'a> = Enumerate<ChunksMut<'a, u8>>;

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
    level: Level,
    planes: Vec<Plane>,
    stretches: Vec<Stretch>,
    spare: Mutex<Vec<Buffers>>,
    /// By the row of units below a seam. Whichever side comes second paints both edges.
    waiting: Mutex<HashMap<usize, Edge<'a>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Painter<'a> {
    pub(super) fn new(image: &'a Image, level: Level) -> Self {
        let planes = image.components.iter().map(|component| Plane::new(image, component)).collect();
        let stretches = image.components.iter().map(|component| Stretch::new(image, component)).collect();
        Self { image, level, planes, stretches, spare: Mutex::default(), waiting: Mutex::default() }
    }

    fn line_bytes(&self) -> usize {
        self.image.size.width as usize * if self.image.color == Color::Grey { 1 } else { 3 }
    }

    pub(super) fn targets(&self, pixels: &'a mut [u8]) -> Targets<'a> {
        pixels.chunks_mut(self.line_bytes() * self.image.unit_size[1]).enumerate()
    }

    /// Paints a row of units, all of which `fill` draws.
    pub(super) fn paint(&self, (row, pixels): (usize, &'a mut [u8]), fill: impl FnOnce(&mut Canvas<'_>)) {
        let image = self.image;
        let spare = lock(&self.spare).pop();
        let Buffers { mut samples, mut scratch } = spare.unwrap_or_else(|| Buffers {
            samples: self.planes.iter().map(Plane::allocate).collect(),
            scratch: Scratch::new(image.size.width as usize),
        });
        fill(&mut Canvas::new(self.level, image, &self.planes, &mut samples));

        let height = image.unit_size[1];
        let has_seams = self.stretches.iter().any(Stretch::blends_lines);
        for (y, pixels) in pixels.chunks_mut(self.line_bytes()).enumerate() {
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
                self.join(row + usize::from(!above), edge, !above, &mut scratch);
            } else {
                self.paint_line(sources, y % 2 == 1, pixels, &mut scratch);
            }
        }
        lock(&self.spare).push(Buffers { samples, scratch });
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
        self.level.run(Line { color: self.image.color, stretches: &self.stretches, sources, odd, scratch, pixels });
    }
}
