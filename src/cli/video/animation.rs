//! Keyframe columns as options of the maps, as they are typed.
//!
//! A column is `[STEP:]OPTION[.PART]`. Each frame's values are written into the map's words, which are parsed again,
//! so that every numeric option of every map can move, and is checked as it is on the command line.

use std::ffi::OsString;
use std::path::Path;

use clap::{Arg, Command};
use rewarp::io::video::Keyframes;
use rewarp::job::video::Pose;
use rewarp::map::OutputSize;
use rewarp::{Error, Map, Result};

use crate::cli::chain::{Chain, map_command, usage};

pub struct Animation {
    parser: Command,
    steps: Vec<Step>,
}

struct Step {
    /// The map's name, then its options.
    words: Vec<OsString>,
    moving: Vec<Moving>,
    /// The map, once it is parsed, if nothing in it moves.
    fixed: Option<Map>,
}

/// An animated option.
struct Moving {
    name: String,
    /// Its place among the step's words.
    word: usize,
    /// Its numbers, in order.
    parts: Vec<Part>,
}

#[derive(Clone, PartialEq)]
enum Part {
    Typed(String),
    Column(usize),
    Missing,
}

impl Animation {
    pub fn new(words: &[Vec<OsString>], keyframes: &Keyframes, path: &Path) -> Result<Self> {
        let step = |words: &Vec<OsString>| Step { words: words.clone(), moving: Vec::new(), fixed: None };
        let mut animation = Self { parser: map_command(), steps: words.iter().map(step).collect() };
        let fault = |reason| Error::Invalid(format!("{}: {reason}", path.display()));
        for (column, name) in keyframes.names().enumerate() {
            animation.bind(column, name).map_err(|reason| fault(format!("the column {name:?} {reason}")))?;
        }
        for step in &mut animation.steps {
            if let Some(Moving { name, .. }) = step.moving.iter().find(|moving| moving.parts.contains(&Part::Missing)) {
                return Err(fault(format!("only a part of {name} has a column: give the rest with --{name}")));
            }
            // The fits that follow the angle would zoom in and out to fill one size.
            if step.words[0] == "rotate" && !step.moving.is_empty() && step.typed("fit").is_none() {
                step.words.push("--fit=keep".into());
            }
        }
        Ok(animation)
    }

    fn bind(&mut self, column: usize, title: &str) -> Result<(), String> {
        let (number, title) = title.split_once(':').map_or((None, title), |(number, rest)| (Some(number), rest));
        let (name, part) = title.split_once('.').map_or((title, None), |(name, part)| (name, Some(part)));
        let count = self.steps.len();
        let candidates = match number.map(str::parse::<usize>) {
            None => 0..count,
            Some(Ok(number)) if (1..=count).contains(&number) => number - 1..number,
            Some(_) => return Err(format!("names no step of the chain, which are numbered 1 to {count}")),
        };
        let options = |index: usize| {
            let map = self.parser.find_subcommand(&self.steps[index].words[0]);
            map.into_iter().flat_map(Command::get_arguments).filter(|arg| is_numeric(arg)).map(move |arg| (index, arg))
        };
        let known = Vec::from_iter(candidates.flat_map(options));
        let Some(&(index, arg)) = known.iter().find(|(_, arg)| arg.get_long() == Some(name)) else {
            let names = Vec::from_iter(known.iter().filter_map(|(_, arg)| arg.get_long())).join(", ");
            return Err(format!("is not a numeric option of the map, which has: {names}"));
        };
        let letters = part_names(arg);
        let place = match part {
            None if letters.len() > 1 && name != "scale" && name != "shear" && name != "reflect" => {
                return Err(format!("has several numbers: give each a column, as {name}.1, {name}.2..."));
            }
            None => None,
            Some(part) => {
                let numbered = part.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                let lettered = || letters.iter().position(|letter| letter == part);
                let place =
                    numbered.or_else(lettered).or_else(|| ["x", "y", "z"].iter().position(|&axis| axis == part));
                let place = place.filter(|&place| place < letters.len());
                Some(place.ok_or(format!("names no part of {name}, which are numbered 1 to {}", letters.len()))?)
            }
        };

        let moving = self.steps[index].moving(name);
        match place {
            None => moving.parts.truncate(1),
            Some(_) if moving.parts.len() < letters.len() => moving.parts.resize(letters.len(), Part::Missing),
            Some(_) => {}
        }
        match std::mem::replace(&mut moving.parts[place.unwrap_or(0)], Part::Column(column)) {
            Part::Column(_) => Err("sets the same number as another column".into()),
            _ => Ok(()),
        }
    }

    /// The chain at one frame.
    pub fn map(&mut self, pose: &Pose<'_>) -> Result<Map> {
        let (last, mut chain) = (self.steps.len() - 1, None::<Map>);
        for (index, step) in self.steps.iter_mut().enumerate() {
            let size = if index == last { pose.size() } else { OutputSize::Natural };
            let map = step.map(&mut self.parser, pose.values(), size)?;
            chain = Some(chain.map_or(map.clone(), |chain| chain.then(map)));
        }
        chain.ok_or_else(|| Error::Invalid("no map is named".into()))
    }
}

impl Step {
    /// The place and the value of the last `--name=value`.
    fn typed(&self, name: &str) -> Option<(usize, &str)> {
        let prefix = format!("--{name}=");
        self.words.iter().enumerate().rev().find_map(|(at, word)| Some((at, word.to_str()?.strip_prefix(&prefix)?)))
    }

    /// An option that was typed keeps its place, since the order of `affine`'s matters.
    fn moving(&mut self, name: &str) -> &mut Moving {
        let at = self.moving.iter().position(|moving| moving.name == name).unwrap_or_else(|| {
            let (word, value) = self.typed(name).unwrap_or((self.words.len(), ""));
            let numbers = value.split([',', ' ']).filter(|number| !number.is_empty());
            let mut parts = Vec::from_iter(numbers.map(|number| Part::Typed(number.into())));
            if parts.is_empty() {
                parts.push(Part::Missing);
            }
            self.words.resize(self.words.len().max(word + 1), OsString::new());
            self.moving.push(Moving { name: name.into(), word, parts });
            self.moving.len() - 1
        });
        &mut self.moving[at]
    }

    fn map(&mut self, parser: &mut Command, values: &[f64], size: OutputSize) -> Result<Map> {
        if let (Some(map), OutputSize::Natural) = (&self.fixed, size) {
            return Ok(map.clone());
        }
        let mut words = self.words.clone();
        for Moving { name, word, parts } in &self.moving {
            let mut text = format!("--{name}");
            for (index, part) in parts.iter().enumerate() {
                text.push(if index == 0 {
                    '='
                } else if name == CORNERS && index % 2 == 0 {
                    ' '
                } else {
                    ','
                });
                match part {
                    Part::Typed(number) => text.push_str(number),
                    Part::Column(column) => text.push_str(&values[*column].to_string()),
                    Part::Missing => {}
                }
            }
            words[*word] = text.into();
        }
        if let OutputSize::Exact(size) = size {
            words.push(format!("--size={size}").into());
        }
        let matches = parser.try_get_matches_from_mut(words).map_err(usage)?;
        let map = Chain::from_matches(parser, &matches)?.map;
        if self.moving.is_empty() && size == OutputSize::Natural {
            self.fixed = Some(map.clone());
        }
        Ok(map)
    }
}

/// The one option that is a list of points.
const CORNERS: &str = "corners";

/// Whether an option takes numbers that may change within a video.
fn is_numeric(arg: &Arg) -> bool {
    const OTHERS: [&str; 8] =
        ["size", "face-size", "split", "then", "expr", "face-names", "face-order", "face-rotation"];
    let is_other = arg.get_long().is_none_or(|long| OTHERS.contains(&long.trim_start_matches("in-")));
    let is_path = arg.get_value_hint() != clap::ValueHint::Unknown;
    arg.get_action().takes_values() && arg.get_possible_values().is_empty() && !is_path && !is_other
}

/// The names that help gives an option's numbers, such as `x`, `y` and `r`. Of several forms, the longest counts.
fn part_names(arg: &Arg) -> Vec<String> {
    if arg.get_long() == Some(CORNERS) {
        return (1..=4).flat_map(|corner| [format!("x{corner}"), format!("y{corner}")]).collect();
    }
    let forms = arg.get_value_names().and_then(<[_]>::first).map_or("", |name| name.as_str());
    let longest = forms.rsplit('|').next().unwrap_or(forms);
    longest.split(',').map(|name| name.trim_matches(['[', ']']).to_lowercase()).collect()
}
