//! What a back end works out from the geometry alone, kept for a warp that runs on many frames.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::fmt;
use std::hash::Hash;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, PoisonError, RwLock};

use crate::Rect;

/// The most that one plan keeps: less than one 8K frame. What does not fit is worked out again for each frame.
const MEMO_BYTES: u64 = 32 << 20;

type Table<K, V> = HashMap<K, Arc<V>>;

/// It keeps nothing until it is clear that the plan is used again, so a single still or a moving view pays nothing.
#[derive(Default)]
pub(crate) struct Memo {
    is_on: AtomicBool,
    rendered_pixels: AtomicU64,
    bytes: AtomicU64,
    /// One [`Table`] for each kind of value.
    tables: RwLock<HashMap<TypeId, Box<dyn Any + Send + Sync>>>,
}

impl Memo {
    pub(crate) fn turn_on(&self) {
        self.is_on.store(true, Relaxed);
    }

    /// Keeps no more, as if it were full.
    pub(crate) fn close(&self) {
        self.bytes.store(MEMO_BYTES, Relaxed);
    }

    /// Counts an area that is about to be rendered, and turns on if a whole `region` has been before.
    pub(crate) fn count(&self, area: Rect, region: Rect) {
        if self.rendered_pixels.fetch_add(area.size().pixels(), Relaxed) >= region.size().pixels() {
            self.turn_on();
        }
    }

    /// The value for `key`. Unless it is known, `make` gives it with its size in bytes.
    /// It is `None`, and nothing is made, if the value would not be kept.
    pub(crate) fn recall<K, V>(&self, key: &K, make: impl FnOnce() -> (V, usize)) -> Option<Arc<V>>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Send + Sync + 'static,
    {
        if !self.is_on.load(Relaxed) {
            return None;
        }
        let kind = TypeId::of::<Table<K, V>>();
        let tables = self.tables.read().unwrap_or_else(PoisonError::into_inner);
        let known = tables.get(&kind).and_then(|table| table.downcast_ref::<Table<K, V>>()?.get(key).cloned());
        drop(tables);
        if known.is_some() || self.bytes.load(Relaxed) >= MEMO_BYTES {
            return known;
        }
        let (value, bytes) = make();
        let value = Arc::new(value);
        self.bytes.fetch_add(bytes as u64, Relaxed);
        let mut tables = self.tables.write().unwrap_or_else(PoisonError::into_inner);
        let table = tables.entry(kind).or_insert_with(|| Box::new(Table::<K, V>::new()));
        table.downcast_mut::<Table<K, V>>()?.insert(key.clone(), value.clone());
        Some(value)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memo").finish_non_exhaustive()
    }
}
