//! Warps between the caller's textures, in the caller's command encoder.

use std::collections::HashMap;
use std::sync::Mutex;

use wgpu::{BindingResource, BufferUsages, Texture, TextureFormat, TextureUsages, TextureView};

use super::device::{Gpu, lock};
use super::format;
use super::kernel::Dispatch;
use super::render::plane_area;
use super::resident::Kernels;
use super::shader::Store;
use super::transfer::{NUMBERS, TextureCopy, unreachable_memory};
use crate::backend::plan::Plan;
use crate::frame::Texel;
use crate::{Error, Rect, Result, Size};

/// What a warp keeps between recordings. Each recording fills these before it reads them, so all can share them.
#[derive(Debug, Default)]
pub(crate) struct Recorder(Mutex<Scratch>);

#[derive(Debug, Default)]
struct Scratch {
    pyramids: HashMap<(Size, TextureFormat), TextureView>,
    output: Option<wgpu::Buffer>,
}

/// Where a dispatch's texels go.
enum Destination<'a> {
    Storage(&'a TextureView),
    Copy(TextureCopy),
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
        let mut scratch = lock(&self.0);
        let recorded = gpu.guarded(|| {
            let views = Vec::from_iter(planes.iter().map(|plane| plane.views(gpu, &mut scratch)));
            let steps = Vec::from_iter(planes.iter().zip(&views).flat_map(|(plane, views)| plane.steps(gpu, views)));

            // A queued write would land before the whole encoder, so each recording has numbers of its own.
            let mut bytes = Vec::new();
            let offsets = Vec::from_iter(steps.iter().map(|(dispatch, _)| dispatch.append_numbers(&mut bytes)));
            let numbers = gpu.buffer("numbers", bytes.len() as u64, NUMBERS, true);
            numbers.get_mapped_range_mut(..).map_err(|_| unreachable_memory(gpu))?.copy_from_slice(&bytes);
            numbers.unmap();

            for ((dispatch, destination), offset) in steps.iter().zip(offsets) {
                match destination {
                    Destination::Storage(view) => {
                        dispatch.encode(gpu, encoder, (&numbers, offset), BindingResource::TextureView(view))
                    }
                    Destination::Copy(copy) => {
                        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC;
                        let output =
                            scratch.output.get_or_insert_with(|| gpu.buffer("output", gpu.budget.chunk, usage, false));
                        dispatch.encode(gpu, encoder, (&numbers, offset), output.as_entire_binding());
                        copy.encode(encoder, output, 0);
                    }
                }
            }
            Ok(())
        });
        recorded.inspect_err(|_| *scratch = Scratch::default())
    }
}

/// One plane's textures, which are known to fit.
struct PlaneTextures<'a> {
    source: &'a Texture,
    target: &'a Texture,
    pyramid_format: TextureFormat,
    is_storage: bool,
    area: Rect,
    kernels: Kernels,
}

struct Views {
    source: TextureView,
    pyramid: TextureView,
    storage: Option<TextureView>,
}

impl PlaneTextures<'_> {
    fn views(&self, gpu: &Gpu, scratch: &mut Scratch) -> Views {
        let view = |texture: &Texture, usage| {
            texture.create_view(&wgpu::TextureViewDescriptor {
                mip_level_count: Some(1),
                usage: Some(usage),
                ..Default::default()
            })
        };
        let source = view(self.source, TextureUsages::TEXTURE_BINDING);
        let pyramid = self.kernels.halve.as_ref().map_or(&source, |(_, atlas)| {
            let new = || gpu.texture("pyramid", atlas.size, self.pyramid_format);
            scratch.pyramids.entry((atlas.size, self.pyramid_format)).or_insert_with(new)
        });
        let storage = self.is_storage.then(|| view(self.target, TextureUsages::STORAGE_BINDING));
        Views { pyramid: pyramid.clone(), source, storage }
    }

    fn steps<'a>(&'a self, gpu: &Gpu, views: &'a Views) -> Vec<(Dispatch<'a>, Destination<'a>)> {
        let (textures, warp, area) = ([&views.source, &views.pyramid], &self.kernels.warp, self.area);
        let pyramid = self.kernels.pyramid_steps(&gpu.budget, textures);
        let mut steps = Vec::from_iter(pyramid.into_iter().map(|(dispatch, copy)| (dispatch, Destination::Copy(copy))));
        if let Some(storage) = &views.storage {
            steps.push((warp.over(area, 0, textures), Destination::Storage(storage)));
            return steps;
        }
        for tile in gpu.budget.tiles(area, warp.texel_bytes, gpu.budget.chunk, u64::MAX, false) {
            let copy = TextureCopy {
                texture: self.target.clone(),
                rect: Rect { x: tile.x - area.x, y: tile.y - area.y, ..tile },
            };
            steps.push((warp.over(tile, copy.pitch(), textures), Destination::Copy(copy)));
        }
        steps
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
        let kernels = Kernels::new(gpu, plan, plane, source.format(), store)?;
        let pyramid_format = format::for_pyramid(plane.source, source.format());
        planes.push(PlaneTextures { source, target, pyramid_format, is_storage, area, kernels });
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
