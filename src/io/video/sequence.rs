//! Numbered stills as an output.

use std::path::{Path, PathBuf};

/// A file name with a place for the frame's number: `{frame}`, `%d` or `%04d`.
pub(super) struct Sequence {
    folder: PathBuf,
    before: String,
    /// `None` for a lone still, which has no number.
    digits: Option<usize>,
    after: String,
}

impl Sequence {
    pub(super) fn parse(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?;
        let printf = |(at, _)| {
            let (digits, after) = name[at + 1..].split_once('d')?;
            let digits = if digits.is_empty() { 0 } else { digits.strip_prefix('0')?.parse::<u8>().ok()? };
            Some((&name[..at], digits.min(20).into(), after))
        };
        let named = name.split_once("{frame}").map(|(before, after)| (before, 6, after));
        let (before, digits, after) = named.or_else(|| name.match_indices('%').find_map(printf))?;
        Some(Self {
            folder: path.parent()?.to_owned(),
            before: before.into(),
            digits: Some(digits),
            after: after.into(),
        })
    }

    /// The name of a video's only frame.
    pub(super) fn lone(path: &Path) -> Option<Self> {
        let before = path.file_name()?.to_str()?.into();
        Some(Self { folder: path.parent()?.to_owned(), before, digits: None, after: String::new() })
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn path(&self, index: u64) -> PathBuf {
        let Self { folder, before, digits, after } = self;
        let number = digits.map(|digits| format!("{index:0digits$}")).unwrap_or_default();
        folder.join(format!("{before}{number}{after}"))
    }
}
