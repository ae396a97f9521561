//! Plans and prepared warps, kept for the next file of the same shape.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::backend::plan::Plan;
use crate::sync::lock;
use crate::{Engine, Map, Options, PixelFormat, Result, Size, Warp};

/// Enough for six faces in two shapes. A warp holds device memory, so they are not kept without bound.
const WARPS: usize = 12;
const PLANS: usize = 64;

/// Everything that a warp depends on.
#[derive(Clone, PartialEq)]
pub(super) struct Key {
    map: Map,
    options: Options,
    size: Size,
    format: PixelFormat,
}

impl Key {
    pub(super) fn new(map: &Map, options: &Options, size: Size, format: PixelFormat) -> Self {
        Self { map: map.clone(), options: options.clone(), size, format }
    }
}

struct Recent<T> {
    /// Newest first.
    entries: Mutex<VecDeque<(Key, Arc<T>)>>,
    /// Values are made one at a time, or every thread would compile the same shader, with the memory that takes.
    /// Only a job's own thread asks for one, never a task that a waiting thread could pick up.
    making: Mutex<()>,
}

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self { entries: Mutex::default(), making: Mutex::default() }
    }
}

impl<T> Recent<T> {
    fn get(&self, key: &Key, capacity: usize, make: impl FnOnce() -> Result<T>) -> Result<Arc<T>> {
        if let Some(value) = self.find(key) {
            return Ok(value);
        }
        let _turn = lock(&self.making);
        if let Some(value) = self.find(key) {
            return Ok(value);
        }
        let value = Arc::new(make()?);
        let mut entries = lock(&self.entries);
        entries.push_front((key.clone(), value.clone()));
        entries.truncate(capacity);
        Ok(value)
    }

    fn find(&self, key: &Key) -> Option<Arc<T>> {
        let mut entries = lock(&self.entries);
        let index = entries.iter().position(|entry| entry.0 == *key)?;
        let entry = entries.remove(index)?;
        let value = entry.1.clone();
        entries.push_front(entry);
        Some(value)
    }
}

/// Validated maps, which need no device.
#[derive(Default)]
pub(in crate::job) struct Plans(Recent<Plan>);

impl Plans {
    pub(super) fn get(&self, key: &Key) -> Result<Arc<Plan>> {
        self.0.get(key, PLANS, || Plan::new(&key.map, key.size, key.format, &key.options))
    }
}

/// An engine, with the warps that it has prepared.
pub(in crate::job) struct Warps {
    pub engine: Engine,
    recent: Recent<Warp>,
    keeps_meshes: bool,
}

impl Warps {
    pub(in crate::job) fn new(engine: Engine) -> Self {
        Self { engine, recent: Recent::default(), keeps_meshes: true }
    }

    /// Whether a warp that serves several files keeps its mesh, which a memory limit does not count.
    pub(in crate::job) fn keep_meshes(self, keeps_meshes: bool) -> Self {
        Self { keeps_meshes, ..self }
    }

    pub(super) fn get(&self, key: &Key) -> Result<Arc<Warp>> {
        self.get_first_of(1, key)
    }

    /// [`get`](Self::get) for the first of several parts, which together may be worth opening a GPU.
    pub(super) fn get_first_of(&self, parts: usize, key: &Key) -> Result<Arc<Warp>> {
        self.recent.get(key, WARPS, || {
            let warp = self.engine.expecting(parts as u64).prepare(&key.map, key.size, key.format, &key.options)?;
            if !self.keeps_meshes {
                warp.plan.mesh.close();
            }
            Ok(warp)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::map::Rotate;
    use crate::{Backend, Filter};

    #[test]
    fn a_warp_is_reused_only_for_the_same_work() {
        let warps = Warps::new(Engine::builder().backend(Backend::Cpu).build().unwrap());
        let get = |angle, options, width, format| {
            warps.get(&Key::new(&Rotate::new(angle).into(), &options, Size::new(width, 8), format)).unwrap()
        };
        let (plain, rgb) = (Options::new, PixelFormat::RGB8);
        let first = get(10.0, plain(), 8, rgb);
        for other in [
            get(10.001, plain(), 8, rgb),
            get(10.0, plain().filter(Filter::Nearest), 8, rgb),
            get(10.0, plain(), 9, rgb),
            get(10.0, plain(), 8, PixelFormat::GREY8),
        ] {
            assert!(!Arc::ptr_eq(&first, &other));
        }
        assert!(Arc::ptr_eq(&first, &get(10.0, plain(), 8, rgb)));

        (100..).take(WARPS).for_each(|width| drop(get(10.0, plain(), width, rgb)));
        assert_eq!(Arc::strong_count(&first), 1, "the oldest warp is let go");
    }
}
