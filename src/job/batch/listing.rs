//! The files that a folder or a numbered sequence stands for, in an order that is the same everywhere.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::io::{still, video};
use crate::job::panorama;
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
/// `notes` gains a line for the pictures that are left out.
pub(super) fn folder(folder: &Path, wanted: Wanted, notes: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    let mut names = names(folder)?;
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort_by_cached_key(|name| (natural_key(name), name.clone()));
    let paths = names.iter().map(|name| folder.join(name)).filter(|path| !path.is_dir());
    let files = Vec::from_iter(paths.map(|path| (Kind::of(&path), path)));
    let of_kind = |kind: Kind| Vec::from_iter(files.iter().filter(|file| file.0 == kind).map(|file| file.1.clone()));

    let foreign = of_kind(Kind::Other)
        .into_iter()
        .filter_map(|path| still::foreign_kind(&path).map(|kind| format!("{} was left out: {kind}", path.display())));
    let mut left_out = Vec::from_iter(foreign);
    let (stills, videos) = (of_kind(Kind::Still), of_kind(Kind::Video));
    let found = match wanted {
        Wanted::Both => files.iter().filter(|file| file.0 != Kind::Other).map(|file| file.1.clone()).collect(),
        Wanted::Videos if !videos.is_empty() => {
            let reason = "it is a still, and the outputs are videos";
            left_out.extend(stills.iter().map(|path| format!("{} was left out: {reason}", path.display())));
            videos
        }
        Wanted::Videos | Wanted::Stills => {
            let reason = "it is a video, and the outputs are stills";
            left_out.extend(videos.iter().map(|path| format!("{} was left out: {reason}", path.display())));
            stills
        }
    };
    if found.is_empty() {
        let reason = match left_out.len() {
            0 => "the folder holds no images (its subfolders are not searched)".into(),
            _ => format!("the folder holds no images that can be read\n{}", left_out.join("\n")),
        };
        return Err(Error::content(folder, reason));
    }
    notes.extend(left_out);
    Ok(found)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Still,
    Video,
    Other,
}

impl Kind {
    /// An image's extension counts whatever the file holds, so that a damaged one is reported and not passed over.
    fn of(path: &Path) -> Self {
        if still::Container::named_by(path).is_some() || still::is_image(path) {
            Self::Still
        } else if video::is_video(path) {
            Self::Video
        } else {
            Self::Other
        }
    }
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
