//! The stored texels under a window, with every seam resolved.
//!
//! Most windows lie inside their chart, and are read where they are. The others are copied together: by rules that
//! repeat or mirror whole texels, or by folding each tap that lies past an edge or a rim.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec4, IVec2, UVec2, Vec2};

use super::memo::Memo;
use super::points::Points;
use super::simd::*;
use super::space::Space;
use crate::Depth;
use crate::frame::Plane;
use crate::sample::color;
use crate::sample::lattice::{Bounds, Lattice};
use crate::sample::tap::Taps;

/// Bytes after the last tap, so that a kernel may read 8 from any texel.
const SPARE_BYTES: usize = 8;

/// One level of the planes that are rendered together, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Level<'a> {
    pub isa: Isa,
    pub planes: &'a [Plane<'a>],
    pub taps: Taps<'a>,
    pub space: Space,
    /// Whether folded taps must be whole texels.
    pub nearest: bool,
}

/// For each plane, rows of whole groups of stored texels, with [`SPARE_BYTES`] after the last.
pub(super) struct Texels<'a> {
    planes: [Option<&'a [u8]>; 4],
    pub stride: usize,
}

impl<'a> Texels<'a> {
    #[inline(always)]
    pub(super) fn planes(&self) -> impl Iterator<Item = &'a [u8]> {
        self.planes.iter().map_while(|&plane| plane)
    }
}

#[derive(Default)]
enum Method {
    #[default]
    InPlace,
    Rules,
    Folding(Arc<Folds>),
}

/// Fetches one area from each plane of a level.
#[derive(Default)]
pub(super) struct Gatherer {
    area: Bounds,
    /// From the area to the one that is likely to be next, or zero.
    onward: IVec2,
    method: Method,
    bytes: Vec<u8>,
}

impl Gatherer {
    /// Chooses the area. If `readers` gives the points in it and their reach, only the taps near them are folded,
    /// and the memo keeps how.
    pub(super) fn aim(
        &mut self,
        level: &Level<'_>,
        area: Bounds,
        onward: IVec2,
        readers: Option<(&Points<'_>, Vec2, &Memo)>,
    ) {
        self.area = area;
        self.onward = onward;
        self.method = if level.taps.are_direct(area) {
            Method::InPlace
        } else if level.taps.follow_rules() {
            Method::Rules
        } else if let Some((points, reach, memo)) = readers {
            let key = FoldsKey::new(level, area, spans_near(level.isa, points, reach, area.count()));
            Method::Folding(memo.folds(&key, || Folds::find(level, &key)))
        } else {
            let spans = vec![0..area.count().x; area.count().y as usize];
            Method::Folding(Folds::find(level, &FoldsKey::new(level, area, spans)).into())
        };
    }

    pub(super) fn area(&self) -> Bounds {
        self.area
    }

    pub(super) fn texels<'a>(&'a mut self, level: &Level<'a>) -> Texels<'a> {
        let count = self.area.count().as_usizevec2();
        let size = level.space.source.bytes();
        let line_len = count.x.next_multiple_of(LANES) * size;
        self.prefetch_onward(level);
        if let Some(texels) = self.in_place(level, line_len) {
            return texels;
        }
        // Old bytes could be NaN as floats.
        let plane_len = count.y * line_len + SPARE_BYTES;
        self.bytes.clear();
        self.bytes.resize(plane_len * level.planes.len(), 0);
        for (plane, bytes) in level.planes.iter().zip(self.bytes.chunks_mut(plane_len)) {
            if let Method::Folding(folds) = &self.method {
                folds.apply(plane, level.space.linear, bytes, line_len);
            } else {
                for (y, line) in (self.area.first.y..=self.area.last.y).zip(bytes.chunks_mut(line_len)) {
                    gather_by_rules(&level.taps, plane, self.area.first.with_y(y), &mut line[..count.x * size]);
                }
            }
        }
        let mut planes = self.bytes.chunks(plane_len);
        Texels { planes: std::array::from_fn(|_| planes.next()), stride: line_len }
    }

    /// Starts to fetch the next area. A window's rows are too short for the hardware to see them coming.
    fn prefetch_onward(&self, level: &Level<'_>) {
        if self.onward == IVec2::ZERO {
            return;
        }
        let [first, last] =
            [self.area.first, self.area.last].map(|corner| level.taps.bounds.clamp(corner + self.onward));
        let size = level.space.source.bytes();
        let len = (last.x - first.x + 1) as usize * size;
        for plane in level.planes {
            for row in first.y as usize..=last.y as usize {
                prefetch(plane.bytes, row * plane.stride + first.x as usize * size, len);
            }
        }
    }

    /// The planes' own bytes, unless a seam is in the way, or the last group would run past their end.
    fn in_place<'a>(&self, level: &Level<'a>, line_len: usize) -> Option<Texels<'a>> {
        let Method::InPlace = self.method else { return None };
        let rows = self.area.count().y as usize;
        let stride = level.planes[0].stride;
        let start = self.area.first.y as usize * stride + self.area.first.x as usize * level.space.source.bytes();
        let mut planes = [None; 4];
        for (bytes, plane) in planes.iter_mut().zip(level.planes) {
            let len = (rows - 1) * stride + line_len + SPARE_BYTES;
            *bytes = Some(plane.bytes.get(start..start + len).filter(|_| plane.stride == stride)?);
        }
        Some(Texels { planes, stride })
    }
}

/// Fills `line` with the taps from `first` on, in runs that are each one copy or one repeated texel.
fn gather_by_rules(taps: &Taps<'_>, plane: &Plane<'_>, first: IVec2, mut line: &mut [u8]) {
    let size = plane.texel.bytes();
    let (y, sideways) = taps.row_by_rules(first.y);
    let row = plane.row(y as u32);
    let mut x = first.x + sideways;
    while !line.is_empty() {
        let column = taps.column_by_rules(x);
        let remaining = (line.len() / size) as i32;
        let from = &row[column as usize * size..];
        let is_run = taps.column_by_rules(x + 1) == column + 1;
        let count = match taps.clamps_columns() {
            _ if is_run => remaining.min(taps.bounds.last.x - column + 1),
            true if x < column => remaining.min(column - x),
            true => remaining,
            false => 1,
        };
        let part = line.split_off_mut(..count as usize * size).unwrap_or_default();
        if is_run {
            part.copy_from_slice(&from[..part.len()]);
        } else {
            repeat(&from[..size], part);
        }
        x += count;
    }
}

/// Fills `bytes`, which is whole patterns long, by doubling.
pub(super) fn repeat(pattern: &[u8], bytes: &mut [u8]) {
    if let [byte] = pattern {
        return bytes.fill(*byte);
    }
    bytes[..pattern.len()].copy_from_slice(pattern);
    let mut done = pattern.len();
    while done < bytes.len() {
        let more = done.min(bytes.len() - done);
        bytes.copy_within(..more, done);
        done += more;
    }
}

/// For each row of a window of `size` texels, the columns that lie within `reach` of a point.
fn spans_near(isa: Isa, points: &Points<'_>, reach: Vec2, size: IVec2) -> Vec<Range<i32>> {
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
    fn new(level: &Level<'_>, area: Bounds, spans: Vec<Range<i32>>) -> Self {
        let Taps { lattice: Lattice { shift, .. }, chart, .. } = level.taps;
        Self { picture: (shift, level.taps.level, chart), nearest: level.nearest, corner: area.first, spans }
    }

    pub(super) fn bytes(&self) -> u64 {
        (size_of::<Self>() + size_of_val(&self.spans[..])) as u64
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
    fn find(level: &Level<'_>, key: &FoldsKey) -> Self {
        let mut folds = Self::default();
        for (row, span) in (0..).zip(&key.spans).filter(|(_, span)| !span.is_empty()) {
            folds.add_span(level, key.corner, row, span.clone());
        }
        folds.terms.shrink_to_fit();
        folds
    }

    /// Bisects the span, down to where it stands for itself or is a few taps long.
    fn add_span(&mut self, level: &Level<'_>, corner: IVec2, row: i32, span: Range<i32>) {
        let first = IVec2::new(span.start, row);
        let bounds = Bounds { first: corner + first, last: corner + first.with_x(span.end - 1) };
        if level.taps.are_direct(bounds) {
            self.add_run(Run { from: bounds.first.as_uvec2(), to: first.as_uvec2(), len: span.len() as u32 });
        } else if span.len() > 4 {
            let middle = span.start.midpoint(span.end);
            self.add_span(level, corner, row, span.start..middle);
            self.add_span(level, corner, row, middle..span.end);
        } else {
            span.for_each(|x| self.add_tap(level, corner, first.with_x(x)));
        }
    }

    fn add_tap(&mut self, level: &Level<'_>, corner: IVec2, to: IVec2) {
        let start = self.terms.len();
        level.taps.visit(corner + to, level.nearest, |from, weight| self.terms.push((from.as_uvec2(), weight as f32)));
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

    pub(super) fn bytes(&self) -> u64 {
        (size_of_val(&self.runs[..]) + size_of_val(&self.blends[..]) + size_of_val(&self.terms[..])) as u64
    }

    /// Fills `window`, whose rows are `stride` bytes apart.
    fn apply(&self, plane: &Plane<'_>, linear: bool, window: &mut [u8], stride: usize) {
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
