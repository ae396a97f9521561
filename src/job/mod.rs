//! Whole conversions, from files to files, as the command runs them.
//!
//! A [`StillJob`] or a [`VideoJob`](video::VideoJob) first lists every file that it reads and writes. One check covers
//! those of all the jobs in a [`Batch`](batch::Batch), and refuses any that would replace an input or another output.
//! A job's outputs then take their names together, once all are complete.

pub mod batch;
mod files;
mod info;
mod interrupt;
mod options;
mod over;
pub mod panorama;
mod side_files;
mod still;
mod task;
pub mod video;

use std::time::{Duration, Instant};

pub use info::FileInfo;
pub use options::JobOptions;
pub use still::{Outcome, StillJob, Times};

/// Runs `work`, and adds the time that it takes to `total`.
fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}

/// Adds the lines that are not there yet. Six faces have the same things to say, and say them once.
fn add_new(lines: &mut Vec<String>, more: impl IntoIterator<Item = String>) {
    for line in more {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
}
