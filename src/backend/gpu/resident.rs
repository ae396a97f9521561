//! A plane that is on the device as a whole, and the pyramid that the device builds over it.

use glam::UVec2;
use wgpu::{TextureFormat, TextureView};

use super::budget::Budget;
use super::device::Gpu;
use super::format;
use super::kernel::{Dispatch, Kernel};
use super::shader::{Fetch, MAX_LEVELS, Store};
use super::transfer::{Runner, TextureCopy, Uploader};
use crate::backend::plan::{Plan, PlanePlan};
use crate::frame::Plane;
use crate::{Rect, Result, Size};

/// Where the levels from 1 on lie in one texture: the first on the left, and the rest in a column beside it.
/// Mip levels would not do, since their sizes round down.
#[derive(Clone, Debug)]
pub(super) struct Atlas {
    pub size: Size,
    levels: Vec<Rect>,
}

impl Atlas {
    pub(super) fn new(plane: Size) -> Self {
        let level = |level: usize| Size::new(plane.width.div_ceil(1 << level), plane.height.div_ceil(1 << level));
        let (first, mut y) = (level(1), 0);
        let mut levels = vec![first.into()];
        for Size { width, height } in (2..MAX_LEVELS).map(level) {
            levels.push(Rect::new(first.width, y, width, height));
            y += height;
        }
        Self { size: Size::new(first.width + level(2).width, first.height.max(y)), levels }
    }

    fn place(&self, kernel: &mut Kernel) {
        for (place, level) in kernel.job.places[1..].iter_mut().zip(&self.levels) {
            *place = [level.x, level.y, 0, 0];
        }
    }
}

/// The device memory that a whole source takes, or `None` if a texture would be too large.
pub(super) fn bytes(budget: &Budget, plan: &Plan, with_pyramid: bool) -> Option<u64> {
    let mut bytes = 0;
    for plane in &plan.planes {
        let size = plane.lattice.size(plan.geometry.source_size());
        for texture in std::iter::once(size).chain(with_pyramid.then(|| Atlas::new(size).size)) {
            if texture.width.max(texture.height) > budget.max_side {
                return None;
            }
            bytes += texture.pixels() * format::texel_bytes(format::for_upload(plane.source)) as u64;
        }
    }
    Some(bytes)
}

/// The kernels that read one plane from a texture.
#[derive(Debug)]
pub(super) struct Kernels {
    pub warp: Kernel,
    /// There if the plan has a pyramid.
    pub halve: Option<(Kernel, Atlas)>,
}

impl Kernels {
    pub(super) fn new(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, source: TextureFormat, store: Store) -> Result<Self> {
        let mut warp = Kernel::warp(gpu, plan, plane, Fetch::Resident(source), store)?;
        if plan.top_level == 0 {
            return Ok(Self { warp, halve: None });
        }
        let mut halve = Kernel::halve(gpu, plan, plane, source)?;
        let atlas = Atlas::new(plane.lattice.size(plan.geometry.source_size()));
        atlas.place(&mut warp);
        atlas.place(&mut halve);
        Ok(Self { warp, halve: Some((halve, atlas)) })
    }

    /// The dispatches that build the pyramid, in order. Each writes a buffer that is then copied into the pyramid,
    /// since few formats can be written by a shader, and none while it is read.
    pub(super) fn pyramid_steps<'a>(
        &'a self,
        budget: &Budget,
        textures: [&'a TextureView; 2],
    ) -> Vec<(Dispatch<'a>, TextureCopy)> {
        let Some((halve, atlas)) = &self.halve else { return Vec::new() };
        let mut steps = Vec::new();
        for (finer, level) in (0..halve.job.top_level).zip(&atlas.levels) {
            for tile in budget.tiles(level.size().into(), halve.texel_bytes, budget.chunk, u64::MAX, false) {
                let rect = Rect { x: level.x + tile.x, y: level.y + tile.y, ..tile };
                let copy = TextureCopy { texture: textures[1].texture().clone(), rect };
                let mut dispatch = halve.over(tile, copy.pitch(), textures);
                dispatch.job.top_level = finer;
                steps.push((dispatch, copy));
            }
        }
        steps
    }
}

/// The textures of one plane.
pub(super) struct Resident {
    source: TextureView,
    pyramid: Option<TextureView>,
    is_uploaded: bool,
    /// The kernel that built what the pyramid holds.
    built_by: Option<Kernel>,
}

impl Resident {
    pub(super) fn new(gpu: &Gpu, plane: &Plane<'_>) -> Self {
        let source = gpu.texture("source", plane.size, format::for_upload(plane.texel));
        Self { source, pyramid: None, is_uploaded: false, built_by: None }
    }

    /// Keeps the textures for another frame.
    pub(super) fn forget(&mut self) {
        (self.is_uploaded, self.built_by) = (false, None);
    }

    /// Uploads the plane and builds its pyramid, unless that is done.
    pub(super) fn fill(
        &mut self,
        gpu: &Gpu,
        kernels: &Kernels,
        plane: &Plane<'_>,
        uploader: &mut Uploader,
        runner: &mut Runner,
    ) -> Result<()> {
        if !self.is_uploaded {
            uploader.write(gpu, plane, plane.size.into(), self.source.texture(), UVec2::ZERO)?;
            uploader.flush(gpu);
            self.is_uploaded = true;
        }
        if let Some((halve, atlas)) = &kernels.halve
            && self.built_by.as_ref() != Some(halve)
        {
            self.pyramid.get_or_insert_with(|| gpu.texture("pyramid", atlas.size, format::for_upload(plane.texel)));
            for (dispatch, copy) in kernels.pyramid_steps(&gpu.budget, self.textures()) {
                runner.run_into(gpu, &dispatch, &copy);
            }
            self.built_by = Some(halve.clone());
        }
        Ok(())
    }

    /// With no pyramid, the source stands in for it, and is never read as one.
    pub(super) fn textures(&self) -> [&TextureView; 2] {
        [&self.source, self.pyramid.as_ref().unwrap_or(&self.source)]
    }
}
