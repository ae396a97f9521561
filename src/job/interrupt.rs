//! The flags that ask a job to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Error, Result};

#[derive(Clone, Debug, Default)]
pub(super) struct Interrupt {
    /// Abandons any job.
    pub hard: Arc<AtomicBool>,
    /// Ends the input of a recording, which is then completed, and abandons any other job.
    pub soft: Arc<AtomicBool>,
    /// Whether the job is a recording: it writes files from a pipe, whose frames cannot be had again.
    pub is_recording: bool,
}

impl Interrupt {
    /// Whether either flag is set.
    pub(super) fn is_set(&self) -> bool {
        self.hard.load(Ordering::Relaxed) || self.soft.load(Ordering::Relaxed)
    }

    /// Fails if the job is to be abandoned.
    pub(super) fn check(&self) -> Result<()> {
        let abandons = if self.is_recording { self.hard.load(Ordering::Relaxed) } else { self.is_set() };
        if abandons { Err(Error::Interrupted) } else { Ok(()) }
    }
}
