//! Tables of points that follow their image through a map.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::Path;

use super::contour::axes::{self, FirstRow};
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
    /// The columns of x and y for two opposite corners.
    boxes: Vec<[usize; 4]>,
    /// Where the first pixel's centre lies in the table's coordinates.
    first_pixel: f64,
    first_row: FirstRow,
}

impl PointTable {
    /// Reads a file that is separated by commas, semicolons, tabs or spaces.
    ///
    /// # Errors
    /// If it cannot be read, is not such a table, or is over 64 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self::new(Table::read(path)?))
    }

    /// The same from any reader. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn from_reader(reader: impl Read, name: &str) -> Result<Self> {
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|cause| Error::io("read", name, cause))?;
        Ok(Self::new(Table::parse(&bytes, Path::new(name))?))
    }

    fn new(mut table: Table) -> Self {
        let first_row = FirstRow::of(&table);
        if matches!(first_row, FirstRow::Header | FirstRow::LikelyHeader) {
            let names = table.rows.remove(0).cells;
            table.rows.iter_mut().for_each(|row| row.cells.resize(row.cells.len().max(names.len()), String::new()));
            table.header = Some(names);
        }
        Self { table, chosen: Vec::new(), boxes: Vec::new(), first_pixel: 0.0, first_row }
    }

    /// Guesses about the table that may be wrong, in one line each.
    pub fn notes(&self) -> Vec<String> {
        let note = match self.first_row {
            FirstRow::LikelyHeader => {
                "the first row, 0,1, was taken for pandas's header; if it is a point, put x,y above it"
            }
            FirstRow::Doubtful => {
                "the first row, 0,1, was taken for a point; if it is pandas's header, change it to x,y"
            }
            FirstRow::Ordinary | FirstRow::Header => return self.table.notes.clone(),
        };
        self.table.notes.iter().cloned().chain([note.into()]).collect()
    }

    /// Whether coordinates have 0 at the image's corner, as in COCO and ImageJ, and not at its first pixel's centre.
    pub fn set_edges(&mut self, edges: bool) {
        self.first_pixel = if edges { 0.5 } else { 0.0 };
    }

    /// Adds a pair of columns to move, each by its name or its number from 1.
    ///
    /// With no pair or box, the columns named `x` and `y`, or `col` and `row`, move, or with no header the first two that hold numbers.
    ///
    /// # Errors
    /// If there is no such column, or one is chosen twice.
    pub fn choose_columns(&mut self, x: &str, y: &str) -> Result<()> {
        self.chosen.push(self.free_columns([x, y])?);
        Ok(())
    }

    /// Adds four columns that hold a box, as x and y of one corner and of the opposite one.
    ///
    /// It becomes the upright box round its whole mapped outline, with the least x and y first.
    ///
    /// # Errors
    /// As for [`choose_columns`](Self::choose_columns).
    pub fn choose_box(&mut self, columns: [&str; 4]) -> Result<()> {
        self.boxes.push(self.free_columns(columns)?);
        Ok(())
    }

    fn free_columns<const N: usize>(&self, names: [&str; N]) -> Result<[usize; N]> {
        let find = |name: &str| {
            let exists = |column: &usize| *column < self.width() || self.table.rows.is_empty();
            let numbered = || name.trim().parse::<usize>().ok()?.checked_sub(1).filter(exists);
            let unknown = || Error::invalid(format!("there is no column {}{}", quoted(name), self.names()));
            self.table.column(name).or_else(numbered).ok_or_else(unknown)
        };
        let mut columns = [0; N];
        for (index, name) in names.into_iter().enumerate() {
            let column = find(name)?;
            let taken = [&columns[..index], self.chosen.as_flattened(), self.boxes.as_flattened()];
            if taken.iter().any(|taken| taken.contains(&column)) {
                return Err(Error::invalid("a column of coordinates is chosen twice"));
            }
            columns[index] = column;
        }
        Ok(columns)
    }

    /// Moves points of the output to the source. Returns how many have no place there, and so became `NaN`.
    ///
    /// # Errors
    /// If the columns are unknown or a cell is not a number. The table is then unchanged.
    pub fn move_to_source(&mut self, geometry: &Geometry) -> Result<usize> {
        self.move_by(|point| Ok(geometry.to_source(point)), |corners| Ok(geometry.box_to_source(corners)))
    }

    /// Moves points of the source to the output. Returns how many have no place there, and so became `NaN`.
    ///
    /// # Errors
    /// As for [`move_to_source`](Self::move_to_source), and if a map cannot be evaluated in this direction.
    pub fn move_to_output(&mut self, geometry: &Geometry) -> Result<usize> {
        self.move_by(|point| geometry.to_output(point), |corners| geometry.box_to_output(corners))
    }

    fn move_by(
        &mut self,
        map_point: impl Fn([f64; 2]) -> Result<Option<[f64; 2]>>,
        map_box: impl Fn([f64; 4]) -> Result<Option<[f64; 4]>>,
    ) -> Result<usize> {
        let Some(first) = self.table.rows.first() else { return Ok(0) };
        let is_chosen = !self.chosen.is_empty() || !self.boxes.is_empty();
        let pairs = if is_chosen { self.chosen.clone() } else { vec![self.default_columns(first)?] };
        let mut cells = Vec::new();
        let lost = self.moved(&pairs, map_point, &mut cells)? + self.moved(&self.boxes, map_box, &mut cells)?;
        let mark = if self.has_decimal_commas() { "," } else { "." };
        for (row, column, value) in cells {
            self.table.rows[row].cells[column] = value.map_or(MISSING.into(), |value| spell(value, mark));
        }
        Ok(lost)
    }

    /// Adds the row, the column and the new value of each cell in `groups`. Returns how many groups have no image.
    fn moved<const N: usize>(
        &self,
        groups: &[[usize; N]],
        map: impl Fn([f64; N]) -> Result<Option<[f64; N]>>,
        cells: &mut Vec<(usize, usize, Option<f64>)>,
    ) -> Result<usize> {
        let mut lost = 0;
        for (index, row) in self.table.rows.iter().enumerate() {
            for columns in groups.iter().filter(|columns| !columns.iter().all(|&column| is_missing(row.cell(column)))) {
                let mut given = [0.0; N];
                for (value, &column) in given.iter_mut().zip(columns) {
                    *value = self.table.number(row, column)? - self.first_pixel;
                }
                let image = map(given)?;
                lost += usize::from(image.is_none());
                cells.extend((0..N).map(|at| (index, columns[at], image.map(|image| image[at] + self.first_pixel))));
            }
        }
        Ok(lost)
    }

    fn default_columns(&self, first: &Row) -> Result<[usize; 2]> {
        let Some(names) = &self.table.header else {
            // One number anywhere in a column counts, so that a damaged cell is reported and does not shift the pair.
            let mut numbers =
                (0..self.width()).filter(|&column| self.table.rows.iter().any(|row| self.is_numeric(row, column)));
            let pair = numbers.next().zip(numbers.next()).map(Into::into);
            return pair.ok_or_else(|| self.table.error(first, "expected two numbers, x and y"));
        };
        if self.first_row != FirstRow::Ordinary {
            return Ok([names.len() - 2, names.len() - 1]);
        }
        let is_unique =
            |&column: &usize| names.iter().filter(|name| name.eq_ignore_ascii_case(&names[column])).count() == 1;
        axes::named(&self.table).filter(|pair| pair.iter().all(is_unique)).ok_or_else(|| {
            Error::invalid(format!(
                "expected one column named x and one named y{}; choose with `columns`",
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
