//! A warp's map as a table: the source position of each pixel.

use glam::DVec2;

use crate::backend::plan::Plan;
use crate::map::remap::table::BLANK;
use crate::map::{OUTLINE_SLACK, RemapTable, View};
use crate::{Rect, Result, Warp, sync};

impl Warp {
    /// The whole chain as a table of source pixels, for [`Remap`](crate::map::Remap) or for another program.
    ///
    /// # Errors
    /// If there is no memory for it.
    pub fn table(&self) -> Result<RemapTable> {
        RemapTable::new(self.output_size(), self.plan.positions(self.output_size().into())?)
    }
}

impl Plan {
    /// The positions of a rectangle of the region, row by row, with NaN for blank pixels.
    pub(crate) fn positions(&self, area: Rect) -> Result<Vec<[f32; 2]>> {
        let mut entries = RemapTable::room_for(area.size())?;
        entries.resize(area.size().pixels() as usize, BLANK);
        sync::for_each(entries.chunks_mut(area.width as usize).enumerate(), |(row, entries)| {
            let y = f64::from(self.region.y + area.y) + row as f64;
            for (x, entry) in (self.region.x + area.x..).zip(entries) {
                *entry = self.position(DVec2::new(x.into(), y)).map_or(BLANK, |position| position.as_vec2().into());
            }
        });
        Ok(entries)
    }

    /// A table has no coverage, so a pixel on an outline is in or out. One on the source's own edge keeps its position,
    /// from which whoever reads the table finds that edge again.
    fn position(&self, point: DVec2) -> Option<DVec2> {
        let here = self.geometry.map(point, View::First)?;
        let (low, high) = Rect::from(self.geometry.source_size()).edges();
        let is_on_the_edge = || {
            here.position.clamp(low, high) != here.position
                && self.examine(self.planes[0].lattice, point, View::First, &here).0 > 0.0
        };
        (here.margin >= -OUTLINE_SLACK || is_on_the_edge()).then_some(here.position)
    }
}
