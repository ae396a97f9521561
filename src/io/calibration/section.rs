//! Finding numbers in a section of a file. An error is the reason why they are not there.

use serde_json::{Map, Value};

use crate::io::table::quoted;
use crate::{MAX_SIDE, Size};

/// The keys of an image's width and height, and those of both together.
const SIDES: [[&str; 2]; 6] = [
    ["imagewidth", "imageheight"],
    ["imgwidth", "imgheight"],
    ["camerawidth", "cameraheight"],
    ["framewidth", "frameheight"],
    ["width", "height"],
    ["w", "h"],
];
const SIZES: [&str; 8] =
    ["resolution", "imagesize", "imgsize", "framesize", "cameraresolution", "imageresolution", "calibdimension", "dim"];

/// Keys and their values. Case, and whatever is no letter or digit, do not count in a key.
#[derive(Clone, Copy)]
pub(super) struct Section<'a>(&'a Map<String, Value>);

fn letters(key: &str) -> impl Iterator<Item = char> {
    key.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase())
}

/// The numbers of a list, a list of rows, or a matrix of OpenCV or ROS, in order.
///
/// A matrix's `rows` and `cols` are ignored, since vendors get them wrong.
pub(super) fn numbers(value: &Value) -> Option<Vec<f64>> {
    match value {
        Value::Number(number) => Some(vec![number.as_f64()?]),
        Value::String(text) => text.trim().parse().ok().map(|number| vec![number]),
        Value::Array(items) => items.iter().map(numbers).collect::<Option<Vec<_>>>().map(|rows| rows.concat()),
        Value::Object(matrix) => numbers(matrix.get("data")?),
        _ => None,
    }
}

/// The size that two numbers give. ROS has zeros for a size that it does not know.
pub(super) fn size_of(width: f64, height: f64) -> Result<Option<Size>, String> {
    let is_side = |side: f64| (1.0..=MAX_SIDE.into()).contains(&side) && side.fract() == 0.0;
    if is_side(width) && is_side(height) {
        Ok(Some(Size::new(width as u32, height as u32)))
    } else if width == 0.0 && height == 0.0 {
        Ok(None)
    } else {
        Err(format!("its image size must be whole numbers from 1 to {MAX_SIDE}, not {width} by {height}"))
    }
}

/// The size in a list of two numbers, or in a section with a width and a height.
pub(super) fn size_in(value: &Value) -> Result<Option<Size>, String> {
    match numbers(value).as_deref() {
        Some(&[width, height]) => size_of(width, height),
        _ => Section::of(value).map_or(Ok(None), Section::size),
    }
}

impl<'a> Section<'a> {
    pub(super) fn of(value: &'a Value) -> Option<Self> {
        value.as_object().map(Self)
    }

    pub(super) fn entries(self) -> impl Iterator<Item = (&'a str, &'a Value)> {
        self.0.iter().map(|(key, value)| (key.as_str(), value))
    }

    pub(super) fn get(self, wanted: &str) -> Option<&'a Value> {
        self.entries().find(|(key, value)| letters(key).eq(letters(wanted)) && !value.is_null()).map(|entry| entry.1)
    }

    pub(super) fn text(self, key: &str) -> Option<&'a str> {
        self.get(key)?.as_str().map(str::trim).filter(|text| !text.is_empty())
    }

    /// Whether the key is there, and is true or 1.
    pub(super) fn flag(self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value.as_bool() == Some(true) || value.as_f64() == Some(1.0))
    }

    pub(super) fn list(self, key: &str) -> Result<Option<Vec<f64>>, String> {
        let read = |value| numbers(value).ok_or_else(|| format!("{} holds something other than numbers", quoted(key)));
        self.get(key).map(read).transpose()
    }

    pub(super) fn optional(self, key: &str) -> Result<Option<f64>, String> {
        match self.list(key)?.as_deref() {
            None => Ok(None),
            Some(&[number]) => Ok(Some(number)),
            Some(_) => Err(format!("{} is not one number", quoted(key))),
        }
    }

    pub(super) fn number(self, key: &str) -> Result<f64, String> {
        self.optional(key)?.ok_or_else(|| format!("{} is missing", quoted(key)))
    }

    /// The size of the camera's images, if the section gives it.
    pub(super) fn size(self) -> Result<Option<Size>, String> {
        if let Some([width, height]) = SIDES.iter().find(|keys| keys.iter().all(|key| self.get(key).is_some())) {
            return size_of(self.number(width)?, self.number(height)?);
        }
        SIZES.iter().find_map(|key| self.get(key)).map_or(Ok(None), size_in)
    }
}
