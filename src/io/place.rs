//! Where a path leads, however it is spelled.

use std::collections::HashMap;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// As many as Linux follows.
pub(super) const MAX_LINKS: u32 = 40;

/// Gives every spelling of a path one form, its *place*, whether or not the file and its folders exist yet.
#[derive(Default)]
pub(crate) struct Places {
    folders: HashMap<PathBuf, PathBuf>,
    /// For each folder that has been tried, whether its file system ignores the case of letters.
    ignores_case: HashMap<PathBuf, bool>,
}

impl Places {
    /// The absolute path with no links and no `..`.
    pub(crate) fn of(&mut self, path: &Path) -> PathBuf {
        self.resolve(path, MAX_LINKS)
    }

    /// Whether two places are one file. On a camera's card, and on most Macs and PCs, `A.JPG` and `a.jpg` are.
    pub(crate) fn are_same(&mut self, first: &Path, second: &Path) -> bool {
        if first == second || folded(first) != folded(second) {
            return first == second;
        }
        // Each name in which they differ is looked up in the folder before it.
        let pairs = first.ancestors().zip(second.ancestors());
        pairs.filter(|(a, b)| a.file_name() != b.file_name()).all(|(path, _)| {
            let folder = path.ancestors().skip(1).find(|folder| folder.is_dir()).unwrap_or(Path::new("."));
            *self.ignores_case.entry(folder.to_owned()).or_insert_with(|| ignores_case(folder))
        })
    }

    fn resolve(&mut self, path: &Path, links_left: u32) -> PathBuf {
        let mut components = path.components();
        let last = components.next_back();
        match last {
            Some(Component::Normal(name)) => {
                let folder = self.folder(components.as_path(), links_left);
                let place = folder.join(name);
                match fs::read_link(&place) {
                    Ok(link) if links_left > 0 => self.resolve(&folder.join(link), links_left - 1),
                    _ => place,
                }
            }
            Some(Component::ParentDir) => {
                let mut folder = self.folder(components.as_path(), links_left);
                folder.pop();
                folder
            }
            _ => fs::canonicalize(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned()),
        }
    }

    fn folder(&mut self, path: &Path, links_left: u32) -> PathBuf {
        if let Some(known) = self.folders.get(path) {
            return known.clone();
        }
        let place = self.resolve(path, links_left);
        self.folders.insert(path.to_owned(), place.clone());
        place
    }
}

/// A place in lower case. Places that may be one file have the same folded form.
pub(crate) fn folded(place: &Path) -> PathBuf {
    place.to_string_lossy().to_lowercase().into()
}

/// Tries the folder with a file of its own, since neither the system nor the kind of disk tells.
fn ignores_case(folder: &Path) -> bool {
    match tempfile::Builder::new().prefix(".rewarp-").tempfile_in(folder) {
        Ok(file) => file.path().file_name().is_some_and(|name| folder.join(name.to_ascii_uppercase()).exists()),
        Err(_) => cfg!(any(windows, target_os = "macos")),
    }
}

/// What all the names of one existing file have in common, hard links included.
#[derive(PartialEq, Eq, Hash)]
pub(crate) struct FileId(#[cfg(unix)] [u64; 2], #[cfg(not(unix))] PathBuf);

impl FileId {
    /// `None` unless `path` leads to a regular file. `-` is standard output if it `is_written`, and else standard input.
    #[cfg(unix)]
    pub(crate) fn of(path: &Path, is_written: bool) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;

        use super::pipe;

        let found = match (pipe::is_standard(path), is_written) {
            (true, true) => pipe::as_file(std::io::stdout()).and_then(|file| file.metadata()),
            (true, false) => pipe::as_file(std::io::stdin()).and_then(|file| file.metadata()),
            (false, _) => path.metadata(),
        };
        found.ok().filter(fs::Metadata::is_file).map(|found| Self([found.dev(), found.ino()]))
    }

    /// `None` unless `path` leads to a regular file.
    #[cfg(not(unix))]
    pub(crate) fn of(path: &Path, _is_written: bool) -> Option<Self> {
        path.canonicalize().ok().filter(|path| path.is_file()).map(Self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn letter_case_counts_as_it_does_on_the_disk() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("probe"), "").unwrap();
        let disk_ignores_case = folder.path().join("PROBE").exists();
        let mut places = Places::default();
        let [upper, lower, other] =
            ["new/A.JPG", "New/a.jpg", "new/b.jpg"].map(|name| places.of(&folder.path().join(name)));
        assert_eq!(places.are_same(&upper, &lower), disk_ignores_case);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);

        places.ignores_case.values_mut().for_each(|ignores| *ignores = true);
        assert!(places.are_same(&upper, &lower) && !places.are_same(&upper, &other));
    }
}
