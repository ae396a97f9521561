//! The declaration of one option.

use std::any::Any;
use std::ops::RangeInclusive;

use super::slot::Slot;
use super::value::OptionKind;

/// Finds an option's field in the builder that declared it.
type Accessor = fn(&mut dyn Any) -> &mut dyn Slot;

/// The description of one option.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OptionInfo {
    /// In lower case, with `-` between words. The command puts `--` before it.
    pub name: &'static str,
    /// What it takes.
    pub kind: OptionKind,
    /// What help calls the value, such as `X,Y`. It is empty for a flag.
    pub value_name: String,
    /// One line, and sometimes further paragraphs. It names other options as messages do: see
    /// [`respell`](super::respell).
    pub help: String,
    /// The default, as a value or in words.
    pub default: Option<String>,
    /// The heading that help lists it under, if there are several.
    pub section: Option<&'static str>,
    /// Whether it is among the few options that most people need.
    pub is_main: bool,
    /// Whether it has to be given.
    pub is_required: bool,
    /// How many values it holds. Where this is 1, giving it again overrides the earlier value.
    pub repeats: usize,
    /// Whether it names a file that is written.
    pub is_written: bool,
    pub(super) conflicts: &'static [&'static str],
    pub(super) requires: Option<&'static str>,
    /// An option that may stand in for this required one.
    pub(super) alternative: Option<&'static str>,
    pub(super) range: Option<RangeInclusive<f64>>,
    pub(super) slot: Accessor,
}

/// What follows the field in [`options!`].
impl OptionInfo {
    /// `doc` has the lines of the help, which may end its first paragraph with `[default: ...]`.
    pub(crate) fn new(name: &'static str, value_name: &str, doc: &[&str], slot: Accessor) -> Self {
        let lines = Vec::from_iter(doc.iter().map(|line| line.trim()));
        let mut paragraphs = Vec::from_iter(lines.split(|line| line.is_empty()).map(|lines| lines.join(" ")));
        let first = paragraphs[0].clone();
        let stated = first.strip_suffix(']').and_then(|text| text.rsplit_once(" [default: "));
        if let Some((help, _)) = stated {
            paragraphs[0] = help.to_owned();
        }
        Self {
            name,
            kind: OptionKind::Text,
            value_name: value_name.to_owned(),
            help: paragraphs.join("\n\n"),
            default: stated.map(|(_, default)| default.to_owned()),
            section: None,
            is_main: false,
            is_required: false,
            repeats: 1,
            is_written: false,
            conflicts: &[],
            requires: None,
            alternative: None,
            range: None,
            slot,
        }
    }

    /// The number is a direction, which keyframes turn the short way round.
    pub(crate) fn angle(self) -> Self {
        Self { kind: OptionKind::Angle, ..self }
    }

    pub(crate) fn main(self) -> Self {
        Self { is_main: true, ..self }
    }

    pub(crate) fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// Exactly one of this option and `other` has to be given.
    pub(crate) fn or(self, other: &'static str) -> Self {
        Self { alternative: Some(other), ..self }
    }

    pub(crate) fn repeats(self, most: usize) -> Self {
        Self { repeats: most, ..self }
    }

    /// It cannot be given with any of `others`. Saying so on one side is enough.
    pub(crate) fn conflicts(self, others: &'static [&'static str]) -> Self {
        Self { conflicts: others, ..self }
    }

    pub(crate) fn requires(self, other: &'static str) -> Self {
        Self { requires: Some(other), ..self }
    }

    pub(crate) fn within(self, least: f64, most: f64) -> Self {
        Self { range: Some(least..=most), ..self }
    }

    /// Starts a heading, which holds the later options too.
    pub(crate) fn section(self, heading: &'static str) -> Self {
        Self { section: Some(heading), ..self }
    }

    pub(crate) fn written(self) -> Self {
        Self { is_written: true, ..self }
    }

    /// The help of `size`, which every map has.
    pub(crate) fn output_size(self) -> Self {
        let help = "Output size of this map; Wx or xH keeps the natural aspect".to_owned();
        Self { value_name: "WxH".into(), help, default: Some("the source's resolution".into()), is_main: true, ..self }
    }
}

/// The builder behind an [`Accessor`]'s argument.
pub(crate) fn downcast<T: Any>(builder: &mut dyn Any) -> &mut T {
    builder.downcast_mut().expect("an option is applied only to the type that declared it")
}

/// Lists the options of a builder.
///
/// Each has its help as a doc comment, its name, what help calls its value, its field, and any of the methods of
/// [`OptionInfo`]. `map/plane/rotate.rs` has a short example.
macro_rules! options {
    (|$builder:ident: $type:ty| $(
        $(#[doc = $doc:literal])*
        $name:literal $($value_name:literal)? => $field:expr $(, $rule:ident $(($($argument:expr),*))?)*;
    )*) => {
        vec![$(
            $crate::option::OptionInfo::new($name, concat!($($value_name)?), &[$($doc),*], |builder| {
                let $builder = $crate::option::downcast::<$type>(builder);
                &mut $field
            })
            $(.$rule($($($argument),*)?))*
        ),*]
    };
}
pub(crate) use options;
