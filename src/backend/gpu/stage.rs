//! A stage of a warp: a pipeline with a job's uniforms, and its dispatch over one tile.

use std::num::NonZeroU64;
use std::sync::Arc;

use bytemuck::Zeroable;
use glam::UVec2;
use wgpu::BindingResource;

use super::budget::{self, TAPS_PER_SUBMISSION};
use super::device::{Gpu, Pipeline};
use super::shader::{Fetch, MAX_LEVELS, Shader, Store, binding};
use crate::backend::plan::{Plan, PlanePlan};
use crate::map::shader::uniform;
use crate::map::surface::MAX_CHARTS;
use crate::sample::lattice::PYRAMID_WEIGHTS;
use crate::{Rect, Result};

/// No device asks for more alignment of a binding than this.
pub(super) const BINDING_ALIGNMENT: usize = 256;

uniform! {
    /// `shaders/sample/job.wgsl` explains the fields.
    #[derive(PartialEq)]
    pub(super) struct SamplerJob {
        background: [f32; 4],
        origin: [f32; 2],
        spacing: [f32; 2],
        density: [f32; 2],
        shift: [u32; 2],
        output_last: [f32; 2],
        tile_first: [u32; 2],
        tile_size: [u32; 2],
        row_words: u32,
        pub top_level: u32,
        pub page_shift: u32,
        pub table_shift: u32,
        padding: [u32; 2],
        charts: [[u32; 4]; MAX_CHARTS],
        pub places: [[u32; 4]; MAX_LEVELS],
    }
}

impl SamplerJob {
    /// The part that describes the source.
    fn of(plan: &Plan, plane: &PlanePlan) -> Self {
        let mut job = Self {
            origin: plane.lattice.origin.as_vec2().into(),
            spacing: plane.lattice.spacing().as_vec2().into(),
            density: plane.lattice.spacing().recip().as_vec2().into(),
            shift: plane.lattice.shift.into(),
            top_level: plan.top_level,
            ..Self::zeroed()
        };
        for (corners, chart) in job.charts.iter_mut().zip(&plan.geometry.surface().charts) {
            *corners = [chart.x, chart.y, chart.x + chart.width, chart.y + chart.height];
        }
        job
    }
}

/// Cheap to clone. Equal stages give equal results.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pipeline: Arc<Pipeline>,
    pub job: SamplerJob,
    params: Arc<[u8]>,
    table: Arc<[u8]>,
    positions: Option<wgpu::TextureView>,
    group: UVec2,
    /// The bytes of a texel in the output buffer.
    pub texel_bytes: usize,
    /// An estimate of the work for one texel.
    taps_per_texel: u64,
}

impl PartialEq for Stage {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pipeline, &other.pipeline)
            && self.positions == other.positions
            && (&self.job, &self.params, &self.table) == (&other.job, &other.params, &other.table)
    }
}

impl Stage {
    /// The stage that makes one plane of the output.
    pub(super) fn warp(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, fetch: Fetch, store: Store) -> Result<Self> {
        let shader = Shader::warp(plan, plane, fetch, store);
        let job = SamplerJob {
            background: plane.background.as_vec4().into(),
            output_last: (plan.geometry.output_size().as_dvec2() - 1.0).as_vec2().into(),
            ..SamplerJob::of(plan, plane)
        };
        Self::new(gpu, &shader, job, budget::taps_per_texel(plan, &shader.linker))
    }

    /// The stage that makes the levels of one plane's pyramid.
    pub(super) fn halve(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, fetch: Fetch) -> Result<Self> {
        let taps = PYRAMID_WEIGHTS.len().pow(2) as u64;
        Self::new(gpu, &Shader::halve(plan, plane, fetch), SamplerJob::of(plan, plane), taps)
    }

    fn new(gpu: &Gpu, shader: &Shader, job: SamplerJob, taps_per_texel: u64) -> Result<Self> {
        // A binding cannot be empty.
        let table = if shader.linker.table.is_empty() { &[[0.0; 4]] } else { shader.linker.table.as_slice() };
        Ok(Self {
            pipeline: gpu.pipeline(shader)?,
            job,
            params: shader.linker.uniform_bytes().into(),
            table: bytemuck::cast_slice(table).into(),
            positions: gpu.positions(&shader.linker.positions)?,
            group: shader.group,
            texel_bytes: shader.texel_bytes,
            taps_per_texel,
        })
    }

    /// The most texels that one submission may make.
    pub(super) fn max_texels(&self) -> u64 {
        TAPS_PER_SUBMISSION / self.taps_per_texel
    }

    /// The dispatch that makes `tile`, with its rows `pitch` bytes apart if it writes to a buffer.
    pub(super) fn over<'a>(&'a self, tile: Rect, pitch: usize, textures: [&'a wgpu::TextureView; 2]) -> Dispatch<'a> {
        let job = SamplerJob {
            tile_first: [tile.x, tile.y],
            tile_size: [tile.width, tile.height],
            row_words: (pitch / 4) as u32,
            ..self.job
        };
        Dispatch { stage: self, job, textures }
    }
}

/// One run of a stage.
pub(super) struct Dispatch<'a> {
    stage: &'a Stage,
    pub job: SamplerJob,
    /// The source and its pyramid, or the page cache and its table.
    textures: [&'a wgpu::TextureView; 2],
}

impl Dispatch<'_> {
    /// An estimate of its work.
    pub(super) fn taps(&self) -> u64 {
        let [width, height] = self.job.tile_size.map(u64::from);
        width * height * self.stage.taps_per_texel
    }

    fn parts(&self) -> [(u32, &[u8]); 3] {
        let Stage { params, table, .. } = self.stage;
        [(binding::JOB, bytemuck::bytes_of(&self.job)), (binding::PARAMS, params), (binding::TABLE, table)]
    }

    /// Appends all the uniforms that the shader reads.
    pub(super) fn append_uniforms(&self, bytes: &mut Vec<u8>) {
        for (_, part) in self.parts() {
            bytes.extend(part);
            bytes.resize(bytes.len().next_multiple_of(BINDING_ALIGNMENT), 0);
        }
    }

    /// Records the dispatch. When it runs, `uniforms` must hold its uniforms from `offset` on.
    pub(super) fn encode(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        (uniforms, mut offset): (&wgpu::Buffer, u64),
        output: BindingResource<'_>,
    ) {
        let mut resources = vec![
            (binding::SOURCE, BindingResource::TextureView(self.textures[0])),
            (binding::SECOND_TEXTURE, BindingResource::TextureView(self.textures[1])),
            (binding::OUTPUT, output),
        ];
        resources
            .extend(self.stage.positions.iter().map(|view| (binding::POSITIONS, BindingResource::TextureView(view))));
        for (binding, part) in self.parts() {
            let size = NonZeroU64::new(part.len() as u64);
            resources.push((binding, BindingResource::Buffer(wgpu::BufferBinding { buffer: uniforms, offset, size })));
            offset += part.len().next_multiple_of(BINDING_ALIGNMENT) as u64;
        }
        let [width, height] = self.job.tile_size;
        let groups = UVec2::new(width.div_ceil(self.stage.group.x), height.div_ceil(self.stage.group.y));
        self.stage.pipeline.dispatch(gpu, encoder, resources, groups);
    }
}

impl Pipeline {
    pub(super) fn dispatch(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        resources: Vec<(u32, BindingResource<'_>)>,
        groups: UVec2,
    ) {
        let label = Some("rewarp");
        let entries =
            Vec::from_iter(resources.into_iter().map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }));
        let group =
            gpu.device.create_bind_group(&wgpu::BindGroupDescriptor { label, layout: &self.layout, entries: &entries });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor { label, timestamp_writes: None });
        pass.set_pipeline(&self.compute);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(groups.x, groups.y, 1);
    }
}
