//! The library's descriptions of options as arguments of the command, and what was typed for them.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Command, ValueHint};
use rewarp::catalog::{self, MapInfo, OptionInfo, OptionKind, Value};
use rewarp::job::JobOptions;
use rewarp::{Map, Result};

use super::help::MAIN;

const THEN: &str = "then";
/// The command's own options that the library's messages name, after the methods that they call.
const OWN_OPTIONS: [&str; 8] = [THEN, "max-memory", "skip-existing", "shard", "report", "columns", "box", "edges"];

/// A map's subcommand, with its own options and `--then`.
pub fn map_command(info: &'static MapInfo) -> Command {
    let then = Arg::new(THEN)
        .long(THEN)
        .value_name("\"MAP [options]\"")
        .action(ArgAction::Append)
        .help_heading("Chain")
        .help("A further map, repeatable; the whole chain is one pass, with one resampling");
    let own = info.options().iter().map(|option| argument(option, own_id(option), option.name.to_owned()));
    let examples = String::from_iter(info.examples.iter().map(|line| format!("\n  rewarp {} {line}", info.name)));
    Command::new(info.name).about(info.about).after_help(format!("Examples:{examples}")).args(own).arg(then)
}

/// The common options, as they are called beside `map`.
pub fn common_arguments(map: Option<&MapInfo>) -> impl Iterator<Item = Arg> {
    JobOptions::all().iter().map(move |option| {
        let long = map.map_or(option.name.to_owned(), |map| catalog::shared_name(map, option));
        argument(option, option.name.to_owned(), long)
    })
}

/// The common options that were typed.
pub fn read_common(matches: &ArgMatches) -> Result<JobOptions> {
    let mut options = JobOptions::new().with(&typed(matches, JobOptions::all(), |option| option.name.to_owned()))?;
    options.set_max_memory(matches.try_get_one("max_memory").ok().flatten().copied());
    Ok(options)
}

/// The map that was typed, with everything that `--then` adds to it.
pub fn read_map(info: &MapInfo, matches: &ArgMatches, common: &JobOptions) -> Result<Map> {
    let first = common.map(info, typed(matches, info.options(), own_id))?;
    matches.get_many::<String>(THEN).into_iter().flatten().try_fold(first, |map, text| common.then_text(map, text))
}

/// A map's option may have the name of a common one.
fn own_id(option: &OptionInfo) -> String {
    format!("map:{}", option.name)
}

fn argument(option: &'static OptionInfo, id: String, long: String) -> Arg {
    let default = option.default.as_ref().map_or(String::new(), |default| format!(" [default: {default}]"));
    let (summary, details) = option.help.split_once("\n\n").map_or((&*option.help, None), |(a, b)| (a, Some(b)));
    let help = spell_flags(&format!("{summary}{default}"));
    let heading = if option.is_main || option.is_required { MAIN } else { option.section.unwrap_or("Map") };
    // clap keeps names for good, and the command is built only once.
    let mut arg = Arg::new(&*id.leak()).long(&*long.leak()).help_heading(heading).help(&help);
    if let Some(details) = details {
        arg = arg.long_help(format!("{help}\n\n{}", spell_flags(details)));
    }
    if option.kind == OptionKind::Flag {
        return arg.action(ArgAction::SetTrue);
    }
    let is_file = matches!(option.kind, OptionKind::File | OptionKind::Data);
    arg.action(ArgAction::Append)
        .value_name(option.value_name.as_str())
        .value_hint(if is_file { ValueHint::FilePath } else { ValueHint::Unknown })
        .value_parser(AsTyped(option.kind.clone()))
}

/// Writes the options that the library names in a message or in help as they are typed.
pub fn spell_flags(message: &str) -> String {
    catalog::respell(message, |name, value| {
        let mut described = catalog::maps().iter().flat_map(MapInfo::options).chain(JobOptions::all());
        let is_option = OWN_OPTIONS.contains(&name) || described.any(|option| option.name == name);
        is_option.then(|| value.map_or(format!("--{name}"), |value| format!("--{name} {value}")))
    })
}

/// Passes a value on for the library to check, and lists the choices for help and completions.
#[derive(Clone)]
struct AsTyped(OptionKind);

impl TypedValueParser for AsTyped {
    type Value = Value;

    fn parse_ref(&self, _: &Command, _: Option<&Arg>, word: &OsStr) -> Result<Value, clap::Error> {
        Ok(word.to_str().map_or_else(|| PathBuf::from(word).into(), Value::from))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let OptionKind::Choice(names) = &self.0 else { return None };
        Some(Box::new(names.iter().map(|&name| PossibleValue::new(name))))
    }
}

/// Those of `options` that were typed, in the order of the command line.
fn typed(matches: &ArgMatches, options: &[OptionInfo], id: fn(&OptionInfo) -> String) -> Vec<(&'static str, Value)> {
    let mut placed = Vec::new();
    for option in options {
        let id = id(option);
        // Not every subcommand has every common option.
        if !matches.ids().any(|known| *known == id) || matches.value_source(&id) != Some(ValueSource::CommandLine) {
            continue;
        }
        let values = match option.kind {
            OptionKind::Flag => vec![Value::Flag(true)],
            _ => matches.get_many::<Value>(&id).into_iter().flatten().cloned().collect(),
        };
        let places = matches.indices_of(&id).into_iter().flatten();
        placed.extend(places.zip(values).map(|(place, value)| (place, (option.name, value))));
    }
    placed.sort_by_key(|&(place, _)| place);
    placed.into_iter().map(|(_, setting)| setting).collect()
}
