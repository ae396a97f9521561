//! The size that a user asks of a map.

use std::str::FromStr;

use glam::DVec2;

use crate::option::{OptionKind, OptionValue, Value};
use crate::{Error, MAX_SIDE, Result, Size};

/// The size of a map's output. It parses from `WxH`, `Wx` and `xH`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputSize {
    /// The map's own choice, which keeps the source's resolution.
    #[default]
    Natural,
    /// Exactly this size.
    Exact(Size),
    /// This width, and the height that keeps the natural aspect.
    Width(u32),
    /// This height, and the width that keeps the natural aspect.
    Height(u32),
}

impl OutputSize {
    /// The size in whole pixels, for a map whose own choice would be `natural`.
    pub(crate) fn resolve(self, natural: DVec2) -> Result<Size> {
        let wanted = match self {
            Self::Exact(size) => return size.check("the output", u64::MAX),
            Self::Width(0) | Self::Height(0) => {
                return Err(Error::invalid("the output must be at least 1 pixel a side"));
            }
            Self::Natural => natural,
            Self::Width(width) => natural * (f64::from(width) / natural.x),
            Self::Height(height) => natural * (f64::from(height) / natural.y),
        };
        if !wanted.round().cmple(DVec2::splat(MAX_SIDE.into())).all() {
            return Err(Error::Limit(format!(
                "the output would be {:.4e} by {:.4e} pixels, past the limit of {MAX_SIDE} a side; give a smaller `size`",
                wanted.x, wanted.y
            )));
        }
        let rounded = wanted.round().max(DVec2::ONE).as_uvec2();
        Ok(Size::new(rounded.x, rounded.y))
    }
}

impl From<Size> for OutputSize {
    fn from(size: Size) -> Self {
        Self::Exact(size)
    }
}

impl FromStr for OutputSize {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let malformed = || Error::invalid(format!("'{text}' is not a size: write WxH, Wx or xH, such as 1920x1080"));
        let side = |digits: &str| match digits.trim() {
            "" => Ok(None),
            digits if !digits.bytes().all(|byte| byte.is_ascii_digit()) => Err(malformed()),
            digits => match digits.parse() {
                Ok(0) => Err(Error::invalid(format!("the size {text} is empty: a side must be at least 1 pixel"))),
                Ok(side @ ..=MAX_SIDE) => Ok(Some(side)),
                _ => Err(Error::Limit(format!("the size {text} is past the limit of {MAX_SIDE} pixels a side"))),
            },
        };
        let (width, height) = text.split_once(['x', 'X', '×']).ok_or_else(malformed)?;
        match (side(width)?, side(height)?) {
            (Some(width), Some(height)) => Ok(Self::Exact(Size::new(width, height))),
            (Some(width), None) => Ok(Self::Width(width)),
            (None, Some(height)) => Ok(Self::Height(height)),
            (None, None) => Err(malformed()),
        }
    }
}

impl OptionValue for OutputSize {
    fn kind() -> OptionKind {
        OptionKind::Size
    }

    fn from_value(value: &Value) -> Result<Self> {
        match value {
            Value::Text(text) if text == "auto" => Ok(Self::Natural),
            Value::Text(text) => text.parse(),
            _ => match value.numbers().as_deref() {
                Ok([width, height]) => format!("{width}x{height}").parse(),
                _ => Err(Error::invalid("expected a width and a height")),
            },
        }
    }

    fn to_value(&self) -> Value {
        match *self {
            Self::Natural => "auto".into(),
            Self::Exact(size) => size.into(),
            Self::Width(width) => format!("{width}x").into(),
            Self::Height(height) => format!("x{height}").into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_side_keeps_the_natural_aspect() {
        let resolve = |text: &str| text.parse::<OutputSize>()?.resolve(DVec2::new(400.0, 300.0));
        assert_eq!(resolve("800x").unwrap(), Size::new(800, 600));
        assert_eq!(resolve("x30").unwrap(), Size::new(40, 30));
        assert_eq!(resolve("5x7").unwrap(), Size::new(5, 7));
        for bad in ["", "x", "0x4", "-3x4", "4", "99999999999x1", "x1000000", "1.5x2"] {
            assert!(resolve(bad).is_err(), "{bad}");
        }
    }
}
