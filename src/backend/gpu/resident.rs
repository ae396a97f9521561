//! A plane that is on the device as a whole, and the pyramid that the device builds over it.

use glam::UVec2;
use wgpu::{TextureFormat, TextureView};

use super::budget::Budget;
use super::commands::{Command, Destination, Submitter};
use super::device::Gpu;
use super::format;
use super::shader::{Fetch, MAX_LEVELS, Store};
use super::stage::Stage;
use super::upload::{TextureCopy, Uploader};
use crate::backend::plan::{Plan, PlanePlan};
use crate::frame::Plane;
use crate::{Antialias, Depth, Rect, Result, Size};

/// Where the levels from 1 on lie in one texture: the first on the left, and the rest in a column beside it.
/// Mip levels would not do, since their sizes round down.
#[derive(Clone, Debug)]
pub(super) struct PyramidAtlas {
    pub size: Size,
    /// In the texture's texels, each of which holds `packing` of the plane's.
    levels: Vec<Rect>,
    packing: u32,
}

impl PyramidAtlas {
    pub(super) fn new(plan: &Plan, plane: &PlanePlan, fetch: Fetch) -> Self {
        let packing = format::packing(plane.source, fetch.format(plane.source));
        let size = plane.lattice.size(plan.geometry.source_size());
        let level = |level: usize| Size::new(size.width.div_ceil(packing << level), size.height.div_ceil(1 << level));
        let first = level(1);
        let mut y = 0;
        let mut levels = vec![first.into()];
        for Size { width, height } in (2..MAX_LEVELS).map(level) {
            levels.push(Rect::new(first.width, y, width, height));
            y += height;
        }
        Self { size: Size::new(first.width + level(2).width, first.height.max(y)), levels, packing }
    }

    fn place(&self, stage: &mut Stage) {
        for (place, level) in stage.job.places[1..].iter_mut().zip(&self.levels) {
            *place = [level.x, level.y, 0, 0];
        }
    }
}

/// How a plane is read once it has been uploaded whole. Packing pays where a pixel has many taps to a row.
pub(super) fn fetch(plan: &Plan, plane: &PlanePlan) -> Fetch {
    let is_summed_as_stored = plane.source.channels == 1 && plane.source.depth != Depth::F32 && !plan.linear;
    if is_summed_as_stored && plan.antialias == Antialias::Auto {
        Fetch::Packed
    } else {
        Fetch::Resident(format::for_upload(plane.source))
    }
}

/// The size and format of the texture that a plane is uploaded to.
pub(super) fn source_texture(plan: &Plan, plane: &PlanePlan) -> (Size, TextureFormat) {
    let format = fetch(plan, plane).format(plane.source);
    let size = plane.lattice.size(plan.geometry.source_size());
    (Size::new(size.width.div_ceil(format::packing(plane.source, format)), size.height), format)
}

/// The device memory that a whole source takes, or `None` if a texture would be too large.
pub(super) fn bytes(budget: &Budget, plan: &Plan, with_pyramid: bool) -> Option<u64> {
    let mut bytes = 0;
    for plane in &plan.planes {
        let (source, format) = source_texture(plan, plane);
        let pyramid = with_pyramid.then(|| PyramidAtlas::new(plan, plane, fetch(plan, plane)).size);
        for size in std::iter::once(source).chain(pyramid) {
            if size.width.max(size.height) > budget.max_side {
                return None;
            }
            bytes += size.pixels() * format::texel_bytes(format) as u64;
        }
    }
    Some(bytes)
}

/// The stages that read one plane from a texture.
#[derive(Debug)]
pub(super) struct PlaneStages {
    pub warp: Stage,
    /// There if the plan has a pyramid.
    pub halve: Option<(Stage, PyramidAtlas)>,
}

impl PlaneStages {
    pub(super) fn new(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, fetch: Fetch, store: Store) -> Result<Self> {
        let mut warp = Stage::warp(gpu, plan, plane, fetch, store)?;
        if plan.top_level == 0 {
            return Ok(Self { warp, halve: None });
        }
        let mut halve = Stage::halve(gpu, plan, plane, fetch)?;
        let atlas = PyramidAtlas::new(plan, plane, fetch);
        atlas.place(&mut warp);
        atlas.place(&mut halve);
        Ok(Self { warp, halve: Some((halve, atlas)) })
    }

    /// The dispatches that build the pyramid, in order. Each writes a buffer that is then copied into the pyramid,
    /// since few formats can be written by a shader, and none while it is read.
    pub(super) fn pyramid_commands<'a>(&'a self, budget: &Budget, textures: [&'a TextureView; 2]) -> Vec<Command<'a>> {
        let Some((halve, atlas)) = &self.halve else { return Vec::new() };
        let texel_bytes = halve.texel_bytes * atlas.packing as usize;
        let mut commands = Vec::new();
        for (finer, level) in (0..halve.job.top_level).zip(&atlas.levels) {
            for tile in budget.tiles(level.size().into(), texel_bytes, budget.chunk, u64::MAX, false) {
                let rect = Rect { x: level.x + tile.x, y: level.y + tile.y, ..tile };
                let copy = TextureCopy { texture: textures[1].texture().clone(), rect };
                let texels = Rect { x: tile.x * atlas.packing, width: tile.width * atlas.packing, ..tile };
                let mut dispatch = halve.over(texels, copy.pitch(), textures);
                dispatch.job.top_level = finer;
                commands.push(Command { dispatch, destination: Destination::Texture(copy) });
            }
        }
        commands
    }
}

/// The textures of one plane.
pub(super) struct ResidentPlane {
    source: TextureView,
    pyramid: Option<TextureView>,
    is_uploaded: bool,
    /// The stage that built what the pyramid holds.
    built_by: Option<Stage>,
}

impl ResidentPlane {
    pub(super) fn new(gpu: &Gpu, plan: &Plan, plane: &PlanePlan) -> Self {
        let (size, format) = source_texture(plan, plane);
        let source = gpu.texture("source", size, format);
        Self { source, pyramid: None, is_uploaded: false, built_by: None }
    }

    /// Keeps the textures for another frame.
    pub(super) fn forget(&mut self) {
        self.is_uploaded = false;
        self.built_by = None;
    }

    /// Makes the pyramid's texture, if the stages need one and there is none yet.
    pub(super) fn make_room_for_pyramid(&mut self, gpu: &Gpu, stages: &PlaneStages) {
        if let Some((_, atlas)) = &stages.halve {
            self.pyramid.get_or_insert_with(|| gpu.texture("pyramid", atlas.size, self.source.texture().format()));
        }
    }

    /// Uploads the plane and builds its pyramid, unless that is done.
    pub(super) fn fill(
        &mut self,
        gpu: &Gpu,
        stages: &PlaneStages,
        plane: &Plane<'_>,
        uploader: &mut Uploader,
        submitter: &mut Submitter,
    ) -> Result<()> {
        if !self.is_uploaded {
            let texture = self.source.texture();
            uploader.write(gpu, plane, Rect::new(0, 0, texture.width(), texture.height()), texture, UVec2::ZERO)?;
            uploader.flush(gpu);
            self.is_uploaded = true;
        }
        if let Some((halve, _)) = &stages.halve
            && self.built_by.as_ref() != Some(halve)
        {
            self.make_room_for_pyramid(gpu, stages);
            for command in stages.pyramid_commands(&gpu.budget, self.textures()) {
                submitter.submit(gpu, gpu.encoder(), &[command]);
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
