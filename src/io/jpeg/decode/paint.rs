//! Turns rows of units into pixels, in any order and on any thread.

use std::collections::HashMap;
use std::iter::Enumerate;
use std::slice::ChunksMut;
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::header::{Color, Component, Image};
use super::upsample::{GROUP, Line, Scratch, Stretch};
use crate::io::jpeg::dct;
use crate::io::jpeg::simd::{Block, Kernel, Level, Simd, to_byte};
use crate::io::jpeg::tables::ZIGZAG;

/// What the inverse transform lacks: samples are coded around 128. The excess rounds ties up, as libjpeg does.
const MIDDLE: f32 = 128.0 + 1.0 / 1024.0;

/// The pixels of each row of units, with its index.
pub(super) type Targets<'a> = Enumerate<ChunksMut<'a, u8>>;

/// How a component's samples are made and laid out.
struct Plane {
    scales: [f32; 64],
    stride: usize,
    stretch: Stretch,
}

/// A line of pixels that needs chroma from the next row of units, with its own samples of each component.
struct Edge<'a> {
    samples: Vec<Vec<u8>>,
    pixels: &'a mut [u8],
}

struct Buffers {
    /// The samples of one row of units, by component.
    samples: Vec<u8>,
    scratch: Scratch,
}

pub(super) struct Painter<'a> {
    image: &'a Image,
    level: Level,
    planes: Vec<Plane>,
    /// Where each component starts in [`Buffers::samples`], and where the last ends.
    starts: Vec<usize>,
    /// For each block of a unit: its component, its place in the first unit, and its step to the next.
    places: Vec<(usize, usize, usize)>,
    spare: Mutex<Vec<Buffers>>,
    /// By the row of units below a seam. Whichever side comes second paints both edges.
    waiting: Mutex<HashMap<usize, Edge<'a>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn scales(component: &Component) -> [f32; 64] {
    let mut scales = [0.0; 64];
    for (&step, index) in component.steps.iter().flatten().zip(ZIGZAG.map(usize::from)) {
        scales[index] = f32::from(step) * dct::gain(index) / 8.0;
    }
    scales
}

impl<'a> Painter<'a> {
    pub(super) fn new(image: &'a Image, level: Level) -> Self {
        let (mut planes, mut starts, mut places) = (Vec::new(), vec![0], Vec::new());
        for (index, component) in image.components.iter().enumerate() {
            let [across, down] = component.blocks;
            // An odd number of cache lines, or the lines of a block would compete for one cache set.
            let stride = ((image.units[0] * across * 8).next_multiple_of(GROUP).div_ceil(64) | 1) * 64;
            let place = |block| (index, starts[index] + block / across * 8 * stride + block % across * 8, across * 8);
            places.extend((0..across * down).map(place));
            starts.push(starts[index] + down * 8 * stride);
            planes.push(Plane { scales: scales(component), stride, stretch: Stretch::new(image, component) });
        }
        Self { image, level, planes, starts, places, spare: Mutex::default(), waiting: Mutex::default() }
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
            samples: vec![0; self.starts[self.planes.len()]],
            scratch: Scratch::new(image.size.width as usize),
        });
        fill(&mut Canvas {
            level: self.level,
            planes: &self.planes,
            places: &self.places,
            samples: &mut samples,
            x: 0,
        });

        let height = image.unit_size[1];
        let has_seams = self.planes.iter().any(|plane| plane.stretch.blends_lines());
        for (y, pixels) in pixels.chunks_mut(self.line_bytes()).enumerate() {
            let mut sources = [[&[][..]; 2]; 4];
            for (index, (plane, component)) in self.planes.iter().zip(&image.components).enumerate() {
                let lines = component.blocks[1] * 8;
                let last = lines.min(component.samples[1] - row * lines) - 1;
                let near = y * lines / height;
                let far = if y % 2 == 0 { near.saturating_sub(1) } else { near + 1 };
                let line = |y: usize| &samples[self.starts[index] + y.min(last) * plane.stride..][..plane.stride];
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
        let stretches = std::array::from_fn(|index| self.planes.get(index).map(|plane| &plane.stretch));
        self.level.run(Line { color: self.image.color, stretches, sources, odd, scratch, pixels });
    }
}

/// The samples of a row of units, drawn from left to right.
pub(super) struct Canvas<'a> {
    level: Level,
    planes: &'a [Plane],
    places: &'a [(usize, usize, usize)],
    samples: &'a mut [u8],
    /// The next unit.
    x: usize,
}

impl Canvas<'_> {
    /// Transforms the blocks of the next units, and leaves them zero.
    pub(super) fn draw(&mut self, blocks: &mut [Block]) {
        self.level.run(Draw { canvas: self, blocks });
    }
}

struct Draw<'a, 'b> {
    canvas: &'a mut Canvas<'b>,
    blocks: &'a mut [Block],
}

impl Kernel for Draw<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { canvas: Canvas { planes, places, samples, x, .. }, blocks } = self;
        let middle = simd.load_grey(&[1, 0, 0, 0, 0, 0, 0, 0]) * MIDDLE;
        // One place at a time: neighbours there are alike, which makes the test for flat blocks predictable.
        for (index, &(component, first, step)) in places.iter().enumerate() {
            let Plane { scales, stride, .. } = &planes[component];
            let mut start = first + *x * step;
            for unit in blocks.chunks_exact_mut(places.len()) {
                let block = &mut unit[index];
                let target = &mut samples[start..start + 7 * stride + 8];
                if simd.is_flat(block) {
                    store(target, *stride, [[to_byte(f32::from(block[0]) * scales[0] + MIDDLE); 8]; 8]);
                    block[0] = 0;
                } else {
                    let mut columns = simd.dequantize(block, scales);
                    columns[0] = columns[0] + middle;
                    store(target, *stride, simd.to_bytes(dct::inverse(simd, columns)));
                    *block = [0; 64];
                }
                start += step;
            }
        }
        *x += blocks.len() / places.len();
    }
}

#[inline(always)]
fn store(target: &mut [u8], stride: usize, rows: [[u8; 8]; 8]) {
    for (y, row) in rows.iter().enumerate() {
        target[y * stride..y * stride + 8].copy_from_slice(row);
    }
}
