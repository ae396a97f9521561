//! The adaptive mesh: cuts the output into cells over which polynomials can stand in for the map.
//!
//! A cell that no [`Patch`] fits is halved across the axis that failed. The few that are left at 8x8, along seams and
//! at poles, evaluate the map for every sample.

use std::sync::OnceLock;

use glam::{BVec2, UVec2};

use super::aligned::Kernels;
use super::exact::Placements;
use super::nodes::NODES;
use super::patch::{self, Misfit, Overlap, Patch};
use super::simd::LANES;
use super::tile::ROOT;
use crate::backend::plan::Plan;
use crate::sample::lattice::Lattice;
use crate::{Rect, Size};

/// How a cell is rendered.
#[derive(Debug)]
pub(super) enum Cell {
    Blank,
    Smooth(Box<Patch>, Option<Box<Overlap>>),
    /// A lone patch that only scales along the axes. Its kernels are found when they are first asked for.
    Aligned(Box<Patch>, OnceLock<Option<Box<Kernels>>>),
    /// From the table that is the whole map.
    Tabulated,
    /// From the map's value at every sample.
    Exact(Placements),
}

impl Cell {
    /// The memory that keeping it takes, if it covers `rect`.
    fn bytes(&self, rect: Rect) -> usize {
        let boxed = match self {
            Self::Blank | Self::Tabulated => 0,
            Self::Smooth(_, overlap) => size_of::<Patch>() + overlap.as_ref().map_or(0, |_| size_of::<Overlap>()),
            Self::Aligned(..) => size_of::<Patch>() + Kernels::bytes(rect),
            Self::Exact(_) => Placements::bytes(rect),
        };
        size_of::<(Rect, Self)>() + boxed
    }
}

/// The mesh of one plane. Its coordinates are that plane's texels, in the output and in the source.
#[derive(Clone, Copy)]
pub(super) struct Mesh<'a> {
    plan: &'a Plan,
    lattice: Lattice,
    size: Size,
}

impl<'a> Mesh<'a> {
    pub(super) fn new(plan: &'a Plan, lattice: Lattice) -> Self {
        Self { plan, lattice, size: lattice.size(plan.geometry.output_size()) }
    }

    /// Visits the cells that touch `area`.
    pub(super) fn visit(&self, area: Rect, visit: &mut dyn FnMut(Rect, &Cell)) {
        for y in (area.y - area.y % ROOT.height..area.y + area.height).step_by(ROOT.height as usize) {
            for x in (area.x - area.x % ROOT.width..area.x + area.width).step_by(ROOT.width as usize) {
                let root = Rect::new(x, y, ROOT.width.min(self.size.width - x), ROOT.height.min(self.size.height - y));
                self.visit_root(root, area, visit);
            }
        }
    }

    fn visit_root(&self, root: Rect, area: Rect, visit: &mut dyn FnMut(Rect, &Cell)) {
        let samples_are_pixels = self.lattice.shift == UVec2::ZERO && self.plan.samples_per_side() == 1;
        if samples_are_pixels && self.plan.geometry.table().is_some() {
            return visit(root, &Cell::Tabulated);
        }
        let fit_all = || {
            let mut cells = Vec::new();
            self.refine(root, root, &mut |rect, cell| cells.push((rect, cell)));
            let bytes = cells.iter().map(|(rect, cell)| cell.bytes(*rect)).sum();
            (cells, bytes)
        };
        match self.plan.mesh.recall(&(self.lattice.shift, root.x, root.y), fit_all) {
            Some(cells) => {
                let touching = cells.iter().filter(|(rect, _)| rect.intersection(area).is_some());
                touching.for_each(|(rect, cell)| visit(*rect, cell));
            }
            None => self.refine(root, area, &mut |rect, cell| visit(rect, &cell)),
        }
    }

    fn refine(&self, cell: Rect, area: Rect, visit: &mut dyn FnMut(Rect, Cell)) {
        if cell.intersection(area).is_none() {
            return;
        }
        if (cell.width.min(cell.height) as usize) < NODES {
            return visit(cell, Cell::Exact(Placements::default()));
        }
        let rough = match patch::fit(self.plan, self.lattice, cell) {
            Ok((patch, None)) if patch.is_axis_aligned => {
                return visit(cell, Cell::Aligned(patch.into(), OnceLock::new()));
            }
            Ok((patch, overlap)) => return visit(cell, Cell::Smooth(patch.into(), overlap.map(Box::new))),
            Err(Misfit::Blank) => return visit(cell, Cell::Blank),
            Err(Misfit::Rough(axes)) => axes,
        };
        let can_split = rough & BVec2::new(cell.width as usize > LANES, cell.height as usize > LANES);
        if !can_split.any() {
            return visit(cell, Cell::Exact(Placements::default()));
        }
        for half in halves(cell, can_split.x && (!can_split.y || cell.width >= cell.height)) {
            self.refine(half, area, visit);
        }
    }
}

/// Splits a rectangle in two, side by side or one above the other. Side by side, the first is whole groups wide.
pub(super) fn halves(rect: Rect, side_by_side: bool) -> [Rect; 2] {
    let Rect { x, y, width, height } = rect;
    if side_by_side {
        let left = (width / 2).next_multiple_of(LANES as u32);
        [Rect::new(x, y, left, height), Rect::new(x + left, y, width - left, height)]
    } else {
        let top = height / 2;
        [Rect::new(x, y, width, top), Rect::new(x, y + top, width, height - top)]
    }
}
