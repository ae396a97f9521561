//! The types that an option's field can have.

use std::path::PathBuf;

use super::limits::Limits;
use super::value::{OptionKind, Value};
use crate::{Error, Result};

/// A type that holds one value of an option.
pub(crate) trait OptionValue: Sized {
    fn kind() -> OptionKind;

    /// An error says only what is wrong with the value. The caller adds the option's name.
    fn from_value(value: &Value) -> Result<Self>;

    fn to_value(&self) -> Value;
}

/// A field that options are stored in. Its methods take the option's name, since several may share one field.
pub(crate) trait Slot {
    fn kind(&self, name: &str) -> OptionKind;

    /// Replaces the option's value, or its last one if it repeats.
    fn replace(&mut self, name: &str, value: &Value) -> Result<()>;

    /// Gives an option that repeats a further value.
    fn push(&mut self, name: &str, value: &Value) -> Result<()> {
        self.replace(name, value)
    }

    /// What the field holds, in order, each with the name of its option.
    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)>;

    /// Reads the files that were named since the last call. It is called once all options are set.
    fn load(&mut self, _: Limits) -> Result<()> {
        Ok(())
    }

    /// The guesses that were made in reading those files.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

impl<T: OptionValue> Slot for T {
    fn kind(&self, _: &str) -> OptionKind {
        <T as OptionValue>::kind()
    }

    fn replace(&mut self, _: &str, value: &Value) -> Result<()> {
        *self = T::from_value(value)?;
        Ok(())
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        vec![(name, self.to_value())]
    }
}

impl<T: OptionValue> Slot for Option<T> {
    fn kind(&self, _: &str) -> OptionKind {
        <T as OptionValue>::kind()
    }

    fn replace(&mut self, _: &str, value: &Value) -> Result<()> {
        *self = Some(T::from_value(value)?);
        Ok(())
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        self.iter().map(|value| (name, value.to_value())).collect()
    }
}

impl<T: OptionValue> Slot for Vec<T> {
    fn kind(&self, _: &str) -> OptionKind {
        <T as OptionValue>::kind()
    }

    fn replace(&mut self, name: &str, value: &Value) -> Result<()> {
        self.pop();
        Slot::push(self, name, value)
    }

    fn push(&mut self, _: &str, value: &Value) -> Result<()> {
        Vec::push(self, T::from_value(value)?);
        Ok(())
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        self.iter().map(|value| (name, value.to_value())).collect()
    }
}

/// An option that is given once for each lens of a camera.
impl<T: OptionValue> Slot for [Option<T>; 2] {
    fn kind(&self, _: &str) -> OptionKind {
        <T as OptionValue>::kind()
    }

    fn replace(&mut self, name: &str, value: &Value) -> Result<()> {
        Slot::replace(&mut self[usize::from(self[1].is_some())], name, value)
    }

    fn push(&mut self, name: &str, value: &Value) -> Result<()> {
        Slot::replace(&mut self[usize::from(self[0].is_some())], name, value)
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        self.iter().flatten().map(|value| (name, value.to_value())).collect()
    }
}

impl OptionValue for bool {
    fn kind() -> OptionKind {
        OptionKind::Flag
    }

    fn from_value(value: &Value) -> Result<Self> {
        match value {
            Value::Flag(flag) => Ok(*flag),
            _ => choose(value, [("true", true), ("false", false)]),
        }
    }

    fn to_value(&self) -> Value {
        Value::Flag(*self)
    }
}

/// NaN and infinity pass, since some options take them. Each map checks its own range.
impl OptionValue for f64 {
    fn kind() -> OptionKind {
        OptionKind::Number
    }

    fn from_value(value: &Value) -> Result<Self> {
        match value.numbers()?[..] {
            [number] => Ok(number),
            _ => Err(Error::invalid("expected one number")),
        }
    }

    fn to_value(&self) -> Value {
        (*self).into()
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl OptionValue for $type {
            fn kind() -> OptionKind {
                OptionKind::Integer
            }

            fn from_value(value: &Value) -> Result<Self> {
                let expected = || format!("expected a whole number from {} to {}", Self::MIN, Self::MAX);
                value.text().ok().and_then(|text| text.trim().parse().ok()).ok_or_else(|| Error::invalid(expected()))
            }

            fn to_value(&self) -> Value {
                // Text keeps the digits that an f64 would lose.
                let number = *self as f64;
                if number.abs() < 1e15 { number.into() } else { self.to_string().into() }
            }
        }
    )*};
}

integers!(u8, u16, u32, u64, usize, i64);

impl<const N: usize> OptionValue for [f64; N] {
    fn kind() -> OptionKind {
        OptionKind::Numbers { least: N, most: N }
    }

    fn from_value(value: &Value) -> Result<Self> {
        let numbers = value.numbers()?;
        if let Some(number) = numbers.iter().find(|number| !number.is_finite()) {
            return Err(Error::invalid(format!("{number} is not a finite number")));
        }
        let count = numbers.len();
        numbers[..].try_into().map_err(|_| Error::invalid(format!("expected {N} numbers, found {count}")))
    }

    fn to_value(&self) -> Value {
        (*self).into()
    }
}

/// Four corners, typed as `x,y x,y x,y x,y`.
impl OptionValue for [[f64; 2]; 4] {
    fn kind() -> OptionKind {
        OptionKind::Points(4)
    }

    fn from_value(value: &Value) -> Result<Self> {
        let points: Vec<[f64; 2]> = match value {
            Value::Text(text) => {
                let tight = Vec::from_iter(text.split(',').map(str::trim)).join(",");
                tight.split_whitespace().map(|point| OptionValue::from_value(&point.into())).collect::<Result<_>>()?
            }
            Value::Array { shape, .. } if shape.last() != Some(&2) => {
                return Err(Error::invalid("expected 4 rows of x and y"));
            }
            _ => <[f64; 8]>::from_value(value)?.as_chunks().0.to_vec(),
        };
        let count = points.len();
        points
            .try_into()
            .map_err(|_| Error::invalid(format!("expected 4 points as \"x,y x,y x,y x,y\", found {count}")))
    }

    fn to_value(&self) -> Value {
        Value::Array { shape: vec![4, 2], numbers: self.as_flattened().into() }
    }
}

impl OptionValue for String {
    fn kind() -> OptionKind {
        OptionKind::Text
    }

    fn from_value(value: &Value) -> Result<Self> {
        value.text().map(Into::into)
    }

    fn to_value(&self) -> Value {
        self.clone().into()
    }
}

impl OptionValue for PathBuf {
    fn kind() -> OptionKind {
        OptionKind::File
    }

    fn from_value(value: &Value) -> Result<Self> {
        let path = value.path().filter(|path| !path.as_os_str().is_empty());
        path.map(Into::into).ok_or_else(|| Error::invalid("expected the name of a file"))
    }

    fn to_value(&self) -> Value {
        self.clone().into()
    }
}

/// The choice that `value` names.
pub(crate) fn choose<T>(value: &Value, choices: impl IntoIterator<Item = (&'static str, T)>) -> Result<T> {
    let word = value.text().unwrap_or_default();
    let mut names = Vec::new();
    for (name, choice) in choices {
        if name == word {
            return Ok(choice);
        }
        names.push(name);
    }
    Err(Error::invalid(format!("'{value}' is not one of {}", names.join(", "))))
}

/// The name of `wanted` among `choices`. A variant that only the library can ask for has none.
pub(crate) fn name_of<T: PartialEq>(wanted: &T, choices: impl IntoIterator<Item = (&'static str, T)>) -> Value {
    choices.into_iter().find(|(_, choice)| choice == wanted).map_or("<in memory>", |(name, _)| name).into()
}

/// Makes an enum the value of an option, and gives it `FromStr`: `choices!(Fit: "keep" => Keep, "crop" => Crop)`.
///
/// An enum that lists and names its own variants is written `choices!(Layout: named Layout::ALL)`.
macro_rules! choices {
    ($type:ty: $($name:literal => $variant:ident),+ $(,)?) => {
        $crate::option::choices!($type: table [$(($name, <$type>::$variant)),+]);
    };
    ($type:ty: named $all:expr) => {
        $crate::option::choices!($type: table $all.iter().map(|&choice| (choice.name(), choice)));
    };
    ($type:ty: table $table:expr) => {
        impl $crate::option::OptionValue for $type {
            fn kind() -> $crate::option::OptionKind {
                $crate::option::OptionKind::Choice($table.into_iter().map(|(name, _)| name).collect())
            }

            fn from_value(value: &$crate::option::Value) -> $crate::Result<Self> {
                $crate::option::choose(value, $table)
            }

            fn to_value(&self) -> $crate::option::Value {
                $crate::option::name_of(self, $table)
            }
        }

        impl std::str::FromStr for $type {
            type Err = $crate::Error;

            fn from_str(text: &str) -> $crate::Result<Self> {
                $crate::option::OptionValue::from_value(&text.into())
            }
        }
    };
}
pub(crate) use choices;
