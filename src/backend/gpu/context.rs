//! A device with what stays on it between runs: transfer buffers, and the sources that were uploaded.

use std::fmt;
use std::sync::{Arc, Mutex, Weak};

use super::device::{Gpu, lock};
use super::download::Downloader;
use super::paged::PageCache;
use super::resident::ResidentPlane;
use super::shader::Fetch;
use super::upload::Uploader;
use crate::frame::Plane;
use crate::{PixelFormat, Result, Size};

/// The most sources that stay on the device.
const MAX_SOURCES: usize = 64;

/// Stands for the pixels of one source frame. What the device holds of them is reused once this is dropped.
#[derive(Default)]
pub(crate) struct SourceKey(Arc<()>);

/// A source's pyramid in host memory, from which a paged source takes its coarser pages.
pub(crate) trait HostPyramid: Send + Sync {
    /// Levels count from 1.
    fn plane(&self, index: usize, level: u32) -> Plane<'_>;
}

/// All runs on a device take turns with one workspace, so the budget holds however many warps and threads there are.
pub(crate) struct Context {
    pub gpu: Gpu,
    workspace: Mutex<Workspace>,
}

impl Context {
    pub(crate) fn new(gpu: Gpu) -> Arc<Self> {
        Arc::new(Self { gpu, workspace: Mutex::default() })
    }

    pub(super) fn with_workspace(&self, work: impl FnOnce(&mut Workspace) -> Result<()>) -> Result<()> {
        let mut workspace = lock(&self.workspace);
        // After a failure, buffers may be invalid or half used.
        self.gpu.guarded(|| work(&mut workspace)).inspect_err(|_| *workspace = Workspace::default())
    }
}

impl fmt::Debug for Context {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Gpu({})", self.gpu.info)
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    pub uploader: Uploader,
    pub downloader: Downloader,
    pub sources: SourceCache,
}

/// Sources of one shape can use each other's textures.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct SourceShape {
    pub size: Size,
    pub format: PixelFormat,
    /// How each plane is read.
    pub fetches: Vec<Fetch>,
}

/// What the device holds of one source frame: for each plane, all of it or some pages.
pub(super) struct CachedSource {
    owner: Weak<()>,
    shape: SourceShape,
    bytes: u64,
    pub resident: Vec<ResidentPlane>,
    pub paged: Vec<PageCache>,
    /// The host's pyramid that the coarser pages are from.
    pub pyramid: Option<Weak<dyn HostPyramid>>,
}

impl CachedSource {
    fn is_dropped(&self) -> bool {
        self.owner.strong_count() == 0
    }
}

/// The most recently used source is last.
#[derive(Default)]
pub(super) struct SourceCache(Vec<CachedSource>);

impl SourceCache {
    /// The source's own entry, or else that of a dropped source like it, or else an empty one.
    /// Other sources make room for its `bytes`, and are uploaded again if they are used again.
    pub(super) fn entry(&mut self, gpu: &Gpu, key: &SourceKey, shape: SourceShape, bytes: u64) -> &mut CachedSource {
        let owner = Arc::downgrade(&key.0);
        let find = |is_wanted: &dyn Fn(&CachedSource) -> bool| {
            self.0.iter().position(|source| source.shape == shape && is_wanted(source))
        };
        let is_tight = self.bytes() + bytes > gpu.budget.for_sources();
        let own = find(&|source| source.owner.ptr_eq(&owner));
        let mut entry = match own.or_else(|| find(&CachedSource::is_dropped)).or_else(|| find(&|_| is_tight)) {
            Some(index) => self.0.remove(index),
            None => CachedSource { owner: Weak::new(), shape, bytes, resident: vec![], paged: vec![], pyramid: None },
        };
        if own.is_none() {
            entry.resident.iter_mut().for_each(ResidentPlane::forget);
            entry.paged.iter_mut().for_each(|cache| cache.forget_from(0));
        }
        entry.owner = owner;
        entry.bytes = entry.bytes.max(bytes);
        self.evict(gpu, entry.bytes);
        self.0.push_mut(entry)
    }

    fn bytes(&self) -> u64 {
        self.0.iter().map(|source| source.bytes).sum()
    }

    /// Makes room for one more source. Dropped ones go first, and then the least recently used.
    fn evict(&mut self, gpu: &Gpu, bytes: u64) {
        let before = self.0.len();
        self.0.sort_by_key(|source| !source.is_dropped());
        while self.0.len() >= MAX_SOURCES || self.bytes() + bytes > gpu.budget.for_sources() {
            self.0.remove(0);
        }
        if self.0.len() < before {
            // Textures are freed once the device is seen to be done with them.
            let _ = gpu.poll(None);
        }
    }
}
