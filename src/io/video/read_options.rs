//! How a video is read.

use super::{Rate, RawFormat};
use crate::DEFAULT_MAX_PIXELS;

/// How two tracks of one size become one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// The first track is on the right, where a dual fisheye has its front lens.
    Lenses,
    /// The first track is above the second, as in a GoPro MAX's cube.
    Stacked,
}

/// How a video is read.
#[derive(Clone, Debug)]
#[must_use]
pub struct ReadOptions {
    pub(super) raw: Option<RawFormat>,
    pub(super) rate: Option<Rate>,
    pub(super) max_pixels: u64,
    pub(super) start: f64,
    pub(super) every: u64,
    pub(super) pairing: Option<Pairing>,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self::new()
    }
}

impl ReadOptions {
    /// The file describes itself.
    pub const fn new() -> Self {
        Self { raw: None, rate: None, max_pixels: DEFAULT_MAX_PIXELS, start: 0.0, every: 1, pairing: None }
    }

    /// The input is bare frames of this layout.
    pub const fn raw(self, raw: RawFormat) -> Self {
        Self { raw: Some(raw), ..self }
    }

    /// Sets the rate of bare frames or stills, which is 25 by default, or replaces that of Y4M.
    pub const fn rate(self, rate: Rate) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Sets the most pixels that a frame may have. The default is [`DEFAULT_MAX_PIXELS`].
    pub const fn max_pixels(self, max_pixels: u64) -> Self {
        Self { max_pixels, ..self }
    }

    /// Starts at this time, in seconds, which becomes time 0. A container's sound starts there too.
    pub const fn start(self, seconds: f64) -> Self {
        Self { start: seconds, ..self }
    }

    /// Takes the first frame and every `step`th after it. They keep their times, so the rate falls.
    pub const fn every(self, step: u64) -> Self {
        Self { every: step, ..self }
    }

    /// Reads a container's first two video tracks as one frame, if they have one size.
    pub const fn pairing(self, pairing: Pairing) -> Self {
        Self { pairing: Some(pairing), ..self }
    }
}
