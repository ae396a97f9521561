//! A pipeline with a job's numbers, and its dispatch over one tile.

use std::num::NonZeroU64;
use std::sync::Arc;

use bytemuck::Zeroable;
use glam::UVec2;
use wgpu::BindingResource;

use super::budget::Budget;
use super::device::{Gpu, Pipeline};
use super::shader::{Fetch, MAX_LEVELS, Shader, Store, binding};
use crate::backend::plan::{Plan, PlanePlan};
use crate::map::shader::uniform;
use crate::map::surface::MAX_CHARTS;
use crate::{Rect, Result};

/// No device asks for more alignment of a binding than this.
const BINDING_ALIGNMENT: usize = 256;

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

/// Cheap to clone. Equal kernels give equal results.
#[derive(Clone, Debug)]
pub(super) struct Kernel {
    pipeline: Arc<Pipeline>,
    pub job: SamplerJob,
    params: Arc<[u8]>,
    table: Arc<[u8]>,
    group: UVec2,
    /// The bytes of a texel in the output buffer.
    pub texel_bytes: usize,
    /// The most texels that one short submission makes.
    pub max_texels: u64,
}

impl PartialEq for Kernel {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.pipeline, &other.pipeline)
            && (&self.job, &self.params, &self.table) == (&other.job, &other.params, &other.table)
    }
}

impl Kernel {
    /// The kernel that makes one plane of the output.
    pub(super) fn warp(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, fetch: Fetch, store: Store) -> Result<Self> {
        let shader = Shader::warp(plan, plane, fetch, store);
        let job = SamplerJob {
            background: plane.background.as_vec4().into(),
            output_last: (plan.geometry.output_size().as_dvec2() - 1.0).as_vec2().into(),
            ..SamplerJob::of(plan, plane)
        };
        let max_texels = Budget::texels_per_submission(plan, &shader.linker);
        Ok(Self { max_texels, ..Self::new(gpu, &shader, job)? })
    }

    /// The kernel that makes the levels of one plane's pyramid.
    pub(super) fn halve(gpu: &Gpu, plan: &Plan, plane: &PlanePlan, source: wgpu::TextureFormat) -> Result<Self> {
        Self::new(gpu, &Shader::halve(plan, plane, source), SamplerJob::of(plan, plane))
    }

    fn new(gpu: &Gpu, shader: &Shader, job: SamplerJob) -> Result<Self> {
        // A binding cannot be empty.
        let table = if shader.linker.table.is_empty() { &[[0.0; 4]] } else { shader.linker.table.as_slice() };
        Ok(Self {
            pipeline: gpu.pipeline(shader)?,
            job,
            params: shader.linker.uniform_bytes().into(),
            table: bytemuck::cast_slice(table).into(),
            group: shader.group,
            texel_bytes: shader.texel_bytes,
            max_texels: u64::MAX,
        })
    }

    /// The dispatch that makes `tile`, with its rows `pitch` bytes apart if it writes to a buffer.
    pub(super) fn over<'a>(&'a self, tile: Rect, pitch: usize, textures: [&'a wgpu::TextureView; 2]) -> Dispatch<'a> {
        let job = SamplerJob {
            tile_first: [tile.x, tile.y],
            tile_size: [tile.width, tile.height],
            row_words: (pitch / 4) as u32,
            ..self.job
        };
        Dispatch { kernel: self, job, textures }
    }
}

/// One run of a kernel.
pub(super) struct Dispatch<'a> {
    kernel: &'a Kernel,
    pub job: SamplerJob,
    /// The source and its pyramid, or the page cache and its table.
    textures: [&'a wgpu::TextureView; 2],
}

impl Dispatch<'_> {
    fn parts(&self) -> [(u32, &[u8]); 3] {
        let Kernel { params, table, .. } = self.kernel;
        [(binding::JOB, bytemuck::bytes_of(&self.job)), (binding::PARAMS, params), (binding::TABLE, table)]
    }

    /// Appends all the numbers that the shader reads, and returns where they start.
    pub(super) fn append_numbers(&self, bytes: &mut Vec<u8>) -> u64 {
        let start = bytes.len();
        for (_, part) in self.parts() {
            bytes.extend(part);
            bytes.resize(bytes.len().next_multiple_of(BINDING_ALIGNMENT), 0);
        }
        start as u64
    }

    /// Records the dispatch. When it runs, `numbers` must hold its numbers from `offset` on.
    pub(super) fn encode(
        &self,
        gpu: &Gpu,
        encoder: &mut wgpu::CommandEncoder,
        (numbers, mut offset): (&wgpu::Buffer, u64),
        output: BindingResource<'_>,
    ) {
        let mut resources = vec![
            (binding::SOURCE, BindingResource::TextureView(self.textures[0])),
            (binding::SECOND_TEXTURE, BindingResource::TextureView(self.textures[1])),
            (binding::OUTPUT, output),
        ];
        for (binding, part) in self.parts() {
            let size = NonZeroU64::new(part.len() as u64);
            resources.push((binding, BindingResource::Buffer(wgpu::BufferBinding { buffer: numbers, offset, size })));
            offset += part.len().next_multiple_of(BINDING_ALIGNMENT) as u64;
        }
        let [width, height] = self.job.tile_size;
        let groups = UVec2::new(width.div_ceil(self.kernel.group.x), height.div_ceil(self.kernel.group.y));
        self.kernel.pipeline.dispatch(gpu, encoder, resources, groups);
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
