//! Places a tile's samples by evaluating the map for each, where no polynomial fits it.

use std::sync::OnceLock;

use glam::{DVec2, IVec2};

use super::pass::Pass;
use super::samples::{Key, Samples};
use super::simd::*;
use super::tile::Tile;
use crate::Rect;
use crate::map::View;
use crate::map::step::Mapped;
use crate::sample::footprint::{Footprint, Slopes};

/// Three samples lie evenly if the middle one is out by at most this part of their step. A slope is then within 0.6%,
/// which is under the rounding of the weight tables.
const BEND: f64 = 0.002;
/// A sample is clear of an outline that its margin's slope puts this many samples away.
const CLEAR_SAMPLES: f64 = 4.0;

/// Where one sample lies in one view.
#[derive(Clone, Copy, Debug)]
pub(super) struct Placement {
    /// `None` if it is blank.
    key: Option<Key>,
    position: [f32; 2],
    /// Width, height and shear.
    footprint: [f32; 3],
    coverage: f32,
    /// The weight of the first view.
    pub share: f32,
}

impl Placement {
    const BLANK: Self = Self { key: None, position: [0.0; 2], footprint: [1.0; 3], coverage: 0.0, share: 1.0 };

    fn of(pass: &Pass<'_>, point: DVec2, view: View, here: &Mapped, known: impl FnOnce() -> Option<Slopes>) -> Self {
        let (coverage, footprint) = pass.plan.examine_with(pass.lattice, point, view, here, known);
        let Footprint { level, width, height, shear } = footprint.unwrap_or(Footprint::POINT);
        // With `nearest`, a footprint of one texel is not the same as none. Otherwise one key serves both.
        let has_footprint = footprint.is_some() || pass.may_merge_footprints();
        Self {
            key: (coverage > 0.0).then_some(Key { chart: here.chart as u8, level: level as u8, has_footprint }),
            position: pass.lattice.to_texels(here.position).as_vec2().into(),
            footprint: [width as f32, height as f32, shear as f32],
            coverage: coverage as f32,
            share: here.share as f32,
        }
    }
}

/// The placements of a tile's samples in each view. They are found when first asked for, and then kept.
#[derive(Debug, Default)]
pub(super) struct Placements([OnceLock<Vec<Placement>>; 2]);

impl Placements {
    /// About the memory that they take once they are found.
    pub(super) fn bytes(rect: Rect) -> usize {
        Tile::new(rect, &[DVec2::ZERO]).len() * LANES * size_of::<Placement>()
    }

    pub(super) fn get(&self, pass: &Pass<'_>, tile: &Tile<'_>, view: View) -> &[Placement] {
        self.0[view as usize].get_or_init(|| self.find(pass, tile, view))
    }

    fn find(&self, pass: &Pass<'_>, tile: &Tile<'_>, view: View) -> Vec<Placement> {
        let rect = tile.rect;
        let (low, high) = Rect::from(pass.plan.geometry.output_size()).edges();
        let first_view = (view == View::Second).then(|| self.get(pass, tile, View::First));
        let mut placements = Vec::with_capacity(tile.len() * LANES);
        let (width, pitch) = (rect.width as usize, tile.groups_per_row() * LANES);
        for &offset in tile.offsets {
            let corner = DVec2::new(rect.x.into(), rect.y.into()) + offset;
            let point =
                |x: usize, y: usize| pass.lattice.to_pixels(corner + DVec2::new(x as f64, y as f64)).clamp(low, high);
            let mut layer = Layer { values: Vec::with_capacity(width * rect.height as usize), width };
            for (y, x) in (0..rect.height as usize).flat_map(|y| (0..width).map(move |x| (y, x))) {
                let is_seen = first_view.is_none_or(|first| first[placements.len() + y * pitch + x].share < 1.0);
                layer.values.push(if is_seen { pass.plan.geometry.map(point(x, y), view) } else { None });
            }
            for (y, row) in layer.values.chunks(width).enumerate() {
                placements.extend(row.iter().enumerate().map(|(x, here)| {
                    here.as_ref().map_or(Placement::BLANK, |here| {
                        Placement::of(pass, point(x, y), view, here, || {
                            layer.slopes(x, y, here, pass.lattice.spacing())
                        })
                    })
                }));
                placements.resize(placements.len().next_multiple_of(LANES), Placement::BLANK);
            }
        }
        placements
    }
}

/// The map's value at one sample of each texel of a tile, row by row.
struct Layer {
    values: Vec<Option<Mapped>>,
    width: usize,
}

impl Layer {
    /// The slopes at a sample, from its neighbours, which saves two evaluations of the map. Along a seam most samples
    /// have them. It is `None` where the map bends, and near an outline.
    fn slopes(&self, x: usize, y: usize, here: &Mapped, spacing: DVec2) -> Option<Slopes> {
        let (along_x, margin_x) = difference(here, x, self.width, |x| &self.values[y * self.width + x])?;
        let height = self.values.len() / self.width;
        let (along_y, margin_y) = difference(here, y, height, |y| &self.values[y * self.width + x])?;
        let margin = DVec2::new(margin_x, margin_y);
        (here.margin > CLEAR_SAMPLES * margin.abs().element_sum())
            .then(|| Slopes { position: [along_x / spacing.x, along_y / spacing.y], margin: margin / spacing })
    }
}

/// The change of position and of margin from one sample to the next, if `here` is one of three that lie evenly on its
/// chart. It is at `place` in a line of `count` samples.
fn difference<'a>(
    here: &Mapped,
    place: usize,
    count: usize,
    line: impl Fn(usize) -> &'a Option<Mapped>,
) -> Option<(DVec2, f64)> {
    [1, 0, 2].into_iter().filter_map(|before| place.checked_sub(before)).filter(|first| first + 2 < count).find_map(
        |first| {
            let on_chart = |place| line(place).as_ref().filter(|there| there.chart == here.chart);
            let (start, middle, end) = (on_chart(first)?, on_chart(first + 1)?, on_chart(first + 2)?);
            let step = (end.position - start.position) / 2.0;
            let bend = end.position - middle.position - step;
            let is_even = bend.length_squared() <= BEND * BEND * step.length_squared().max(1.0);
            is_even.then(|| (step, (end.margin - start.margin) / 2.0))
        },
    )
}

/// Copies placements into a list of samples.
pub(super) fn place(placements: &[Placement], samples: &mut Samples) {
    samples.len = placements.len() / LANES;
    samples.origin = IVec2::ZERO;
    samples.keys.clear();
    samples.keys.extend(placements.iter().map(|placement| placement.key));
    let [x, y] = samples.positions.planes_mut(samples.len).map(flat_mut);
    let [width, height, shear, _] = samples.footprints.planes_mut(samples.len).map(flat_mut);
    let [coverage] = samples.coverage.planes_mut(samples.len).map(flat_mut);
    for (index, placement) in placements.iter().enumerate() {
        [x[index], y[index]] = placement.position;
        [width[index], height[index], shear[index]] = placement.footprint;
        coverage[index] = placement.coverage;
    }
}
