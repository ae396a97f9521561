//! Job tables: CSV as spreadsheets save it, or JSON Lines.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::io::table::{Table, decode_text, is_in_code_page, read_bytes};
use crate::{Error, Result};

const COLUMNS: [&str; 3] = ["input", "output", "map"];

/// One row of a job table. A cell that is empty or missing is empty here, for the caller to refuse that job alone.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct JobRow {
    /// The line of the file on which the row starts, from 1.
    pub line: usize,
    /// A file, a folder or a sequence.
    pub input: PathBuf,
    /// A file or a pattern.
    pub output: PathBuf,
    /// The map with its options, as they are typed on the command line.
    pub map: String,
}

impl JobRow {
    fn new(line: usize, [input, output, map]: [&str; 3]) -> Self {
        Self { line, input: input.into(), output: output.into(), map: map.into() }
    }
}

/// Reads a table with the columns `input`, `output` and `map`. Other columns are ignored.
///
/// The content tells CSV from JSON Lines. A JSON array of the same objects works too.
///
/// # Errors
/// If the file cannot be read, is malformed, or lacks one of the columns.
pub fn read_jobs(path: impl AsRef<Path>) -> Result<Vec<JobRow>> {
    read_noting(path.as_ref(), &mut Vec::new())
}

/// As [`read_jobs`]. `notes` gains the guesses that were made.
pub(super) fn read_noting(path: &Path, notes: &mut Vec<String>) -> Result<Vec<JobRow>> {
    let bytes = read_bytes(path)?;
    let text = decode_text(&bytes).map_err(|reason| Error::content(path, reason))?;
    // Remarks become empty lines, so that the others keep their numbers.
    let is_remark = |line: &str| ["#", "//", "```"].iter().any(|mark| line.trim_start().starts_with(mark));
    let text = Vec::from_iter(text.lines().map(|line| if is_remark(line) { "" } else { line })).join("\n");
    let start = text.trim_start();
    let is_array = start.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', ']']));
    if is_array || start.starts_with('{') {
        if is_in_code_page(&bytes) {
            notes.push(format!("{} is not UTF-8, so it was read as Windows-1252", path.display()));
        }
        from_json(&text).map_err(|reason| Error::content(path, reason))
    } else {
        let table = Table::parse(&bytes, path)?;
        notes.extend_from_slice(&table.notes);
        from_table(&table, path)
    }
}

fn from_table(table: &Table, path: &Path) -> Result<Vec<JobRow>> {
    let mut columns = [0; 3];
    for (column, name) in columns.iter_mut().zip(COLUMNS) {
        let reason = format!("no column is named '{name}'; a job table starts with the line input,output,map");
        *column = table.column(name).ok_or_else(|| Error::content(path, reason))?;
    }
    let rows = table.rows.iter().map(|row| (row.line, columns.map(|column| row.cell(column))));
    // Tables that were joined end to end repeat their header.
    let is_header = |cells: &[&str; 3]| cells.iter().zip(COLUMNS).all(|(cell, name)| cell.eq_ignore_ascii_case(name));
    Ok(rows.filter(|(_, cells)| !is_header(cells)).map(|(line, cells)| JobRow::new(line, cells)).collect())
}

fn from_json(text: &str) -> Result<Vec<JobRow>, String> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<Value>();
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    loop {
        let start = text.len() - text[values.byte_offset()..].trim_start().len();
        line += text[counted..start].matches('\n').count();
        counted = start;
        match values.next().transpose().map_err(|cause| format!("the JSON is malformed: {cause}"))? {
            None => return Ok(rows),
            Some(Value::Array(jobs)) => {
                jobs.iter().try_for_each(|job| from_object(line, job).map(|row| rows.push(row)))?
            }
            Some(job) => rows.push(from_object(line, &job)?),
        }
    }
}

fn from_object(line: usize, job: &Value) -> Result<JobRow, String> {
    let object =
        job.as_object().ok_or_else(|| format!("line {line}: a job is an object with input, output and map"))?;
    let mut cells = [""; 3];
    for (cell, name) in cells.iter_mut().zip(COLUMNS) {
        *cell = match object.iter().find(|(key, _)| key.trim().eq_ignore_ascii_case(name)).map(|(_, value)| value) {
            None | Some(Value::Null) => "",
            Some(Value::String(text)) => text.trim(),
            Some(_) => return Err(format!("line {line}: \"{name}\" has to be a string")),
        };
    }
    Ok(JobRow::new(line, cells))
}
