//! Running a warp whose bands the back ends see as [lanes](crate::backend::staging).

use std::sync::{Arc, Mutex};

use crate::backend::plan::Plan;
use crate::backend::staging::{Lanes, Staging};
use crate::backend::{cpu, gpu};
use crate::sync::lock;
use crate::{FrameView, FrameViewMut, Rect, Result, Size};

/// The lanes of the output are rendered and joined in strips of about this size, in whole tiles of the back ends.
const STRIP_BYTES: u64 = 8 << 20;
const TILE_ROWS: u64 = 64;

/// What the back ends keep of one set of planes.
#[derive(Default)]
pub(super) struct Derived {
    pub cpu: cpu::SourceCache,
    pub gpu: gpu::SourceKey,
}

/// A source as one staging sees it.
struct Staged {
    staging: Arc<Staging>,
    /// `None` if the source's own memory serves.
    lanes: Option<Lanes>,
    derived: Derived,
}

/// The latest staging of a source, which further strips and views use again.
#[derive(Default)]
pub(super) struct StagedSource(Mutex<Option<Arc<Staged>>>);

impl StagedSource {
    fn get(&self, plan: &Plan, staging: &Arc<Staging>, source: &FrameView<'_>) -> Result<Arc<Staged>> {
        // The lock is never held while splitting: a pool thread that waits may take on work that needs it.
        // Distances along an axis depend on the map too, so their lanes serve only the plan that made them.
        let serves = |staged: &Arc<Staged>| {
            Arc::ptr_eq(&staged.staging, staging)
                || (!plan.geometry.measures_along_axis() && staged.staging == *staging)
        };
        let latest = lock(&self.0).clone();
        if let Some(staged) = latest.filter(serves) {
            return Ok(staged);
        }
        *lock(&self.0) = None;
        let lanes = (!staging.is_in_place()).then(|| staging.split(&plan.geometry, source)).transpose()?;
        let staged = Arc::new(Staged { staging: staging.clone(), lanes, derived: Derived::default() });
        *lock(&self.0) = Some(staged.clone());
        Ok(staged)
    }

    /// Fills `target` with the rectangle `area` of the output. `render` does the same for lanes, on a back end.
    pub(super) fn render(
        &self,
        plan: &Plan,
        staging: &Arc<Staging>,
        source: &FrameView<'_>,
        area: Rect,
        mut target: FrameViewMut<'_>,
        render: impl Fn(&FrameView<'_>, &Derived, Rect, &mut FrameViewMut<'_>) -> Result<()>,
    ) -> Result<()> {
        let staged = self.get(plan, staging, source)?;
        let Some(lanes) = &staged.lanes else {
            return render(
                &staging.source_in_place(source),
                &staged.derived,
                area,
                &mut staging.target_in_place(target),
            );
        };
        let source = lanes.view(source.size().height);
        let strip = strip_size(staging, area.size());
        let mut warped = staging.allocate(strip)?;
        for rows in area.tiles(strip) {
            render(&source, &staged.derived, rows, &mut warped.view_mut(rows.height))?;
            let mut target = target.crop(Rect::new(0, rows.y - area.y, rows.width, rows.height))?;
            staging.join(&plan.geometry, &warped, rows, &mut target);
        }
        Ok(())
    }
}

fn strip_size(staging: &Staging, output: Size) -> Size {
    let tile_bytes = staging.extra_bytes(Size::new(output.width, TILE_ROWS as u32));
    let rows = (STRIP_BYTES / tile_bytes).max(1) * TILE_ROWS;
    Size::new(output.width, rows.min(output.height.into()) as u32)
}

/// The memory that staging takes for the lanes of the source and of a strip of the output.
pub(crate) fn staged_bytes(plan: &Plan) -> u64 {
    plan.staging.as_deref().filter(|staging| !staging.is_in_place()).map_or(0, |staging| {
        staging.extra_bytes(plan.geometry.source_size()) + staging.extra_bytes(strip_size(staging, plan.region.size()))
    })
}
