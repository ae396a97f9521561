//! The points in a table.

use std::path::Path;

use super::axes::{self, FirstRow};
use crate::io::table::{Row, Table, quoted};
use crate::map::Contour;
use crate::{Error, Result};

/// What spreadsheets and ImageJ call the rows that they add below the data.
const SUMMARIES: [&str; 5] = ["total", "sum", "mean", "average", "sd"];

pub(super) fn points(table: &Table, name: &Path) -> Result<Vec<[f64; 2]>> {
    check_napari(table)?;
    let first_row = FirstRow::of(table);
    let [x, y] = match first_row {
        FirstRow::Ordinary => axes::named(table).map_or_else(|| unnamed_columns(table, name), Ok)?,
        FirstRow::Header => [1, 2],
        FirstRow::LikelyHeader | FirstRow::Doubtful => [0, 1],
    };
    let point = |row: &Row| {
        if let Some(label) = row.cells.iter().find(|cell| SUMMARIES.iter().any(|word| cell.eq_ignore_ascii_case(word)))
        {
            return Err(table.error(row, format!("{} marks a summary, not a point; delete the row", quoted(label))));
        }
        Ok([table.number(row, x)?, table.number(row, y)?])
    };
    let mut points = table.rows.iter().map(point).collect::<Result<Vec<_>>>()?;
    let has_header = match first_row {
        FirstRow::Ordinary => false,
        FirstRow::Header | FirstRow::LikelyHeader => true,
        FirstRow::Doubtful => starts_astray(&points),
    };
    points.drain(..usize::from(has_header));
    Ok(points)
}

/// napari saves all the shapes of a layer in one file, and gives each point its place in a stack.
fn check_napari(table: &Table) -> Result<()> {
    let axes = axes::napari(table);
    let Some((slice, [_, _])) = axes.split_last_chunk() else { return Ok(()) };
    let change = |column: usize| table.rows.iter().find(|row| row.cell(column) != table.rows[0].cell(column));
    if let Some(row) = table.column("shape-type").and(table.column("index")).and_then(change) {
        return Err(table.error(row, "a second shape starts here; keep one outline in the file"));
    }
    match slice.iter().copied().find_map(change) {
        Some(row) => Err(table.error(row, "this point lies in another slice than the first; an outline must be flat")),
        None => Ok(()),
    }
}

/// Whether the first point stands apart from an outline that is closed without it.
fn starts_astray(points: &[[f64; 2]]) -> bool {
    let distance = |a: [f64; 2], b: [f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    let [first, rest @ ..] = points else { return false };
    let longest = rest.iter().zip(rest.iter().cycle().skip(1)).map(|(&a, &b)| distance(a, b)).fold(0.0, f64::max);
    let is_far = rest.iter().all(|&point| distance(*first, point) > longest);
    Contour::new(rest.to_vec()).is_ok() && (is_far || Contour::new(points.to_vec()).is_err())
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
