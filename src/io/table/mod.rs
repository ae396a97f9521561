//! The one reader of delimited text: contours, points, views, keyframes and job lists.
//!
//! It finds the encoding, the delimiter, the header and the decimal mark by itself, and skips titles, `#` comments,
//! empty rows and a row of units. What stays ambiguous is an error that names the line, the value and the fix.

mod header;
mod notes;
mod number;
mod split;
#[cfg(test)]
mod tests;
mod text;

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

pub(crate) use header::is_for_remarks;
pub(crate) use text::{decode_text, is_in_code_page, quoted};

use crate::error::{Error, Result};

/// The largest text file that is read.
pub(crate) const MAX_BYTES: usize = 64 << 20;
/// The most cells in a table, empty ones included.
const MAX_CELLS: usize = 4_000_000;
const MAX_COLUMNS: usize = 1000;

/// One row of data.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Row {
    /// The line of the file on which the row starts, from 1.
    pub line: usize,
    /// Trimmed and unquoted. Under a header, there is exactly one for each name.
    pub cells: Vec<String>,
}

impl Row {
    /// The text in `column`, which is empty past the end of the row.
    pub(crate) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }
}

/// A file of rows and columns.
#[derive(Clone, Debug)]
pub(crate) struct Table {
    /// The column names as written, if a row without numbers stands above the data.
    pub header: Option<Vec<String>>,
    /// The data, which may be no rows at all.
    pub rows: Vec<Row>,
    /// What separates the cells. A space stands for any run of spaces and tabs.
    pub delimiter: char,
    /// Guesses that could be wrong, one line each, with the file's name.
    pub notes: Vec<String>,
    name: PathBuf,
    decimal_mark: Option<char>,
}

/// The bytes of a text file, unless it is past [`MAX_BYTES`].
pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::io("read", path, cause))?;
    check_length(&bytes, path)?;
    Ok(bytes)
}

fn check_length(bytes: &[u8], name: &Path) -> Result<()> {
    if bytes.len() > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        return Err(Error::Limit(format!("{} is past the limit of {limit} MiB for a text file", name.display())));
    }
    Ok(())
}

impl Table {
    /// Reads the file at `path`.
    pub(crate) fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&read_bytes(path.as_ref())?, path.as_ref())
    }

    /// Reads a file's content. Messages call it `name`.
    pub(crate) fn parse(bytes: &[u8], name: &Path) -> Result<Self> {
        check_length(bytes, name)?;
        let content = |reason| Error::content(name, reason);
        let too_large = || Error::Limit(format!("{} is past the limit of {MAX_CELLS} cells", name.display()));
        let text = decode_text(bytes).map_err(content)?;
        let delimiter = split::find_delimiter(&text);
        let (mut rows, mut cells) = (Vec::new(), 0);
        let mut splitter = split::Rows::new(&text, delimiter);
        for row in &mut splitter {
            let row = row.map_err(content)?;
            cells += row.cells.len();
            if cells > MAX_CELLS {
                return Err(too_large());
            }
            rows.push(row);
        }
        let lines = Vec::from_iter(rows.iter().map(|row| row.line));
        let header = header::take_header(&mut rows, &text, delimiter);
        let header_line = lines[..lines.len() - rows.len()].last().copied().unwrap_or(0);
        if let Some(names) = &header {
            if rows.len() * names.len() > MAX_CELLS {
                return Err(too_large());
            }
            rows.iter_mut().try_for_each(|row| fit_to_header(row, names.len())).map_err(content)?;
        }
        let decimal_mark = number::decimal_mark(&rows, delimiter);
        let mut table = Self { header, rows, delimiter, notes: Vec::new(), name: name.to_owned(), decimal_mark };
        table.notes.extend(notes::about_comments(&table, &splitter.comments, header_line));
        if is_in_code_page(bytes) {
            table.notes.extend(notes::about_code_page(&table));
        }
        Ok(table)
    }

    /// The first column of this name. Case, spaces, `-`, `_` and a unit such as `(px)` or `[deg]` do not count.
    pub(crate) fn column(&self, name: &str) -> Option<usize> {
        let wanted = header::plain_name(name);
        self.header.as_ref()?.iter().position(|name| header::plain_name(name) == wanted)
    }

    /// The finite number in a cell.
    pub(crate) fn number(&self, row: &Row, column: usize) -> Result<f64> {
        let cell = row.cell(column);
        number::parse(cell, self.decimal_mark).map_err(|fault| {
            let name = self.header.as_ref().and_then(|names| names.get(column)).filter(|name| !name.is_empty());
            let column = name.map_or_else(|| (column + 1).to_string(), |name| quoted(name));
            match cell {
                "" => self.error(row, format!("column {column} is empty, and needs a number")),
                _ => self.error(row, format!("{} in column {column} {fault}", quoted(cell))),
            }
        })
    }

    /// An error that names the file and the line of `row`.
    pub(crate) fn error(&self, row: &Row, reason: impl std::fmt::Display) -> Error {
        Error::content(&self.name, format!("line {}: {reason}", row.line))
    }
}

fn fit_to_header(row: &mut Row, columns: usize) -> Result<(), String> {
    if row.cells.len() > columns {
        return Err(format!(
            "line {} has {} cells, but the header names {columns}; put quotes around a value that holds the delimiter",
            row.line,
            row.cells.len()
        ));
    }
    row.cells.resize(columns, String::new());
    Ok(())
}
