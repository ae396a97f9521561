//! naga checks every shader that can be assembled, with no GPU.
//!
//! If `REWARP_HLSL_FOLDER` is set, their HLSL is written there, for `scripts/platforms/run` to give to FXC.

use naga::back::{glsl, hlsl, msl, pipeline_constants, spv};
use naga::valid::{Capabilities, ValidationFlags, Validator};

use crate::backend::gpu::shader::{Fetch, Shader, Store};
use crate::backend::gpu::stage::SamplerJob;
use crate::backend::gpu::{format, resident};
use crate::backend::plan::Plan;
use crate::map::Specimen;
use crate::map::shader::{Layout, Uniform};
use crate::{Antialias, Channels, Depth, Filter, Light, Options, PixelFormat, Yuv};

fn parse(name: &str, shader: &Shader) -> naga::Module {
    naga::front::wgsl::parse_str(&shader.text)
        .unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(&shader.text)))
}

/// Validates the shader with no optional capability, and translates it for every API.
fn translate(name: &str, shader: &Shader) {
    let module = parse(name, shader);
    let info = Validator::new(ValidationFlags::all(), Capabilities::empty())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{name}: {}", error.emit_to_string(&shader.text)));
    let (module, info) = pipeline_constants::process_overrides(&module, &info, None, &Default::default())
        .unwrap_or_else(|error| panic!("{name}: {error:?}"));
    let check = |language: &str, error: Option<String>| assert_eq!(error, None, "{name} in {language}");

    check("SPIR-V", spv::write_vec(&module, &info, &Default::default(), None).err().map(|error| error.to_string()));

    let options = msl::Options { lang_version: (2, 1), ..Default::default() };
    check("MSL", msl::write_string(&module, &info, &options, &Default::default()).err().map(|error| error.to_string()));

    // As wgpu sets them for FXC.
    let shader_model = hlsl::ShaderModel::V5_1;
    let options = hlsl::Options { shader_model, zero_initialize_workgroup_memory: false, ..Default::default() };
    let mut text = String::new();
    let written = hlsl::Writer::new(&mut text, &options, &Default::default()).write(&module, &info, None);
    check("HLSL", written.err().map(|error| error.to_string()));
    if let Some(folder) = std::env::var_os("REWARP_HLSL_FOLDER").map(std::path::PathBuf::from) {
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join(name.replace(|c: char| !c.is_alphanumeric(), "-") + ".hlsl"), text).unwrap();
    }

    let options = glsl::Options::default();
    let pipeline =
        glsl::PipelineOptions { shader_stage: naga::ShaderStage::Compute, entry_point: "main".into(), multiview: None };
    let writer = glsl::Writer::new(String::new(), &module, &info, &options, &pipeline, Default::default());
    check("GLSL", writer.and_then(|mut writer| writer.write()).err().map(|error| error.to_string()));
}

fn plan(specimen: &Specimen, format: PixelFormat, options: &Options) -> Plan {
    Plan::new(&specimen.map, specimen.source, format, options)
        .unwrap_or_else(|error| panic!("{}: {error}", specimen.name))
}

fn whole(plan: &Plan) -> Shader {
    Shader::warp(plan, &plan.planes[0], resident::fetch(plan, &plan.planes[0]), Store::Frame)
}

#[test]
fn every_map_translates_to_every_shading_language() {
    let mut seen = std::collections::HashSet::new();
    for specimen in Specimen::all() {
        let plan = Plan { top_level: 1, ..plan(&specimen, PixelFormat::RGBA8, &Options::new()) };
        let halve = Shader::halve(&plan, &plan.planes[0], resident::fetch(&plan, &plan.planes[0]));
        let fixed = whole(&plan);
        for (stage, shader) in [("warp", fixed), ("halve", halve), ("moving", whole(&Plan { may_move: true, ..plan }))]
        {
            if seen.insert(shader.text.clone()) {
                translate(&format!("{} {stage}", specimen.name), &shader);
            }
        }
    }
}

#[test]
fn every_sampler_translates_to_every_shading_language() {
    let specimen = &Specimen::all()[0];
    for &filter in Filter::ALL {
        for antialias in [Antialias::Off, Antialias::Auto, Antialias::Supersample(3)] {
            let plan = plan(
                specimen,
                PixelFormat::RGB8,
                &Options::new().filter(filter).antialias(antialias).light(Light::Linear),
            );
            translate(&format!("{filter} {antialias:?}"), &whole(&plan));
        }
    }
    let packed = Channels::ALL
        .iter()
        .flat_map(|&channels| Depth::ALL.iter().map(move |&depth| PixelFormat::Packed(channels, depth)));
    for pixels in packed.chain([Yuv::NV12, Yuv::P010].map(PixelFormat::Yuv)) {
        let plan = plan(specimen, pixels, &Options::new());
        let plane = plan.planes.last().unwrap();
        translate(&format!("whole {pixels}"), &whole(&plan));
        translate(&format!("paged {pixels}"), &Shader::warp(&plan, plane, Fetch::Paged, Store::Frame));
        for &texture in format::candidates(plane.source) {
            let storage = format::storage_name(texture).map(|_| Store::Texture(texture));
            for store in storage.into_iter().chain([Store::CopyTo(texture)]) {
                translate(&format!("{pixels} {store:?}"), &Shader::warp(&plan, plane, Fetch::Resident(texture), store));
            }
        }
    }
}

/// The members of a WGSL struct with their offsets, and where the last one ends.
/// WGSL may round the size up from there, to no more than the multiple of 16 that the linker uploads.
fn wgsl_layout(module: &naga::Module, name: &str) -> (Vec<(String, usize)>, usize) {
    let found = module.types.iter().find(|(_, ty)| ty.name.as_deref() == Some(name));
    let Some((_, naga::Type { inner: naga::TypeInner::Struct { members, .. }, .. })) = found else {
        panic!("the shader has no struct {name}")
    };
    let end = members.last().map_or(0, |last| last.offset + module.types[last.ty].inner.size(module.to_ctx()));
    (members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize)).collect(), end as usize)
}

#[test]
fn every_uniform_has_the_layout_of_its_rust_twin() {
    for specimen in Specimen::all() {
        let shader = whole(&plan(&specimen, PixelFormat::RGBA8, &Options::new()));
        let module = parse(&specimen.name, &shader);
        let check = |layout: &Layout, size: usize| {
            let fields = layout.fields.iter().map(|&(name, offset)| (name.to_owned(), offset)).collect();
            assert_eq!(
                wgsl_layout(&module, layout.name),
                (fields, size),
                "{} in {}: WGSL, then Rust",
                layout.name,
                specimen.name
            );
        };
        check(&SamplerJob::LAYOUT, size_of::<SamplerJob>());
        shader.linker.blocks.iter().for_each(|block| check(block.layout, block.bytes.len()));

        let ((members, size), bytes) = (wgsl_layout(&module, "MapParams"), shader.linker.uniform_bytes());
        assert_eq!(size.next_multiple_of(16), bytes.len(), "MapParams of {}", specimen.name);
        for ((name, offset), block) in members.iter().zip(&shader.linker.blocks) {
            assert!(bytes[*offset..].starts_with(&block.bytes), "{name} of {}", specimen.name);
        }
    }
}
