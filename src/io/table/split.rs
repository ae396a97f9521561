//! Text to rows of cells, and the choice of delimiter.
//!
//! The `csv` crate would not do: it knows neither runs of spaces as a delimiter nor a space before a quote, and it
//! lets an unclosed quote swallow the rest of the file.

use super::number::looks_numeric;
use super::{MAX_COLUMNS, Row};

/// In the order that breaks ties. A space stands for any run of spaces and tabs.
const DELIMITERS: [char; 4] = ['\t', ';', ',', ' '];

/// A bound on the memory that a file of nothing but comments takes.
const MAX_COMMENTS: usize = 100_000;

/// The rows of a text that hold anything, with cells trimmed and trailing empty cells dropped.
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    delimiter: char,
    /// The first of those that were skipped.
    pub comments: Vec<Comment<'a>>,
}

pub(super) struct Comment<'a> {
    pub line: usize,
    /// What follows the `#`.
    pub text: &'a str,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str, delimiter: char) -> Self {
        Self { rest: text, line: 1, delimiter, comments: Vec::new() }
    }

    fn ends_cell(&self, c: char) -> bool {
        c == '\n' || c == self.delimiter || (self.delimiter == ' ' && c == '\t')
    }

    fn skip_padding(&mut self) {
        let keeps_tabs = self.delimiter == '\t';
        let is_padding = |c: char| (c.is_whitespace() || c == '\u{FEFF}') && c != '\n' && !(keeps_tabs && c == '\t');
        self.rest = self.rest.trim_start_matches(is_padding);
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    /// Comments, Markdown fences and Excel's `sep=` line. A `#` alone in its cell is the name of an index column.
    fn at_remark(&self) -> bool {
        let names_index = self.line == 1 && self.delimiter != ' ' && self.rest.chars().nth(1) == Some(self.delimiter);
        (self.rest.starts_with('#') && !names_index && !self.at_spreadsheet_error())
            || self.rest.starts_with("```")
            || (self.line == 1 && declared_delimiter(self.rest).is_some())
    }

    /// `#DIV/0!`, `#N/A` and the like stand for a value, so their row must not vanish as a comment.
    fn at_spreadsheet_error(&self) -> bool {
        let cell = self.rest.split(|c| self.ends_cell(c)).next().unwrap_or_default().trim_end();
        let is_shouted =
            cell.len() > 3 && cell.ends_with(['!', '?']) && !cell.contains(|c: char| c.is_lowercase() || c == ' ');
        is_shouted || ["#N/A", "#N/D", "#NV"].contains(&cell)
    }

    fn quoted_cell(&mut self) -> Result<String, String> {
        let mut cell = String::new();
        while let Some(inside) = self.rest.strip_prefix('"') {
            let (part, rest) =
                inside.split_once('"').ok_or_else(|| format!("line {}: a quote is never closed", self.line))?;
            self.line += part.matches('\n').count();
            self.rest = rest;
            cell.push_str(part);
            cell.extend(rest.starts_with('"').then_some('"'));
        }
        if self.delimiter != ' ' {
            self.skip_padding();
        }
        if self.rest.starts_with(|c| !self.ends_cell(c)) {
            return Err(format!("line {}: text follows a closing quote; write a quote in a cell as \"\"", self.line));
        }
        Ok(cell.trim().to_owned())
    }

    fn plain_cell(&mut self) -> String {
        let (cell, rest) = self.rest.split_at(self.rest.find(|c| self.ends_cell(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        cell.trim().to_owned()
    }

    fn row(&mut self) -> Result<Row, String> {
        let (line, mut cells) = (self.line, Vec::new());
        for column in 0.. {
            self.skip_padding();
            let cell = if self.rest.starts_with('"') { self.quoted_cell()? } else { self.plain_cell() };
            if !cell.is_empty() {
                if column >= MAX_COLUMNS {
                    return Err(format!("line {line} is past the limit of {MAX_COLUMNS} columns"));
                }
                cells.resize(column, String::new());
                cells.push(cell);
            }
            if self.rest.is_empty() || self.rest.starts_with('\n') {
                break;
            }
            self.rest = &self.rest[self.delimiter.len_utf8()..];
        }
        Ok(Row { line, cells })
    }
}

impl Iterator for Rows<'_> {
    type Item = Result<Row, String>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            self.skip_padding();
            let row = (!self.at_remark()).then(|| self.row());
            if let (None, Some(rest), true) = (&row, self.rest.strip_prefix('#'), self.comments.len() < MAX_COMMENTS) {
                self.comments.push(Comment { line: self.line, text: rest.lines().next().unwrap_or_default() });
            }
            self.skip_line();
            if row.as_ref().is_some_and(|row| !row.as_ref().is_ok_and(|row| row.cells.is_empty())) {
                return row;
            }
        }
        None
    }
}

/// The delimiter that a first line such as `sep=;` declares.
fn declared_delimiter(text: &str) -> Option<char> {
    let (key, rest) = text.strip_prefix('"').unwrap_or(text).split_at_checked(4)?;
    let delimiter = rest.chars().next().filter(|&c| c == '|' || DELIMITERS.contains(&c))?;
    key.eq_ignore_ascii_case("sep=").then_some(delimiter)
}

/// The delimiter that splits the most of the first rows cleanly.
pub(super) fn find_delimiter(text: &str) -> char {
    const SAMPLE: usize = 100;
    let score = |delimiter| {
        let rows: Vec<Row> = Rows::new(text, delimiter).take(SAMPLE).flatten().filter(|row| row.filled() > 1).collect();
        let clean = rows.iter().filter(|row| splits_cleanly(row, delimiter)).count();
        (clean, delimiter != ' ' && !rows.is_empty(), delimiter == ' ' && !rows.is_empty())
    };
    // Of equal scores `max_by_key` takes the last.
    let best = || DELIMITERS.into_iter().rev().map(|d| (d, score(d))).max_by_key(|&(_, score)| score);
    declared_delimiter(text).unwrap_or_else(|| best().filter(|(_, score)| score.1 || score.2).map_or(',', |(d, _)| d))
}

/// Whether no cell looks like several. Prose splits at spaces too, so there the row must be half numbers.
fn splits_cleanly(row: &Row, delimiter: char) -> bool {
    let is_single = |cell: &String| {
        let several_numbers = cell.contains(' ') && cell.split_whitespace().all(looks_numeric);
        !several_numbers && (looks_numeric(cell) || !cell.contains(['\t', ';', ',']))
    };
    let numbers = row.cells.iter().filter(|cell| looks_numeric(cell)).count();
    row.cells.iter().all(is_single) && (delimiter != ' ' || 2 * numbers >= row.cells.len())
}
