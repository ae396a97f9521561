//! Runs WGSL functions on the GPU, for tests.

use std::sync::OnceLock;

use glam::UVec2;
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use super::shader::{Assembly, binding};
use super::{Gpu, Request, choose};
use crate::map::shader::{Linker, MAPPED, Program};

fn gpu() -> &'static Gpu {
    static GPU: OnceLock<Gpu> = OnceLock::new();
    GPU.get_or_init(|| {
        Gpu::open(&choose(Request { device: None, hardware_only: false }, false).unwrap(), None).unwrap()
    })
}

/// Runs `program`, the body of `fn(x: vec4f) -> vec4f`, on each input.
pub(crate) fn evaluate(program: Program, inputs: &[[f32; 4]]) -> Vec<[f32; 4]> {
    let mut linker = Linker::default();
    linker.include(&MAPPED);
    linker.define("probed(x: vec4f) -> vec4f", program);
    let mut assembly = Assembly::of(linker);
    assembly.bind_buffer(binding::OUTPUT, wgpu::BufferBindingType::Storage { read_only: false });
    assembly.line(format_args!(
        "@group(0) @binding({}) var<storage, read_write> probe_values: array<vec4f>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
            if id.x < arrayLength(&probe_values) {{ probe_values[id.x] = probed(probe_values[id.x]); }}
        }}",
        binding::OUTPUT
    ));
    let (gpu, shader) = (gpu(), assembly.finish(UVec2::ONE, 0));
    let pipeline = gpu.pipeline(&shader).unwrap_or_else(|error| panic!("{error}"));
    let outputs = gpu.guarded(|| {
        let filled = |contents: &[u8], usage| {
            gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let params = filled(&shader.linker.uniform_bytes(), BufferUsages::UNIFORM);
        let table =
            filled(bytemuck::cast_slice(&[&shader.linker.table[..], &[[0.0; 4]]].concat()), BufferUsages::STORAGE);
        let values = filled(bytemuck::cast_slice(inputs), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        let results = gpu.buffer("probe", values.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST, false);

        let mut encoder = gpu.encoder();
        let buffers = [(binding::PARAMS, &params), (binding::TABLE, &table), (binding::OUTPUT, &values)];
        let resources = buffers.map(|(binding, buffer)| (binding, buffer.as_entire_binding())).into();
        pipeline.dispatch(gpu, &mut encoder, resources, UVec2::new(inputs.len().div_ceil(64) as u32, 1));
        encoder.copy_buffer_to_buffer(&values, 0, &results, 0, None);
        super::transfer::Mapping::submit(gpu, encoder, &results, wgpu::MapMode::Read, results.size()).wait(gpu)?;
        Ok(bytemuck::pod_collect_to_vec(&results.get_mapped_range(..).unwrap()))
    });
    outputs.unwrap()
}
