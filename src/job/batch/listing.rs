//! The files that a folder stands for, in an order that is the same everywhere.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::io::sequence::names_in;
use crate::io::{still, video};
use crate::{Error, Result};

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
    let mut names = names_in(folder)?;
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
    fn numbers_in_names_sort_by_value() {
        let sorted = ["0.png", "2.png", "10.png", "a.png", "a2b9.png", "a2b10.png", "a003.png", "a10.png", "b.png"];
        assert!(sorted.map(|name| natural_key(name.as_ref())).is_sorted_by(|a, b| a < b));
    }
}
