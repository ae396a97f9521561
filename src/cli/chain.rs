//! Maps and chains of them, from words.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::Resettable;
use clap::error::ErrorKind;
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Subcommand, ValueHint};
use rewarp::map::MAX_CHAIN;
use rewarp::{Error, Map, Result};

use super::maps::MapArgs;

/// A map with everything that `--then` added to it.
#[derive(Clone, Debug)]
pub struct Chain {
    pub map: Map,
    /// For each map in order, its name and then its own options in the order typed, each as `--name=value` or
    /// `--flag`. [`parse_map`] takes them back, and an option appended to them overrides an earlier one.
    pub words: Vec<Vec<OsString>>,
    /// The files that options name to be read, such as a mask, which no output may replace.
    pub files: Vec<PathBuf>,
}

impl Chain {
    /// From the matches of a command whose subcommand is a map.
    pub fn from_matches(command: &Command, matches: &ArgMatches) -> Result<Self> {
        let map = MapArgs::from_arg_matches(matches).map_err(usage)?.to_map()?;
        let (name, own) = matches.subcommand().ok_or_else(|| Error::Invalid("no map is named".into()))?;
        let typed = command.find_subcommand(name).map(|command| own_options(command, own)).unwrap_or_default();
        let words = vec![std::iter::once(name.into()).chain(typed).collect()];
        let mut chain = Self { map, words, files: files_read(own) };
        for text in own.get_many::<String>(THEN).into_iter().flatten() {
            let next = split(text).and_then(Self::parse).map_err(|error| match error {
                Error::Invalid(reason) => Error::Invalid(format!("in --then \"{text}\": {reason}")),
                other => other,
            })?;
            chain.map = chain.map.then(next.map);
            chain.words.extend(next.words);
            chain.files.extend(next.files);
            if chain.words.len() > MAX_CHAIN {
                return Err(Error::Invalid(format!("a chain has at most {MAX_CHAIN} maps")));
            }
        }
        Ok(chain)
    }

    fn parse(words: impl IntoIterator<Item: Into<OsString> + Clone>) -> Result<Self> {
        let mut command = map_command();
        let matches = command.try_get_matches_from_mut(words).map_err(usage)?;
        Self::from_matches(&command, &matches)
    }
}

/// Parses a map's name and its own options, `--then` included, such as `["rotate", "--angle", "-30"]`.
pub fn parse_map(words: impl IntoIterator<Item: Into<OsString> + Clone>) -> Result<Map> {
    Chain::parse(words).map(|chain| chain.map)
}

/// Splits text into words as a shell does, with no expansion.
pub fn split(text: &str) -> Result<Vec<String>> {
    // To shlex, `--background #ffffff` would start a comment. No argument can hold a NUL, so it stands in.
    let text = text.replace('#', "\0");
    // A map copied from a web page may have only no-break spaces between its words.
    let words = shlex::split(&if text.contains(' ') { text } else { text.replace('\u{a0}', " ") });
    let words = words.ok_or_else(|| Error::Invalid("a quote is not closed, or a backslash ends the text".into()))?;
    Ok(words.iter().map(|word| word.replace('\0', "#")).collect())
}

/// The parser behind [`parse_map`]: one subcommand per map, with only the map's own options and `--then`.
pub fn map_command() -> Command {
    text_command(|map| map)
}

/// A parser for a map that is given as text. `extend` adds the arguments that are not the map's own.
pub fn text_command(extend: impl Fn(Command) -> Command) -> Command {
    let bare = Command::new("").no_binary_name(true).disable_help_flag(true).disable_help_subcommand(true);
    with_maps(bare, extend).mut_subcommands(lenient)
}

const THEN: &str = "then";

/// Adds every map as a subcommand. `extend` adds the arguments that are not the map's own.
pub fn with_maps(command: Command, extend: impl Fn(Command) -> Command) -> Command {
    let then = Arg::new(THEN)
        .long(THEN)
        .value_name("\"MAP [options]\"")
        .action(ArgAction::Append)
        .help_heading("Chain")
        .help("A further map, repeatable; the whole chain is one pass, with one resampling");
    let maps = MapArgs::augment_subcommands(command);
    maps.about(None).long_about(None).subcommand_required(true).mut_subcommands(|map| extend(map.arg(then.clone())))
}

/// Adds `A`'s arguments. The description stays the command's own, which clap would replace with `A`'s doc comment.
pub fn extend<A: Args>(command: Command) -> Command {
    let (about, long_about) = (command.get_about().cloned(), command.get_long_about().cloned());
    A::augment_args(command).about(Resettable::from(about)).long_about(Resettable::from(long_about))
}

/// Lets a value start with a minus sign, as in `--center -3,4`, and a repeated option override the earlier one.
pub fn lenient(command: Command) -> Command {
    command.args_override_self(true).mut_args(|arg| {
        let takes_one = arg.get_num_args().is_none_or(|range| (range.min_values(), range.max_values()) == (1, 1));
        // `-o --fast` lacks a file name; it does not ask for a file called `--fast`.
        let is_path = matches!(arg.get_value_hint(), ValueHint::AnyPath | ValueHint::FilePath | ValueHint::DirPath);
        let is_signed = !arg.is_positional() && arg.get_action().takes_values() && takes_one && !is_path;
        if is_signed { arg.allow_hyphen_values(true) } else { arg }
    })
}

/// The options that were typed before `--then` was added to `command`, which are the map's own.
fn own_options(command: &Command, matches: &ArgMatches) -> Vec<OsString> {
    let mut words = Vec::new();
    for arg in command.get_arguments().take_while(|arg| arg.get_id() != THEN) {
        let id = arg.get_id().as_str();
        let Some(long) = arg.get_long().filter(|_| matches.value_source(id) == Some(ValueSource::CommandLine)) else {
            continue;
        };
        let mut indices = matches.indices_of(id).into_iter().flatten();
        for values in matches.get_raw_occurrences(id).into_iter().flatten() {
            let mut word = OsString::from(format!("--{long}"));
            let mut place = None;
            for (count, value) in values.enumerate() {
                place = indices.next();
                if arg.get_action().takes_values() {
                    word.push(if count == 0 { "=" } else { "," });
                    word.push(value);
                }
            }
            words.push((place, word));
        }
    }
    words.sort_by_key(|&(place, _)| place);
    words.into_iter().map(|(_, word)| word).collect()
}

fn files_read(matches: &ArgMatches) -> Vec<PathBuf> {
    let ids =
        matches.ids().map(|id| id.as_str()).filter(|id| !["inputs", "output", "report", "emit_wgsl"].contains(id));
    ids.filter_map(|id| matches.try_get_many::<PathBuf>(id).ok()?).flatten().cloned().collect()
}

/// A parser's complaint as one line, without its usage text.
pub fn usage(error: clap::Error) -> Error {
    if matches!(error.kind(), ErrorKind::MissingSubcommand | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand) {
        return Error::Invalid("no map is named".into());
    }
    let text = error.render().to_string();
    let lines = text.lines().take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let lines = lines.map(str::trim).filter(|line| !line.is_empty() && !line.contains("as a value, use"));
    Error::Invalid(Vec::from_iter(lines).join(" ").trim_start_matches("error: ").to_owned())
}
