//! Maps as the command's text: `MAP [options] --then "MAP [options]"`.

use std::fmt;
use std::str::FromStr;

use super::registry::find;
use crate::map::MAX_CHAIN;
use crate::map::info::MapInfo;
use crate::option::{Limits, OptionInfo, OptionKind, Value, did_you_mean, quote, split};
use crate::{Error, Map, Result};

const THEN: &str = "then";

/// What a common option is called beside `map`. Where the map has an option of the same name, as `anamorph` has
/// `fill`, the map's keeps the name, and the common one ends in `-value`.
pub fn shared_name(map: &MapInfo, common: &OptionInfo) -> String {
    let is_taken = map.options.find(common.name).is_some();
    format!("{}{}", common.name, if is_taken { "-value" } else { "" })
}

/// The words of one map, sorted by what they belong to.
pub(crate) struct Line {
    pub info: &'static MapInfo,
    pub own: Vec<(&'static str, Value)>,
    pub common: Vec<(&'static str, Value)>,
    /// The text of each further map.
    pub then: Vec<String>,
}

impl Line {
    /// Reads a map's name and its options, among which may be those of `common`. Words in `ignored` are skipped.
    pub(crate) fn parse(text: &str, common: &[OptionInfo], ignored: &[&str]) -> Result<Self> {
        let mut words = split(text)?.into_iter();
        let info = find(&words.next().ok_or_else(|| Error::invalid("no map is named"))?)?;
        let mut line = Self { info, own: Vec::new(), common: Vec::new(), then: Vec::new() };
        while let Some(word) = words.next() {
            if ignored.contains(&word.as_str()) {
                continue;
            }
            let Some(body) = word.strip_prefix("--") else {
                return Err(Error::invalid(format!("'{word}' is no option of {}: those start with --", info.name)));
            };
            let (name, attached) = body.split_once('=').map_or((body, None), |(name, value)| (name, Some(value)));
            let (list, option) = if let Some(option) = info.options.find(name) {
                (&mut line.own, option)
            } else if let Some(option) = common.iter().find(|option| shared_name(info, option) == name) {
                (&mut line.common, option)
            } else if name == THEN {
                line.then.push(take_value(THEN, attached, words.by_ref().take(1))?);
                continue;
            } else {
                let hint = did_you_mean(name, info.options().iter().chain(common).map(|option| option.name));
                let hint = hint.map_or(String::new(), |name| format!("; did you mean --{name}?"));
                return Err(Error::invalid(format!("{} has no option --{name}{hint}", info.name)));
            };
            let value = match (&option.kind, attached) {
                (OptionKind::Flag, None) => Value::Flag(true),
                (OptionKind::Text, _) => take_value(option.name, attached, words.by_ref().take(1))?.into(),
                // One minus sign may start a number, but two start the next option.
                _ => take_value(option.name, attached, words.by_ref().take(1).filter(|word| !word.starts_with("--")))?
                    .into(),
            };
            list.push((option.name, value));
        }
        Ok(line)
    }

    pub(crate) fn to_map(&self, limits: Limits) -> Result<Map> {
        let first = Map::named_within(self.info.name, &self.own, limits)?;
        self.then.iter().try_fold(first, |map, text| map.then_text_within(text, limits))
    }
}

/// The value after `=`, or else the next word.
fn take_value(name: &str, attached: Option<&str>, mut next: impl Iterator<Item = String>) -> Result<String> {
    let value = attached.map(str::to_owned).or_else(|| next.next());
    value.ok_or_else(|| Error::invalid(format!("`{name}` needs a value")))
}

impl Map {
    /// Like [`then`](Self::then), for a map as text.
    ///
    /// # Errors
    /// If the text is no map, or the chain would be longer than [`MAX_CHAIN`].
    pub fn then_text(self, text: &str) -> Result<Self> {
        self.then_text_within(text, Limits::default())
    }

    pub(crate) fn then_text_within(self, text: &str, limits: Limits) -> Result<Self> {
        let next = Line::parse(text, &[], &[]).and_then(|line| line.to_map(limits)).map_err(|error| match error {
            Error::Invalid(reason) => Error::Invalid(format!("in `{THEN}` \"{text}\": {reason}")),
            other => other,
        })?;
        if self.len() + next.len() > MAX_CHAIN {
            return Err(Error::invalid(format!("a chain has at most {MAX_CHAIN} maps")));
        }
        Ok(self.then(next))
    }
}

/// Reads a map as it is typed in the command, such as `rotate --angle 5 --then "resize --size 800x"`.
/// Files that its options name are read now.
impl FromStr for Map {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Line::parse(text, &[], &[])?.to_map(Limits::default())
    }
}

/// The text that parses to an equal map, for any map that the command can express.
/// Content that came from no file is shown as `<in memory>`.
impl fmt::Display for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (place, (info, options)) in self.steps().enumerate() {
            let mut text = info.name.to_owned();
            for (name, value) in options {
                text += &match value.to_string() {
                    _ if value == Value::Flag(true) => format!(" --{name}"),
                    typed if typed.starts_with("--") => format!(" --{name}={}", quote(&typed)),
                    typed => format!(" --{name} {}", quote(&typed)),
                };
            }
            if place == 0 { f.write_str(&text)? } else { write!(f, " --{THEN} {}", quote(&text))? }
        }
        Ok(())
    }
}
