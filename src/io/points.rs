//! Tables of points that follow their image through a map.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::Path;

use super::table::{MAX_BYTES, Row, Table, quoted};
use crate::{Error, Geometry, Result};

/// Stands for each coordinate of a point that has no image. An empty cell would not survive between spaces.
const MISSING: &str = "NaN";

/// Delimited text with a point in each row. It prints with its header, its delimiter and its other columns.
///
/// ```
/// use rewarp::io::points::PointTable;
/// use rewarp::map::Rotate;
/// use rewarp::{Map, Size};
///
/// let geometry = Map::from(Rotate::new(90.0)).geometry(Size::new(800, 600))?;
/// let mut table = PointTable::from_reader("label,x,y\ncat,10,20\n".as_bytes(), "marks")?;
/// table.move_to_output(&geometry)?;
/// assert_eq!(table.to_string(), "label,x,y\ncat,579,10\n");
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct PointTable {
    table: Table,
    /// The columns of x and y that the caller chose.
    chosen: Vec<[usize; 2]>,
}

impl PointTable {
    /// Reads a file that is separated by commas, semicolons, tabs or spaces.
    ///
    /// # Errors
    /// If it cannot be read, is not such a table, or is over 64 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { table: Table::read(path)?, chosen: Vec::new() })
    }

    /// The same from any reader. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(reader: impl Read, name: &str) -> Result<Self> {
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|cause| Error::io("read", name, cause))?;
        Ok(Self { table: Table::parse(&bytes, Path::new(name))?, chosen: Vec::new() })
    }

    /// Adds a pair of columns to move, each by its name or its number from 1.
    ///
    /// With no pair, the columns named `x` and `y` move, or with no header the first two that hold numbers.
    ///
    /// # Errors
    /// If there is no such column, or one is chosen twice.
    pub fn choose_columns(&mut self, x: &str, y: &str) -> Result<()> {
        let find = |name: &str| {
            let exists = |column: &usize| *column < self.width() || self.table.rows.is_empty();
            let numbered = || name.trim().parse::<usize>().ok()?.checked_sub(1).filter(exists);
            let unknown = || Error::invalid(format!("there is no column {}{}", quoted(name), self.names()));
            self.table.column(name).or_else(numbered).ok_or_else(unknown)
        };
        let pair = [find(x)?, find(y)?];
        if pair[0] == pair[1] || self.chosen.as_flattened().iter().any(|column| pair.contains(column)) {
            return Err(Error::invalid("a column of coordinates is chosen twice"));
        }
        self.chosen.push(pair);
        Ok(())
    }

    /// Moves points of the output to the source. Returns how many have no place there, and so became `NaN`.
    ///
    /// # Errors
    /// If the columns are unknown or a cell is not a number. The table is then unchanged.
    pub fn move_to_source(&mut self, geometry: &Geometry) -> Result<usize> {
        self.move_by(|point| Ok(geometry.to_source(point)))
    }

    /// Moves points of the source to the output. Returns how many have no place there, and so became `NaN`.
    ///
    /// # Errors
    /// As for [`move_to_source`](Self::move_to_source), and if a map cannot be evaluated in this direction.
    pub fn move_to_output(&mut self, geometry: &Geometry) -> Result<usize> {
        self.move_by(|point| geometry.to_output(point))
    }

    fn move_by(&mut self, map: impl Fn([f64; 2]) -> Result<Option<[f64; 2]>>) -> Result<usize> {
        let Some(first) = self.table.rows.first() else { return Ok(0) };
        let pairs = if self.chosen.is_empty() { vec![self.default_columns(first)?] } else { self.chosen.clone() };
        let mut moved = Vec::new();
        for (index, row) in self.table.rows.iter().enumerate() {
            for &[x, y] in pairs.iter().filter(|pair| !pair.iter().all(|&column| is_missing(row.cell(column)))) {
                moved.push((index, [x, y], map([self.table.number(row, x)?, self.table.number(row, y)?])?));
            }
        }
        let mark = if self.has_decimal_commas() { "," } else { "." };
        for &(index, columns, point) in &moved {
            for (axis, column) in columns.into_iter().enumerate() {
                self.table.rows[index].cells[column] = point.map_or(MISSING.into(), |point| spell(point[axis], mark));
            }
        }
        Ok(moved.iter().filter(|(.., point)| point.is_none()).count())
    }

    fn default_columns(&self, first: &Row) -> Result<[usize; 2]> {
        let Some(names) = &self.table.header else {
            // One number anywhere in a column counts, so that a damaged cell is reported and does not shift the pair.
            let mut numbers =
                (0..self.width()).filter(|&column| self.table.rows.iter().any(|row| self.is_numeric(row, column)));
            let pair = numbers.next().zip(numbers.next()).map(Into::into);
            return pair.ok_or_else(|| self.table.error(first, "expected two numbers, x and y"));
        };
        let repeats = |name: &str| names.iter().filter(|other| other.eq_ignore_ascii_case(name)).count() > 1;
        let pair = self.table.column("x").zip(self.table.column("y")).filter(|_| !repeats("x") && !repeats("y"));
        pair.map(Into::into).ok_or_else(|| {
            Error::invalid(format!(
                "expected one column named x and one named y{}; choose with --columns",
                self.names()
            ))
        })
    }

    fn width(&self) -> usize {
        self.table.header.iter().chain(self.table.rows.iter().map(|row| &row.cells)).map(Vec::len).max().unwrap_or(0)
    }

    /// Whether a cell is meant as a number, even an ambiguous or a missing one.
    fn is_numeric(&self, row: &Row, column: usize) -> bool {
        let cell = row.cell(column);
        let is_digits = cell.trim_start_matches('-').chars().all(|next| next.is_ascii_digit() || ".,".contains(next));
        !cell.is_empty() && (is_digits || cell.eq_ignore_ascii_case(MISSING) || self.table.number(row, column).is_ok())
    }

    /// The end of a message that lists the first columns.
    fn names(&self) -> String {
        match &self.table.header {
            Some(names) => {
                format!(" among {}", Vec::from_iter(names.iter().take(12).map(|name| quoted(name))).join(", "))
            }
            None => format!(": the table has no header, so give a number from 1 to {}", self.width()),
        }
    }

    fn has_decimal_commas(&self) -> bool {
        let has_one = |row: &Row, column: usize| {
            let cell = row.cell(column);
            cell.rfind(',') > cell.rfind('.') && self.table.number(row, column).is_ok_and(|value| value.fract() != 0.0)
        };
        self.table.rows.iter().any(|row| (0..row.cells.len()).any(|column| has_one(row, column)))
    }

    /// The cell as it has to be written.
    fn escaped<'a>(&self, cell: &'a str, is_first: bool) -> Cow<'a, str> {
        let delimiter = self.table.delimiter;
        let splits_at_spaces = delimiter == ' ' && (cell.is_empty() || cell.contains(char::is_whitespace));
        if splits_at_spaces || cell.contains([delimiter, '"', '\n']) || (is_first && cell.starts_with('#')) {
            format!("\"{}\"", cell.replace('"', "\"\"")).into()
        } else {
            cell.into()
        }
    }
}

fn is_missing(cell: &str) -> bool {
    ["", MISSING, "NA"].iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

/// Up to six decimals, and never three, which some readers would take for thousands.
fn spell(value: f64, mark: &str) -> String {
    let digits = format!("{value:.6}");
    let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    match decimals.trim_end_matches('0') {
        "" if whole == "-0" => "0".into(),
        "" => whole.into(),
        short if short.len() == 3 => format!("{whole}{mark}{short}0"),
        short => format!("{whole}{mark}{short}"),
    }
}

impl fmt::Display for PointTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for cells in self.table.header.iter().chain(self.table.rows.iter().map(|row| &row.cells)) {
            for (column, cell) in cells.iter().enumerate() {
                if column > 0 {
                    write!(f, "{}", self.table.delimiter)?;
                }
                f.write_str(&self.escaped(cell, column == 0))?;
            }
            writeln!(f)?;
        }
        Ok(())
    }
}
