//! Which rows of the source a warp reads, so that a reader may skip the others.

use std::ops::Range;

use glam::DVec2;

use super::mesh::{Cell, Mesh};
use crate::backend::plan::Plan;
use crate::map::View;
use crate::map::surface::Rule;
use crate::sample::footprint::MAJOR_PER_LEVEL;
use crate::{Antialias, Rect};

impl Plan {
    /// The source's rows that can affect the CPU back end's result. It fits the mesh, which is kept for rendering.
    pub(crate) fn source_rows(&self) -> Range<u32> {
        let (surface, height) = (self.geometry.surface(), self.geometry.source_size().height);
        let rule = surface.rules(self.edge)[1];
        let reads_anywhere = self.top_level > 0 || surface.custom().is_some() || surface.charts.len() > 1;
        if reads_anywhere
            || matches!(rule, Rule::Wrap | Rule::Mirror)
            || matches!(self.antialias, Antialias::Supersample(_))
        {
            return 0..height;
        }
        self.mesh.turn_on();
        let (mut top, mut bottom) = (f64::MAX, f64::MIN);
        for planes in self.planes.chunk_by(|a, b| a.lattice == b.lattice) {
            let lattice = planes[0].lattice;
            let stretch = if self.antialias == Antialias::Auto { MAJOR_PER_LEVEL } else { 1.0 };
            let reach = (stretch * f64::from(self.filter.kernel().radius()) + 2.0) * lattice.spacing().y;
            let mut add = |y: f64| {
                let y = y.clamp(0.0, height.into());
                (top, bottom) = (top.min(y - reach), bottom.max(y + reach));
            };
            Mesh::new(self, lattice).visit(lattice.bounds(self.region).to_rect(), &mut |rect: Rect, cell| match cell {
                Cell::Blank => {}
                Cell::Smooth(sheet, _) => {
                    sheet.rows.into_iter().for_each(|y| add(lattice.to_pixels(DVec2::splat(y)).y))
                }
                Cell::Exact => {
                    let texels =
                        rect.tiles(crate::Size::new(1, 1)).map(|texel| DVec2::new(texel.x.into(), texel.y.into()));
                    let mapped = texels.filter_map(|texel| self.geometry.map(lattice.to_pixels(texel), View::First));
                    mapped.for_each(|mapped| add(mapped.position.y));
                }
            });
        }
        let end = (bottom.ceil() as u32).min(height);
        (top as u32).min(end)..end
    }
}
