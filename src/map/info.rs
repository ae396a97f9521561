//! The description of a map.

use super::Spec;
use crate::option::{OptionInfo, OptionSet};

/// The description of a map, from which the command and Python take their options and help.
#[derive(Debug)]
#[non_exhaustive]
pub struct MapInfo {
    /// In lower case, with `-` between words.
    pub name: &'static str,
    /// What it does, in one line.
    pub about: &'static str,
    /// Command lines that use it, each without `rewarp` and the map's name.
    pub examples: &'static [&'static str],
    /// The builder before any option is given. Its required options hold placeholders.
    pub(crate) blank: Box<dyn Spec>,
    pub(crate) options: OptionSet,
}

impl MapInfo {
    pub(crate) fn new(name: &'static str, about: &'static str, blank: impl Spec, options: Vec<OptionInfo>) -> Self {
        Self { name, about, examples: &[], blank: Box::new(blank), options: OptionSet::default() }.and(options)
    }

    /// Adds options that are declared apart, such as those that several maps share.
    pub(crate) fn and(mut self, options: Vec<OptionInfo>) -> Self {
        self.options.extend(self.blank.boxed().as_mut(), options);
        self
    }

    pub(crate) fn examples(self, examples: &'static [&'static str]) -> Self {
        Self { examples, ..self }
    }

    /// The map's own options, in the order that help lists them.
    pub fn options(&self) -> &[OptionInfo] {
        self.options.all()
    }
}
