//! Keyframe columns that hold a quaternion.

use glam::{DMat3, DQuat};

use crate::io::table::{Row, Table};
use crate::map::sphere::pose;
use crate::{Error, Result};

/// The options that a quaternion stands for.
pub(super) const ANGLES: [&str; 3] = ["yaw", "pitch", "roll"];
/// The last letters of a quaternion's columns, in glam's order.
const PARTS: [char; 4] = ['x', 'y', 'z', 'w'];

/// The four columns of one quaternion.
pub(super) struct Columns {
    /// What their names start with, as do those of the angles: `in-`, `2:`, `2:in-` or nothing.
    pub prefix: String,
    places: [usize; 4],
}

/// The prefix of a column such as `qw`, `in-qx` or `quat-z`, and which of [`PARTS`] it is.
pub(super) fn part_of(name: &str) -> Option<(&str, usize)> {
    let part = PARTS.iter().position(|&letter| name.ends_with(letter))?;
    let stem = name[..name.len() - 1].trim_end_matches(['-', '.']);
    let prefix = ["quaternion", "quat", "q"].iter().find_map(|word| stem.strip_suffix(word))?;
    matches!(prefix.rsplit(':').next()?, "" | "in-").then_some((prefix, part))
}

impl Columns {
    /// The quaternions among these column names.
    pub(super) fn find(names: &[String]) -> Result<Vec<Self>, String> {
        let mut found: Vec<Self> = Vec::new();
        for (prefix, _) in names.iter().filter_map(|name| part_of(name)) {
            if found.iter().any(|known| known.prefix == prefix) {
                continue;
            }
            let mut places = [0; 4];
            for (part, place) in places.iter_mut().enumerate() {
                let mut matching = (0..names.len()).filter(|&column| part_of(&names[column]) == Some((prefix, part)));
                *place = matching.next().filter(|_| matching.next().is_none()).ok_or_else(|| {
                    format!("a quaternion needs one column each for {prefix}qw, {prefix}qx, {prefix}qy and {prefix}qz")
                })?;
            }
            found.push(Self { prefix: prefix.into(), places });
        }
        Ok(found)
    }

    /// The rotation in a row, unless all four cells are blank.
    pub(super) fn read(&self, table: &Table, row: &Row) -> Result<Option<DQuat>, Error> {
        if self.places.iter().all(|&column| row.cell(column).is_empty()) {
            return Ok(None);
        }
        let mut parts = [0.0; 4];
        for (part, &column) in parts.iter_mut().zip(&self.places) {
            *part = table.number(row, column)?;
        }
        // Sensors log quaternions in fixed point, so any length will do.
        let unit = glam::DVec4::from(parts).try_normalize();
        unit.map(|unit| Some(DQuat::from_vec4(unit))).ok_or_else(|| table.error(row, "the quaternion is no rotation"))
    }
}

/// The yaw, pitch and roll of a rotation.
pub(super) fn angles(rotation: DQuat) -> [f64; 3] {
    pose::to_angles(DMat3::from_quat(rotation.normalize()))
}
