//! Tests of the shaders, and the means for any test to run a WGSL function on the GPU.

mod translation;

use std::sync::OnceLock;

use glam::UVec2;
use wgpu::BufferUsages;
use wgpu::util::DeviceExt;

use super::device::Mapping;
use super::shader::{ShaderBuilder, binding};
use super::{Gpu, Wanted, choose};
use crate::map::shader::{Linker, MAPPED, Program};

fn gpu() -> &'static Gpu {
    static GPU: OnceLock<Gpu> = OnceLock::new();
    GPU.get_or_init(|| Gpu::open(&choose(Wanted { device: None, hardware_only: false }).unwrap().0, None).unwrap())
}

/// Runs `program`, the body of `fn(x: vec4f) -> vec4f`, on each input.
pub(crate) fn evaluate(program: Program, inputs: &[[f32; 4]]) -> Vec<[f32; 4]> {
    let mut linker = Linker::default();
    linker.include(&MAPPED);
    linker.define("probed(x: vec4f) -> vec4f", program);
    let mut builder = ShaderBuilder::of(linker);
    builder.bind_buffer(binding::OUTPUT, wgpu::BufferBindingType::Storage { read_only: false });
    builder.line(format_args!(
        "@group(0) @binding({}) var<storage, read_write> probe_values: array<vec4f>;
        @compute @workgroup_size(64) fn main(@builtin(global_invocation_id) id: vec3u) {{
            if id.x < arrayLength(&probe_values) {{ probe_values[id.x] = probed(probe_values[id.x]); }}
        }}",
        binding::OUTPUT
    ));
    let (gpu, shader) = (gpu(), builder.finish(UVec2::ONE, 0));
    let pipeline = gpu.pipeline(&shader).unwrap_or_else(|error| panic!("{error}"));
    let positions = gpu.positions(&shader.linker.positions).unwrap();
    let outputs = gpu.guarded(|| {
        let filled = |contents: &[u8], usage| {
            gpu.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        };
        let params = filled(&shader.linker.uniform_bytes(), BufferUsages::UNIFORM);
        let table =
            filled(bytemuck::cast_slice(&[&shader.linker.table[..], &[[0.0; 4]]].concat()), BufferUsages::STORAGE);
        let values = filled(bytemuck::cast_slice(inputs), BufferUsages::STORAGE | BufferUsages::COPY_SRC);
        let results = gpu.buffer("probe", values.size(), BufferUsages::MAP_READ | BufferUsages::COPY_DST);

        let mut encoder = gpu.encoder();
        let buffers = [(binding::PARAMS, &params), (binding::TABLE, &table), (binding::OUTPUT, &values)];
        let mut resources = Vec::from(buffers.map(|(binding, buffer)| (binding, buffer.as_entire_binding())));
        resources.extend(positions.iter().map(|view| (binding::POSITIONS, wgpu::BindingResource::TextureView(view))));
        pipeline.dispatch(gpu, &mut encoder, resources, UVec2::new(inputs.len().div_ceil(64) as u32, 1));
        encoder.copy_buffer_to_buffer(&values, 0, &results, 0, None);
        Mapping::after(gpu.submit(encoder), &results, wgpu::MapMode::Read, results.size()).wait(gpu)?;
        Ok(bytemuck::pod_collect_to_vec(&results.get_mapped_range(..).unwrap()))
    });
    outputs.unwrap()
}

#[test]
fn a_panic_of_our_own_is_no_failure_of_the_gpu() {
    let work = || gpu().guarded(|| -> crate::Result<()> { panic!("our own bug") });
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"our own bug"));
    assert_eq!(evaluate(Program::new("return x + 1.0;"), &[[1.0; 4]]), [[2.0; 4]]);
}
