//! The points in a table.

use std::path::Path;

use crate::io::table::{Row, Table, quoted};
use crate::{Error, Result};

/// The names of the x and y columns: ImageJ's, scikit-image's and napari's.
const NAMES: [[&str; 2]; 4] = [["x", "y"], ["col", "row"], ["column", "row"], ["axis-1", "axis-0"]];

/// What spreadsheets and ImageJ call the rows that they add below the data.
const SUMMARIES: [&str; 5] = ["total", "sum", "mean", "average", "sd"];

pub(super) fn points(table: &Table, name: &Path) -> Result<Vec<[f64; 2]>> {
    let [x, y] = named_columns(table).map_or_else(|| unnamed_columns(table, name), Ok)?;
    let point = |row: &Row| {
        if let Some(label) = row.cells.iter().find(|cell| SUMMARIES.iter().any(|word| cell.eq_ignore_ascii_case(word)))
        {
            return Err(table.error(row, format!("{} marks a summary, not a point; delete the row", quoted(label))));
        }
        Ok([table.number(row, x)?, table.number(row, y)?])
    };
    table.rows.iter().map(point).collect()
}

fn named_columns(table: &Table) -> Option<[usize; 2]> {
    NAMES.iter().find_map(|[x, y]| Some([table.column(x)?, table.column(y)?]))
}

/// Two columns are x and y, after one that only counts the rows. More would be a guess.
fn unnamed_columns(table: &Table, name: &Path) -> Result<[usize; 2]> {
    if let (Some(_), None) | (None, Some(_)) = (table.column("x"), table.column("y")) {
        return Err(Error::content(name, "the header must name both an x and a y column"));
    }
    let counts_from =
        |first: usize| table.rows.iter().zip(first..).all(|(row, index)| row.cell(0).parse() == Ok(index));
    let first = usize::from(counts_from(0) || counts_from(1) || table.rows.iter().all(|row| row.cell(0).is_empty()));
    let Some(row) = table.rows.iter().find(|row| row.cells.len() > first + 2) else { return Ok([first, first + 1]) };
    let hint = if table.delimiter == ',' { "; with decimal commas, put a semicolon between x and y" } else { "" };
    let count = row.cells.len();
    Err(table.error(row, format!("of {count} columns, two must be named x and y in a header{hint}")))
}
