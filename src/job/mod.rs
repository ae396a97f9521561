//! Whole conversions, from files to files, as the command runs them.

pub mod batch;
pub mod panorama;
mod still;
pub mod video;

pub use still::{Outcome, StillJob, Times};
