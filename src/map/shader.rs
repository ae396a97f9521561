//! The WGSL side of a map, and the linker that joins a chain's pieces into one text.

use std::fmt::Write;
use std::sync::Arc;

use bytemuck::Pod;

/// A WGSL file, with the files whose functions it calls.
#[derive(Debug)]
pub(crate) struct Module {
    pub path: &'static str,
    pub text: &'static str,
    pub needs: &'static [&'static Module],
}

/// A [`Module`] for a file under `shaders/`: `module!("map/plane/quad.wgsl", &OTHER, ...)`.
macro_rules! module {
    ($path:literal $(, $need:expr)* $(,)?) => {
        $crate::map::shader::Module {
            path: $path,
            text: include_str!(concat!(env!("CARGO_MANIFEST_DIR"), "/shaders/", $path)),
            needs: &[$($need),*],
        }
    };
}
pub(crate) use module;

/// `Mapped` and its helpers. Every shader has it.
pub(crate) static MAPPED: Module = module!("map/mapped.wgsl");
/// Trigonometry that is accurate on every driver.
pub(crate) static TRIG: Module = module!("math/trig.wgsl");

/// The name and field offsets of a uniform struct, which the tests compare with those of its WGSL twin.
#[derive(Debug)]
pub(crate) struct Layout {
    pub name: &'static str,
    #[cfg_attr(not(test), expect(dead_code))]
    pub fields: &'static [(&'static str, usize)],
}

/// A struct that has a WGSL twin of the same name. Declare it with [`uniform!`].
pub(crate) trait Uniform: Pod {
    const LAYOUT: Layout;
}

/// Declares a [`Uniform`]. Fields are `f32`, `u32`, `i32` or arrays of them, with padding spelled out on both sides.
macro_rules! uniform {
    ($(#[$meta:meta])* $vis:vis struct $name:ident { $($(#[$field_meta:meta])* $field_vis:vis $field:ident: $type:ty),* $(,)? }) => {
        $(#[$meta])*
        #[repr(C)]
        #[derive(Clone, Copy, Debug, bytemuck::Pod, bytemuck::Zeroable)]
        $vis struct $name { $($(#[$field_meta])* $field_vis $field: $type),* }

        impl $crate::map::shader::Uniform for $name {
            const LAYOUT: $crate::map::shader::Layout = $crate::map::shader::Layout {
                name: stringify!($name),
                fields: &[$((stringify!($field), std::mem::offset_of!($name, $field))),*],
            };
        }
    };
}
pub(crate) use uniform;

/// The value of one uniform struct.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub layout: &'static Layout,
    pub bytes: Vec<u8>,
}

/// A source position for each pixel of a step's output, row by row. NaN in both numbers is a blank pixel.
///
/// It is too large to copy or compare, so it is known by its address.
pub(crate) type Positions = Arc<Vec<[f32; 2]>>;

/// The body of one WGSL function, with all that it needs.
///
/// In the body, `$0` to `$9` stand for the uniforms, in the order they were added, and `$table` for the index of the
/// first of its entries in the global `table: array<vec4f>`. `$positions` is the same for `position_bits`. The body holds
/// no option's value, so that a change of values costs an upload and no new pipeline; and it never holds a user's text.
#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    body: String,
    modules: Vec<&'static Module>,
    blocks: Vec<Block>,
    table: Option<Arc<[[f32; 4]]>>,
    positions: Option<Positions>,
    /// Conditions in the body, with their present values.
    switches: Vec<(String, bool)>,
}

impl PartialEq for Program {
    /// The body names all that it calls and binds, so the modules and the layouts follow from it.
    fn eq(&self, other: &Self) -> bool {
        let address = |program: &Self| program.positions.as_ref().map(Arc::as_ptr);
        self.body == other.body
            && self.blocks.iter().map(|block| &block.bytes).eq(other.blocks.iter().map(|block| &block.bytes))
            && self.table == other.table
            && address(self) == address(other)
    }
}

impl Program {
    /// For a step, `body` is that of `fn(p: vec2f) -> Mapped`, such as `return quad_to_source($0, p);`.
    pub(crate) fn new(body: impl Into<String>) -> Self {
        Self { body: body.into(), ..Self::default() }
    }

    pub(crate) fn module(mut self, module: &'static Module) -> Self {
        self.modules.push(module);
        self
    }

    pub(crate) fn uniform<T: Uniform>(mut self, value: T) -> Self {
        self.blocks.push(Block { layout: &T::LAYOUT, bytes: bytemuck::bytes_of(&value).to_vec() });
        self
    }

    /// Says that `condition`, a piece of the body that reads only uniforms, is now `value`. Unless the map may move, the
    /// linker writes the value in its place, since a software driver would run both sides of the branch.
    pub(crate) fn switch(mut self, condition: String, value: bool) -> Self {
        self.switches.push((condition, value));
        self
    }

    /// Adds data that is too long for a uniform, such as the coefficients of a series.
    pub(crate) fn table(self, entries: Arc<[[f32; 4]]>) -> Self {
        Self { table: Some(entries), ..self }
    }

    /// Adds a position for each pixel, which the device keeps from frame to frame.
    pub(crate) fn positions(self, positions: Positions) -> Self {
        Self { positions: Some(positions), ..self }
    }
}

/// WGSL functions, and the data that they read.
///
/// The GPU back end adds the sampler and the entry point, and binds `var<uniform> params: MapParams` and, if there
/// are entries, `var<storage> table: array<vec4f>`. If there are `positions`, it lays them end to end and defines
/// `fn position_bits(index: u32) -> vec2u`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Linker {
    /// Whether the text has to serve other values of the map's options too.
    may_move: bool,
    modules: Vec<&'static Module>,
    functions: String,
    pub blocks: Vec<Block>,
    pub table: Vec<[f32; 4]>,
    pub positions: Vec<Positions>,
}

/// Members of a uniform struct that are structs themselves start on a multiple of this.
const BLOCK_ALIGNMENT: usize = 16;

impl Linker {
    pub(crate) fn new(may_move: bool) -> Self {
        Self { may_move, ..Self::default() }
    }

    /// Adds `module` and all that it needs, once each.
    pub(crate) fn include(&mut self, module: &'static Module) {
        if self.modules.iter().all(|included| included.path != module.path) {
            module.needs.iter().for_each(|need| self.include(need));
            self.modules.push(module);
        }
    }

    /// Adds `program` as the function `fn {signature}`.
    pub(crate) fn define(&mut self, signature: &str, program: Program) {
        program.modules.iter().for_each(|module| self.include(module));
        let mut body = program.body.replace("$table", &format!("{}u", self.table.len()));
        for (condition, value) in program.switches.iter().filter(|_| !self.may_move) {
            body = body.replace(condition, &value.to_string());
        }
        let first_position: usize = self.positions.iter().map(|positions| positions.len()).sum();
        body = body.replace("$positions", &format!("{first_position}u"));
        for index in 0..program.blocks.len() {
            body = body.replace(&format!("${index}"), &format!("params.block{}", self.blocks.len() + index));
        }
        self.blocks.extend(program.blocks);
        self.positions.extend(program.positions);
        self.table.extend(program.table.iter().flat_map(|entries| entries.iter()));
        let _ = writeln!(self.functions, "fn {signature} {{\n    {}\n}}\n", body.trim().replace('\n', "\n    "));
    }

    /// The modules, `struct MapParams` and the functions. Equal texts can share a pipeline.
    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        for module in &self.modules {
            let _ = writeln!(text, "// ---- {}\n\n{}", module.path, module.text);
        }
        text.push_str("// ---- this job's chain\n\nstruct MapParams {\n");
        for (index, block) in self.blocks.iter().enumerate() {
            let _ = writeln!(text, "    @align({BLOCK_ALIGNMENT}) block{index}: {},", block.layout.name);
        }
        text + "}\n\n" + &self.functions
    }

    /// The bytes of `MapParams`.
    pub(crate) fn uniform_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for block in &self.blocks {
            bytes.extend(&block.bytes);
            bytes.resize(bytes.len().next_multiple_of(BLOCK_ALIGNMENT), 0);
        }
        bytes
    }
}
