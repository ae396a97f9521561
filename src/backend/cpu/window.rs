//! The part of the source that a tile reads, as planes of floats with every seam already resolved.
//!
//! Converting once per texel keeps formats, alpha, light and topology out of the filter kernels.

use glam::{DVec4, IVec2, UVec2};

use super::codec::{self, Planes, Space};
use super::simd::*;
use super::stretch::MAX_COLUMNS;
use crate::Depth;
use crate::frame::{Plane, Texel};
use crate::sample::color;
use crate::sample::lattice::Bounds;
use crate::sample::tap::Taps;

/// Groups after each plane, so that a kernel may read whole vectors from any texel.
const PADDING: usize = MAX_COLUMNS.div_ceil(LANES) + 1;

/// Bytes after the last stored tap, so that a kernel may read 8 from any texel.
const SPARE_BYTES: usize = 8;

/// Texels that are tested against a rim together.
const RUN: i32 = 8;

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

impl Level<'_> {
    /// Whether `bilinear_bytes` can read `area`.
    pub(super) fn has_plain_bytes(&self, area: Bounds) -> bool {
        let Texel { depth, alpha, channels, .. } = self.space.source;
        let fits = |plane: &Plane<'_>| i32::try_from(plane.stride.saturating_mul(area.count().y as usize)).is_ok();
        let is_plain = depth == Depth::U8 && alpha == (channels == 4) && !self.space.linear;
        is_plain && cfg!(target_endian = "little") && self.planes.iter().all(fits)
    }
}

/// See the module's comment. Kernels may read stale values outside the loaded area, but give them no weight.
#[derive(Default)]
pub(super) struct Window {
    groups: Vec<Group>,
    /// Groups from one plane to the next.
    plane_len: usize,
    /// Groups per row.
    columns: usize,
    /// The texels that are loaded.
    size: UVec2,
    /// Whether a float source has been here, whose NaN would survive a weight of zero.
    may_hold_nan: bool,
    /// The bytes of an area that crosses a seam.
    gathered: Vec<u8>,
}

impl Window {
    /// Floats from one row to the next.
    pub(super) fn stride(&self) -> usize {
        self.columns * LANES
    }

    /// A channel's values, with at least `PADDING` groups after the last row.
    pub(super) fn plane(&self, channel: usize) -> &[f32] {
        flat(&self.groups[channel * self.plane_len..][..self.plane_len])
    }

    pub(super) fn size(&self) -> UVec2 {
        self.size
    }

    pub(super) fn row(&self, channel: usize, row: usize) -> &[Group] {
        &self.groups[channel * self.plane_len + row * self.columns..][..self.columns]
    }

    pub(super) fn load(&mut self, level: &Level<'_>, area: Bounds) {
        self.size = area.count().as_uvec2();
        let texel = level.space.source;
        let rows = area.count().y as usize;
        self.columns = (area.count().x as usize).div_ceil(LANES);
        self.plane_len = self.columns * rows + PADDING;
        let is_float = texel.depth == Depth::F32;
        if std::mem::replace(&mut self.may_hold_nan, is_float) && !is_float {
            self.groups.fill(Group::ZERO);
        }
        let planes_len = self.plane_len * texel.channels;
        if self.groups.len() < planes_len * level.planes.len() {
            self.groups.resize(planes_len * level.planes.len(), Group::ZERO);
        }

        for (plane, groups) in level.planes.iter().zip(self.groups.chunks_mut(planes_len)) {
            let (bytes, stride) = texels(level, plane, area, &mut self.gathered);
            let planes = Planes { groups: &mut *groups, plane_len: self.plane_len, columns: self.columns };
            codec::unpack(level.isa, texel, bytes, stride, rows, planes);
            level.space.enter(level.isa, groups, self.plane_len, self.columns * rows);
        }
    }

    /// A plane's taps in `area` as they are stored, and their stride.
    pub(super) fn stored<'a>(&'a mut self, level: &Level<'_>, plane: &Plane<'a>, area: Bounds) -> (&'a [u8], usize) {
        texels(level, plane, area, &mut self.gathered)
    }
}

/// The taps of `area` in rows of whole groups, and their stride: the plane's own bytes, unless a seam is in the way.
fn texels<'a>(level: &Level<'_>, plane: &Plane<'a>, area: Bounds, gathered: &'a mut Vec<u8>) -> (&'a [u8], usize) {
    let (count, size) = (area.count().as_usizevec2(), plane.texel.bytes());
    let line_len = count.x.next_multiple_of(LANES) * size;
    if level.taps.are_direct(area) {
        let start = area.first.y as usize * plane.stride + area.first.x as usize * size;
        if let Some(bytes) = plane.bytes[start..].get(..(count.y - 1) * plane.stride + line_len + SPARE_BYTES) {
            // Most maps go on to the right.
            (0..count.y).for_each(|row| prefetch(plane.bytes, start + row * plane.stride + line_len, line_len));
            return (bytes, plane.stride);
        }
    }
    gathered.resize(gathered.len().max(count.y * line_len + SPARE_BYTES), 0);
    let gather = if level.taps.follow_rules() { gather_by_rules } else { gather_by_folding };
    for (y, line) in (area.first.y..=area.last.y).zip(gathered.chunks_mut(line_len)) {
        gather(level, plane, area.first.with_y(y), &mut line[..count.x * size]);
    }
    (gathered, line_len)
}

/// Fills `line` with the taps from `first` on, in runs that are each one copy or one repeated texel.
fn gather_by_rules(level: &Level<'_>, plane: &Plane<'_>, first: IVec2, mut line: &mut [u8]) {
    let (taps, size) = (&level.taps, plane.texel.bytes());
    let (y, sideways) = taps.row_by_rules(first.y);
    let (row, mut x) = (plane.row(y as u32), first.x + sideways);
    while !line.is_empty() {
        let (column, left) = (taps.column_by_rules(x), (line.len() / size) as i32);
        let from = &row[column as usize * size..];
        let count = if taps.column_by_rules(x + 1) == column + 1 {
            let count = left.min(taps.bounds.last.x - column + 1) as usize;
            line[..count * size].copy_from_slice(&from[..count * size]);
            count
        } else {
            let repeats = match taps.clamps_columns() {
                true if x < column => left.min(column - x),
                true => left,
                false => 1,
            };
            repeat(&from[..size], &mut line[..repeats as usize * size]);
            repeats as usize
        };
        (x, line) = (x + count as i32, &mut line[count * size..]);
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

/// Fills `line` with the taps from `first` on, of which some may lie between texels.
fn gather_by_folding(level: &Level<'_>, plane: &Plane<'_>, first: IVec2, line: &mut [u8]) {
    let (texel, size, linear) = (plane.texel, plane.texel.bytes(), level.space.linear);
    let bytes_at = |at: IVec2| &plane.row(at.y as u32)[at.x as usize * size..];
    for (x, run) in (first.x..).step_by(RUN as usize).zip(line.chunks_mut(RUN as usize * size)) {
        let (first, last) = (first.with_x(x), first.with_x(x + (run.len() / size) as i32 - 1));
        if level.taps.are_direct(Bounds { first, last }) {
            run.copy_from_slice(&bytes_at(first)[..run.len()]);
            continue;
        }
        for (x, bytes) in (x..).zip(run.chunks_exact_mut(size)) {
            let mut mix = None;
            level.taps.visit(first.with_x(x), level.nearest, |at, weight| {
                if weight == 1.0 {
                    bytes.copy_from_slice(&bytes_at(at)[..size]);
                } else {
                    *mix.get_or_insert(DVec4::ZERO) +=
                        color::to_working(texel, color::read(texel, bytes_at(at)), linear) * weight;
                }
            });
            if let Some(mix) = mix {
                color::write(texel, color::from_working(texel, mix, linear), bytes);
            }
        }
    }
}
