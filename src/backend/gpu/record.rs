//! Warps between the caller's textures, in the caller's command encoder.

use std::collections::HashMap;
use std::sync::Mutex;

use wgpu::{Texture, TextureFormat, TextureUsages, TextureView};

use super::commands::{Command, Destination, Scratch, UNIFORMS, Uniforms};
use super::device::{Gpu, lock};
use super::format;
use super::render::plane_area;
use super::resident::PlaneStages;
use super::shader::{Fetch, Store};
use super::upload::TextureCopy;
use crate::backend::plan::Plan;
use crate::frame::Texel;
use crate::{Error, Rect, Result, Size};

/// What a warp keeps between recordings. Each recording fills these before it reads them, so all can share them.
#[derive(Debug, Default)]
pub(crate) struct Recorder(Mutex<Kept>);

#[derive(Debug, Default)]
struct Kept {
    pyramids: HashMap<(Size, TextureFormat), TextureView>,
    scratch: Scratch,
}

impl Recorder {
    /// Records the warp of each plane. Nothing is recorded if a texture does not fit.
    pub(crate) fn record(
        &self,
        gpu: &Gpu,
        plan: &Plan,
        encoder: &mut wgpu::CommandEncoder,
        sources: &[&Texture],
        targets: &[&Texture],
    ) -> Result<()> {
        let planes = check(gpu, plan, sources, targets)?;
        let mut kept = lock(&self.0);
        let recorded = gpu.guarded(|| {
            let views = Vec::from_iter(planes.iter().map(|plane| plane.views(gpu, &mut kept)));
            let commands = planes.iter().zip(&views).flat_map(|(plane, views)| plane.commands(gpu, views));
            let commands = Vec::from_iter(commands);

            // A queued write would land before the whole encoder, so each recording has uniforms of its own.
            let uniforms = Uniforms::of(&commands);
            let buffer = gpu.mapped_buffer("uniforms", uniforms.bytes.len() as u64, UNIFORMS);
            buffer.get_mapped_range_mut(..).map_err(|_| gpu.unreachable_memory())?.copy_from_slice(&uniforms.bytes);
            buffer.unmap();
            uniforms.encode(gpu, encoder, &commands, &buffer, &mut kept.scratch);
            Ok(())
        });
        recorded.inspect_err(|_| *kept = Kept::default())
    }
}

/// One plane's textures, which are known to fit.
struct PlaneTextures<'a> {
    source: &'a Texture,
    target: &'a Texture,
    pyramid_format: TextureFormat,
    is_storage: bool,
    area: Rect,
    stages: PlaneStages,
}

struct Views {
    source: TextureView,
    pyramid: TextureView,
    storage: Option<TextureView>,
}

impl PlaneTextures<'_> {
    fn views(&self, gpu: &Gpu, kept: &mut Kept) -> Views {
        let view = |texture: &Texture, usage| {
            texture.create_view(&wgpu::TextureViewDescriptor {
                mip_level_count: Some(1),
                usage: Some(usage),
                ..Default::default()
            })
        };
        let source = view(self.source, TextureUsages::TEXTURE_BINDING);
        let pyramid = self.stages.halve.as_ref().map_or(&source, |(_, atlas)| {
            let new = || gpu.texture("pyramid", atlas.size, self.pyramid_format);
            kept.pyramids.entry((atlas.size, self.pyramid_format)).or_insert_with(new)
        });
        let storage = self.is_storage.then(|| view(self.target, TextureUsages::STORAGE_BINDING));
        Views { pyramid: pyramid.clone(), source, storage }
    }

    fn commands<'a>(&'a self, gpu: &Gpu, views: &'a Views) -> Vec<Command<'a>> {
        let textures = [&views.source, &views.pyramid];
        let warp = &self.stages.warp;
        let mut commands = self.stages.pyramid_commands(&gpu.budget, textures);
        if let Some(storage) = &views.storage {
            let dispatch = warp.over(self.area, 0, textures);
            commands.push(Command { dispatch, destination: Destination::Storage(storage) });
            return commands;
        }
        for tile in gpu.budget.tiles(self.area, warp.texel_bytes, gpu.budget.chunk, u64::MAX, false) {
            let rect = Rect { x: tile.x - self.area.x, y: tile.y - self.area.y, ..tile };
            let copy = TextureCopy { texture: self.target.clone(), rect };
            let dispatch = warp.over(tile, copy.pitch(), textures);
            commands.push(Command { dispatch, destination: Destination::Texture(copy) });
        }
        commands
    }
}

fn check<'a>(
    gpu: &Gpu,
    plan: &Plan,
    sources: &[&'a Texture],
    targets: &[&'a Texture],
) -> Result<Vec<PlaneTextures<'a>>> {
    let count = plan.planes.len();
    if sources.len() != count || targets.len() != count {
        return Err(Error::invalid(format!(
            "{} takes {count} source and {count} target textures, one for each plane, not {} and {}",
            plan.source_format,
            sources.len(),
            targets.len()
        )));
    }
    if targets.iter().any(|target| sources.contains(target)) {
        return Err(Error::invalid("a texture cannot be both the source and the target of a warp"));
    }
    let mut planes = Vec::new();
    for ((plane, &source), &target) in plan.planes.iter().zip(sources).zip(targets) {
        let area = plane_area(plane, plan.region);
        check_texture("source", source, plane.lattice.size(plan.geometry.source_size()), plane.source)?;
        check_texture("target", target, area.size(), plane.target)?;
        if !source.usage().contains(TextureUsages::TEXTURE_BINDING) {
            return Err(Error::invalid("the source texture needs the usage TEXTURE_BINDING"));
        }
        let is_storable = format::storage_name(target.format()).is_some();
        let is_storage = is_storable && target.usage().contains(TextureUsages::STORAGE_BINDING);
        if !is_storage && !target.usage().contains(TextureUsages::COPY_DST) {
            let usages = if is_storable { "STORAGE_BINDING or COPY_DST" } else { "COPY_DST" };
            return Err(Error::invalid(format!("a target texture of {:?} needs the usage {usages}", target.format())));
        }
        let store = if is_storage { Store::Texture(target.format()) } else { Store::CopyTo(target.format()) };
        let stages = PlaneStages::new(gpu, plan, plane, Fetch::Resident(source.format()), store)?;
        let pyramid_format = format::for_pyramid(plane.source, source.format());
        planes.push(PlaneTextures { source, target, pyramid_format, is_storage, area, stages });
    }
    Ok(planes)
}

fn check_texture(role: &str, texture: &Texture, size: Size, texel: Texel) -> Result<()> {
    let (formats, actual) = (format::candidates(texel), Size::new(texture.width(), texture.height()));
    if texture.dimension() != wgpu::TextureDimension::D2
        || texture.depth_or_array_layers() * texture.sample_count() != 1
    {
        Err(Error::invalid(format!("the {role} texture must be 2D, with one layer and one sample")))
    } else if actual != size {
        Err(Error::invalid(format!("the {role} texture is {actual}, but the warp was prepared for {size}")))
    } else if !formats.contains(&texture.format()) {
        Err(Error::invalid(format!(
            "the {role} texture is {:?}, but the warp takes one of {formats:?}",
            texture.format()
        )))
    } else {
        Ok(())
    }
}
