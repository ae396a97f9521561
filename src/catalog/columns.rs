//! The columns of a keyframe table, as options of a chain. A column's title is `[STEP:]OPTION[.PART]`.

use crate::map::OutputSize;
use crate::option::{OptionInfo, OptionKind, OptionValue, Value};
use crate::{Map, Result};

/// A chain, and the numbers in it that columns replace.
pub(crate) struct Columns {
    map: Map,
    moving: Vec<Moving>,
}

/// An animated option.
struct Moving {
    /// Its map's place in the chain.
    place: usize,
    name: &'static str,
    /// Its numbers, in order.
    parts: Vec<Part>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Fixed(f64),
    Column(usize),
    Missing,
}

impl Columns {
    /// An error is the reason why the titles do not suit the map.
    pub(crate) fn new<'a>(map: &Map, titles: impl Iterator<Item = &'a str>) -> Result<Self, String> {
        let mut columns = Self { map: map.clone(), moving: Vec::new() };
        for (column, title) in titles.enumerate() {
            columns.bind(column, title).map_err(|reason| format!("the column {title:?} {reason}"))?;
        }
        for &Moving { place, name, ref parts } in &columns.moving {
            if parts.contains(&Part::Missing) {
                return Err(format!("only a part of {name} has a column: give the rest with `{name}`"));
            }
            let mut spec = columns.map.spec(place).boxed();
            spec.start_moving();
            columns.map.replace(place, spec);
        }
        Ok(columns)
    }

    fn bind(&mut self, column: usize, title: &str) -> Result<(), String> {
        let (places, title) = self.map.places(title)?;
        let (name, part) = title.split_once('.').map_or((title, None), |(name, part)| (name, Some(part)));
        let options = places.flat_map(|place| self.map.info(place).options().iter().map(move |option| (place, option)));
        let numeric = Vec::from_iter(options.filter(|(_, option)| !part_names(option).is_empty()));
        let Some(&(place, option)) = numeric.iter().find(|(_, option)| option.name == name) else {
            let names = Vec::from_iter(numeric.iter().map(|(_, option)| option.name)).join(", ");
            return Err(format!("is not a numeric option of the map, which has: {names}"));
        };
        let names = part_names(option);
        let needs_several = matches!(option.kind, OptionKind::Numbers { least: 2.., .. } | OptionKind::Points(_));
        let index = match part {
            None if needs_several => {
                return Err(format!("has several numbers: give each a column, as {name}.1, {name}.2..."));
            }
            None => 0,
            Some(part) => find_part(&names, part)
                .ok_or_else(|| format!("names no part of {name}, which are numbered 1 to {}", names.len()))?,
        };
        let parts = &mut self.moving(place, option.name).parts;
        parts.resize(if part.is_some() { names.len() } else { 1 }, Part::Missing);
        match std::mem::replace(&mut parts[index], Part::Column(column)) {
            Part::Column(_) => Err("sets the same number as another column".into()),
            _ => Ok(()),
        }
    }

    /// The entry of an option, which starts out with the numbers that the map has.
    fn moving(&mut self, place: usize, name: &'static str) -> &mut Moving {
        let known = self.moving.iter().position(|moving| (moving.place, moving.name) == (place, name));
        let index = known.unwrap_or_else(|| {
            let value = self.map.value_at(place, name);
            let numbers = value.as_ref().and_then(|value| value.numbers().ok()).unwrap_or_default();
            self.moving.push(Moving { place, name, parts: numbers.iter().copied().map(Part::Fixed).collect() });
            self.moving.len() - 1
        });
        &mut self.moving[index]
    }

    /// The chain with each column at its entry of `values`. A `size` that is not natural becomes that of the last map.
    pub(crate) fn map(&self, values: &[f64], size: OutputSize) -> Result<Map> {
        let number = |part: &Part| match *part {
            Part::Fixed(number) => Some(number),
            Part::Column(column) => Some(values[column]),
            Part::Missing => None,
        };
        let setting = |moving: &Moving| (moving.name, Value::Numbers(moving.parts.iter().filter_map(number).collect()));
        let mut map = self.map.clone();
        for place in 0..map.len() {
            let mut settings = Vec::from_iter(self.moving.iter().filter(|moving| moving.place == place).map(setting));
            if place + 1 == map.len() && size != OutputSize::Natural {
                settings.push(("size", size.to_value()));
            }
            if !settings.is_empty() {
                map.set_at(place, &settings)?;
            }
        }
        Ok(map)
    }
}

/// The names that help gives an option's numbers, such as `x`, `y` and `r`. An option that cannot move has none.
fn part_names(option: &OptionInfo) -> Vec<String> {
    // Of several forms, the longest comes last.
    let longest = option.value_name.rsplit('|').next().unwrap_or_default();
    let mut names = Vec::from_iter(longest.split(',').map(|name| name.trim_matches(['[', ']']).to_lowercase()));
    match option.kind {
        OptionKind::Number | OptionKind::Angle => names.truncate(1),
        OptionKind::Numbers { most, .. } => names.resize(most, String::new()),
        OptionKind::Points(count) => names = (1..=count).flat_map(|n| [format!("x{n}"), format!("y{n}")]).collect(),
        _ => names.clear(),
    }
    names
}

/// The index of the number that is called `part`: by its place from 1, by its name, or as an axis.
fn find_part(names: &[String], part: &str) -> Option<usize> {
    let numbered = part.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let named = names.iter().position(|name| name == part);
    let axis = ["x", "y", "z"].iter().position(|&axis| axis == part);
    numbered.or(named).or(axis).filter(|&index| index < names.len())
}
