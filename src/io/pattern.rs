//! Placeholders in paths, and the names that may take their place.

use std::path::{Path, PathBuf};

use super::table::quoted;

/// The most files that one source is spread over.
pub(crate) const MAX_FILES: usize = 10_000;

pub(crate) const FACE: &str = "{face}";
pub(crate) const PART: &str = "{part}";
pub(crate) const VIEW: &str = "{view}";
const FACE_LETTER: &str = "%c";

pub(crate) fn holds(path: &Path, placeholder: &str) -> bool {
    path.as_os_str().as_encoded_bytes().windows(placeholder.len()).any(|window| window == placeholder.as_bytes())
}

/// Puts `word` wherever `placeholder` stands. The rest of the path need not be Unicode.
#[cfg(unix)]
pub(crate) fn fill(path: &Path, placeholder: &str, word: &str) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;

    let mut filled = Vec::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        filled.extend(chunk.valid().replace(placeholder, word).bytes());
        filled.extend(chunk.invalid());
    }
    std::ffi::OsString::from_vec(filled).into()
}

/// Puts `word` wherever `placeholder` stands. Folders without it need not be Unicode.
#[cfg(not(unix))]
pub(crate) fn fill(path: &Path, placeholder: &str, word: &str) -> PathBuf {
    let fill = |name: &Path| name.to_string_lossy().replace(placeholder, word).into();
    path.iter().map(Path::new).map(|name| if holds(name, placeholder) { fill(name) } else { name.to_owned() }).collect()
}

/// As [`fill`], for a file to be read. If it is not there, the word may be in capitals, as in `PX.png` or `Front.png`.
pub(crate) fn find(path: &Path, placeholder: &str, word: &str) -> PathBuf {
    let first_letter = word.chars().next().map_or(0, char::len_utf8);
    let capitalised = word[..first_letter].to_uppercase() + &word[first_letter..];
    let spellings = [word.to_owned(), word.to_uppercase(), capitalised, word.to_lowercase()];
    let mut paths = spellings.iter().map(|spelling| fill(path, placeholder, spelling));
    paths.find(|path| path.exists()).unwrap_or_else(|| fill(path, placeholder, word))
}

/// One name for the six files of a pattern: `hall_{face}.png` and `hall/{face}.png` are both called `hall.png`.
pub(crate) fn without_face(path: &Path) -> Option<PathBuf> {
    let (placeholder, _) = face_words(path, None).filter(|_| !path.is_file())?;
    let bare = |name: &std::ffi::OsStr| {
        let mut name = PathBuf::from(name);
        for separator in ["_", "-", ".", " "] {
            name = fill(&name, &format!("{separator}{placeholder}"), "");
            name = fill(&name, &format!("{placeholder}{separator}"), "");
        }
        fill(&name, placeholder, "")
    };
    let folder: PathBuf = path.parent()?.iter().map(bare).filter(|name| !name.as_os_str().is_empty()).collect();
    let mut name = bare(path.file_stem()?).into_os_string();
    if name.is_empty() {
        name = std::path::absolute(Path::new(".").join(&folder)).ok()?.file_name().unwrap_or("cube".as_ref()).into();
    }
    if let Some(extension) = path.extension() {
        name.extend([".".as_ref(), extension]);
    }
    Some(folder.join(name))
}

/// Whether a path has a placeholder for a cube's faces.
pub(crate) fn has_face(path: &Path) -> bool {
    face_words(path, None).is_some()
}

/// The placeholder for faces that a path holds, and the six words that it stands for.
pub(crate) fn face_words<'a>(path: &Path, names: Option<&'a [String; 6]>) -> Option<(&'static str, [&'a str; 6])> {
    let defaults = [(FACE, ["px", "nx", "py", "ny", "pz", "nz"]), (FACE_LETTER, ["r", "l", "t", "d", "f", "b"])];
    let (placeholder, words) = defaults.into_iter().find(|(placeholder, _)| holds(path, placeholder))?;
    Some((placeholder, names.map_or(words, |names| names.each_ref().map(String::as_str))))
}

/// Refuses a name that would lead out of its folder, or that is not a plain file name everywhere.
pub(crate) fn check_name(name: &str) -> Result<(), String> {
    if name.trim_matches('.').is_empty() {
        return Err(format!("{} is not a name", quoted(name)));
    }
    match name.chars().find(|&letter| letter.is_control() || "/\\:".contains(letter)) {
        Some(letter) => Err(format!("the name {} holds {letter:?}, which a file's name cannot", quoted(name))),
        None => Ok(()),
    }
}
