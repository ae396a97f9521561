//! The stored texels under a window, with every seam resolved.
//!
//! Most windows lie inside their chart, and are read where they are. The others are copied together: by rules that
//! repeat or mirror whole texels, or by folding each tap that lies past an edge or a rim.

use std::ops::Range;
use std::sync::Arc;

use glam::{IVec2, Vec2};

use super::folds::{Folds, FoldsKey, spans_near};
use super::points::Points;
use super::simd::*;
use super::space::Space;
use crate::backend::plan::Memo;
use crate::frame::Plane;
use crate::sample::lattice::Bounds;
use crate::sample::tap::Taps;

/// Bytes after the last tap, so that a kernel may read 8 from any texel.
const SPARE_BYTES: usize = 8;

/// One level of the planes that are rendered together, and how to read it.
#[derive(Clone, Copy)]
pub(super) struct Level<'a> {
    pub isa: Isa,
    /// The planes of one frame after those of another.
    pub planes: &'a [Plane<'a>],
    pub frames: usize,
    pub taps: Taps<'a>,
    pub space: Space,
    /// Whether folded taps must be whole texels.
    pub nearest: bool,
}

impl Level<'_> {
    /// Some of the planes, taken as one frame.
    pub(super) fn of_planes(&self, range: Range<usize>) -> Self {
        Self { planes: &self.planes[range], frames: 1, ..*self }
    }

    /// Each frame, and the index of its first channel among those of all.
    pub(super) fn each_frame(&self) -> impl Iterator<Item = (Self, usize)> {
        let count = self.planes.len() / self.frames;
        let firsts = (0..self.planes.len()).step_by(count);
        firsts.map(move |first| (self.of_planes(first..first + count), first * self.space.source.channels))
    }

    pub(super) fn channels(&self) -> usize {
        self.planes.len() * self.space.source.channels
    }
}

/// For each of up to eight planes, rows of whole groups of stored texels, with [`SPARE_BYTES`] after the last.
pub(super) struct Texels<'a> {
    planes: [Option<&'a [u8]>; LANES],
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
            let key =
                FoldsKey::new(&level.taps, level.nearest, area, spans_near(level.isa, points, reach, area.count()));
            let kept = memo.recall(&key, || {
                let folds = Folds::find(&level.taps, &key);
                let bytes = key.bytes() + folds.bytes();
                (folds, bytes)
            });
            Method::Folding(kept.unwrap_or_else(|| Folds::find(&level.taps, &key).into()))
        } else {
            let spans = vec![0..area.count().x; area.count().y as usize];
            Method::Folding(Folds::find(&level.taps, &FoldsKey::new(&level.taps, level.nearest, area, spans)).into())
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
        if self.onward == IVec2::ZERO || level.planes[0].bytes.len() <= CACHED_BYTES {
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

    /// The planes' own bytes, unless a seam is in the way, or the last group would run past their end or into the
    /// gap after a row.
    fn in_place<'a>(&self, level: &Level<'a>, line_len: usize) -> Option<Texels<'a>> {
        let Method::InPlace = self.method else { return None };
        let rows = self.area.count().y as usize;
        let stride = level.planes[0].stride;
        let left = self.area.first.x as usize * level.space.source.bytes();
        let row_bytes = level.planes[0].row_bytes();
        if stride > row_bytes && left + line_len + SPARE_BYTES > row_bytes {
            return None;
        }
        let start = self.area.first.y as usize * stride + left;
        let mut planes = [None; LANES];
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
