//! Guesses that the reader of a table made, and that could be wrong.

use super::header::is_for_prose;
use super::number::looks_numeric;
use super::split::{Comment, Rows};
use super::{Table, quoted};

/// A comment with the shape of a row may be one, whose first cell happens to start with `#`.
/// Only those below `header_line` count.
pub(super) fn about_comments(table: &Table, comments: &[Comment<'_>], header_line: usize) -> Option<String> {
    let width = table.header.as_ref().or(table.rows.first().map(|row| &row.cells))?.len();
    let is_like_a_row = |comment: &&Comment<'_>| {
        let Some(Ok(row)) = Rows::new(comment.text, table.delimiter).next() else { return false };
        if table.header.as_ref() == Some(&row.cells) {
            return false;
        }
        let numbers = row.cells.iter().filter(|cell| looks_numeric(cell)).count();
        let is_touching = !comment.text.starts_with(char::is_whitespace);
        match table.delimiter {
            // Prose splits at spaces too.
            ' ' => row.cells.len() == width && 2 * numbers >= width && (is_touching || numbers == width),
            _ if table.header.is_none() => row.cells.len() == width && numbers > 0,
            // Empty cells at the end of a row are not in it.
            delimiter => row.cells.len() == width || comment.text.matches(delimiter).count() + 1 == width,
        }
    };
    let mut alike = comments.iter().filter(|comment| comment.line > header_line).filter(is_like_a_row);
    let first = alike.next().filter(|_| width > 1)?;
    let others = match alike.count() {
        0 => String::new(),
        count => format!(" (as were {count} more like it)"),
    };
    Some(format!(
        "{}: line {} starts with #, so it was skipped as a comment{others}; if it is a row, put quotes around its first cell",
        table.name.display(),
        first.line
    ))
}

/// For a table that is not Unicode: the first cell whose reading matters.
pub(super) fn about_code_page(table: &Table) -> Option<String> {
    let is_prose = |column: usize| table.header.as_ref().is_some_and(|names| is_for_prose(&names[column]));
    table.rows.iter().find_map(|row| {
        let mut cells = row.cells.iter().enumerate();
        let (_, cell) = cells.find(|(column, cell)| !cell.is_ascii() && !looks_numeric(cell) && !is_prose(*column))?;
        Some(format!(
            "{} is not UTF-8, so it was read as Windows-1252, in which line {} has {}; if that is wrong, save it as UTF-8",
            table.name.display(),
            row.line,
            quoted(cell)
        ))
    })
}
