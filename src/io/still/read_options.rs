//! The options of reading a still.

use super::metadata::values::PageAddress;
use crate::{Content, DEFAULT_MAX_PIXELS};

/// How a still is read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ReadOptions {
    pub(super) max_pixels: u64,
    pub(super) content: Content,
    pub(super) page: Option<usize>,
    /// Spares the walk to a page whose place is known.
    pub(super) page_address: Option<PageAddress>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { max_pixels: DEFAULT_MAX_PIXELS, content: Content::Picture, page: None, page_address: None }
    }
}

impl ReadOptions {
    /// The first page as a picture, with a limit of [`DEFAULT_MAX_PIXELS`].
    pub fn new() -> Self {
        Self::default()
    }

    /// The most pixels that a file may have.
    #[must_use]
    pub fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Data and labels are read as they are stored: every band in its own type, and a palette's indices.
    #[must_use]
    pub fn content(self, content: Content) -> Self {
        Self { content, ..self }
    }

    /// Reads this page of a TIFF, counted from 0, as if it were the only one.
    #[must_use]
    pub fn page(self, index: usize) -> Self {
        Self { page: Some(index), ..self }
    }

    pub(crate) fn page_at(self, address: PageAddress) -> Self {
        Self { page_address: Some(address), ..self }
    }

    pub(super) fn keeps_values(&self) -> bool {
        self.content != Content::Picture
    }
}
