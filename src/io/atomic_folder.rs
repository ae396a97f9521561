//! A folder that appears whole or not at all, and that replaces only an unchanged folder of its own kind.
//!
//! The proof is a *seal* at the end of the folder's web page: a comment with a checksum of each entry of the folder.
//! Unlike a hidden file, it goes wherever the folder is copied.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crc32fast::Hasher;
use tempfile::{Builder, TempDir};

use super::pipe;
use crate::{Error, Result};

/// The web page, which carries the seal.
pub(crate) const PAGE: &str = "index.html";
const SEAL_START: &str = "<!-- rewarp replaces this folder only while its contents have these checksums:\n";
const SEAL_END: &str = "-->\n";
/// No page of ours is longer.
const MAX_PAGE_BYTES: u64 = 1 << 20;
/// File managers leave these in any folder that they have shown. They do not count, and move to the new folder.
const LITTER: [&str; 3] = [".DS_Store", "Thumbs.db", "desktop.ini"];

/// A hidden folder that takes its name on [`commit`](Self::commit). Dropping it leaves nothing.
pub(crate) struct AtomicFolder {
    /// Beside the target. It holds the new folder, and for a moment the old one.
    hidden: TempDir,
    /// The path as the user wrote it.
    given: PathBuf,
    target: PathBuf,
}

impl AtomicFolder {
    pub(crate) fn create(path: &Path) -> Result<Self> {
        let create = || {
            let absolute: PathBuf = std::path::absolute(path)?.components().collect();
            fs::create_dir_all(absolute.parent().ok_or(io::ErrorKind::InvalidInput)?)?;
            // A link to a folder stays, and what it leads to is replaced.
            let target = absolute.canonicalize().unwrap_or(absolute);
            let hidden = Builder::new().prefix(".rewarp-").tempdir_in(target.parent().unwrap_or(&target))?;
            let folder = Self { hidden, given: path.to_owned(), target };
            fs::create_dir(folder.draft())?;
            Ok(folder)
        };
        create().map_err(|cause| Error::io("create the folder", path, cause))
    }

    /// Where the files go meanwhile. They have to include [`PAGE`].
    pub(crate) fn draft(&self) -> PathBuf {
        self.hidden.path().join("new")
    }

    /// Seals the folder and puts it in its place, unless the folder that is there may not be replaced.
    pub(crate) fn commit(self) -> Result<()> {
        let failed = |cause| Error::io("write", &self.given, cause);
        seal(&self.draft()).map_err(failed)?;
        // The old folder may have changed since the job was checked.
        let litter = litter_if_replaceable(&self.target, &self.given)?;
        let old = self.hidden.path().join("old");
        let replaces = self.target.exists();
        if replaces {
            fs::rename(&self.target, &old).map_err(failed)?;
        }
        if let Err(cause) = fs::rename(self.draft(), &self.target) {
            if replaces && fs::rename(&old, &self.target).is_err() {
                let _ = self.hidden.keep();
            }
            return Err(failed(cause));
        }
        // A folder of the old levels may have no successor.
        litter.iter().for_each(|name| drop(fs::rename(old.join(name), self.target.join(name))));
        Ok(())
    }
}

/// Refuses a path that is anything but absent, an empty folder, or a sealed folder that has not changed.
pub(crate) fn check_replaceable(folder: &Path) -> Result<()> {
    litter_if_replaceable(folder, folder).map(drop)
}

/// As [`check_replaceable`], and returns the folder's litter. Messages call the folder `given`.
fn litter_if_replaceable(folder: &Path, given: &Path) -> Result<Vec<PathBuf>> {
    let refuse = |reason: &str| Err(Error::invalid(format!("cannot write {}: {reason}", given.display())));
    if pipe::is_stream(folder) || folder.is_file() {
        return refuse("tiles go into a folder, and this is none");
    } else if !folder.exists() {
        return Ok(Vec::new());
    }
    let failed = |cause| Error::io("read", given, cause);
    let sealed = read_seal(folder).map(|(_, sums)| sums).unwrap_or_default();
    let mut litter = Vec::new();
    for name in sorted_names(folder, Path::new(""), &mut litter).map_err(failed)? {
        let shown = name.display();
        let advice = "move it away, or give the tiles a folder of their own";
        match name.to_str().and_then(|name| sealed.get(name)) {
            None => return refuse(&format!("it holds {shown}, which rewarp cannot prove that it wrote; {advice}")),
            Some(&sum) if sum != checksum(folder, &name, &mut litter).map_err(failed)? => {
                return refuse(&format!("{shown} has changed since rewarp wrote it; {advice}"));
            }
            Some(_) => {}
        }
    }
    Ok(litter)
}

fn seal(folder: &Path) -> io::Result<()> {
    let mut text = SEAL_START.to_owned();
    for name in sorted_names(folder, Path::new(""), &mut Vec::new())? {
        text += &format!("{:08x} {}\n", checksum(folder, &name, &mut Vec::new())?, name.display());
    }
    File::options().append(true).open(folder.join(PAGE))?.write_all((text + SEAL_END).as_bytes())
}

/// The page without its seal, and the checksum of each entry that the seal names.
fn read_seal(folder: &Path) -> Option<(String, BTreeMap<String, u32>)> {
    let path = folder.join(PAGE);
    path.symlink_metadata().ok().filter(|found| found.is_file() && found.len() <= MAX_PAGE_BYTES)?;
    let text = fs::read_to_string(path).ok()?;
    let (page, seal) = text.strip_suffix(SEAL_END)?.rsplit_once(SEAL_START)?;
    let entry = |line: &str| {
        let (sum, name) = line.split_once(' ')?;
        Some((name.to_owned(), u32::from_str_radix(sum, 16).ok()?))
    };
    Some((page.to_owned(), seal.lines().map(entry).collect::<Option<_>>()?))
}

/// The checksum of the names and the bytes of all that `entry` holds. It is a path within `root`. Links are not followed.
fn checksum(root: &Path, entry: &Path, litter: &mut Vec<PathBuf>) -> io::Result<u32> {
    let (path, mut sum) = (root.join(entry), Hasher::new());
    let kind = path.symlink_metadata()?.file_type();
    sum.update(&[kind.is_dir().into(), kind.is_file().into()]);
    sum.update(entry.file_name().map_or(&[], OsStr::as_encoded_bytes));
    if let Some((page, _)) = (entry == Path::new(PAGE)).then(|| read_seal(root)).flatten() {
        sum.update(page.as_bytes());
    } else if kind.is_dir() {
        for inner in sorted_names(root, entry, litter)? {
            sum.update(&checksum(root, &inner, litter)?.to_le_bytes());
        }
    } else if kind.is_file() {
        io::copy(&mut File::open(path)?, &mut Summing(&mut sum))?;
    }
    Ok(sum.finalize())
}

/// The entries of `folder`, as paths within `root`. Those that are litter go to `litter` instead.
fn sorted_names(root: &Path, folder: &Path, litter: &mut Vec<PathBuf>) -> io::Result<Vec<PathBuf>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let is_litter = LITTER.iter().any(|name| entry.file_name() == *name) && entry.file_type()?.is_file();
        if is_litter { &mut *litter } else { &mut names }.push(folder.join(entry.file_name()));
    }
    names.sort();
    Ok(names)
}

/// Adds what is written to a checksum.
struct Summing<'a>(&'a mut Hasher);

impl Write for Summing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.update(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
