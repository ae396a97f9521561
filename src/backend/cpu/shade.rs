//! Computes the colours of a tile's samples: where each lies, its footprint and coverage, and what it reads.

use glam::{DVec2, IVec2, Vec2};

use super::mesh::{Overlap, Sheet};
use super::pass::Pass;
use super::points::{Buffer, CAPACITY, Colors, Points, Shapes};
use super::quartic::Tile;
use super::sampler::{Request, Sampler};
use super::simd::*;
use super::stretch;
use crate::map::{OUTLINE_SLACK, View};
use crate::sample::footprint::{COVERAGE_SLOPE, Footprint};
use crate::{Filter, Rect};

/// What a sample reads from. Samples with equal keys can share a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Key {
    /// It is blank, or is done.
    Nothing,
    Point {
        chart: u8,
    },
    Shape {
        chart: u8,
        level: u8,
    },
}

/// The memory that shading works in.
#[derive(Default)]
pub(super) struct Shader {
    sampler: Sampler,
    /// x, y, width, height and shear.
    samples: Buffer<5>,
    keys: Vec<Key>,
    slopes: Buffer<4>,
    coverage: Buffer<1>,
    share: Buffer<1>,
    second_colors: Buffer<4>,
    /// The samples of one key, their colours, and where each came from.
    picked: Buffer<5>,
    picked_colors: Buffer<4>,
    picked_from: Vec<u16>,
}

impl Shader {
    /// Shades a tile from its polynomials.
    pub(super) fn smooth(
        &mut self,
        pass: &Pass<'_>,
        tile: &Tile<'_>,
        sheet: &Sheet,
        overlap: Option<&Overlap>,
        colors: &mut Buffer<4>,
    ) {
        self.smooth_view(pass, tile, sheet, colors);
        if let Some(Overlap { second, share }) = overlap {
            share.fill(pass.isa, tile, self.share.planes_mut(tile.len())[0]);
            self.mix_second(pass, tile, colors, |shader, colors| shader.smooth_view(pass, tile, second, colors));
        }
    }

    /// Shades a tile by evaluating the map for every sample.
    pub(super) fn exact(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, colors: &mut Buffer<4>) {
        self.exact_view(pass, tile, View::First, colors);
        if pass.plan.geometry.has_second_view()
            && flat(self.share.planes(tile.len())[0]).iter().any(|&share| share < 1.0)
        {
            self.mix_second(pass, tile, colors, |shader, colors| shader.exact_view(pass, tile, View::Second, colors));
        }
    }

    fn mix_second(
        &mut self,
        pass: &Pass<'_>,
        tile: &Tile<'_>,
        colors: &mut Buffer<4>,
        shade: impl FnOnce(&mut Self, &mut Buffer<4>),
    ) {
        let mut second = std::mem::replace(&mut self.second_colors, Buffer(Vec::new()));
        shade(self, &mut second);
        let [shares] = self.share.planes(tile.len());
        for (first, second) in
            colors.planes_mut(tile.len()).into_iter().zip(second.planes(tile.len())).take(pass.target_channels())
        {
            vectorized!(pass.isa, simd => for ((first, second), share) in first.iter_mut().zip(second).zip(shares) {
                first.store(mix(first.load(simd), second.load(simd), share.load(simd)));
            });
        }
        self.second_colors = second;
    }

    fn smooth_view(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, sheet: &Sheet, colors: &mut Buffer<4>) {
        let len = tile.len();
        let (any_covered, all_covered) = self.smooth_coverage(pass, tile, sheet);
        if any_covered {
            let [x, y, ..] = self.samples.planes_mut(len);
            sheet.x.fill(pass.isa, tile, x);
            sheet.y.fill(pass.isa, tile, y);
            if !all_covered {
                gather_blanks(pass.isa, [x, y], self.coverage.planes(len)[0]);
            }
            match if sheet.may_shrink {
                self.smooth_footprints(pass, tile, sheet)
            } else {
                Some(Key::Point { chart: sheet.chart as u8 })
            } {
                Some(key) => {
                    let is_straight = sheet.x.is_straight && sheet.y.is_straight;
                    let ends = (is_straight && all_covered && tile.offsets.len() == 1).then(|| tile.groups_per_row());
                    sample(&mut self.sampler, pass, key, sheet.origin, (self.samples.planes(len), ends), colors);
                }
                None => self.sample_by_keys(pass, sheet.origin, colors),
            }
        }
        self.finish(pass, len, all_covered, colors);
    }

    /// Fills in the coverage if an outline may cross the tile. Returns whether any sample is covered, and whether all are.
    fn smooth_coverage(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, sheet: &Sheet) -> (bool, bool) {
        let Some(margin) = &sheet.margin else { return (true, true) };
        let ([coverage], [along_x, along_y, ..]) =
            (self.coverage.planes_mut(tile.len()), self.slopes.planes_mut(tile.len()));
        margin.fill(pass.isa, tile, coverage);
        let is_smooth = pass.plan.smooths_outlines;
        if is_smooth {
            let slopes = margin.slopes(pass.lattice);
            slopes[0].fill(pass.isa, tile, along_x);
            slopes[1].fill(pass.isa, tile, along_y);
        }
        let per_pixel = pass.lattice.spacing().recip().as_vec2();
        vectorized!(pass.isa, simd => {
            let (zero, one) = (splat(simd, 0.0), splat(simd, 1.0));
            let (mut most, mut least) = (zero, one);
            for ((group, along_x), along_y) in coverage.iter_mut().zip(&*along_x).zip(&*along_y) {
                let covered = if is_smooth {
                    let slope = (along_x.load(simd).abs() * per_pixel.x).max(along_y.load(simd).abs() * per_pixel.y);
                    (group.load(simd) / slope.max(1e-6)).mul_add(COVERAGE_SLOPE as f32, 0.5).max(zero).min(one)
                } else {
                    group.load(simd).simd_ge(-OUTLINE_SLACK as f32).select(one, zero)
                };
                group.store(covered);
                (most, least) = (most.max(covered), least.min(covered));
            }
            (most.reduce_max() > 0.0, least.reduce_min() >= 1.0)
        })
    }

    /// Fills in the footprints. Returns the key if one serves the whole tile as it is, and else fills in the keys.
    fn smooth_footprints(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, sheet: &Sheet) -> Option<Key> {
        let (len, chart) = (tile.len(), sheet.chart as u8);
        let slopes = [sheet.x.slopes(pass.lattice), sheet.y.slopes(pass.lattice)];
        for (slope, plane) in slopes.as_flattened().iter().zip(self.slopes.planes_mut(len)) {
            slope.fill(pass.isa, tile, plane);
        }
        let ([xu, xv, yu, yv], [_, _, widths, heights, shears]) =
            (self.slopes.planes_mut(len), self.samples.planes_mut(len));
        let (has_poles, top_level) = (pass.plan.has_poles(), pass.plan.top_level);
        let mut shrinks = [0; CAPACITY];
        let levels = xu;
        let coarsest = vectorized!(pass.isa, simd => {
            let mut coarsest = splat(simd, 0.0);
            for index in 0..len {
                let jacobian = [levels[index].load(simd), xv[index].load(simd), yu[index].load(simd), yv[index].load(simd)];
                let ([width, height, shear, level], lanes) = stretch::footprints(jacobian, has_poles, top_level);
                widths[index].store(width);
                heights[index].store(height);
                shears[index].store(shear);
                levels[index].store(level);
                (coarsest, shrinks[index]) = (coarsest.max(level), lanes);
            }
            coarsest.reduce_max()
        });
        if shrinks[..len].iter().all(|&lanes| lanes == 0) {
            return Some(Key::Point { chart });
        }
        // A footprint of one texel is plain interpolation, except with `nearest`.
        let is_nearest = pass.plan.filter == Filter::Nearest;
        if coarsest == 0.0 && !is_nearest {
            return Some(Key::Shape { chart, level: 0 });
        }
        self.keys.clear();
        self.keys.extend(flat(levels).iter().enumerate().map(|(sample, &level)| {
            let is_point = is_nearest && shrinks[sample / LANES] >> (sample % LANES) & 1 == 0;
            if is_point { Key::Point { chart } } else { Key::Shape { chart, level: level as u8 } }
        }));
        None
    }

    fn exact_view(&mut self, pass: &Pass<'_>, tile: &Tile<'_>, view: View, colors: &mut Buffer<4>) {
        let (plan, rect) = (pass.plan, tile.rect);
        let (low, high) = Rect::from(plan.geometry.output_size()).edges();
        self.keys.clear();
        for (&offset, y) in
            tile.offsets.iter().flat_map(|offset| (rect.y..rect.y + rect.height).map(move |y| (offset, y)))
        {
            for column in 0..(tile.groups_per_row() * LANES) as u32 {
                let sample = self.keys.len();
                let point =
                    pass.lattice.to_pixels(DVec2::new((rect.x + column).into(), y.into()) + offset).clamp(low, high);
                let is_needed = column < rect.width && (view == View::First || self.share.get(sample)[0] < 1.0);
                let here = if is_needed { plan.geometry.map(point, view) } else { None };
                if view == View::First {
                    self.share.set(sample, [here.map_or(1.0, |here| here.share as f32)]);
                }
                let (coverage, footprint) =
                    here.map_or((0.0, None), |here| plan.examine(pass.lattice, point, view, &here));
                self.coverage.set(sample, [coverage as f32]);
                let Some(here) = here.filter(|_| coverage > 0.0) else {
                    self.keys.push(Key::Nothing);
                    continue;
                };
                let (position, chart) = (pass.lattice.to_texels(here.position), here.chart as u8);
                let Footprint { level, width, height, shear } = footprint.unwrap_or(Footprint::POINT);
                self.samples.set(sample, [position.x, position.y, width, height, shear].map(|value| value as f32));
                self.keys.push(if footprint.is_some() {
                    Key::Shape { chart, level: level as u8 }
                } else {
                    Key::Point { chart }
                });
            }
        }
        self.sample_by_keys(pass, IVec2::ZERO, colors);
        self.finish(pass, tile.len(), false, colors);
    }

    /// Samples each key's points together, moved to that key's level.
    fn sample_by_keys(&mut self, pass: &Pass<'_>, origin: IVec2, colors: &mut Buffer<4>) {
        while let Some(&key) = self.keys.iter().find(|&&key| key != Key::Nothing) {
            let level = if let Key::Shape { level, .. } = key { level } else { 0 };
            let scale = 1.0 / (1 << level) as f32;
            let level_origin = origin >> level;
            let shift = ((origin - (level_origin << level)).as_vec2() + 0.5) * scale - 0.5;
            self.picked_from.clear();
            for (from, other) in (0..).zip(&mut self.keys).filter(|(_, other)| **other == key) {
                let [x, y, width, height, shear] = self.samples.get(from.into());
                self.picked
                    .set(self.picked_from.len(), [x * scale + shift.x, y * scale + shift.y, width, height, shear]);
                self.picked_from.push(from);
                *other = Key::Nothing;
            }
            let count = self.picked_from.len();
            for spare in count..count.next_multiple_of(LANES) {
                self.picked.set(spare, self.picked.get(count - 1));
            }
            sample(
                &mut self.sampler,
                pass,
                key,
                level_origin,
                (self.picked.planes(count.div_ceil(LANES)), None),
                &mut self.picked_colors,
            );
            for (picked, &from) in self.picked_from.iter().enumerate() {
                colors.set(from.into(), self.picked_colors.get(picked));
            }
        }
    }

    /// Adds the alpha channel that the source lacks, and brings in the background.
    fn finish(&self, pass: &Pass<'_>, len: usize, all_covered: bool, colors: &mut Buffer<4>) {
        let [coverage] = self.coverage.planes(len);
        for (channel, plane) in colors.planes_mut(len).into_iter().enumerate().take(pass.target_channels()) {
            if channel >= pass.source_channels() {
                plane.fill(Group([1.0; LANES]));
            }
            if !all_covered {
                vectorized!(pass.isa, simd => for (color, coverage) in plane.iter_mut().zip(coverage) {
                    color.store(mix(color.load(simd), splat(simd, pass.background[channel]), coverage.load(simd)));
                });
            }
        }
    }
}

/// Moves blank samples to where a covered one lies. Past an outline, taps are often folded, which is slow.
fn gather_blanks(isa: Isa, axes: [&mut [Group]; 2], coverage: &[Group]) {
    let Some(covered) = flat(coverage).iter().position(|&coverage| coverage > 0.0) else { return };
    for positions in axes {
        let refuge = flat(positions)[covered];
        vectorized!(isa, simd => for (group, coverage) in positions.iter_mut().zip(coverage) {
            group.store(coverage.load(simd).simd_gt(0.0).select(group.load(simd), splat(simd, refuge)));
        });
    }
}

fn sample(
    sampler: &mut Sampler,
    pass: &Pass<'_>,
    key: Key,
    origin: IVec2,
    ([x, y, width, height, shear], ends): ([&[Group]; 5], Option<usize>),
    colors: &mut Buffer<4>,
) {
    let (chart, level, shapes) = match key {
        Key::Nothing => return,
        Key::Point { chart } => (chart, 0, None),
        Key::Shape { chart, level } => (chart, level, Some(Shapes { width, height, shear })),
    };
    let request = Request {
        level: pass.level(chart.into(), level.into()),
        filter: pass.plan.filter,
        guards_highlights: pass.plan.guards_highlights,
        origin,
    };
    let colors = Colors { groups: &mut colors.0, channels: pass.source_channels() };
    sampler.sample(&request, Points { x, y, shift: Vec2::ZERO, lanes: LANES, ends }, shapes, colors);
}

/// `share` of `first`, and the rest of `second`. A value that has no share may be anything, even NaN.
#[inline(always)]
fn mix<S: Simd>(first: f32x8<S>, second: f32x8<S>, share: f32x8<S>) -> f32x8<S> {
    let mixed = first.mul_add(share, second * (splat(share.simd, 1.0) - share));
    share.simd_ge(1.0).select(first, share.simd_le(0.0).select(second, mixed))
}
