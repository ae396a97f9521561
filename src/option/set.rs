//! All the options of one builder: setting them by name, and reading them back.

use std::any::Any;
use std::path::PathBuf;

use super::info::OptionInfo;
use super::limits::Limits;
use super::value::{OptionKind, Value};
use crate::{Error, Result};

/// What a value does to an option that repeats.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    /// It is added, as on a command line.
    Add,
    /// It replaces the last value.
    Replace,
}

/// The options of one type of builder. Every `builder` argument has that type.
#[derive(Clone, Debug, Default)]
pub(crate) struct OptionSet {
    options: Vec<OptionInfo>,
    /// What a builder holds before any option is given.
    defaults: Vec<(&'static str, Value)>,
}

impl OptionSet {
    /// Adds `options`, and completes them with what the fields of `blank` tell: kinds and defaults.
    pub(crate) fn extend(&mut self, blank: &mut dyn Any, options: Vec<OptionInfo>) {
        let mut section = None;
        for mut option in options {
            section = option.section.or(section);
            option.section = section;
            let slot = (option.slot)(blank);
            if option.kind != OptionKind::Angle {
                option.kind = slot.kind(option.name);
            }
            let takes_value = option.kind != OptionKind::Flag;
            if takes_value && option.value_name.is_empty() {
                option.value_name = option.name.trim_start_matches("in-").replace('-', "_").to_uppercase();
            }
            // The blank of a required option is only a placeholder.
            let defaults = if option.is_required { Vec::new() } else { slot.entries(option.name) };
            if takes_value && option.default.is_none() {
                option.default = defaults.first().map(|(_, value)| value.to_string());
            }
            self.defaults.extend(defaults);
            self.options.push(option);
        }
    }

    pub(crate) fn all(&self) -> &[OptionInfo] {
        &self.options
    }

    pub(crate) fn find(&self, name: &str) -> Option<&OptionInfo> {
        self.options.iter().find(|option| option.name == name)
    }

    /// Sets the options in order, checks that they go together, and reads the files that they name.
    /// Messages call the builder `owner`. After an error the builder is half changed.
    pub(crate) fn apply(
        &self,
        owner: &str,
        builder: &mut dyn Any,
        settings: &[(&str, Value)],
        mode: Mode,
        limits: Limits,
    ) -> Result<()> {
        let earlier = if mode == Mode::Replace { self.given(builder) } else { Vec::new() };
        for (name, value) in settings {
            let option = self.find(name).ok_or_else(|| {
                let hint = did_you_mean(name, self.options.iter().map(|option| option.name));
                let hint = hint.map_or(String::new(), |name| format!("; did you mean `{name}`?"));
                Error::invalid(format!("{owner} has no option '{name}'{hint}"))
            })?;
            store(option, builder, value, mode)?;
        }
        let is_new = |name: &str| settings.iter().any(|(set, value)| *set == name && *value != Value::Flag(false));
        let is_given = |name: &str| is_new(name) || earlier.iter().any(|(given, _)| *given == name);
        for option in self.options.iter().filter(|option| is_given(option.name)) {
            let name = option.name;
            let mut rivals = option.conflicts.iter().chain(&option.alternative);
            if let Some(other) = rivals.find(|other| is_given(other) && (is_new(name) || is_new(other))) {
                return Err(Error::invalid(format!("`{name}` cannot be used with `{other}`")));
            }
            if let Some(other) = option.requires.filter(|other| is_new(name) && !is_given(other)) {
                return Err(Error::invalid(format!("`{name}` needs `{other}`")));
            }
        }
        let mut files = self.options.iter().filter(|option| option.kind == OptionKind::Data);
        files.try_for_each(|option| (option.slot)(builder).load(limits))
    }

    /// Refuses settings that lack a required option.
    pub(crate) fn check_complete(&self, owner: &str, settings: &[(&str, Value)]) -> Result<()> {
        let lacks = |name: &str| settings.iter().all(|(given, _)| *given != name);
        for option in self.options.iter().filter(|option| lacks(option.name)) {
            let name = option.name;
            if option.is_required {
                return Err(Error::invalid(format!("{owner} needs `{name}`")));
            }
            if let Some(other) = option.alternative.filter(|other| lacks(other)) {
                return Err(Error::invalid(format!("{owner} needs `{name}` or `{other}`")));
            }
        }
        Ok(())
    }

    /// The options that differ from their defaults, in an order that would set them again.
    pub(crate) fn given(&self, builder: &mut dyn Any) -> Vec<(&'static str, Value)> {
        let mut given: Vec<(&'static str, Value)> = Vec::new();
        for option in &self.options {
            let entries = (option.slot)(builder).entries(option.name);
            // Options that share a field are listed together, at the first of them.
            let is_listed = entries.first().is_some_and(|first| given.iter().any(|(name, _)| *name == first.0));
            if !is_listed {
                given.extend(entries.into_iter().filter(|entry| !self.defaults.contains(entry)));
            }
        }
        given
    }

    /// The last value of an option, or its default if that is a value.
    pub(crate) fn value(&self, builder: &mut dyn Any, name: &str) -> Option<Value> {
        let option = self.find(name)?;
        let entries = (option.slot)(builder).entries(option.name);
        entries.into_iter().rfind(|entry| entry.0 == name).map(|(_, value)| value)
    }

    /// The guesses that were made in reading the options' files.
    pub(crate) fn notes(&self, builder: &mut dyn Any) -> Vec<String> {
        self.options.iter().flat_map(|option| (option.slot)(builder).notes()).collect()
    }

    /// The files that the options name to be written, or else those to be read.
    pub(crate) fn files(&self, builder: &mut dyn Any, are_written: bool) -> Vec<PathBuf> {
        let is_wanted = |option: &&OptionInfo| {
            matches!(option.kind, OptionKind::File | OptionKind::Data) && option.is_written == are_written
        };
        let entries = self.options.iter().filter(is_wanted).flat_map(|option| {
            let entries = (option.slot)(builder).entries(option.name);
            entries.into_iter().filter(|(name, _)| *name == option.name)
        });
        entries.filter_map(|(_, value)| if let Value::Path(path) = value { Some(path) } else { None }).collect()
    }
}

fn store(option: &OptionInfo, builder: &mut dyn Any, value: &Value, mode: Mode) -> Result<()> {
    let name = option.name;
    let refusal = |reason: String| Error::invalid(format!("invalid value '{value}' for `{name}`: {reason}"));
    if let Some(range) = &option.range
        && !value.numbers().is_ok_and(|numbers| numbers.iter().all(|number| range.contains(number)))
    {
        let most = if range.end().is_finite() { format!("to {}", range.end()) } else { "up".to_owned() };
        return Err(refusal(format!("expected a number from {} {most}", range.start())));
    }
    let slot = (option.slot)(builder);
    let stored = if mode == Mode::Replace || option.repeats == 1 {
        slot.replace(name, value)
    } else if option.repeats == usize::MAX || slot.entries(name).len() < option.repeats {
        slot.push(name, value)
    } else {
        return Err(Error::invalid(format!("`{name}` is given at most {} times", option.repeats)));
    };
    stored.map_err(|reason| refusal(reason.to_string().replacen(&format!("'{value}' is"), "it is", 1)))
}

/// The known name that `wrong` may be a misspelling of.
pub(crate) fn did_you_mean<'a>(wrong: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    /// The similarity from which clap suggests a name, so that both make the same suggestions.
    const SIMILAR: f64 = 0.7;
    let scored = known.map(|name| (strsim::jaro(wrong, name), name));
    scored.filter(|&(score, _)| score > SIMILAR).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, name)| name)
}
