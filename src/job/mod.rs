//! Whole conversions, from files to files, as the command runs them.

pub mod batch;
mod info;
mod options;
mod over;
pub mod panorama;
mod sequence;
mod side_files;
mod still;
pub mod video;

pub use info::FileInfo;
pub use options::JobOptions;
pub use still::{Outcome, StillJob, Times};
