//! The cells of a plan's mesh, kept for a warp that runs on many frames.

use std::collections::HashMap;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use super::mesh::Cell;
use crate::Rect;

/// The most that one plan keeps. It holds the mesh of an 8K cube; cells past it are fitted again for each frame.
const MEMO_BYTES: u64 = 3 << 20;

/// A root cell: how its plane is subsampled, and its corner.
pub(super) type Root = [u32; 4];
type Cells = Arc<[(Rect, Cell)]>;

/// It keeps nothing until it is clear that the mesh is walked again, so a single still or a moving view pays nothing.
#[derive(Default)]
pub(crate) struct Memo {
    is_on: AtomicBool,
    rendered_pixels: AtomicU64,
    /// With their bytes.
    roots: RwLock<(HashMap<Root, Cells>, u64)>,
}

impl Memo {
    pub(super) fn turn_on(&self) {
        self.is_on.store(true, Relaxed);
    }

    /// Keeps no more cells, as if it were full.
    pub(crate) fn close(&self) {
        self.roots.write().unwrap_or_else(PoisonError::into_inner).1 = MEMO_BYTES;
    }

    /// Counts an area that is about to be rendered, and turns on if a whole `region` has been before.
    pub(super) fn count(&self, area: Rect, region: Rect) {
        if self.rendered_pixels.fetch_add(area.size().pixels(), Relaxed) >= region.size().pixels() {
            self.turn_on();
        }
    }

    /// The cells of `root`, which `fit` makes unless they are known. It is `None` if they would not be kept.
    pub(super) fn cells(&self, root: Root, fit: impl FnOnce() -> Cells) -> Option<Cells> {
        if !self.is_on.load(Relaxed) {
            return None;
        }
        match &*self.roots.read().unwrap_or_else(PoisonError::into_inner) {
            (roots, _) if roots.contains_key(&root) => return roots.get(&root).cloned(),
            (_, MEMO_BYTES..) => return None,
            _ => {}
        }
        let cells = fit();
        let (roots, bytes) = &mut *self.roots.write().unwrap_or_else(PoisonError::into_inner);
        *bytes += cells.iter().map(|(_, cell)| cell.bytes()).sum::<u64>();
        roots.insert(root, cells.clone());
        Some(cells)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memo").finish_non_exhaustive()
    }
}
