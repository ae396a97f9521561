//! Placeholders in paths, and the names that may take their place.

use std::path::{Path, PathBuf};

use crate::io::table::quoted;

pub(super) const FACE: &str = "{face}";
pub(super) const PART: &str = "{part}";
pub(super) const VIEW: &str = "{view}";
const FACE_LETTER: &str = "%c";

pub(super) fn holds(path: &Path, placeholder: &str) -> bool {
    path.as_os_str().as_encoded_bytes().windows(placeholder.len()).any(|window| window == placeholder.as_bytes())
}

/// Puts `word` wherever `placeholder` stands. The rest of the path need not be Unicode.
#[cfg(unix)]
pub(super) fn fill(path: &Path, placeholder: &str, word: &str) -> PathBuf {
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
pub(super) fn fill(path: &Path, placeholder: &str, word: &str) -> PathBuf {
    let fill = |name: &Path| name.to_string_lossy().replace(placeholder, word).into();
    path.iter().map(Path::new).map(|name| if holds(name, placeholder) { fill(name) } else { name.to_owned() }).collect()
}

/// The placeholder for faces that a path holds, and the six words that it stands for.
pub(super) fn face_words<'a>(path: &Path, names: Option<&'a [String; 6]>) -> Option<(&'static str, [&'a str; 6])> {
    let defaults = [(FACE, ["px", "nx", "py", "ny", "pz", "nz"]), (FACE_LETTER, ["r", "l", "t", "d", "f", "b"])];
    let (placeholder, words) = defaults.into_iter().find(|(placeholder, _)| holds(path, placeholder))?;
    Some((placeholder, names.map_or(words, |names| names.each_ref().map(String::as_str))))
}

/// Refuses a name that would lead out of its folder, or that is not a plain file name everywhere.
pub(super) fn check_name(name: &str) -> Result<(), String> {
    if name.trim_matches('.').is_empty() {
        return Err(format!("{} is not a name", quoted(name)));
    }
    match name.chars().find(|&letter| letter.is_control() || "/\\:".contains(letter)) {
        Some(letter) => Err(format!("the name {} holds {letter:?}, which a file's name cannot", quoted(name))),
        None => Ok(()),
    }
}
