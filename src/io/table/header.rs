//! Tells the header from the titles above it and the data below it.

use super::Row;
use super::number::looks_numeric;
use super::split::Rows;

/// Removes everything above the data from `rows`, and returns the column names if there are any.
pub(super) fn take_header(rows: &mut Vec<Row>, text: &str, delimiter: char) -> Option<Vec<String>> {
    let wordy = rows.iter().take_while(|row| !row.cells.iter().any(|cell| looks_numeric(cell))).count();
    let is_one_column = rows[wordy..].iter().all(|row| row.filled() < 2) && wordy < rows.len();
    let first_wide = rows[..wordy].iter().position(|row| row.filled() > 1);
    let at = if delimiter == ' ' && wordy < rows.len() {
        // Titles split at spaces too, so only the place tells.
        rows[..wordy].iter().rposition(|row| !is_units(row) && (row.filled() > 1 || is_one_column))
    } else if wordy == rows.len() {
        first_wide.or((wordy > 0).then_some(0))
    } else {
        first_wide.or(wordy.checked_sub(1).filter(|_| is_one_column))
    };
    let Some(at) = at else {
        rows.drain(..wordy);
        return commented_header(text, rows.first()?, delimiter);
    };
    let units = usize::from(rows.get(at + 1).is_some_and(is_units));
    let mut names = rows.drain(..=at + units).nth(at)?.cells;
    // ImageJ and R leave the index column unnamed, which spaces cannot show.
    let is_indexed =
        |(index, row): (usize, &Row)| row.cells.len() == names.len() + 1 && row.cell(0).parse() == Ok(index + 1);
    if delimiter == ' ' && !rows.is_empty() && rows.iter().enumerate().all(is_indexed) {
        names.insert(0, String::new());
    }
    Some(names)
}

/// NumPy writes the header as a comment. It counts when it names x and y, since their order matters.
fn commented_header(text: &str, first: &Row, delimiter: char) -> Option<Vec<String>> {
    let comment = text.lines().nth(first.line.checked_sub(2)?)?.trim_start().strip_prefix('#')?;
    let names = Rows::new(comment, delimiter).next()?.ok()?.cells;
    let has = |wanted| names.iter().any(|name| plain_name(name) == wanted);
    (names.len() == first.cells.len() && has("x") && has("y")).then_some(names)
}

fn is_units(row: &Row) -> bool {
    row.cells.iter().all(|cell| is_unit(cell))
}

fn is_unit(text: &str) -> bool {
    const UNITS: [&str; 11] = ["", "-", "px", "pixel", "pixels", "deg", "degree", "degrees", "°", "s", "seconds"];
    UNITS.contains(&text.trim_matches(['(', ')', '[', ']']).to_lowercase().as_str())
}

/// A column name without its case, its separators, or a unit in brackets that is the one we use anyway.
pub(super) fn plain_name(name: &str) -> String {
    let (stem, unit) = name.split_once(['(', '[']).unwrap_or((name, ""));
    let name = if is_unit(unit) { stem } else { name };
    name.to_lowercase().replace(|c: char| c.is_whitespace() || c == '_' || c == '-', "")
}

/// Whether a column with this title is for people, and so is not read.
pub(crate) fn is_for_remarks(title: &str) -> bool {
    let name = plain_name(title);
    let is_label = ["label", "name", "shot", "scene"].contains(&name.trim_end_matches('s'));
    name.is_empty() || name.starts_with('#') || is_label || is_for_prose(title)
}

/// Whether a column with this title holds text that nothing is named after.
pub(super) fn is_for_prose(title: &str) -> bool {
    ["note", "comment", "remark", "description"].contains(&plain_name(title).trim_end_matches('s'))
}
