//! Assembles a compute shader's WGSL: the job's choices, the constants of `sample`, the chain, and the sampler's files.

use std::fmt::{Debug, Write};

use glam::UVec2;
use wgpu::{BindingType, BufferBindingType, TextureFormat};

use super::format;
use crate::backend::plan::{Plan, PlanePlan};
use crate::frame::Texel;
use crate::map::OUTLINE_SLACK;
use crate::map::shader::{Linker, MAPPED, Module, Program, module};
use crate::map::surface::{MAX_CHARTS, Rule};
use crate::sample::filter::{Kernel, LANCZOS_SERIES, NEAREST_OFFSET, NEGLIGIBLE_WEIGHT};
use crate::sample::{color, footprint, highlight, lattice};
use crate::{Antialias, Depth, Filter, MAX_SIDE};

/// Levels of a pyramid, the source included.
pub(super) const MAX_LEVELS: usize = MAX_SIDE.ilog2() as usize + 1;

/// The output of a paged shader starts with `1 << MISS_SLOT_BITS` words, in which it reports pages that it lacked.
pub(super) const MISS_SLOT_BITS: u32 = 10;

/// The texels that a workgroup makes. The width is a multiple of 4, so that no word spans two workgroups.
const GROUP: UVec2 = UVec2::new(32, 8);
const SUPERSAMPLE_GROUP_WIDTH: u32 = 8;

static JOB: Module = module!("sample/job.wgsl");
static LATTICE: Module = module!("sample/lattice.wgsl", &JOB);
static COLOR: Module = module!("sample/color.wgsl");
static TAP: Module = module!("sample/tap.wgsl", &LATTICE, &COLOR);
static SINGLE_TEXELS: Module = module!("sample/texel/single.wgsl");
static PACKED_TEXELS: Module = module!("sample/texel/packed.wgsl");
static LINEAR_SUM: Module = module!("sample/sum/linear.wgsl");
static HIGHLIGHT_SUM: Module = module!("sample/sum/highlight.wgsl");
static POINT: Module = module!("sample/kernel/point.wgsl");
static BLOCKS: Module = module!("sample/kernel/blocks.wgsl");
static SINGLE_BLOCKS: Module = module!("sample/kernel/single_blocks.wgsl", &BLOCKS);
static PACKED_BLOCKS: Module = module!("sample/kernel/packed_blocks.wgsl", &BLOCKS);
static FILTER: Module = module!("sample/filter.wgsl", &TAP);
static FOOTPRINT: Module = module!("sample/footprint.wgsl", &FILTER);
static SHADE: Module = module!("sample/shade.wgsl", &FOOTPRINT);
static RESIDENT: Module = module!("fetch/resident.wgsl");
static PAGED: Module = module!("fetch/paged.wgsl");
static POSITIONS: Module = module!("fetch/positions.wgsl");
static TO_BUFFER: Module = module!("store/buffer.wgsl");
static WHOLE_WORDS: Module = module!("store/whole_words.wgsl", &TO_BUFFER);
static SHARED_WORDS: Module = module!("store/shared_words.wgsl", &TO_BUFFER);
static TO_TEXTURE: Module = module!("store/texture.wgsl");
static WARP: Module = module!("entry/warp.wgsl", &SHADE);
static SUPERSAMPLE: Module = module!("entry/supersample.wgsl", &SHADE);
static HALVE: Module = module!("entry/halve.wgsl", &TAP);

/// The numbers in the shaders' `@binding` attributes.
pub(super) mod binding {
    pub const JOB: u32 = 0;
    pub const PARAMS: u32 = 1;
    pub const TABLE: u32 = 2;
    pub const SOURCE: u32 = 3;
    /// The pyramid, or the page table.
    pub const SECOND_TEXTURE: u32 = 4;
    pub const OUTPUT: u32 = 5;
    pub const POSITIONS: u32 = 6;
}

/// Where a shader reads its texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fetch {
    /// A texture that holds the whole plane.
    Resident(TextureFormat),
    /// The same for a plane of one channel, with four of its texels in each of the texture's.
    Packed,
    /// A cache of pages.
    Paged,
}

impl Fetch {
    /// The format of the texture that holds a plane of `texel`s.
    pub(super) fn format(self, texel: Texel) -> TextureFormat {
        match self {
            Self::Resident(format) => format,
            Self::Packed => format::for_upload(Texel { channels: 4, ..texel }),
            Self::Paged => format::for_upload(texel),
        }
    }
}

/// Where a shader writes its texels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Store {
    /// A buffer, as the texels lie in a frame.
    Frame,
    /// A buffer, as they lie in a texture of this format.
    CopyTo(TextureFormat),
    /// A storage texture.
    Texture(TextureFormat),
}

/// A complete shader, with what it has to be given.
pub(super) struct Shader {
    pub text: String,
    pub bindings: Vec<wgpu::BindGroupLayoutEntry>,
    /// The chain's uniforms and table.
    pub linker: Linker,
    /// The texels that one workgroup makes.
    pub group: UVec2,
    /// The bytes of a texel in the output buffer.
    pub texel_bytes: usize,
}

impl Shader {
    /// The shader that makes one plane of the output.
    pub(super) fn warp(plan: &Plan, plane: &PlanePlan, fetch: Fetch, store: Store) -> Self {
        Self::warp_variant(plan, plane, fetch, store, plan.top_level > 0)
    }

    /// [`warp`](Self::warp), with or without the code that reads a pyramid. If the map may move, no other
    /// text depends on its numbers.
    pub(super) fn warp_variant(plan: &Plan, plane: &PlanePlan, fetch: Fetch, store: Store, has_pyramid: bool) -> Self {
        let (entry, threads, group) = match plan.antialias {
            Antialias::Supersample(count) => (
                &SUPERSAMPLE,
                UVec2::new(SUPERSAMPLE_GROUP_WIDTH, count.into()),
                UVec2::new(SUPERSAMPLE_GROUP_WIDTH, 1),
            ),
            _ => (&WARP, GROUP, GROUP),
        };
        let mut builder = ShaderBuilder::new(plan.geometry.link(plan.may_move), entry, threads);
        builder.source(plan, plane, fetch, has_pyramid);
        builder.filter(plan, fetch);
        let texel_bytes = builder.target(plane.target, fetch, store);
        builder.finish(group, texel_bytes)
    }

    /// The shader that makes a pyramid level. It knows the seams, but not the map.
    pub(super) fn halve(plan: &Plan, plane: &PlanePlan, fetch: Fetch) -> Self {
        let mut linker = Linker::default();
        linker.include(&MAPPED);
        if let Some(custom) = plan.geometry.surface().custom() {
            linker.define(FOLD, custom.fold_program());
            linker.define(CLEARANCE, custom.clearance_program());
        }
        let mut builder = ShaderBuilder::new(linker, &HALVE, GROUP);
        builder.source(plan, plane, fetch, true);
        let weights = lattice::PYRAMID_WEIGHTS.map(|weight| format!("{weight:?}")).join(", ");
        builder.line(format_args!("const PYRAMID_WEIGHTS = vec4f({weights});"));
        // Packed texels lie in memory as single ones do.
        let store = match fetch {
            Fetch::Packed => Store::Frame,
            _ => Store::CopyTo(format::for_pyramid(plane.source, fetch.format(plane.source))),
        };
        let texel_bytes = builder.target(plane.source, fetch, store);
        builder.finish(GROUP, texel_bytes)
    }
}

const FOLD: &str = "source_fold(chart: u32, p: vec2f, inset: f32) -> Mapped";
const CLEARANCE: &str = "source_clearance(chart: u32, p: vec2f) -> f32";

/// Declares each Rust constant in WGSL, under its own name.
macro_rules! mirror {
    ($builder:expr, $($name:ident),+) => {
        $($builder.line(format_args!("const {}: f32 = {:?};", stringify!($name), $name as f32));)+
    };
}

/// A shader in the making.
pub(super) struct ShaderBuilder {
    head: String,
    linker: Linker,
    bindings: Vec<wgpu::BindGroupLayoutEntry>,
}

impl ShaderBuilder {
    fn new(mut linker: Linker, entry: &'static Module, threads: UVec2) -> Self {
        linker.include(entry);
        let mut builder = Self::of(linker);
        builder.bind_buffer(binding::JOB, BufferBindingType::Uniform);
        builder.line(format_args!("const GROUP_WIDTH = {}u;\nconst GROUP_HEIGHT = {}u;", threads.x, threads.y));
        builder.line(format_args!("const MAX_CHARTS = {MAX_CHARTS}u;\nconst MAX_LEVELS = {MAX_LEVELS}u;"));
        builder
    }

    pub(super) fn of(linker: Linker) -> Self {
        Self { head: "// ---- this job's choices\n\n".into(), linker, bindings: Vec::new() }
    }

    pub(super) fn line(&mut self, text: std::fmt::Arguments<'_>) {
        let _ = writeln!(self.head, "{text}");
    }

    /// Declares an `override`. `T` is `bool`, `u32`, `i32` or `f32`, which WGSL spells as Rust does.
    fn choose<T: Debug>(&mut self, name: &str, value: T) {
        self.line(format_args!("override {name}: {} = {value:?};", std::any::type_name::<T>()));
    }

    fn bind(&mut self, binding: u32, ty: BindingType) {
        self.bindings.push(wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty,
            count: None,
        });
    }

    pub(super) fn bind_buffer(&mut self, binding: u32, ty: BufferBindingType) {
        self.bind(binding, BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None });
    }

    fn bind_texture(&mut self, binding: u32, is_integer: bool) {
        use wgpu::TextureSampleType::{Float, Uint};
        let sample_type = if is_integer { Uint } else { Float { filterable: false } };
        let view_dimension = wgpu::TextureViewDimension::D2;
        self.bind(binding, BindingType::Texture { sample_type, view_dimension, multisampled: false });
    }

    /// The source's texels and seams.
    fn source(&mut self, plan: &Plan, plane: &PlanePlan, fetch: Fetch, has_pyramid: bool) {
        use color::ALPHA_BIAS;
        use lattice::{CORNER_NUDGE, RIM_CLEARANCE, RIM_INSET};

        let (texel, surface) = (plane.source, plan.geometry.surface());
        let texture = fetch.format(texel);
        let is_integer = format::is_integer(texture);
        self.linker.include(if fetch == Fetch::Paged { &PAGED } else { &RESIDENT });
        self.linker.include(if fetch == Fetch::Packed { &PACKED_TEXELS } else { &SINGLE_TEXELS });
        self.bind_texture(binding::SOURCE, is_integer);
        self.bind_texture(binding::SECOND_TEXTURE, is_integer || fetch == Fetch::Paged);
        self.line(format_args!("alias SourceSample = {};", if is_integer { "u32" } else { "f32" }));

        // The code that reads as 1 from the texture.
        let read_unit = if is_integer { 1 } else { Texel::packed(crate::Channels::Grey, texel.depth).peak };
        self.choose("SOURCE_SCALE", read_unit as f32 / texel.unit() as f32);
        self.choose("SOURCE_COLORS", texel.colors() as u32);
        self.choose("SOURCE_HAS_ALPHA", texel.alpha);
        self.choose("SOURCE_IS_FLOAT", texel.depth == Depth::F32);
        self.choose("SOURCE_IS_DECODED", texture != texture.remove_srgb_suffix());
        self.choose("SOURCE_IS_PACKED", fetch == Fetch::Packed);
        self.choose("IS_LINEAR", plan.linear);
        self.choose("IS_SUBSAMPLED", plan.source_format.alignment() != UVec2::ONE);
        self.choose("HAS_PYRAMID", has_pyramid);
        self.choose("CHART_COUNT", surface.charts.len() as u32);
        self.choose("STARTS_AT_ORIGIN", surface.charts.iter().all(|chart| (chart.x, chart.y) == (0, 0)));
        self.choose("HAS_CUSTOM_SEAMS", surface.custom().is_some());
        self.choose("HAS_RIM", surface.custom().is_some_and(|fold| fold.has_rim()));
        let [x_rule, y_rule] = surface.rules(plan.edge);
        self.choose("X_RULE", x_rule as u32);
        self.choose("Y_RULE", y_rule as u32);
        for rule in [Rule::Clamp, Rule::Wrap, Rule::Mirror, Rule::Pole] {
            self.line(format_args!("const RULE_{} = {}u;", format!("{rule:?}").to_uppercase(), rule as u32));
        }
        mirror!(self, ALPHA_BIAS, NEAREST_OFFSET, CORNER_NUDGE, RIM_CLEARANCE, RIM_INSET);
        if surface.custom().is_none() {
            self.linker.define(FOLD, Program::new("return mapped_at(p);"));
            self.linker.define(CLEARANCE, Program::new("return NO_OUTLINE;"));
        }
    }

    /// The kernel and its footprints.
    fn filter(&mut self, plan: &Plan, fetch: Fetch) {
        use footprint::*;
        use highlight::{HIGHLIGHT_CONTRAST, UNDERSHOOT_FLOOR};

        self.linker.include(if plan.guards_highlights { &HIGHLIGHT_SUM } else { &LINEAR_SUM });
        self.linker.include(match fetch {
            Fetch::Packed => &PACKED_BLOCKS,
            _ if plan.antialias == Antialias::Auto || plan.guards_highlights => &SINGLE_BLOCKS,
            _ => &POINT,
        });
        let kernel = plan.filter.kernel();
        self.choose("IS_NEAREST", plan.filter == Filter::Nearest);
        self.choose("FOLLOWS_FOOTPRINTS", plan.antialias == Antialias::Auto);
        self.choose("SMOOTHS_OUTLINES", plan.smooths_outlines);
        self.choose("GOES_ROUND", plan.geometry.surface().goes_round());
        self.choose("HAS_SECOND_VIEW", plan.geometry.has_second_view());
        self.line(format_args!("const KERNEL_RADIUS: i32 = {};", kernel.radius()));
        mirror!(self, OUTLINE_SLACK, COVERAGE_SLOPE, DIFFERENCE_STEP, SUSPECT_SLOPE, CLEARLY_SHORTER);
        mirror!(self, OUTLINE_OVERSHOOT, OUTLINE_LEAD, NEGLIGIBLE_WEIGHT, HIGHLIGHT_CONTRAST, UNDERSHOOT_FLOOR);
        mirror!(self, DEAD_BAND, FULL_BAND, SHEAR_BAND);
        mirror!(self, MINOR_PER_LEVEL, MAJOR_PER_LEVEL, MAX_MINOR, MAX_AREA);
        mirror!(self, POLE_MAJOR, POLE_MAJOR_PER_LEVEL, POLE_MINOR_PER_LEVEL);
        let body = match kernel {
            Kernel::Tent => "return 1.0 - x;".into(),
            Kernel::Cubic { near, far } => {
                format!("return select({}, {}, lobe == 0);", horner(&far, "x"), horner(&near, "x"))
            }
            Kernel::Lanczos3 => format!(
                "let t = x * x;\nreturn (1.0 - t) * (4.0 - t) * (9.0 - t) * (9.0 - t) * {};",
                horner(&LANCZOS_SERIES, "t")
            ),
        };
        self.linker.define("kernel_lobe(lobe: i32, x: f32) -> f32", Program::new(body));
    }

    /// The output's texels. Returns the bytes of one in the output buffer.
    fn target(&mut self, texel: Texel, fetch: Fetch, store: Store) -> usize {
        self.choose("TARGET_HAS_ALPHA", texel.alpha);
        self.choose("TARGET_IS_FLOAT", texel.depth == Depth::F32);
        self.choose("TARGET_PEAK", texel.peak as f32);
        self.choose("TARGET_PADDING", texel.padding);
        let (channels, bytes) = match store {
            Store::Frame => (texel.channels, texel.bytes()),
            Store::CopyTo(texture) => (texture.components().into(), format::texel_bytes(texture)),
            Store::Texture(texture) => {
                self.target_texture(texture);
                return format::texel_bytes(texture);
            }
        };
        self.linker.include(if bytes.is_multiple_of(4) { &WHOLE_WORDS } else { &SHARED_WORDS });
        self.bind_buffer(binding::OUTPUT, BufferBindingType::Storage { read_only: false });
        self.choose("TARGET_CHANNELS", channels as u32);
        self.choose("TARGET_SAMPLE_BYTES", (bytes / channels) as u32);
        self.choose("HEADER_WORDS", if fetch == Fetch::Paged { 1_u32 << MISS_SLOT_BITS } else { 0 });
        self.line(format_args!("const MISS_SLOT_BITS = {MISS_SLOT_BITS}u;"));
        let body = match (store, texel.depth, bytes / channels) {
            (Store::CopyTo(TextureFormat::Bgra8Unorm | TextureFormat::Bgra8UnormSrgb), ..) => {
                "return color_to_codes(samples.zyxw);"
            }
            (_, Depth::F32, 2) => {
                "let halves = vec2u(pack2x16float(samples.xy), pack2x16float(samples.zw));\n\
                 return (halves.xxyy >> vec4u(0u, 16u, 0u, 16u)) & vec4u(0xffffu);"
            }
            (_, Depth::F32, _) => "return bitcast<vec4u>(samples);",
            _ => "return color_to_codes(samples);",
        };
        self.linker.define("target_codes(samples: vec4f) -> vec4u", Program::new(body));
        bytes
    }

    fn target_texture(&mut self, format: TextureFormat) {
        self.linker.include(&TO_TEXTURE);
        let (access, view_dimension) = (wgpu::StorageTextureAccess::WriteOnly, wgpu::TextureViewDimension::D2);
        self.bind(binding::OUTPUT, BindingType::StorageTexture { access, format, view_dimension });
        let name = format::storage_name(format).unwrap_or_default();
        self.line(format_args!("alias TargetTexture = texture_storage_2d<{name}, write>;"));
        let (returned, value) =
            if format::is_integer(format) { ("vec4u", "color_to_codes(samples)") } else { ("vec4f", "samples") };
        self.linker
            .define(&format!("target_value(samples: vec4f) -> {returned}"), Program::new(format!("return {value};")));
    }

    pub(super) fn finish(mut self, group: UVec2, texel_bytes: usize) -> Shader {
        if !self.linker.positions.is_empty() {
            self.linker.include(&POSITIONS);
            self.bind_texture(binding::POSITIONS, true);
        }
        // WGSL has no empty structs.
        if self.linker.blocks.is_empty() {
            self.line(format_args!("struct NoParams {{\n    unused: vec4f,\n}}"));
            self.linker.define("no_params()", Program::new("").uniform(NoParams { unused: [0.0; 4] }));
        }
        self.bind_buffer(binding::PARAMS, BufferBindingType::Uniform);
        self.line(format_args!("@group(0) @binding({}) var<uniform> params: MapParams;", binding::PARAMS));
        self.bind_buffer(binding::TABLE, BufferBindingType::Storage { read_only: true });
        self.line(format_args!("@group(0) @binding({}) var<storage> table: array<vec4f>;\n", binding::TABLE));
        Shader {
            text: self.head + &self.linker.text(),
            bindings: self.bindings,
            linker: self.linker,
            group,
            texel_bytes,
        }
    }
}

crate::map::shader::uniform! {
    struct NoParams {
        unused: [f32; 4],
    }
}

/// A polynomial in `variable`, from coefficients with the lowest power first.
fn horner(coefficients: &[f64], variable: &str) -> String {
    let terms = coefficients.iter().rev().map(|&coefficient| format!("{:?}", coefficient as f32));
    terms.reduce(|higher, term| format!("({term} + {variable} * {higher})")).unwrap_or_default()
}
