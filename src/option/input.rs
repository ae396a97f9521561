//! Options that name a file, and hold what is in it.

use std::any::Any;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::limits::Limits;
use super::slot::Slot;
use super::value::{OptionKind, Value};
use crate::{Error, Result};

/// Content that an option reads from a file. The maps know no files, so `io` implements this for their types.
pub(crate) trait Load: Any + PartialEq + Send + Sync + Sized {
    /// The other options that say how the file is read, such as a mask's threshold.
    type Reading: Clone + Default + PartialEq + Send + Sync;

    fn read(path: &Path, reading: &Self::Reading, context: &mut Context<'_>) -> Result<Self>;

    /// The same content from an array, whose last axis runs fastest.
    fn from_array(_shape: &[usize], _numbers: &[f64], _reading: &Self::Reading) -> Result<Self> {
        Err(Error::invalid("expected the name of a file, and not an array"))
    }
}

/// The circumstances in which a file is read.
pub(crate) struct Context<'a> {
    /// 0, or 1 for the second file of an option that is given twice.
    pub index: usize,
    pub limits: Limits,
    /// Gains a line for each guess that could be wrong.
    pub notes: &'a mut Vec<String>,
}

/// The field of an option that names a file. Clones share the content, and so does setting another option.
pub(crate) struct Input<T: Load> {
    pub reading: T::Reading,
    /// One for each time that the option is given.
    items: Vec<Item<T>>,
}

struct Item<T: Load> {
    /// A path, an array, or the content itself.
    given: Value,
    /// With the way that it was read. It is `None` only until [`Slot::load`] has run.
    content: Option<(Arc<T>, T::Reading)>,
    notes: Vec<String>,
}

impl<T: Load> Input<T> {
    /// Content that is already in memory.
    pub(crate) fn of(content: T) -> Self {
        Self::default().and(content)
    }

    /// Adds content, as giving the option again does.
    pub(crate) fn and(mut self, content: T) -> Self {
        let content = Arc::new(content);
        let given = Value::Object(content.clone());
        self.items.push(Item { given, content: Some((content, self.reading.clone())), notes: Vec::new() });
        self
    }

    /// The content, if the option was given.
    pub(crate) fn get(&self) -> Option<&T> {
        self.all().next()
    }

    /// The content for each time that the option was given.
    pub(crate) fn all(&self) -> impl Iterator<Item = &T> {
        self.items.iter().filter_map(|item| item.content.as_ref()).map(|(content, _)| &**content)
    }
}

impl<T: Load> Slot for Input<T> {
    fn kind(&self, _: &str) -> OptionKind {
        OptionKind::Data
    }

    fn replace(&mut self, name: &str, value: &Value) -> Result<()> {
        self.items.pop();
        self.push(name, value)
    }

    fn push(&mut self, _: &str, value: &Value) -> Result<()> {
        let given = match value {
            Value::Text(text) if !text.is_empty() => Value::Path(text.into()),
            Value::Path(_) | Value::Array { .. } => value.clone(),
            Value::Object(object) if object.is::<T>() => value.clone(),
            _ => return Err(Error::invalid("expected the name of a file, or what such a file holds")),
        };
        self.items.push(Item { given, content: None, notes: Vec::new() });
        Ok(())
    }

    fn entries(&self, name: &'static str) -> Vec<(&'static str, Value)> {
        self.items.iter().map(|item| (name, item.given.clone())).collect()
    }

    fn load(&mut self, limits: Limits) -> Result<()> {
        for (index, item) in self.items.iter_mut().enumerate() {
            if item.content.as_ref().is_some_and(|(_, reading)| *reading == self.reading) {
                continue;
            }
            item.notes.clear();
            let mut context = Context { index, limits, notes: &mut item.notes };
            let content = match &item.given {
                Value::Path(path) => Some(Arc::new(T::read(path, &self.reading, &mut context)?)),
                Value::Array { shape, numbers } => Some(Arc::new(T::from_array(shape, numbers, &self.reading)?)),
                Value::Object(object) => object.clone().downcast().ok(),
                _ => None,
            };
            item.content = content.map(|content| (content, self.reading.clone()));
        }
        Ok(())
    }

    fn notes(&self) -> Vec<String> {
        self.items.iter().flat_map(|item| item.notes.clone()).collect()
    }
}

impl<T: Load> Default for Input<T> {
    fn default() -> Self {
        Self { reading: T::Reading::default(), items: Vec::new() }
    }
}

impl<T: Load> Clone for Input<T> {
    fn clone(&self) -> Self {
        let items = self.items.iter().map(|item| Item {
            given: item.given.clone(),
            content: item.content.clone(),
            notes: item.notes.clone(),
        });
        Self { reading: self.reading.clone(), items: items.collect() }
    }
}

/// The content counts, and not where it came from.
impl<T: Load> PartialEq for Input<T> {
    fn eq(&self, other: &Self) -> bool {
        self.items.len() == other.items.len() && self.all().zip(other.all()).all(|(a, b)| std::ptr::eq(a, b) || a == b)
    }
}

impl<T: Load> fmt::Debug for Input<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.items.iter().map(|item| &item.given)).finish()
    }
}
