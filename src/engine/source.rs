//! A source frame that is read more than once.

use std::fmt;

use super::staged::{Derived, StagedSource};
use crate::FrameView;
use crate::backend::{cpu, gpu};
use crate::frame::Plane;

/// A frame, with what a back end derives from it: its upload, and its pyramid.
///
/// Use one to render many views, or many strips, of the same picture.
pub struct Source<'a> {
    pub(super) view: FrameView<'a>,
    pub(super) derived: Derived,
    pub(super) staged: StagedSource,
}

impl<'a> Source<'a> {
    /// Borrows the frame. Nothing is derived until a warp needs it.
    pub fn new(frame: impl Into<FrameView<'a>>) -> Self {
        Self { view: frame.into(), derived: Derived::default(), staged: StagedSource::default() }
    }
}

impl gpu::HostPyramid for cpu::Pyramid {
    fn plane(&self, index: usize, level: u32) -> Plane<'_> {
        self.level(index, level)
    }
}

impl fmt::Debug for Source<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.view).finish()
    }
}
