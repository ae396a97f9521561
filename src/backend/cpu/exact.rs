//! Places a tile's samples by evaluating the map for each, where no polynomial fits it.

use std::sync::OnceLock;

use glam::{DVec2, IVec2};

use super::pass::Pass;
use super::samples::{Key, Samples};
use super::simd::*;
use super::tile::Tile;
use crate::Rect;
use crate::map::View;
use crate::sample::footprint::Footprint;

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

    fn of(pass: &Pass<'_>, point: DVec2, view: View) -> Self {
        let Some(here) = pass.plan.geometry.map(point, view) else { return Self::BLANK };
        let (coverage, footprint) = pass.plan.examine(pass.lattice, point, view, &here);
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
        for &offset in tile.offsets {
            for y in rect.y..rect.y + rect.height {
                for x in rect.x..rect.x + rect.width {
                    let point = pass.lattice.to_pixels(DVec2::new(x.into(), y.into()) + offset).clamp(low, high);
                    let is_seen = first_view.is_none_or(|first| first[placements.len()].share < 1.0);
                    placements.push(if is_seen { Placement::of(pass, point, view) } else { Placement::BLANK });
                }
                placements.resize(placements.len().next_multiple_of(LANES), Placement::BLANK);
            }
        }
        placements
    }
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
