//! Warps between frames in host memory.

use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

use super::budget::Budget;
use super::context::{Context, HostPyramid, SourceKey, SourceShape, Workspace};
use super::device::{Gpu, Pipeline};
use super::download::{Downloader, TILES_IN_FLIGHT};
use super::paged::{PageCache, PagedRun};
use super::resident::{self, PlaneStages, ResidentPlane};
use super::shader::{Fetch, Shader, Store};
use super::stage::Stage;
use crate::backend::plan::{Plan, PlanePlan};
use crate::{Antialias, FrameView, FrameViewMut, Rect, Result};

/// The shader of the plan's first plane, as `gpu` runs it, or as a device with room for the whole source would.
pub(crate) fn wgsl(gpu: Option<&Gpu>, plan: &Plan) -> String {
    let plane = &plan.planes[0];
    let is_paged = gpu.is_some_and(|gpu| whole_bytes(&gpu.budget, plan).is_none());
    let fetch = if is_paged { Fetch::Paged } else { resident::fetch(plan, plane) };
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

/// One plan's stages, for each plane. They are made when they are first needed.
#[derive(Debug)]
pub(crate) struct Renderer {
    context: Arc<Context>,
    resident: OnceLock<Vec<PlaneStages>>,
    paged: OnceLock<Vec<Stage>>,
    /// Those that later plans may need. Holding them keeps them in the device's cache.
    spare_pipelines: Vec<Arc<Pipeline>>,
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
    pub(crate) fn new(context: Arc<Context>, plan: &Plan) -> Result<Self> {
        let renderer = Self { context, resident: OnceLock::new(), paged: OnceLock::new(), spare_pipelines: Vec::new() };
        if !renderer.gpu().is_shared {
            match whole_bytes(&renderer.gpu().budget, plan) {
                Some(_) => drop(renderer.resident_stages(plan)?),
                None => drop(renderer.paged_stages(plan)?),
            }
        }
        Ok(renderer)
    }

    /// The renderer of a plan that takes the place of this one's.
    pub(crate) fn successor(&self) -> Self {
        Self {
            context: self.context.clone(),
            resident: OnceLock::new(),
            paged: OnceLock::new(),
            spare_pipelines: self.spare_pipelines.clone(),
        }
    }

    pub(crate) fn gpu(&self) -> &Gpu {
        &self.context.gpu
    }

    /// Compiles every pipeline that the plan's map may need with other numbers. They decide whether it reads a
    /// pyramid, and so whether the source fits, unless a frame queue holds it.
    pub(crate) fn compile_ahead(&mut self, plan: &Plan, is_queued: bool) -> Result<()> {
        let gpu = &self.context.gpu;
        let mut shaders = Vec::new();
        for has_pyramid in [false, true].into_iter().filter(|&has| !has || plan.antialias == Antialias::Auto) {
            let bytes = resident::bytes(&gpu.budget, plan, has_pyramid);
            let is_resident = is_queued || bytes.is_some_and(|bytes| bytes <= gpu.budget.for_sources());
            for plane in &plan.planes {
                let fetch = if is_resident { resident::fetch(plan, plane) } else { Fetch::Paged };
                shaders.push(Shader::warp_variant(plan, plane, fetch, Store::Frame, has_pyramid));
                shaders.extend((is_resident && has_pyramid).then(|| Shader::halve(plan, plane, fetch)));
            }
        }
        self.spare_pipelines = shaders.iter().map(|shader| gpu.pipeline(shader)).collect::<Result<_>>()?;
        Ok(())
    }

    pub(super) fn resident_stages(&self, plan: &Plan) -> Result<&[PlaneStages]> {
        per_plane(&self.resident, plan, |plane| {
            PlaneStages::new(self.gpu(), plan, plane, resident::fetch(plan, plane), Store::Frame)
        })
    }

    fn paged_stages(&self, plan: &Plan) -> Result<&[Stage]> {
        per_plane(&self.paged, plan, |plane| Stage::warp(self.gpu(), plan, plane, Fetch::Paged, Store::Frame))
    }

    /// Fills `target` with the rectangle `area` of the whole output. Only a paged source needs `host_pyramid`.
    pub(crate) fn render(
        &self,
        plan: &Plan,
        source: &FrameView<'_>,
        key: &SourceKey,
        host_pyramid: impl FnOnce() -> Result<Arc<dyn HostPyramid>>,
        area: Rect,
        target: &mut FrameViewMut<'_>,
    ) -> Result<()> {
        let gpu = self.gpu();
        let Some(bytes) = whole_bytes(&gpu.budget, plan) else {
            // This runs rayon's jobs, one of which may be another warp, so it comes before the workspace is locked.
            let pyramid = (plan.top_level > 0).then(host_pyramid).transpose()?;
            return self.render_paged(plan, source, key, pyramid, area, target);
        };
        let stages = self.resident_stages(plan)?;
        let fetches = plan.planes.iter().map(|plane| resident::fetch(plan, plane)).collect();
        let shape = SourceShape { size: source.size(), format: source.format(), fetches };
        self.context.with_workspace(|Workspace { uploader, downloader, sources }| {
            let planes = &mut sources.entry(gpu, key, shape, bytes).resident;
            if planes.is_empty() {
                planes.extend(plan.planes.iter().map(|plane| ResidentPlane::new(gpu, plan, plane)));
            }
            for (index, (resident, stages)) in planes.iter_mut().zip(stages).enumerate() {
                resident.fill(gpu, stages, &source.planes[index], uploader, &mut downloader.submitter)?;
                let area = plane_area(&plan.planes[index], area);
                let warp = &stages.warp;
                let tiles =
                    gpu.budget.tiles(area, warp.texel_bytes, Downloader::tile_bytes(gpu), warp.max_texels(), false);
                let mut tiles = tiles.into_iter();
                let mut downloads = VecDeque::new();
                loop {
                    let next = tiles.by_ref().take(TILES_IN_FLIGHT - downloads.len());
                    downloads.extend(next.map(|tile| downloader.start(gpu, warp, tile, 0, resident.textures())));
                    let Some(download) = downloads.pop_front() else { break };
                    downloader.finish(gpu, download, area, &mut target.planes[index])?;
                }
            }
            Ok(())
        })
    }

    fn render_paged(
        &self,
        plan: &Plan,
        source: &FrameView<'_>,
        key: &SourceKey,
        pyramid: Option<Arc<dyn HostPyramid>>,
        area: Rect,
        target: &mut FrameViewMut<'_>,
    ) -> Result<()> {
        let gpu = self.gpu();
        let stages = self.paged_stages(plan)?;
        let shape = SourceShape { size: source.size(), format: source.format(), fetches: vec![Fetch::Paged] };
        self.context.with_workspace(|Workspace { uploader, downloader, sources }| {
            let cached = sources.entry(gpu, key, shape, gpu.budget.for_sources());
            if cached.paged.is_empty() {
                cached.paged = PageCache::for_frame(gpu, source)?;
            }
            if let Some(pyramid) = pyramid.as_ref().map(Arc::downgrade)
                && !cached.pyramid.as_ref().is_some_and(|known| known.ptr_eq(&pyramid))
            {
                cached.paged.iter_mut().for_each(|cache| cache.forget_from(1));
                cached.pyramid = Some(pyramid);
            }
            for (index, cache) in cached.paged.iter_mut().enumerate() {
                let plane = &plan.planes[index];
                let mut levels = vec![source.planes[index]];
                if let Some(pyramid) = &pyramid {
                    levels.extend((1..=plan.top_level).map(|level| pyramid.plane(index, level)));
                }
                let run = PagedRun { gpu, plan, plane, levels: &levels, cache, uploader, downloader };
                run.render(&stages[index], plane_area(plane, area), &mut target.planes[index])?;
            }
            Ok(())
        })
    }
}
