//! Warps between frames in host memory.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock, Weak};

use glam::UVec2;

use super::budget::Budget;
use super::device::{Gpu, lock};
use super::format;
use super::kernel::Kernel;
use super::paged::{self, PageCache};
use super::resident::{self, Resident};
use super::shader::{Fetch, Shader, Store};
use super::transfer::{Runner, Uploader};
use crate::backend::cpu;
use crate::backend::plan::{Plan, PlanePlan};
use crate::{FrameView, FrameViewMut, PixelFormat, Rect, Result, Size};

/// Tiles in flight, so that the device works on one while the host copies another.
pub(super) const TILES_IN_FLIGHT: usize = 2;

/// The most sources that stay on the device.
const MAX_HELD: usize = 64;

/// Stands for the pixels of one source frame. What the device holds of them is reused once this is dropped.
#[derive(Default)]
pub(crate) struct SourceKey(Arc<()>);

/// The shader of the plan's first plane, as `gpu` runs it, or as a device with room for the whole source would.
pub(crate) fn wgsl(gpu: Option<&Gpu>, plan: &Plan) -> String {
    let plane = &plan.planes[0];
    let is_paged = gpu.is_some_and(|gpu| whole_bytes(&gpu.budget, plan).is_none());
    let fetch = if is_paged { Fetch::Paged } else { Fetch::Resident(format::for_upload(plane.source)) };
    Shader::warp(plan, plane, fetch, Store::Frame).text
}

/// The bytes of the whole source on the device, if it fits.
fn whole_bytes(budget: &Budget, plan: &Plan) -> Option<u64> {
    resident::bytes(budget, plan, plan.top_level > 0).filter(|&bytes| bytes <= budget.for_sources())
}

/// The texels of a plane that lie in `area`.
pub(super) fn plane_area(plane: &PlanePlan, area: Rect) -> Rect {
    let size = plane.lattice.size(area.size());
    Rect::new(area.x >> plane.lattice.shift.x, area.y >> plane.lattice.shift.y, size.width, size.height)
}

/// One plan's kernels, for each plane. They are made when they are first needed.
#[derive(Debug)]
pub(crate) struct Renderer {
    pub(super) gpu: Arc<Gpu>,
    resident: OnceLock<Vec<resident::Kernels>>,
    paged: OnceLock<Vec<Kernel>>,
}

fn per_plane<'a, T>(
    cell: &'a OnceLock<Vec<T>>,
    plan: &Plan,
    make: impl Fn(&PlanePlan) -> Result<T>,
) -> Result<&'a [T]> {
    if let Some(made) = cell.get() {
        return Ok(made);
    }
    let made = plan.planes.iter().map(make).collect::<Result<_>>()?;
    Ok(cell.get_or_init(|| made))
}

impl Renderer {
    /// Compiles the pipelines that the plan needs, unless the caller is likely to record it and never run it.
    pub(crate) fn new(gpu: Arc<Gpu>, plan: &Plan) -> Result<Self> {
        let renderer = Self { gpu, resident: OnceLock::new(), paged: OnceLock::new() };
        if !renderer.gpu.is_shared {
            match whole_bytes(&renderer.gpu.budget, plan) {
                Some(_) => drop(renderer.resident_kernels(plan)?),
                None => drop(renderer.paged_kernels(plan)?),
            }
        }
        Ok(renderer)
    }

    pub(super) fn resident_kernels(&self, plan: &Plan) -> Result<&[resident::Kernels]> {
        per_plane(&self.resident, plan, |plane| {
            resident::Kernels::new(&self.gpu, plan, plane, format::for_upload(plane.source), Store::Frame)
        })
    }

    fn paged_kernels(&self, plan: &Plan) -> Result<&[Kernel]> {
        per_plane(&self.paged, plan, |plane| Kernel::warp(&self.gpu, plan, plane, Fetch::Paged, Store::Frame))
    }

    /// Fills `target` with the rectangle `area` of the whole output.
    pub(crate) fn render(
        &self,
        plan: &Plan,
        source: &FrameView<'_>,
        (key, host_cache): (&SourceKey, &cpu::SourceCache),
        area: Rect,
        target: &mut FrameViewMut<'_>,
    ) -> Result<()> {
        let gpu = &*self.gpu;
        let Some(bytes) = whole_bytes(&gpu.budget, plan) else {
            return self.render_paged(plan, source, (key, host_cache), area, target);
        };
        let kernels = self.resident_kernels(plan)?;
        with_workspace(gpu, |Workspace { uploader, runner, held }| {
            let planes = &mut Held::claim(held, gpu, key, source, bytes, false).resident;
            planes.extend(source.planes[planes.len()..].iter().map(|plane| Resident::new(gpu, plane)));
            for (index, (resident, kernels)) in planes.iter_mut().zip(kernels).enumerate() {
                resident.fill(gpu, kernels, &source.planes[index], uploader, runner)?;
                let (area, kernel) = (plane_area(&plan.planes[index], area), &kernels.warp);
                let mut tiles =
                    gpu.budget.tiles(area, kernel.texel_bytes, gpu.budget.chunk, kernel.max_texels, false).into_iter();
                let mut downloads = VecDeque::new();
                loop {
                    let next = tiles.by_ref().take(TILES_IN_FLIGHT - downloads.len());
                    downloads.extend(next.map(|tile| runner.start(gpu, kernel, tile, 0, resident.textures())));
                    let Some(download) = downloads.pop_front() else { break };
                    runner.finish(gpu, download, &mut target.planes[index], UVec2::new(area.x, area.y))?;
                }
            }
            Ok(())
        })
    }

    fn render_paged(
        &self,
        plan: &Plan,
        source: &FrameView<'_>,
        (key, host_cache): (&SourceKey, &cpu::SourceCache),
        area: Rect,
        target: &mut FrameViewMut<'_>,
    ) -> Result<()> {
        let (gpu, kernels) = (&*self.gpu, self.paged_kernels(plan)?);
        // This runs rayon's jobs, one of which may be another warp, so it comes before the workspace is locked.
        let pyramid = (plan.top_level > 0).then(|| host_cache.pyramid(plan, source)).transpose()?;
        let levels = Vec::from_iter(source.planes.iter().enumerate().map(|(index, &plane)| {
            let coarser =
                pyramid.iter().flat_map(|pyramid| (1..=plan.top_level).map(move |level| pyramid.level(index, level)));
            Vec::from_iter(std::iter::once(plane).chain(coarser))
        }));
        with_workspace(gpu, |Workspace { uploader, runner, held }| {
            let held = Held::claim(held, gpu, key, source, gpu.budget.for_sources(), true);
            if held.paged.is_empty() {
                held.paged = PageCache::for_frame(gpu, source)?;
            }
            if let Some(pyramid) = pyramid.as_ref().map(Arc::downgrade).filter(|pyramid| !pyramid.ptr_eq(&held.pyramid))
            {
                held.paged.iter_mut().for_each(|cache| cache.forget_from(1));
                held.pyramid = pyramid;
            }
            for (index, cache) in held.paged.iter_mut().enumerate() {
                let plane = &plan.planes[index];
                let pass = paged::Pass { gpu, plan, plane, levels: &levels[index], cache, uploader, runner };
                pass.render(&kernels[index], plane_area(plane, area), &mut target.planes[index])?;
            }
            Ok(())
        })
    }
}

/// What runs on one device take turns with, so that the budget holds however many warps and threads there are.
pub(super) struct Workspace {
    uploader: Uploader,
    runner: Runner,
    /// The most recently used is last.
    held: Vec<Held>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self { uploader: Uploader::new(2), runner: Runner::default(), held: Vec::new() }
    }
}

fn with_workspace(gpu: &Gpu, work: impl FnOnce(&mut Workspace) -> Result<()>) -> Result<()> {
    let mut workspace = lock(&gpu.workspace);
    // After a failure, buffers may be invalid or half used.
    gpu.guarded(|| work(&mut workspace)).inspect_err(|_| *workspace = Workspace::default())
}

/// What the device holds of one source frame: for each plane, all of it or some pages.
struct Held {
    owner: Weak<()>,
    shape: (Size, PixelFormat, bool),
    bytes: u64,
    resident: Vec<Resident>,
    paged: Vec<PageCache>,
    /// The host's pyramid that the coarser pages are from.
    pyramid: Weak<cpu::Pyramid>,
}

impl Held {
    /// The source's own entry, or else that of a dropped source like it, or else an empty one.
    /// Other sources make room for its `bytes`, and are uploaded again if they are used again.
    fn claim<'a>(
        all: &'a mut Vec<Self>,
        gpu: &Gpu,
        key: &SourceKey,
        source: &FrameView<'_>,
        bytes: u64,
        is_paged: bool,
    ) -> &'a mut Self {
        let (owner, shape) = (Arc::downgrade(&key.0), (source.size(), source.format(), is_paged));
        let own = all.iter().position(|held| held.shape == shape && held.owner.ptr_eq(&owner));
        let is_tight = all.iter().map(|held| held.bytes).sum::<u64>() + bytes > gpu.budget.for_sources();
        let like = |only_dropped: bool| {
            all.iter().position(|held| held.shape == shape && (!only_dropped || held.owner.strong_count() == 0))
        };
        let mut claimed = match own.or(like(true)).or(like(!is_tight)) {
            Some(index) => all.remove(index),
            None => {
                Self { owner: Weak::new(), shape, bytes, resident: Vec::new(), paged: Vec::new(), pyramid: Weak::new() }
            }
        };
        if own.is_none() {
            claimed.resident.iter_mut().for_each(Resident::forget);
            claimed.paged.iter_mut().for_each(|cache| cache.forget_from(0));
        }
        (claimed.owner, claimed.bytes) = (owner, claimed.bytes.max(bytes));

        let before = all.len();
        all.sort_by_key(|held| held.owner.strong_count() > 0);
        while all.len() >= MAX_HELD
            || all.iter().chain([&claimed]).map(|held| held.bytes).sum::<u64>() > gpu.budget.for_sources()
        {
            all.remove(0);
        }
        if all.len() < before {
            // Textures are freed once the device is seen to be done with them.
            let _ = gpu.poll(None);
        }
        all.push_mut(claimed)
    }
}
