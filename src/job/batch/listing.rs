//! The files that a folder or a numbered sequence stands for, in an order that is the same everywhere.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::io::{still, video};
use crate::job::panorama;
use crate::{Error, Map, Result};

/// Files with these extensions are listed whatever they hold, so that a damaged one is reported and not passed over.
const STILL_EXTENSIONS: &[&str] = &["jpg", "jpeg", "jpe", "jfif", "png", "tif", "tiff", "webp", "tga", "exr", "hdr"];

/// `%d` or `%04d` in a path, as in C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Counter {
    digits: usize,
}

impl Counter {
    /// The counter at the start of `text`, and the text after it.
    pub(super) fn strip(text: &str) -> Option<(Self, &str)> {
        let (digits, rest) = text.strip_prefix('%')?.split_once('d')?;
        let is_padded = digits.starts_with('0') && digits.len() <= 3;
        let digits = if digits.is_empty() { 1 } else { digits.parse().ok().filter(|_| is_padded)? };
        Some((Self { digits }, rest))
    }

    /// The first counter in `text`, with the text before and after it.
    pub(super) fn find(text: &str) -> Option<(&str, Self, &str)> {
        text.match_indices('%')
            .find_map(|(at, _)| Self::strip(&text[at..]).map(|(this, rest)| (&text[..at], this, rest)))
    }

    pub(super) fn format(self, number: u64) -> String {
        format!("{number:0digits$}", digits = self.digits)
    }
}

/// The numbers and paths of a sequence such as `frame_%04d.png`, or `None` if `pattern` is not one.
/// It may start anywhere and have gaps.
pub(super) fn sequence(map: &Map, pattern: &Path) -> Result<Option<Vec<(u64, PathBuf)>>> {
    let Some((before, counter, after)) = pattern.to_str().and_then(Counter::find).filter(|_| !pattern.exists()) else {
        return Ok(None);
    };
    // Of a cube's six files, any one shows that the number is there. The job then names those that are missing.
    let mut numbers = Vec::new();
    for file in panorama::input_paths(map, pattern) {
        numbers.extend(numbers_of(&file.to_string_lossy())?);
    }
    numbers.sort_unstable();
    numbers.dedup();
    if numbers.is_empty() {
        return Err(Error::io("read", pattern, io::Error::new(io::ErrorKind::NotFound, "no file fits this sequence")));
    }
    Ok(Some(numbers.into_iter().map(|n| (n, format!("{before}{}{after}", counter.format(n)).into())).collect()))
}

fn numbers_of(pattern: &str) -> Result<Vec<u64>> {
    let Some((before, counter, after)) = Counter::find(pattern) else { return Ok(Vec::new()) };
    let (folder, prefix) = before.split_at(before.rfind(std::path::is_separator).map_or(0, |at| at + 1));
    let suffix = after.split(std::path::is_separator).next().unwrap_or_default();
    let number = |name: OsString| {
        let digits = name.to_str()?.strip_prefix(prefix)?.strip_suffix(suffix)?;
        digits.parse().ok().filter(|&number| counter.format(number) == digits)
    };
    Ok(names(Path::new(if folder.is_empty() { "." } else { folder }))?.into_iter().filter_map(number).collect())
}

/// What to take from a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wanted {
    Stills,
    /// The videos, or the stills if there are none.
    Videos,
    Both,
}

/// The pictures directly in `folder`, without hidden files, in natural order: 2 comes before 10.
pub(super) fn folder(folder: &Path, wanted: Wanted) -> Result<Vec<PathBuf>> {
    let mut names = names(folder)?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    let files = Vec::from_iter(names.iter().map(|name| folder.join(name)).filter(|path| !path.is_dir()));

    let has_extension = |path: &Path| {
        path.extension().is_some_and(|found| STILL_EXTENSIONS.iter().any(|known| found.eq_ignore_ascii_case(known)))
    };
    let is_still = |path: &PathBuf| has_extension(path) || still::is_image(path);
    let is_video = |path: &PathBuf| !has_extension(path) && video::is_video(path);
    let found: Vec<_> = match wanted {
        Wanted::Both => files.into_iter().filter(|path| is_still(path) || is_video(path)).collect(),
        Wanted::Videos if files.iter().any(is_video) => files.into_iter().filter(is_video).collect(),
        Wanted::Videos | Wanted::Stills => files.into_iter().filter(is_still).collect(),
    };
    if found.is_empty() {
        return Err(Error::content(folder, "the folder holds no images (its subfolders are not searched)"));
    }
    Ok(found)
}

fn names(folder: &Path) -> Result<Vec<OsString>> {
    let names = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    names.map_err(|cause| Error::io("list", folder, cause))
}

/// The name with the length of each run of digits put before it, so that bytes compare as the numbers do.
fn natural_key(name: &OsStr) -> Vec<u8> {
    let mut key = Vec::new();
    for run in name.as_encoded_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
        let zeros = run.iter().take_while(|&&byte| byte == b'0').count();
        if run[0].is_ascii_digit() {
            key.extend([b'0', (run.len() - zeros) as u8]);
        }
        key.extend(&run[zeros..]);
    }
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counters_are_told_from_other_percent_signs() {
        assert_eq!(Counter::find("a%c_%04d.png"), Some(("a%c_", Counter { digits: 4 }, ".png")));
        assert_eq!(Counter::find("%d"), Some(("", Counter { digits: 1 }, "")));
        for plain in ["my%20dog.png", "%c.hdr", "100%.hdr", "%0999999d", "%0-1d", "%"] {
            assert_eq!(Counter::find(plain), None, "{plain}");
        }
    }

    #[test]
    fn numbers_in_names_sort_by_value() {
        let sorted = ["0.png", "2.png", "10.png", "a.png", "a2b9.png", "a2b10.png", "a003.png", "a10.png", "b.png"];
        assert!(sorted.map(|name| natural_key(name.as_ref())).is_sorted_by(|a, b| a < b));
    }
}
