//! Tables of point pairs, for [`Align`](crate::map::Align).

use std::path::Path;

use super::table::{Row, Table};
use crate::map::plane::align::Pair;
use crate::option::{Context, Load};
use crate::{Error, Result};

/// The columns, in the order that a table without a header has them.
const COLUMNS: [&str; 4] = ["x", "y", "to_x", "to_y"];

/// Reads the columns `x`, `y`, `to_x` and `to_y` of a CSV file or a similar table.
///
/// Under a header they may come in any order, among others. Without one, there have to be just these four.
///
/// # Errors
/// If the file cannot be read, a column is missing, or a cell is no number.
pub fn read(path: impl AsRef<Path>) -> Result<Vec<([f64; 2], [f64; 2])>> {
    pairs_in(&Table::read(&path)?, path.as_ref())
}

fn pairs_in(table: &Table, path: &Path) -> Result<Vec<([f64; 2], [f64; 2])>> {
    let mut columns = [0, 1, 2, 3];
    if table.header.is_some() {
        for (column, name) in columns.iter_mut().zip(COLUMNS) {
            let missing = || Error::content(path, format!("there is no column {name}: name x, y, to_x and to_y"));
            *column = table.column(name).ok_or_else(missing)?;
        }
    } else if let Some(row) = table.rows.iter().find(|row| row.cells.iter().skip(4).any(|cell| !cell.is_empty())) {
        return Err(table.error(row, "with more than four columns, a header has to name x, y, to_x and to_y"));
    }
    let pair = |row: &Row| {
        let [x, y, to_x, to_y] = columns.map(|column| table.number(row, column));
        Ok(([x?, y?], [to_x?, to_y?]))
    };
    table.rows.iter().map(pair).collect()
}

impl Load for Vec<Pair> {
    type Reading = ();

    fn read(path: &Path, _: &(), context: &mut Context<'_>) -> Result<Self> {
        let table = Table::read(path)?;
        context.notes.extend_from_slice(&table.notes);
        Ok(pairs_in(&table, path)?.into_iter().map(|(from, to)| Pair { from: from.into(), to: to.into() }).collect())
    }

    fn from_array(shape: &[usize], numbers: &[f64], _: &()) -> Result<Self> {
        if !matches!(shape, [_, 4] | [_, 2, 2]) {
            return Err(Error::invalid(format!("pairs are rows of x, y, to_x and to_y, not of the shape {shape:?}")));
        }
        let pair = |&[x, y, to_x, to_y]: &[f64; 4]| Pair { from: [x, y].into(), to: [to_x, to_y].into() };
        Ok(numbers.as_chunks().0.iter().map(pair).collect())
    }
}
