//! A table read backwards: which output point shows a source position.
//!
//! A quadtree of bounding boxes finds the pixels that may hold it, and Newton's method finds the place within one.

use glam::{DMat2, DVec2, IVec2};

use super::grid::Grid;
use crate::{Rect, Size};

/// The most pixels a side in a leaf of the tree.
const LEAF: u32 = 16;
/// A pixel is bilinear in each quarter, so a few steps settle it.
const NEWTON_STEPS: usize = 8;
/// The step of the differences, in output pixels.
const NUDGE: f64 = 1e-4;
/// How near the position has to come, in source pixels.
const TOLERANCE: f64 = 1e-6;

/// An upright box in the source.
#[derive(Clone, Copy, Debug)]
struct Bounds {
    low: DVec2,
    high: DVec2,
}

impl Bounds {
    const EMPTY: Self = Self { low: DVec2::INFINITY, high: DVec2::NEG_INFINITY };

    /// A box round all that one pixel shows.
    fn of_pixel(grid: &Grid, pixel: IVec2) -> Self {
        let Some(here) = grid.get(pixel) else { return Self::EMPTY };
        let span = |step: IVec2| grid.neighbour(pixel, here, step).difference.abs();
        let reach = span(IVec2::X).max(span(-IVec2::X)) + span(IVec2::Y).max(span(-IVec2::Y)) + TOLERANCE;
        Self { low: here - reach, high: here + reach }
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn holds(self, position: DVec2) -> bool {
        (position.cmpge(self.low) & position.cmple(self.high)).all()
    }
}

/// A rectangle of the table, with a box round all that it shows.
#[derive(Debug)]
pub(super) struct Tree {
    area: Rect,
    bounds: Bounds,
    children: Vec<Self>,
}

fn pixels(area: Rect) -> impl Iterator<Item = IVec2> {
    let columns = move |y: u32| (area.x..area.x + area.width).map(move |x| IVec2::new(x as i32, y as i32));
    (area.y..area.y + area.height).flat_map(columns)
}

impl Tree {
    pub(super) fn new(grid: &Grid, area: Rect) -> Self {
        if area.width.max(area.height) <= LEAF {
            let bounds = pixels(area).map(|pixel| Bounds::of_pixel(grid, pixel)).fold(Bounds::EMPTY, Bounds::union);
            return Self { area, bounds, children: Vec::new() };
        }
        let side = area.width.max(area.height).div_ceil(2);
        let children = Vec::from_iter(area.tiles(Size::new(side, side)).map(|quarter| Self::new(grid, quarter)));
        let bounds = children.iter().map(|child| child.bounds).fold(Bounds::EMPTY, Bounds::union);
        Self { area, bounds, children }
    }

    /// A point of the table that shows `position`. If several do, it is the first that the search meets.
    pub(super) fn find(&self, grid: &Grid, position: DVec2) -> Option<DVec2> {
        if !self.bounds.holds(position) {
            None
        } else if self.children.is_empty() {
            let mut candidates = pixels(self.area).filter(|&pixel| Bounds::of_pixel(grid, pixel).holds(position));
            candidates.find_map(|pixel| find_in_pixel(grid, pixel, position))
        } else {
            self.children.iter().find_map(|child| child.find(grid, position))
        }
    }
}

fn find_in_pixel(grid: &Grid, pixel: IVec2, position: DVec2) -> Option<DVec2> {
    let center = pixel.as_dvec2();
    let mut point = center;
    for _ in 0..NEWTON_STEPS {
        let here = grid.interpolate(point)?;
        if here.distance(position) <= TOLERANCE {
            return Some(point);
        }
        // Towards the centre, so that the differences stay in this pixel.
        let nudges = (center - point).signum() * NUDGE;
        let slope = |axis: usize| Some((grid.interpolate(point + nudges * DVec2::AXES[axis])? - here) / nudges[axis]);
        let step = DMat2::from_cols(slope(0)?, slope(1)?).try_inverse()? * (position - here);
        // The pixel's far edges belong to its neighbours.
        point = (point + step).clamp(center - 0.5, center + (0.5 - 1e-9));
    }
    None
}
