//! A folder that appears whole or not at all.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempDir};

use crate::{Error, Result};

/// A hidden folder that takes its name on [`commit`](Self::commit). Dropping it leaves nothing.
pub(crate) struct AtomicFolder {
    /// Beside the target. It holds the new folder, and for a moment the old one.
    hidden: TempDir,
    target: PathBuf,
}

impl AtomicFolder {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let create = || {
            // A link to a folder stays, and what it leads to is replaced.
            let target: PathBuf = path.canonicalize().or_else(|_| std::path::absolute(path))?.components().collect();
            let parent = target.parent().ok_or(io::ErrorKind::InvalidInput)?;
            fs::create_dir_all(parent)?;
            let folder = Self { hidden: Builder::new().prefix(".rewarp-").tempdir_in(parent)?, target };
            fs::create_dir(folder.draft())?;
            Ok(folder)
        };
        create().map_err(|cause| Error::io("create the folder", path, cause))
    }

    /// Where the files go meanwhile.
    pub(crate) fn draft(&self) -> PathBuf {
        self.hidden.path().join("new")
    }

    /// Puts the folder in its place. One that was there is deleted with all that it holds, unless this fails.
    pub(crate) fn commit(self) -> Result<()> {
        let failed = |cause| Error::io("write", &self.target, cause);
        let old = self.hidden.path().join("old");
        let replaces = self.target.exists();
        if replaces {
            fs::rename(&self.target, &old).map_err(failed)?;
        }
        let renamed = fs::rename(self.draft(), &self.target);
        if renamed.is_err() && replaces {
            let _ = fs::rename(&old, &self.target);
        }
        renamed.map_err(failed)
    }
}
