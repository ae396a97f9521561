//! What a frame's samples stand for.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// What a frame's samples stand for, which decides what may be done to them. It parses from its [name](Self::name).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Content {
    /// Colours. Alpha weighs them, and outlines fade into the background.
    #[default]
    Picture,
    /// Numbers. Each band is filtered alone and linearly, with no alpha and no sRGB curve, and is never mixed with
    /// the fill. The sample type is kept.
    Data,
    /// Class ids. Each pixel is a copy of the nearest one, bit for bit, whatever the filter and the antialiasing.
    Labels,
}

impl Content {
    /// Every kind of content.
    pub const ALL: &[Self] = &[Self::Picture, Self::Data, Self::Labels];

    /// `picture`, `data` or `labels`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Picture => "picture",
            Self::Data => "data",
            Self::Labels => "labels",
        }
    }
}

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Content {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|content| content.name() == text);
        found.copied().ok_or_else(|| Error::invalid(format!("content is picture, data or labels, not '{text}'")))
    }
}
