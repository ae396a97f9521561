//! Options in text: words as a shell splits them, and names in messages.

use std::borrow::Cow;

use crate::{Error, Result};

/// Splits text into words as a shell does, with no expansion and no comments.
/// On Windows a backslash is an ordinary letter, as paths need it to be.
///
/// # Errors
/// If a quote is not closed.
pub fn split(text: &str) -> Result<Vec<String>> {
    if cfg!(windows) { split_keeping_backslashes(text) } else { split_with_escapes(text) }
}

fn split_keeping_backslashes(text: &str) -> Result<Vec<String>> {
    // Unicode reserves this code for such private use.
    const STAND_IN: &str = "\u{fdd0}";
    let words = split_with_escapes(&text.replace('\\', STAND_IN))?;
    Ok(words.iter().map(|word| word.replace(STAND_IN, "\\")).collect())
}

fn split_with_escapes(text: &str) -> Result<Vec<String>> {
    // To shlex, the colour #ffffff would start a comment. No argument can hold a NUL, so it stands in.
    let text = text.replace('#', "\0");
    // A map copied from a web page may have only no-break spaces between its words.
    let words = shlex::split(&if text.contains(' ') { text } else { text.replace('\u{a0}', " ") });
    let words = words.ok_or_else(|| Error::invalid("a quote is not closed, or a backslash ends the text"))?;
    Ok(words.iter().map(|word| word.replace('\0', "#")).collect())
}

/// `word` in a form that both [`split`] and a shell read back.
pub(crate) fn quote(word: &str) -> Cow<'_, str> {
    let is_plain = |letter: char| letter.is_alphanumeric() || "+-.,/:_".contains(letter);
    if !word.is_empty() && word.chars().all(is_plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r#"'"'"'"#)).into()
}

/// Rewrites the options that a message names, in the terms of the program that shows it.
///
/// The library's errors, notes and help put an option in backticks, sometimes with a value after it. `spell` is given
/// the two, and returns their replacement, or `None` for text that is no option.
///
/// ```
/// let message = "`caps` needs a cylinder, such as `to cylindrical`";
/// let spelled = rewarp::catalog::respell(message, |name, value| match value {
///     Some(value) => Some(format!("{name}={value:?}")),
///     None => Some(name.to_uppercase()),
/// });
/// assert_eq!(spelled, r#"CAPS needs a cylinder, such as to="cylindrical""#);
/// ```
pub fn respell(message: &str, spell: impl Fn(&str, Option<&str>) -> Option<String>) -> String {
    let mut spelled = String::new();
    let mut rest = message;
    while let Some((before, after)) = rest.split_once('`') {
        spelled.push_str(before);
        let replaced = after.split_once('`').and_then(|(inside, tail)| {
            let (name, value) = inside.split_once(' ').map_or((inside, None), |(name, value)| (name, Some(value)));
            Some((spell(name, value)?, tail))
        });
        let (replacement, tail) = replaced.unwrap_or(("`".to_owned(), after));
        spelled.push_str(&replacement);
        rest = tail;
    }
    spelled + rest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_paths_keep_their_backslashes() {
        let words = split_keeping_backslashes(r#"--mask C:\masks\a.png "\\nas\my scans\" 'b\c'"#).unwrap();
        assert_eq!(words, ["--mask", r"C:\masks\a.png", r"\\nas\my scans\", r"b\c"]);
        let awkward = r#"it's a\"b\"#;
        for split in [split_keeping_backslashes, split_with_escapes] {
            assert_eq!(split(&quote(awkward)).unwrap(), [awkward]);
        }
    }
}
