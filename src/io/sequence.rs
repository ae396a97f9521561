//! Numbered files, such as `frame_%04d.png`.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf, is_separator};

use crate::{Error, Result};

/// What may stand for a frame's number in an output, beside a [`Counter`].
const FRAME: &str = "{frame}";

/// `%d` or `%04d` in a path, as in C.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Counter {
    digits: usize,
}

impl Counter {
    /// The counter at the start of `text`, and the text after it.
    pub(crate) fn strip(text: &str) -> Option<(Self, &str)> {
        let (digits, rest) = text.strip_prefix('%')?.split_once('d')?;
        let is_padded = digits.starts_with('0') && digits.len() <= 3;
        let digits = if digits.is_empty() { 1 } else { digits.parse().ok().filter(|_| is_padded)? };
        Some((Self { digits }, rest))
    }

    /// The first counter in `text`, with the text before and after it.
    pub(crate) fn find(text: &str) -> Option<(&str, Self, &str)> {
        text.match_indices('%')
            .find_map(|(at, _)| Self::strip(&text[at..]).map(|(this, rest)| (&text[..at], this, rest)))
    }

    pub(crate) fn format(self, number: u64) -> String {
        format!("{number:0digits$}", digits = self.digits)
    }
}

/// A path with a place for a number.
#[derive(Clone, Debug)]
pub(crate) struct Sequence {
    /// The folder that holds the numbered names.
    folder: PathBuf,
    /// The start of each name.
    before: String,
    counter: Counter,
    /// The rest of the path.
    after: String,
}

impl Sequence {
    /// The sequence that an input names. Its number may be in a folder's name.
    pub(crate) fn of_input(path: &Path) -> Option<Self> {
        let (start, counter, after) = Counter::find(path.to_str()?)?;
        let (folder, before) = start.split_at(start.rfind(is_separator).map_or(0, |at| at + 1));
        Some(Self { folder: folder.into(), before: before.into(), counter, after: after.into() })
    }

    /// The sequence that an output names, by a counter or by `{frame}` in the name of the file.
    pub(crate) fn of_output(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let named = name.split_once(FRAME).map(|(before, after)| (before, Counter { digits: 6 }, after));
        let (before, counter, after) = named.or_else(|| Counter::find(name))?;
        Some(Self { folder: path.parent()?.into(), before: before.into(), counter, after: after.into() })
    }

    pub(crate) fn folder(&self) -> &Path {
        if self.folder.as_os_str().is_empty() { Path::new(".") } else { &self.folder }
    }

    pub(crate) fn path(&self, number: u64) -> PathBuf {
        self.folder.join(format!("{}{}{}", self.before, self.counter.format(number), self.after))
    }

    /// The number of an entry of the folder, if that is one of the sequence.
    fn number(&self, name: &OsStr) -> Option<u64> {
        let end = self.after.split(is_separator).next().unwrap_or_default();
        let digits = name.to_str()?.strip_prefix(&self.before)?.strip_suffix(end)?;
        digits.parse().ok().filter(|&number| self.counter.format(number) == digits)
    }

    /// The number of an entry of the folder, if that would be one of the sequence but for the case of its letters.
    pub(crate) fn number_in_any_case(&self, name: &OsStr) -> Option<u64> {
        let (before, after) = (self.before.to_lowercase(), self.after.to_lowercase());
        Self { folder: PathBuf::new(), before, counter: self.counter, after }
            .number(name.to_str()?.to_lowercase().as_ref())
    }

    /// The numbers that exist, in no order.
    pub(crate) fn numbers(&self) -> Result<Vec<u64>> {
        Ok(names_in(self.folder())?.iter().filter_map(|name| self.number(name)).collect())
    }
}

/// The names of all that a folder holds, in no order.
pub(crate) fn names_in(folder: &Path) -> Result<Vec<OsString>> {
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

    #[test]
    fn a_name_has_a_number_only_if_the_sequence_would_spell_it_so() {
        let sequence = Sequence::of_output("out/F_%03d.png".as_ref()).unwrap();
        let names = ["F_007.png", "f_1234.PNG", "F_07.png", "F_0007.png", "F_+07.png", "F_007.jpg"];
        let numbers = names.map(|name| sequence.number_in_any_case(name.as_ref()));
        assert_eq!(numbers, [Some(7), Some(1234), None, None, None, None]);
        assert_eq!(sequence.number("f_007.png".as_ref()), None);
    }
}
