//! Which columns of a table hold x and y, as image tools name them.

use crate::io::table::Table;

/// The names of the x and y columns: ImageJ's and scikit-image's.
const NAMES: [[&str; 2]; 3] = [["x", "y"], ["col", "row"], ["column", "row"]];

/// The columns of x and y, if the header names them.
pub(in crate::io) fn named(table: &Table) -> Option<[usize; 2]> {
    let by_name = NAMES.iter().find_map(|[x, y]| Some([table.column(x)?, table.column(y)?]));
    by_name.or_else(|| napari(table).last_chunk().map(|&[y, x]| [x, y]))
}

/// napari's `axis-0`, `axis-1` and so on. The last two are y and x, and any before them pick a slice or a time.
pub(in crate::io) fn napari(table: &Table) -> Vec<usize> {
    (0..).map_while(|axis| table.column(&format!("axis-{axis}"))).collect()
}

/// What to make of a first row of `0,1`, which is how pandas names the columns of a bare array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io) enum FirstRow {
    Ordinary,
    /// It follows the empty name of an index column.
    Header,
    /// Every other number has decimals, as pandas writes floats.
    LikelyHeader,
    /// It may as well be a point.
    Doubtful,
}

impl FirstRow {
    pub(in crate::io) fn of(table: &Table) -> Self {
        let (None, [first, rest @ ..]) = (&table.header, &table.rows[..]) else { return Self::Ordinary };
        let has_decimals = || rest.iter().flat_map(|row| &row.cells).all(|cell| cell.contains(['.', ',']));
        match &first.cells[..] {
            cells if cells == ["", "0", "1"] => Self::Header,
            cells if cells != ["0", "1"] || rest.len() < 2 => Self::Ordinary,
            _ if has_decimals() => Self::LikelyHeader,
            _ => Self::Doubtful,
        }
    }
}
