//! How a window is put together where its taps lie past a cube's edge or a lens's rim.

use std::ops::Range;

use glam::{DVec4, IVec2, UVec2, Vec2};

use super::points::Points;
use super::simd::*;
use crate::Depth;
use crate::frame::Plane;
use crate::sample::color;
use crate::sample::lattice::{Bounds, Lattice};
use crate::sample::tap::Taps;

/// For each row of a window of `size` texels, the columns that lie within `reach` of a point.
pub(super) fn spans_near(isa: Isa, points: &Points<'_>, reach: Vec2, size: IVec2) -> Vec<Range<i32>> {
    // The leftmost and the rightmost point between each row and the next.
    let mut extremes = vec![[f32::MAX, f32::MIN]; size.y as usize];
    vectorized!(isa, simd => for (x, y) in points.positions(simd, 0..points.len()) {
        for (&x, &row) in x.as_array().iter().zip(truncate(y).0.as_array()) {
            if let Some([left, right]) = extremes.get_mut(row as usize) {
                *left = if x < *left { x } else { *left };
                *right = if x > *right { x } else { *right };
            }
        }
    });
    let rows = reach.y.ceil() as usize;
    let span = |row: usize| {
        let near = &extremes[row.saturating_sub(rows)..(row + rows).min(extremes.len())];
        let left = near.iter().map(|[left, _]| left - reach.x + 1.0).fold(size.x as f32, f32::min);
        let right = near.iter().map(|[_, right]| right + reach.x + 1.0).fold(0.0, f32::max);
        (left as i32).max(0)..(right as i32).min(size.x)
    };
    (0..extremes.len()).map(span).collect()
}

/// All that the [`Folds`] of one plan depend on.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct FoldsKey {
    /// The shift of the lattice, the level and the chart.
    picture: (UVec2, u32, u32),
    nearest: bool,
    corner: IVec2,
    /// The columns that are wanted in each row, from the corner.
    spans: Vec<Range<i32>>,
}

impl FoldsKey {
    pub(super) fn new(taps: &Taps<'_>, nearest: bool, area: Bounds, spans: Vec<Range<i32>>) -> Self {
        let Taps { lattice: Lattice { shift, .. }, chart, .. } = *taps;
        Self { picture: (shift, taps.level, chart), nearest, corner: area.first, spans }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.spans[..])
    }
}

/// Texels that go into a window as they are.
struct Run {
    from: UVec2,
    to: UVec2,
    len: u32,
}

/// A tap that lies between texels.
struct Blend {
    to: UVec2,
    /// Its part of [`Folds::terms`].
    terms: Range<u32>,
}

/// How a window is put together where its taps are folded. It serves every plane on the lattice, and every frame.
#[derive(Default)]
pub(super) struct Folds {
    runs: Vec<Run>,
    blends: Vec<Blend>,
    /// Texels with their weights.
    terms: Vec<(UVec2, f32)>,
}

impl Folds {
    pub(super) fn find(taps: &Taps<'_>, key: &FoldsKey) -> Self {
        let mut folds = Self::default();
        for (row, span) in (0..).zip(&key.spans).filter(|(_, span)| !span.is_empty()) {
            folds.add_span(taps, key, row, span.clone());
        }
        folds.terms.shrink_to_fit();
        folds
    }

    /// Bisects the span, down to where it stands for itself or is a few taps long.
    fn add_span(&mut self, taps: &Taps<'_>, key: &FoldsKey, row: i32, span: Range<i32>) {
        let first = IVec2::new(span.start, row);
        let bounds = Bounds { first: key.corner + first, last: key.corner + first.with_x(span.end - 1) };
        if taps.are_direct(bounds) {
            self.add_run(Run { from: bounds.first.as_uvec2(), to: first.as_uvec2(), len: span.len() as u32 });
        } else if span.len() > 4 {
            let middle = span.start.midpoint(span.end);
            self.add_span(taps, key, row, span.start..middle);
            self.add_span(taps, key, row, middle..span.end);
        } else {
            span.for_each(|x| self.add_tap(taps, key, first.with_x(x)));
        }
    }

    fn add_tap(&mut self, taps: &Taps<'_>, key: &FoldsKey, to: IVec2) {
        let start = self.terms.len();
        taps.visit(key.corner + to, key.nearest, |from, weight| self.terms.push((from.as_uvec2(), weight as f32)));
        if let [(from, _)] = self.terms[start..] {
            self.terms.truncate(start);
            self.add_run(Run { from, to: to.as_uvec2(), len: 1 });
        } else {
            self.blends.push(Blend { to: to.as_uvec2(), terms: start as u32..self.terms.len() as u32 });
        }
    }

    fn add_run(&mut self, run: Run) {
        match self.runs.last_mut() {
            Some(last) if [last.from, last.to].map(|start| start + UVec2::X * last.len) == [run.from, run.to] => {
                last.len += run.len;
            }
            _ => self.runs.push(run),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.runs[..]) + size_of_val(&self.blends[..]) + size_of_val(&self.terms[..])
    }

    /// Fills `window`, whose rows are `stride` bytes apart.
    pub(super) fn apply(&self, plane: &Plane<'_>, linear: bool, window: &mut [u8], stride: usize) {
        let texel = plane.texel;
        let size = texel.bytes();
        let source = |at: UVec2| &plane.bytes[at.y as usize * plane.stride + at.x as usize * size..];
        let offset = |at: UVec2| at.y as usize * stride + at.x as usize * size;
        for run in &self.runs {
            let len = run.len as usize * size;
            window[offset(run.to)..][..len].copy_from_slice(&source(run.from)[..len]);
        }
        for blend in &self.blends {
            let terms = &self.terms[blend.terms.start as usize..blend.terms.end as usize];
            let bytes = &mut window[offset(blend.to)..][..size];
            if texel.depth == Depth::U8 && !texel.alpha && !linear {
                for (channel, byte) in bytes.iter_mut().enumerate() {
                    *byte = terms.iter().fold(0.5, |sum, &(at, weight)| sum + f32::from(source(at)[channel]) * weight)
                        as u8;
                }
            } else {
                let working = |at| color::to_working(texel, color::read(texel, source(at)), linear);
                let sum: DVec4 = terms.iter().map(|&(at, weight)| working(at) * f64::from(weight)).sum();
                color::write(texel, color::from_working(texel, sum, linear), bytes);
            }
        }
    }
}
