//! Tables of option values over time.

use std::path::{Path, PathBuf};

use glam::DQuat;

use super::{Rate, Stamp, orientations};
use crate::io::table::{Row, Table, is_for_remarks, quoted};
use crate::option::OptionKind;
use crate::{Error, Result};

/// The latest frame or second that a row may name.
const MAX_POSITION: f64 = 1e12;

/// Values of options at chosen frames or times, and straight lines between them.
///
/// The table has a `frame` column (from 0) or a `time` column (seconds, or `h:mm:ss.s`), and one column per option.
/// A blank cell is no key. Each option holds its first value before its first key, and its last after its last.
/// The columns `yaw`, `pitch`, `roll`, their `in-` twins, `angle`, `rotate` and `tilt` turn the short way round.
///
/// The columns `qw`, `qx`, `qy` and `qz` are a quaternion that stands for `yaw`, `pitch` and `roll`, and likewise
/// their `in-` twins. It takes the camera's right, up and forward (x, y and z) to the world's. Between keys it turns
/// about one axis at a steady pace (spherical linear interpolation).
///
/// ```
/// use rewarp::io::video::Keyframes;
///
/// let keys = Keyframes::parse(b"frame,yaw,hfov\n0,350,90\n10,10,\n20,,30\n", "keys.csv")?;
/// assert_eq!(Vec::from_iter(keys.names()), ["yaw", "hfov"]);
/// assert_eq!(keys.values_at(5.0), [360.0, 75.0]);
/// # Ok::<(), rewarp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Keyframes {
    pub(crate) name: PathBuf,
    is_timed: bool,
    /// Never empty.
    tracks: Vec<Track>,
    notes: Vec<String>,
}

#[derive(Clone, Debug)]
struct Track {
    name: String,
    route: Route,
    /// In order, and never empty.
    keys: Vec<Key>,
}

/// How a value gets from one key to the next.
#[derive(Clone, Debug)]
enum Route {
    Straight,
    /// The short way round.
    Angle,
    /// It is one of the three angles of a rotation, which each key has.
    Rotation {
        axis: usize,
        rotations: Vec<DQuat>,
    },
}

#[derive(Clone, Copy, Debug)]
struct Key {
    position: f64,
    value: f64,
    line: usize,
}

impl Keyframes {
    /// Reads a table as spreadsheets save it: any usual encoding, delimiter and decimal mark.
    ///
    /// # Errors
    /// If a cell is not a number, or the rows are out of order. The message names the line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_table(&Table::read(&path)?, path.as_ref())
    }

    /// Reads a file's content. Messages call it `name`.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(bytes: &[u8], name: impl AsRef<Path>) -> Result<Self> {
        Self::from_table(&Table::parse(bytes, name.as_ref())?, name.as_ref())
    }

    fn from_table(table: &Table, name: &Path) -> Result<Self> {
        let fault = |reason: String| Error::content(name, reason);
        let titles = table.header.as_deref().unwrap_or_default();
        let names = Vec::from_iter(titles.iter().map(|title| option_name(title)));
        let find = |wanted| names.iter().position(|name| name == wanted);
        let Some(clock) = find("frame").or(find("time")) else {
            return Err(fault("the header needs a frame or time column, and one per option, such as frame,yaw".into()));
        };
        let is_timed = names[clock] == "time";
        let positions = positions(table, clock, is_timed)?;

        let mut tracks = Vec::new();
        for (column, name) in names.iter().enumerate() {
            let is_remark = is_for_remarks(name);
            if !is_remark && names[..column].contains(name) {
                return Err(fault(format!("two columns are called {}", quoted(name))));
            }
            if is_remark || name == "frame" || name == "time" || orientations::part_of(name).is_some() {
                continue;
            }
            let key = |(row, &position): (&Row, &f64)| {
                table.number(row, column).map(|value| Key { position, value, line: row.line })
            };
            let filled = table.rows.iter().zip(&positions).filter(|(row, _)| !row.cell(column).is_empty());
            let keys = filled.map(key).collect::<Result<Vec<_>>>()?;
            if !keys.is_empty() {
                let is_angle = name.rsplit(':').next().is_some_and(is_direction);
                tracks.push(Track {
                    name: name.clone(),
                    route: if is_angle { Route::Angle } else { Route::Straight },
                    keys,
                });
            }
        }
        for columns in orientations::Columns::find(&names).map_err(fault)? {
            for track in Track::of_quaternion(table, &columns, &positions)? {
                if tracks.iter().any(|known| known.name == track.name) {
                    return Err(fault(format!("{} is given both by its own column and by a quaternion", track.name)));
                }
                tracks.push(track);
            }
        }
        if tracks.is_empty() {
            return Err(fault("the table gives no value of any option".into()));
        }
        Ok(Self { name: name.to_owned(), is_timed, tracks, notes: table.notes.clone() })
    }

    /// The guesses that were made in reading the table, such as a row that was taken for a comment, one line each.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The animated options, in the order of their columns: lower case, with `-` between words.
    /// A quaternion's three angles come last.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.tracks.iter().map(|track| track.name.as_str())
    }

    /// Where a frame stands in this table: its number, or its time if the table has times.
    /// Both count from the start of the file, whichever part of it is read.
    pub fn position(&self, stamp: &Stamp) -> f64 {
        if self.is_timed { stamp.source_seconds } else { stamp.source_index as f64 }
    }

    /// The value of each option at a [`position`](Self::position), in the order of [`names`](Self::names).
    pub fn values_at(&self, position: f64) -> Vec<f64> {
        self.tracks.iter().map(|track| track.value_at(position)).collect()
    }

    /// How many frames it takes to reach the last key.
    pub(crate) fn frames_at(&self, rate: Rate) -> u64 {
        let last =
            self.tracks.iter().filter_map(|track| track.keys.last()).fold(0.0, |last, key| key.position.max(last));
        // A time such as 0.28 s is frame 7 at 25 a second, though the product is a hair more.
        (if self.is_timed { last * rate.per_second() } else { last } - 1e-6).ceil() as u64 + 1
    }

    /// The positions at which each option is least and greatest: where a value would be out of its range.
    pub(crate) fn extremes(&self) -> Vec<f64> {
        let order = |a: &&Key, b: &&Key| a.value.total_cmp(&b.value);
        let both =
            self.tracks.iter().flat_map(|track| [track.keys.iter().min_by(order), track.keys.iter().max_by(order)]);
        let mut positions = Vec::from_iter(both.flatten().map(|key| key.position));
        positions.sort_by(f64::total_cmp);
        positions.dedup();
        positions
    }

    /// An error about the values at `position`, which names the line that they come from.
    pub(crate) fn error(&self, position: f64, reason: impl std::fmt::Display) -> Error {
        let keys = || self.tracks.iter().flat_map(|track| &track.keys);
        let place = match keys().filter(|key| key.position <= position).max_by_key(|key| key.line) {
            Some(key) if key.position == position => format!("line {}", key.line),
            Some(key) => {
                format!("after line {}, at {} {position}", key.line, if self.is_timed { "time" } else { "frame" })
            }
            None => format!("line {}", keys().map(|key| key.line).min().unwrap_or(1)),
        };
        Error::content(&self.name, format!("{place}: {reason}"))
    }
}

impl Track {
    /// The yaw, pitch and roll that four columns stand for, or nothing if those are blank.
    fn of_quaternion(table: &Table, columns: &orientations::Columns, positions: &[f64]) -> Result<Vec<Self>> {
        let mut rotations = Vec::new();
        let mut keys = [const { Vec::new() }; 3];
        for (row, &position) in table.rows.iter().zip(positions) {
            let Some(rotation) = columns.read(table, row)? else { continue };
            rotations.push(rotation);
            for (keys, value) in keys.iter_mut().zip(orientations::angles(rotation)) {
                keys.push(Key { position, value, line: row.line });
            }
        }
        let track = |(axis, keys)| Self {
            name: format!("{}{}", columns.prefix, orientations::ANGLES[axis]),
            route: Route::Rotation { axis, rotations: rotations.clone() },
            keys,
        };
        Ok(keys.into_iter().filter(|keys| !keys.is_empty()).enumerate().map(track).collect())
    }

    fn value_at(&self, position: f64) -> f64 {
        let next = self.keys.partition_point(|key| key.position <= position);
        let (from, to) = (self.keys[next.saturating_sub(1)], self.keys[next.min(self.keys.len() - 1)]);
        if position <= from.position || from.position == to.position {
            return from.value;
        }
        let share = (position - from.position) / (to.position - from.position);
        let change = to.value - from.value;
        match &self.route {
            Route::Straight => from.value + share * change,
            Route::Angle => {
                // A half turn goes the way that it is written.
                let turn = change % 360.0;
                from.value + share * if turn.abs() > 180.0 { turn - 360.0_f64.copysign(turn) } else { turn }
            }
            Route::Rotation { axis, rotations } => {
                orientations::angles(rotations[next - 1].slerp(rotations[next], share))[*axis]
            }
        }
    }
}

/// Whether an option is a direction, so that 350 and 10 lie 20 apart. Fields of view and spans are not.
fn is_direction(name: &str) -> bool {
    let mut options = crate::map::infos().into_iter().flat_map(|info| info.options().to_vec());
    options.any(|option| option.name == name && option.kind == OptionKind::Angle)
}

/// `Yaw (deg)`, `--yaw` and `YAW` are all `yaw`; `In yaw` is `in-yaw`. Other units stay, and are refused later.
fn option_name(title: &str) -> String {
    const UNITS: [&str; 10] = ["deg", "degree", "degrees", "°", "px", "pixel", "pixels", "s", "sec", "seconds"];
    let title = title.to_lowercase();
    let name = match title.split_once(['(', '[']) {
        Some((name, unit)) if UNITS.contains(&unit.trim_end_matches([')', ']']).trim()) => name,
        _ => &title,
    };
    let words = name.split(|c: char| c.is_whitespace() || c == '_' || c == '-').filter(|word| !word.is_empty());
    Vec::from_iter(words).join("-").replace(":-", ":")
}

fn positions(table: &Table, column: usize, is_timed: bool) -> Result<Vec<f64>> {
    let what = if is_timed { "time" } else { "frame" };
    let mut positions = Vec::new();
    for row in &table.rows {
        let cell = row.cell(column);
        let position = if is_timed && cell.contains(':') {
            let malformed =
                || table.error(row, format!("{} is not a time: write seconds, m:ss or h:mm:ss.s", quoted(cell)));
            clock_seconds(cell).ok_or_else(malformed)?
        } else {
            table.number(row, column)?
        };
        if !(0.0..=MAX_POSITION).contains(&position) {
            return Err(table.error(row, format!("the {what} {} is not between 0 and {MAX_POSITION:e}", quoted(cell))));
        }
        if let Some(before) = positions.last().filter(|&&before| position <= before) {
            return Err(table.error(row, format!("{what} {position} must be later than the row above, at {before}")));
        }
        positions.push(position);
    }
    Ok(positions)
}

/// Reads `m:ss` and `h:mm:ss`, with or without a fraction.
pub(crate) fn clock_seconds(cell: &str) -> Option<f64> {
    let (larger, seconds) = cell.rsplit_once(':')?;
    let seconds = seconds.replace(',', ".").parse::<f64>().ok().filter(|seconds| (0.0..60.0).contains(seconds))?;
    let minutes = match larger.split_once(':') {
        Some((hours, minutes)) => {
            let minutes = minutes.parse::<u8>().ok().filter(|&minutes| minutes < 60)?;
            f64::from(hours.parse::<u32>().ok()?) * 60.0 + f64::from(minutes)
        }
        None => larger.parse::<u32>().ok()?.into(),
    };
    Some(minutes * 60.0 + seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Keyframes> {
        Keyframes::parse(text.as_bytes(), "keys.csv")
    }

    #[test]
    fn angles_go_the_short_way_and_fields_of_view_do_not() {
        let keys = parse("frame,yaw,hfov,2:angle\n10,170,350,0\n20,-170,10,-180\n").unwrap();
        assert_eq!(keys.values_at(0.0), [170.0, 350.0, 0.0]);
        assert_eq!(keys.values_at(15.0), [180.0, 180.0, -90.0]);
        assert_eq!(keys.values_at(20.0), [-170.0, 10.0, -180.0]);
        assert_eq!(keys.values_at(99.0), [-170.0, 10.0, -180.0]);
    }

    #[test]
    fn a_spreadsheet_with_decimal_commas_and_clock_times_is_read() {
        let text = "\u{feff}Time (s);In Yaw [deg];Notes;Pitch\r\n0;1,5;start;\r\n0:01:00,5;2,5;;\r\n;;;\r\n";
        let keys = parse(text).unwrap();
        assert_eq!(Vec::from_iter(keys.names()), ["in-yaw"]);
        assert_eq!(keys.values_at(30.25), [2.0]);
        assert_eq!(keys.frames_at(Rate::new(2, 1).unwrap()), 122);
    }

    #[test]
    fn faults_name_their_line() {
        let cases = [
            ("frame,yaw\n0,1\n5,left\n", "line 3"),
            ("frame,yaw\n5,1\n5,2\n", "line 3"),
            ("frame,yaw\n-1,1\n", "line 2"),
            ("frame,yaw\n0,1\n,2\n", "line 3"),
            ("frame,yaw\n0,nan\n", "line 2"),
            ("time,yaw\n0,1\n0:0:1:12,2\n", "line 3"),
            ("yaw,pitch\n0,1\n", "frame or time"),
            ("frame,yaw,Yaw\n0,1,2\n", "two columns"),
            ("frame,yaw\n", "no value"),
        ];
        for (text, cause) in cases {
            let message = parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
    }
}
