//! What the geometry alone decides, kept for a warp that runs on many frames: the mesh's cells, and folds at seams.

use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use super::gather::{Folds, FoldsKey};
use super::mesh::Cell;
use crate::Rect;
use crate::sample::lattice::Lattice;

/// The most that one plan keeps: less than one 8K frame. What does not fit is worked out again for each frame.
const MEMO_BYTES: u64 = 32 << 20;

type Table<K, V> = RwLock<HashMap<K, Arc<V>>>;
type Cells = Vec<(Rect, Cell)>;

/// It keeps nothing until it is clear that the mesh is walked again, so a single still or a moving view pays nothing.
#[derive(Default)]
pub(crate) struct Memo {
    is_on: AtomicBool,
    rendered_pixels: AtomicU64,
    bytes: AtomicU64,
    /// By how the plane is subsampled, and the corner of the root cell.
    roots: Table<[u32; 4], Cells>,
    folds: Table<FoldsKey, Folds>,
}

impl Memo {
    pub(super) fn turn_on(&self) {
        self.is_on.store(true, Relaxed);
    }

    /// Keeps no more, as if it were full.
    pub(crate) fn close(&self) {
        self.bytes.store(MEMO_BYTES, Relaxed);
    }

    /// Counts an area that is about to be rendered, and turns on if a whole `region` has been before.
    pub(super) fn count(&self, area: Rect, region: Rect) {
        if self.rendered_pixels.fetch_add(area.size().pixels(), Relaxed) >= region.size().pixels() {
            self.turn_on();
        }
    }

    /// The cells of `root`, which `fit` makes unless they are known. It is `None` if they would not be kept.
    pub(super) fn cells(&self, lattice: Lattice, root: Rect, fit: impl FnOnce() -> Cells) -> Option<Arc<Cells>> {
        let key = [lattice.shift.x, lattice.shift.y, root.x, root.y];
        self.recall(&self.roots, &key, fit, |cells| cells.iter().map(|(rect, cell)| cell.bytes(*rect)).sum())
    }

    /// The folds of a window, which `find` makes unless they are known.
    pub(super) fn folds(&self, key: &FoldsKey, find: impl Fn() -> Folds) -> Arc<Folds> {
        self.recall(&self.folds, key, &find, |folds| key.bytes() + folds.bytes()).unwrap_or_else(|| find().into())
    }

    fn recall<K: Clone + Eq + Hash, V>(
        &self,
        table: &Table<K, V>,
        key: &K,
        make: impl FnOnce() -> V,
        bytes_of: impl FnOnce(&V) -> u64,
    ) -> Option<Arc<V>> {
        if !self.is_on.load(Relaxed) {
            return None;
        }
        let known = table.read().unwrap_or_else(PoisonError::into_inner).get(key).cloned();
        if known.is_some() || self.bytes.load(Relaxed) >= MEMO_BYTES {
            return known;
        }
        let value = Arc::new(make());
        self.bytes.fetch_add(bytes_of(&value), Relaxed);
        table.write().unwrap_or_else(PoisonError::into_inner).insert(key.clone(), value.clone());
        Some(value)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memo").finish_non_exhaustive()
    }
}
