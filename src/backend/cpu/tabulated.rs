//! Places a tile's samples straight from a table that has a position for each pixel.

use glam::{IVec2, Vec2};

use super::crop::Crop;
use super::pass::Pass;
use super::points::{self, Buffer, Extent, Largest};
use super::samples::{Covered, Samples, Uniform};
use super::simd::*;
use super::smooth::move_blanks;
use super::tile::Tile;
use super::{classify, footprints};
use crate::{Antialias, Rect};

/// Further out than this, f32 has too few bits for a window's offsets, and the chain scales positions down.
const FAR: f32 = 4e6;
/// A table has no jump in a tile if each of its differences is this short, or if they are all this close to each other.
/// It is what `map::remap` allows between neighbours, along each of two axes.
const JOINED: f32 = std::f32::consts::SQRT_2;

/// Returns `None` if the tile has to be placed sample by sample: with antialiasing, at a hole or a jump.
pub(super) fn place(
    pass: &Pass<'_>,
    tile: &Tile<'_>,
    samples: &mut Samples,
    jacobian: &mut Buffer<4>,
) -> Option<(Covered, Option<Uniform>)> {
    let (isa, len) = (pass.isa, tile.len());
    samples.len = len;
    samples.origin = IVec2::ZERO;
    let has_holes = load(pass, tile, tile.rect, samples.positions.planes_mut(len))?;
    let follows_footprints = pass.plan.antialias == Antialias::Auto;
    if follows_footprints {
        differentiate(pass, tile, samples, jacobian).filter(|()| !has_holes)?;
    }

    let [x, y] = samples.positions.planes_mut(len);
    let mut columns = vectorized!(isa, simd => points::range(simd, x));
    let mut rows = vectorized!(isa, simd => points::range(simd, y));
    let mut covered = Covered::Wholly;
    let crop = Crop::new(pass, IVec2::ZERO);
    if has_holes || follows_footprints || !crop.contains(columns, rows) {
        let [coverage] = samples.coverage.planes_mut(len);
        let slopes = pass.plan.smooths_outlines.then(|| jacobian.planes(len));
        crop.cover(isa, [x, y], slopes, coverage);
        covered = Covered::of(isa, coverage);
        if covered == Covered::Partly {
            columns = move_blanks(isa, x, coverage);
            rows = move_blanks(isa, y, coverage);
        }
    }
    if covered == Covered::Nothing {
        return Some((covered, None));
    }
    let low = Vec2::new(columns[0], rows[0]);
    let high = Vec2::new(columns[1], rows[1]);
    if low.abs().max(high.abs()).max_element() > FAR {
        return None;
    }

    let mut uniform = Some((classify::plain(0), Largest::POINT));
    if follows_footprints {
        footprints::fill(isa, pass.plan, jacobian.planes(len), samples.footprints.planes_mut(len));
        uniform = classify::uniform(pass, 0, samples.footprints.planes(len));
        if uniform.is_none() {
            classify::one_by_one(pass, 0, samples);
        }
    }
    let onward = (high - low).with_y(0.0);
    Some((covered, uniform.map(|(key, largest)| Uniform { key, extent: Extent { low, high, largest, onward } })))
}

/// Copies the table's x and y over the part of `rect` that is in it, to the rows of `tile`. Returns whether any is blank,
/// or `None` if there is no such part.
fn load(pass: &Pass<'_>, tile: &Tile<'_>, rect: Rect, [xs, ys]: [&mut [Group]; 2]) -> Option<bool> {
    let size = pass.plan.geometry.output_size();
    let (table, rect) = pass.plan.geometry.table().zip(rect.intersection(size.into()))?;
    let columns = tile.groups_per_row();
    Some(vectorized!(pass.isa, simd => {
        let mut sum = splat(simd, 0.0);
        for (y, (xs, ys)) in (rect.y as usize..(rect.y + rect.height) as usize).zip(xs.chunks_exact_mut(columns).zip(ys.chunks_exact_mut(columns))) {
            let start = y * size.width as usize + rect.x as usize;
            let row = &table[start..][..rect.width as usize];
            prefetch(bytemuck::cast_slice(table), (start + row.len()) * size_of::<[f32; 2]>(), size_of_val(row));
            let (whole, rest) = row.as_chunks::<LANES>();
            // Lanes past the tile repeat its last pixel.
            let mut last = [row[row.len() - 1]; LANES];
            last[..rest.len()].copy_from_slice(rest);
            for (index, (x, y)) in xs.iter_mut().zip(ys).enumerate() {
                let entries = whole.get(index).unwrap_or(&last).as_flattened();
                let pair = f32x8::from_slice(simd, &entries[..LANES]).deinterleave(f32x8::from_slice(simd, &entries[LANES..]));
                x.store(pair.0);
                y.store(pair.1);
                sum += pair.0;
            }
        }
        sum.is_nan().any_true()
    }))
}

/// Fills in the Jacobian with the differences to the next pixels, unless one of them may be a jump.
fn differentiate(pass: &Pass<'_>, tile: &Tile<'_>, samples: &Samples, jacobian: &mut Buffer<4>) -> Option<()> {
    let rect = tile.rect;
    let [xu, xv, yu, yv] = jacobian.planes_mut(tile.len());
    let right = load(pass, tile, Rect { x: rect.x + 1, ..rect }, [xu, yu])?;
    let below = load(pass, tile, Rect { y: rect.y + 1, ..rect }, [xv, yv])?;
    let [x, y] = samples.positions.planes(tile.len());
    let mut longest = 0.0_f32;
    let mut spread = 0.0_f32;
    let (size, pitch, width) = (pass.plan.geometry.output_size(), tile.groups_per_row(), rect.width as usize);
    for (next, here, is_across) in [(xu, x, true), (xv, x, false), (yu, y, true), (yv, y, false)] {
        vectorized!(pass.isa, simd => for (next, here) in next.iter_mut().zip(here) {
            next.store(next.load(simd) - here.load(simd));
        });
        // Past the table's edge, its last slope goes on.
        if is_across && rect.x + rect.width == size.width {
            for row in flat_mut(next).chunks_mut(pitch * LANES) {
                let slope = row[width - 2];
                row[width - 1..].fill(slope);
            }
        } else if !is_across && rect.y + rect.height == size.height {
            next.copy_within(here.len() - 2 * pitch..here.len() - pitch, here.len() - pitch);
        }
        let [least, greatest] = vectorized!(pass.isa, simd => points::range(simd, next));
        longest = longest.max(-least).max(greatest);
        spread = spread.max(greatest - least);
    }
    let has_neighbours = rect.width.min(rect.height) > 1;
    (!right && !below && (longest <= JOINED || (spread <= JOINED && has_neighbours))).then_some(())
}
