//! How large the picture or the table that an option names may be.

use std::path::Path;

use crate::{DEFAULT_MAX_PIXELS, Error, Result, Size};

/// A file past these limits is refused from its header.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The job's `max-pixels`.
    pub pixels: u64,
    /// The memory that the job's `max-memory` has left.
    pub bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self { pixels: DEFAULT_MAX_PIXELS, bytes: u64::MAX }
    }
}

impl Limits {
    /// Refuses a file of this size, which would take `bytes` of memory.
    pub(crate) fn check(self, path: &Path, size: Size, bytes: u64) -> Result<()> {
        size.check(&path.display().to_string(), self.pixels)?;
        if bytes <= self.bytes {
            return Ok(());
        }
        let (path, needed, left) = (path.display(), bytes.div_ceil(1 << 20), self.bytes >> 20);
        Err(Error::Limit(format!("{path} needs about {needed} MiB of memory, and `max-memory` leaves {left} MiB")))
    }
}
