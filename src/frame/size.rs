//! Sizes and rectangles in whole pixels, and their limits.

use std::fmt;

use glam::DVec2;

use crate::{Error, Result};

/// The longest side of any image, in pixels.
pub const MAX_SIDE: u32 = 1 << 20;

/// The most pixels that a source or an output may have, unless the caller sets another limit.
pub const DEFAULT_MAX_PIXELS: u64 = 2_000_000_000;

/// A width and a height in pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    /// Pixels per row.
    pub width: u32,
    /// Number of rows.
    pub height: u32,
}

impl Size {
    /// A size of `width` by `height` pixels.
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// The number of pixels.
    pub const fn pixels(self) -> u64 {
        self.width as u64 * self.height as u64
    }

    /// Refuses an empty size and one past the limits. `what` names the image in the message.
    pub(crate) fn check(self, what: &str, max_pixels: u64) -> Result<Self> {
        if self.pixels() == 0 {
            Err(Error::invalid(format!("{what} is {self}: both sides must be at least 1 pixel")))
        } else if self.width.max(self.height) > MAX_SIDE {
            Err(Error::Limit(format!("{what} is {self}, past the limit of {MAX_SIDE} pixels a side")))
        } else if self.pixels() > max_pixels {
            Err(Error::Limit(format!(
                "{what} is {self}, past the limit of {max_pixels} pixels (`max-pixels` raises it)"
            )))
        } else {
            Ok(self)
        }
    }

    pub(crate) fn as_dvec2(self) -> DVec2 {
        DVec2::new(self.width.into(), self.height.into())
    }

    /// The middle of the image, with pixel centres at integers.
    pub(crate) fn center(self) -> DVec2 {
        (self.as_dvec2() - 1.0) / 2.0
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// A rectangle of whole pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Rect {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// Number of columns.
    pub width: u32,
    /// Number of rows.
    pub height: u32,
}

impl Rect {
    /// The rectangle whose top left pixel is (`x`, `y`).
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Self {
        Self { x, y, width, height }
    }

    /// Its width and height.
    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    /// The top left and bottom right corners of the area that the pixels cover.
    pub(crate) fn edges(self) -> (DVec2, DVec2) {
        let low = DVec2::new(self.x.into(), self.y.into()) - 0.5;
        (low, low + self.size().as_dvec2())
    }

    /// The pixels that both have, if there are any.
    pub(crate) fn intersection(self, other: Self) -> Option<Self> {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let right = (self.x + self.width).min(other.x + other.width);
        let bottom = (self.y + self.height).min(other.y + other.height);
        (x < right && y < bottom).then(|| Self::new(x, y, right - x, bottom - y))
    }

    /// Cuts the rectangle into parts of at most `tile`, row by row.
    pub(crate) fn tiles(self, tile: Size) -> impl Iterator<Item = Self> {
        let cuts = |first: u32, count: u32, step: u32| {
            (first..first + count).step_by(step as usize).map(move |start| (start, step.min(first + count - start)))
        };
        cuts(self.y, self.height, tile.height).flat_map(move |(y, height)| {
            cuts(self.x, self.width, tile.width).map(move |(x, width)| Self::new(x, y, width, height))
        })
    }

    pub(crate) fn fits_in(self, size: Size) -> bool {
        u64::from(self.x) + u64::from(self.width) <= size.width.into()
            && u64::from(self.y) + u64::from(self.height) <= size.height.into()
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Self {
        Self::new(0, 0, size.width, size.height)
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.x, self.y, self.width, self.height)
    }
}
