//! Tables of views.

use std::collections::HashMap;
use std::path::Path;

use super::pattern::{MAX_FILES, check_name};
use super::table::{Table, is_for_remarks, quoted};
use crate::map::PanoView;
use crate::option::{Context, Load};
use crate::{Error, Result};

/// The columns, in the order that a table without a header has them.
const COLUMNS: [&str; 6] = ["name", "yaw", "pitch", "roll", "hfov", "vfov"];

/// Reads the views for [`Pano::views`](crate::map::Pano::views) from a CSV file or a similar table.
///
/// The columns are `name`, `yaw`, `pitch`, `roll`, `hfov` and `vfov`. Under a header they may come in any order, and
/// any may be left out. Views without a `name` column are numbered from 0. An empty cell leaves its option unset.
///
/// # Errors
/// If the file cannot be read, or has no views, an unknown column, a bad number, or a name twice.
pub fn read_views(path: impl AsRef<Path>) -> Result<Vec<PanoView>> {
    views_in(&Table::read(&path)?, path.as_ref())
}

fn views_in(table: &Table, path: &Path) -> Result<Vec<PanoView>> {
    let columns = find_columns(table).map_err(|reason| Error::content(path, reason))?;
    if table.rows.is_empty() {
        return Err(Error::content(
            path,
            format!("there are no views: write one a line, as {}", COLUMNS[..5].join(",")),
        ));
    } else if table.rows.len() > MAX_FILES {
        return Err(Error::Limit(format!("{} is past the limit of {MAX_FILES} views", path.display())));
    }
    let digits = (table.rows.len() - 1).to_string().len();
    let mut lines = HashMap::new();
    let mut views = Vec::new();
    for (index, row) in table.rows.iter().enumerate() {
        if table.header.is_none() && row.cells.iter().skip(COLUMNS.len()).any(|cell| !cell.is_empty()) {
            return Err(table.error(row, format!("there are more cells than {}", COLUMNS.join(", "))));
        }
        let name = columns[0].map_or_else(|| format!("{index:0digits$}"), |column| row.cell(column).to_owned());
        check_name(&name).map_err(|reason| table.error(row, reason))?;
        // Many file systems do not tell cases apart.
        if let Some(line) = lines.insert(name.to_lowercase(), row.line) {
            return Err(table.error(row, format!("the name {} is taken by line {line}", quoted(&name))));
        }
        let number = |which: usize| {
            let column = columns[which].filter(|&column| !row.cell(column).is_empty());
            column.map(|column| table.number(row, column)).transpose()
        };
        views.push(PanoView { name, angles: [number(1)?, number(2)?, number(3)?], hfov: number(4)?, vfov: number(5)? });
    }
    Ok(views)
}

impl Load for Vec<PanoView> {
    type Reading = ();

    fn read(path: &Path, (): &(), context: &mut Context<'_>) -> Result<Self> {
        let table = Table::read(path)?;
        context.notes.extend_from_slice(&table.notes);
        views_in(&table, path)
    }
}

/// Where each of [`COLUMNS`] is.
fn find_columns(table: &Table) -> Result<[Option<usize>; 6], String> {
    let Some(header) = &table.header else {
        // Otherwise a table of bare angles would have each taken for the next.
        if table.rows.iter().all(|row| table.number(row, 0).is_ok() && row.cells.len() < 5) && !table.rows.is_empty() {
            return Err(format!("the columns are unclear: add a header, such as {}", COLUMNS[..5].join(",")));
        }
        return Ok(std::array::from_fn(Some));
    };
    let mut columns = COLUMNS.map(|name| table.column(name));
    columns[0] = ["name", "names", "view", "label"].into_iter().find_map(|name| table.column(name));
    let is_unknown = |&(column, name): &(usize, &String)| !is_for_remarks(name) && !columns.contains(&Some(column));
    match header.iter().enumerate().find(is_unknown) {
        Some((_, name)) => {
            Err(format!("the column {} is unknown or repeated: use {}", quoted(name), COLUMNS.join(", ")))
        }
        None => Ok(columns),
    }
}
