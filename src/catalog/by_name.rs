//! A map's options, by name.

use std::ops::Range;
use std::path::PathBuf;

use super::registry::{find, info_of};
use crate::map::info::MapInfo;
use crate::option::{Limits, Mode, Value};
use crate::{Error, Map, Result};

impl Map {
    /// The map called `name`, with these options in order. Files that they name are read now.
    ///
    /// ```
    /// use rewarp::Map;
    ///
    /// let view = Map::named("pano", &[("to", "perspective".into()), ("yaw", 30.0.into())])?;
    /// assert_eq!(view, "pano --to perspective --yaw 30".parse()?);
    /// # Ok::<(), rewarp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the map or an option is unknown, a value has the wrong form, options conflict, a required one is missing,
    /// or a file cannot be read. Whether the values suit a source is for [`geometry`](Self::geometry) to say.
    pub fn named(name: &str, options: &[(&str, Value)]) -> Result<Self> {
        Self::named_within(name, options, Limits::default())
    }

    pub(crate) fn named_within(name: &str, options: &[(&str, Value)], limits: Limits) -> Result<Self> {
        let info = find(name)?;
        let mut spec = info.blank.boxed();
        info.options.apply(name, spec.as_mut(), options, Mode::Add, limits)?;
        info.options.check_complete(name, options)?;
        Ok(Self::from_spec(spec))
    }

    /// Sets an option of the first map in the chain that has it. A name such as `2:angle` picks the second map.
    /// Of an option that was given several times, the last value is replaced.
    ///
    /// # Errors
    /// As for [`named`](Self::named). The map then stays as it was.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let (places, name) = self.places(name).map_err(|reason| Error::invalid(format!("'{name}' {reason}")))?;
        let place = places.clone().find(|&place| self.info(place).options.find(name).is_some());
        self.set_at(place.unwrap_or(places.start), &[(name, value.into())])
    }

    /// The value of the option that [`set`](Self::set) would change, if it has one.
    pub fn value(&self, name: &str) -> Option<Value> {
        let (mut places, name) = self.places(name).ok()?;
        self.value_at(places.find(|&place| self.info(place).options.find(name).is_some())?, name)
    }

    /// Each map of the chain, with the options that differ from their defaults. [`named`](Self::named) takes them back.
    pub fn steps(&self) -> impl Iterator<Item = (&'static MapInfo, Vec<(&'static str, Value)>)> {
        (0..self.len()).map(|place| {
            let info = self.info(place);
            (info, info.options.given(self.spec(place).boxed().as_mut()))
        })
    }

    /// The files that the options were read from, such as a mask.
    pub fn files(&self) -> Vec<PathBuf> {
        self.named_files(false)
    }

    /// The files that the options ask a job to write, such as a rig.
    pub(crate) fn files_written(&self) -> Vec<PathBuf> {
        self.named_files(true)
    }

    fn named_files(&self, are_written: bool) -> Vec<PathBuf> {
        let files = |place| self.info(place).options.files(self.spec(place).boxed().as_mut(), are_written);
        (0..self.len()).flat_map(files).collect()
    }

    /// The guesses that were made in reading those files, such as a row that was taken for a comment, one line each.
    pub fn notes(&self) -> Vec<String> {
        let notes = |place| self.info(place).options.notes(self.spec(place).boxed().as_mut());
        (0..self.len()).flat_map(notes).collect()
    }

    pub(crate) fn info(&self, place: usize) -> &'static MapInfo {
        info_of(self.spec(place))
    }

    pub(crate) fn value_at(&self, place: usize, name: &str) -> Option<Value> {
        self.info(place).options.value(self.spec(place).boxed().as_mut(), name)
    }

    pub(crate) fn set_at(&mut self, place: usize, settings: &[(&str, Value)]) -> Result<()> {
        let info = self.info(place);
        let mut spec = self.spec(place).boxed();
        info.options.apply(info.name, spec.as_mut(), settings, Mode::Replace, Limits::default())?;
        self.replace(place, spec);
        Ok(())
    }

    /// Splits `[STEP:]OPTION` into the places in the chain that it may mean, and the option's name.
    pub(super) fn places<'a>(&self, title: &'a str) -> Result<(Range<usize>, &'a str), String> {
        let count = self.len();
        let Some((step, name)) = title.split_once(':') else { return Ok((0..count, title)) };
        match step.parse::<usize>() {
            Ok(step) if (1..=count).contains(&step) => Ok((step - 1..step, name)),
            _ => Err(format!("names no step of the chain, which are numbered 1 to {count}")),
        }
    }
}
