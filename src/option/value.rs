//! What an option can be given.

use std::any::Any;
use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Error, Result, Size};

/// What an option takes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OptionKind {
    /// Nothing: it is on or off.
    Flag,
    /// A number.
    Number,
    /// A direction in degrees, so that 350 and 10 lie 20 apart. A field of view is a [`Number`](Self::Number).
    Angle,
    /// A whole number.
    Integer,
    /// Several numbers, typed with commas between them.
    Numbers {
        /// The fewest that it takes.
        least: usize,
        /// The most that it takes.
        most: usize,
    },
    /// This many points, typed as `x,y` with spaces between them.
    Points(usize),
    /// A width and a height, typed as `WxH`, `Wx` or `xH`.
    Size,
    /// One of these words.
    Choice(Vec<&'static str>),
    /// Text in a form of the option's own.
    Text,
    /// The name of a file.
    File,
    /// The name of a file that is read when the option is set, or that file's content as an array or an object.
    Data,
}

/// The value of an option that is set by name. Every option takes text, as it is typed in the command.
#[derive(Clone)]
#[non_exhaustive]
pub enum Value {
    /// On or off.
    Flag(bool),
    /// One number, or a list of them.
    Numbers(Vec<f64>),
    /// A word, or any other value as it is typed.
    Text(String),
    /// A file's name, which need not be Unicode.
    Path(PathBuf),
    /// A matrix, a list of points or a table. [`Value::array`] makes one.
    #[non_exhaustive]
    Array {
        /// The length of each axis.
        shape: Vec<usize>,
        /// The entries, with the last axis running fastest.
        numbers: Arc<[f64]>,
    },
    /// What the option would otherwise read from a file, such as a [`Contour`](crate::map::Contour).
    Object(Arc<dyn Any + Send + Sync>),
}

impl Value {
    /// An array whose last axis runs fastest.
    ///
    /// # Errors
    /// If the numbers do not fill the shape exactly.
    pub fn array(shape: &[usize], numbers: impl Into<Arc<[f64]>>) -> Result<Self> {
        let numbers = numbers.into();
        if shape.iter().try_fold(1_usize, |count, &side| count.checked_mul(side)) != Some(numbers.len()) {
            return Err(Error::invalid(format!("{} numbers do not fill the shape {shape:?}", numbers.len())));
        }
        Ok(Self::Array { shape: shape.to_vec(), numbers })
    }

    /// The numbers that it holds. In text, commas stand between them.
    pub(crate) fn numbers(&self) -> Result<Cow<'_, [f64]>> {
        let number = |word: &str| word.parse().map_err(|_| Error::invalid(format!("'{word}' is not a number")));
        match self {
            Self::Numbers(numbers) => Ok(numbers.into()),
            Self::Array { numbers, .. } => Ok(Cow::Borrowed(numbers)),
            Self::Text(text) => text.split(',').map(str::trim).map(number).collect(),
            _ => Err(Error::invalid("expected numbers")),
        }
    }

    /// The value as it would be typed.
    pub(crate) fn text(&self) -> Result<Cow<'_, str>> {
        match self {
            Self::Text(text) => Ok(text.into()),
            Self::Numbers(_) => Ok(self.to_string().into()),
            _ => Err(Error::invalid("expected text")),
        }
    }

    /// The file that it names.
    pub(crate) fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Text(text) => Some(Path::new(text)),
            _ => None,
        }
    }
}

/// The value as it is typed in the command. What has no such form, as a table in memory, is described in `<>`.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        /// More numbers than any option takes on the command line.
        const MOST_TYPED: usize = 16;
        let list = |numbers: &[f64]| Vec::from_iter(numbers.iter().map(f64::to_string)).join(",");
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Numbers(numbers) if numbers.len() > MOST_TYPED => write!(f, "<{} numbers>", numbers.len()),
            Self::Numbers(numbers) => f.write_str(&list(numbers)),
            Self::Text(text) => f.write_str(text),
            Self::Path(path) => write!(f, "{}", path.display()),
            Self::Array { shape, numbers } => match shape[..] {
                [_, columns] if (1..=MOST_TYPED).contains(&numbers.len()) => {
                    f.write_str(&Vec::from_iter(numbers.chunks(columns).map(list)).join(" "))
                }
                _ => write!(f, "<an array of shape {shape:?}>"),
            },
            Self::Object(_) => f.write_str("<in memory>"),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Value({self})")
    }
}

/// Objects are equal only to themselves.
impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Flag(a), Self::Flag(b)) => a == b,
            (Self::Numbers(a), Self::Numbers(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Path(a), Self::Path(b)) => a == b,
            (Self::Array { shape: a, numbers: x }, Self::Array { shape: b, numbers: y }) => a == b && x == y,
            (Self::Object(a), Self::Object(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

macro_rules! conversions {
    ($($type:ty: $name:ident => $value:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($name: $type) -> Self {
                $value
            }
        }
    )*};
}

conversions! {
    bool: flag => Self::Flag(flag);
    f64: number => Self::Numbers(vec![number]);
    i32: number => f64::from(number).into();
    u32: number => f64::from(number).into();
    &str: text => Self::Text(text.to_owned());
    String: text => Self::Text(text);
    &Path: path => Self::Path(path.to_owned());
    PathBuf: path => Self::Path(path);
    Size: size => Self::Text(size.to_string());
}

impl<const N: usize> From<[f64; N]> for Value {
    fn from(numbers: [f64; N]) -> Self {
        Self::Numbers(numbers.into())
    }
}
