//! The files that a numbered sequence stands for.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::panorama;
use crate::{Error, Map, Result};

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
pub(super) fn list(map: &Map, pattern: &Path) -> Result<Option<Vec<(u64, PathBuf)>>> {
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

pub(super) fn names(folder: &Path) -> Result<Vec<OsString>> {
    let names = fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.file_name())).collect());
    names.map_err(|cause| Error::io("list", folder, cause))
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
}
