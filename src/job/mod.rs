//! Whole conversions, from files to files, as the command runs them.

pub mod video;
