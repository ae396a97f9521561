//! A map of the user's own, as a table.

mod grid;
mod search;
pub(crate) mod table;

use std::sync::{Arc, OnceLock};

use glam::DVec2;

use super::info::MapInfo;
use super::shader::{Module, Program, module, uniform};
use super::step::{Mapped, Step};
use super::{Map, Spec};
use crate::option::{Input, options};
use crate::{Error, Result, Size};
use grid::Grid;
use search::Tree;
pub use table::{RemapTable, TableKind};

static SHADER: Module = module!("map/remap.wgsl");

/// An integer STMap gets a warning if its steps are longer than this, in source pixels.
const COARSE_STEP: f64 = 0.25;

uniform! {
    struct RemapParams {
        sides: [i32; 2],
        padding: [u32; 2],
    }
}

/// Takes each output pixel from the place in the source that a table gives. The output has the table's size.
///
/// It is antialiased like any map, with footprints from the differences between neighbouring entries.
///
/// ```
/// use rewarp::map::{Remap, RemapTable};
/// use rewarp::{Map, Size};
///
/// let size = Size::new(640, 480);
/// let ripple = RemapTable::from_fn(size, |[x, y]| Some([x + 5.0 * (y / 10.0).sin(), y]))?;
/// assert_eq!(Map::from(Remap::new(ripple)).geometry(size)?.to_source([20.0, 0.0]), Some([20.0, 0.0]));
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Remap {
    table: Input<RemapTable>,
    /// Overrules the table's own.
    kind: Option<TableKind>,
}

impl Remap {
    /// The map that `table` holds.
    pub fn new(table: RemapTable) -> Self {
        Self { table: Input::of(table), kind: None }
    }
}

impl From<Remap> for Map {
    fn from(remap: Remap) -> Self {
        Self::new(remap)
    }
}

pub(super) fn info() -> MapInfo {
    let options = options! { |map: Remap|
        /// Each output pixel's place in the source: a .npy array of H x W x 2, an STMap image, or a .flo file
        "table" "FILE" => map.table, required;
        /// What the table holds [default: pixels for .npy, stmap for an image, offsets for .flo]
        "table-kind" => map.kind;
    };
    MapInfo::new("remap", "Warp by a table of positions", Remap { table: Input::default(), kind: None }, options)
        .examples(&["--table map.npy photo.jpg -o warped.jpg", "--table stmap.exr plate.mov -o warped.mov"])
}

#[cfg(test)]
pub(super) fn specimens() -> Vec<super::Specimen> {
    let entry = |[x, y]: [f64; 2]| {
        let jump = if x > 40.0 { 17.0 } else { 0.0 };
        ((x - 20.0).hypot(y - 15.0) > 6.5).then(|| [1.3 * x + 3.0 * (y / 4.0).sin() + jump, 2.4 * y - 4.1 + x / 9.0])
    };
    let table = RemapTable::from_fn(Size::new(64, 30), entry).unwrap();
    vec![super::Specimen::new("remap", Size::new(96, 64), Remap::new(table))]
}

impl Spec for Remap {
    fn resolve(&self, input: Size) -> Result<Arc<dyn Step>> {
        let table = self.table.get().ok_or_else(|| Error::invalid("remap needs `table`"))?;
        let table = table.clone().with_kind(self.kind.unwrap_or(table.kind()));
        let grid = Grid { size: table.size(), positions: table.positions(input) };
        Ok(Arc::new(Lookup { input, grid, coarseness: table.coarseness(input), tree: OnceLock::new() }))
    }
}

#[derive(Debug)]
struct Lookup {
    input: Size,
    grid: Grid,
    /// The steps in which the table can place a pixel, in source pixels.
    coarseness: f64,
    /// Built when the first point is moved forwards.
    tree: OnceLock<Tree>,
}

impl Step for Lookup {
    fn output_size(&self) -> Size {
        self.grid.size
    }

    fn to_source(&self, point: DVec2) -> Option<Mapped> {
        self.grid.interpolate(point).map(Mapped::at)
    }

    fn to_output(&self, point: DVec2) -> Result<Option<DVec2>> {
        Ok(self.tree.get_or_init(|| Tree::new(&self.grid, self.grid.size.into())).find(&self.grid, point))
    }

    fn program(&self) -> Program {
        let sides = self.grid.size.as_dvec2().as_ivec2().into();
        Program::new("return remap_to_source(RemapGrid($0.sides, $positions), p);")
            .module(&SHADER)
            .uniform(RemapParams { sides, padding: [0; 2] })
            .positions(self.grid.positions.clone())
    }

    fn describe(&self) -> String {
        format!("remap: {} to {}, by a table", self.input, self.grid.size)
    }

    fn warnings(&self) -> Vec<String> {
        let step = self.coarseness;
        let warning = || format!("remap: this STMap's integers place pixels in steps of {step:.2}; use 32-bit floats");
        Vec::from_iter((step > COARSE_STEP).then(warning))
    }

    fn table(&self) -> Option<&[[f32; 2]]> {
        Some(&self.grid.positions)
    }
}
