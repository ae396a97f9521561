//! Renders what only scales along the axes straight from the stored texels to the canvas, with no window in between.

use glam::{DVec2, IVec2};

use super::aligned::Kernels;
use super::canvas::Canvas;
use super::direct::Direct;
use super::gather::{Gatherer, Level};
use super::mesh::halves;
use super::pass::Pass;
use super::sampler::WINDOW_BUDGET;
use super::separable::{Block, Grid, Separable};
use super::simd::*;
use crate::Rect;
use crate::sample::color::ALPHA_BIAS;
use crate::sample::filter::NEAREST_OFFSET;
use crate::sample::footprint::Footprint;
use crate::sample::lattice::Bounds;
use crate::{Antialias, Filter};

/// Where samples lie further apart than this many texels, whole rows are not worth reading.
const MAX_STEP: f64 = 32.0;
/// Where texels lie more than this many samples apart along a row, the direct kernel is the faster if it suits.
const DIRECT_SAMPLES: f64 = 6.0;
/// A map whose positions are further out than this is left to the mesh, which scales them down.
const MAX_POSITION: f64 = 1e6;

/// A pass over a map that scales the whole output, which needs no mesh.
pub(super) enum Scaling {
    Filtered(Kernels),
    /// The source's column for each column of `area`, and its row for each row.
    Nearest {
        area: Rect,
        columns: Vec<u32>,
        rows: Vec<u32>,
    },
}

impl Scaling {
    /// For the texels `area` of the output. It is `None` if the pass needs more.
    pub(super) fn of(pass: &Pass<'_>, area: Rect) -> Option<Self> {
        let (plan, lattice) = (pass.plan, pass.lattice);
        let (scale, shift) = plan.geometry.scaling().filter(|_| pass.offsets.len() == 1)?;
        let (low, high) = Rect::from(plan.geometry.output_size()).edges();
        if (scale.abs() * high + shift.abs()).max_element() > MAX_POSITION {
            return None;
        }
        let footprint = (plan.antialias == Antialias::Auto)
            .then(|| Footprint::of([scale * DVec2::X, scale * DVec2::Y], false, plan.top_level))
            .flatten();
        let Footprint { level, width, height, .. } = footprint.unwrap_or(Footprint::POINT);
        let source = lattice.level(level);
        // Kernels come in groups, which start where those of the whole output do.
        let lead = area.x % LANES as u32;
        let area = Rect { x: area.x - lead, width: area.width + lead, ..area };
        let [origin, lowest, highest] =
            [lattice.origin, low, high].map(|pixel| source.to_texels(pixel * scale + shift));
        let steps = scale / f64::from(1 << level);
        let centers = [(0, area.x, area.width), (1, area.y, area.height)].map(|(axis, first, count)| {
            // The last chroma sample of an odd size may lie past the output's edge, and is taken on it.
            let (least, greatest) = (lowest[axis].min(highest[axis]), lowest[axis].max(highest[axis]));
            let center = |texel: u32| (origin[axis] + f64::from(texel) * steps[axis]).clamp(least, greatest);
            Vec::from_iter((first..first + count).map(center))
        });
        if plan.filter == Filter::Nearest {
            let taps = pass.level(0, 0).taps;
            let nearest = |center: &f64| (center + NEAREST_OFFSET).floor() as i32;
            // Inside the source, converting is rounding down.
            let inside = |center: f64, last: i32| {
                (center >= -0.5 && center < last.into()).then_some((center + NEAREST_OFFSET) as u32)
            };
            let column =
                |x: &f64| inside(*x, taps.bounds.last.x).unwrap_or_else(|| taps.column_by_rules(nearest(x)) as u32);
            let row =
                |y: &f64| inside(*y, taps.bounds.last.y).unwrap_or_else(|| taps.row_by_rules(nearest(y)).0 as u32);
            return pass.copies_texels().then(|| Self::Nearest {
                area,
                columns: centers[0].iter().map(column).collect(),
                rows: centers[1].iter().map(row).collect(),
            });
        }
        let skips_much = steps.x.abs() * pass.source_channels() as f64 > DIRECT_SAMPLES;
        let is_direct = skips_much && footprint.is_none() && Direct::suits(pass);
        (pass.needs_no_window() && !is_direct && steps.abs().max_element() <= MAX_STEP).then(|| {
            Self::Filtered(Kernels {
                level,
                ..Kernels::of_centers(pass.isa, plan.filter.kernel(), area, centers, [width, height], steps)
            })
        })
    }
}

/// The memory that scaling works in.
#[derive(Default)]
pub(super) struct Scaler {
    gatherer: Gatherer,
    separable: Separable,
}

impl Scaler {
    pub(super) fn paint(&mut self, pass: &Pass<'_>, scaling: &Scaling, canvas: &mut Canvas<'_>) {
        let (area, columns, rows) = match scaling {
            Scaling::Filtered(kernels) => {
                return self.filter(&pass.level(0, kernels.level), kernels, canvas.area, canvas);
            }
            Scaling::Nearest { area, columns, rows } => (area, columns, rows),
        };
        let columns = &columns[(canvas.area.x - area.x) as usize..];
        let rows = &rows[(canvas.area.y - area.y) as usize..];
        for (source, lines) in pass.level(0, 0).planes.iter().zip(canvas.planes_mut()) {
            for index in 0..lines.len() {
                let (above, [line, ..]) = lines.split_at_mut(index) else { break };
                let row = source.row(rows[index]);
                match (above.last(), source.texel.bytes()) {
                    (Some(above), _) if rows[index - 1] == rows[index] => line.copy_from_slice(above),
                    (_, 1) => pick::<1>(row, columns, line),
                    (_, 2) => pick::<2>(row, columns, line),
                    (_, 3) => pick::<3>(row, columns, line),
                    (_, 4) => pick::<4>(row, columns, line),
                    (_, size) => line.chunks_mut(size).zip(columns).for_each(|(texel, &x)| {
                        texel.copy_from_slice(&row[x as usize * size..][..size]);
                    }),
                }
            }
        }
    }

    /// Filters `rect` of the output, which lies on the canvas and among the kernels. The level needs no window.
    pub(super) fn filter(&mut self, level: &Level<'_>, kernels: &Kernels, rect: Rect, canvas: &mut Canvas<'_>) {
        let ranges = kernels.ranges(rect);
        let [[left, right], [top, bottom]] = ranges.each_ref().map(|range| range.span());
        let corners = [IVec2::new(left, top), IVec2::new(right, bottom)].map(|corner| kernels.origin + corner);
        // A grid repeats its edges, which saves copying it where the source does the same.
        let [first, last] =
            corners.map(|corner| if level.taps.follow_rules() { level.taps.clamp_if_repeated(corner) } else { corner });
        let area = Bounds { first, last };
        let is_in_place = level.taps.are_direct(area);
        let is_large = area.count().as_vec2().element_product() > WINDOW_BUDGET;
        if !is_in_place && is_large && rect.width.max(rect.height) as usize > 2 * LANES {
            let parts = halves(rect, rect.width >= rect.height);
            return parts.into_iter().for_each(|part| self.filter(level, kernels, part, canvas));
        }

        let texel = level.space.source;
        let bounds = Bounds { first: first - kernels.origin, last: last - kernels.origin };
        for (index, plane) in level.planes.iter().enumerate() {
            let (bytes, stride, readable) = if is_in_place {
                let skipped = first.x as usize * texel.bytes();
                // The gap between two rows may be another's memory.
                let readable = if plane.stride > plane.row_bytes() { plane.row_bytes() - skipped } else { usize::MAX };
                (&plane.bytes[first.y as usize * plane.stride + skipped..], plane.stride, readable)
            } else {
                if index == 0 {
                    self.gatherer.aim(level, area, IVec2::ZERO, None);
                }
                let texels = self.gatherer.texels(&level.of_planes(index..index + 1));
                (texels.planes().next().unwrap_or_default(), texels.stride, usize::MAX)
            };
            let grid = Grid { bytes, stride, readable, texel, bounds };
            self.separable.filter(level.isa, &grid, &ranges, &mut |mut block| {
                if texel.alpha {
                    vectorized!(level.isa, simd => divide_by_alpha(simd, texel.unit() as f32, &mut block));
                }
                canvas.store_block(level, index, kernels.rect_of(&block), rect, &block);
            });
        }
    }
}

/// Turns premultiplied RGBA into straight, with `unit` for an alpha of 1. It is `Space::leave` for channels side by side.
#[inline(always)]
fn divide_by_alpha<S: Simd>(simd: S, unit: f32, block: &mut Block<'_>) {
    let zero = splat(simd, 0.0);
    for line in block.groups.chunks_mut(block.pitch).take(block.rows.len()) {
        for group in &mut line[..block.columns.len() * 4 / LANES] {
            let (samples, alpha) = (group.load(simd), spread_in_halves(group.load(simd))[3]);
            let colors = alpha.simd_eq(0.0).select(zero, samples / alpha);
            group.store(with_alpha(colors, alpha.simd_lt(2.0 * ALPHA_BIAS as f32).select(zero, alpha * unit)));
        }
    }
}

/// Fills `line` with these columns of `row`, whose texels have `N` bytes.
fn pick<const N: usize>(row: &[u8], columns: &[u32], line: &mut [u8]) {
    let row = row.as_chunks::<N>().0;
    for (texel, &x) in line.as_chunks_mut().0.iter_mut().zip(columns) {
        *texel = row[x as usize];
    }
}
