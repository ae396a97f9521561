//! The CPU back end.

use super::plan::Plan;
use crate::{FrameView, FrameViewMut, Rect, Result};

/// What the CPU back end derives from one source frame.
#[derive(Default)]
pub(crate) struct SourceCache {}

/// Fills `target` with the rectangle `area` of the whole output, on the current thread pool.
pub(crate) fn render(
    plan: &Plan,
    source: &FrameView<'_>,
    _cache: &SourceCache,
    area: Rect,
    target: &mut FrameViewMut<'_>,
) -> Result<()> {
    super::reference::render(plan, source, area, target);
    Ok(())
}
