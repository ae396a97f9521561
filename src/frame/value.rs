//! One stored value, of any sample type.

use std::fmt;
use std::str::FromStr;

use super::{Number, SampleType, with_number};
use crate::{Error, Result};

/// A sample's value as it is stored, such as `-1000`, `255` or NaN. It holds every 64-bit integer exactly.
///
/// It converts from Rust's numbers, and parses from a number, `nan` or `inf`. NaN equals NaN.
#[derive(Clone, Copy, Debug)]
pub struct SampleValue(Kind);

#[derive(Clone, Copy, Debug)]
enum Kind {
    Whole(i128),
    /// Never a whole number that an integer sample could hold.
    Real(f64),
}

impl SampleValue {
    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        match self.0 {
            Kind::Whole(whole) => whole as f64,
            Kind::Real(real) => real,
        }
    }

    pub(crate) fn of<T: Number>(number: T) -> Self {
        match Self::from(number.to_f64()).0 {
            Kind::Whole(whole) => Self(Kind::Whole(whole + number.remainder() as i128)),
            real => Self(real),
        }
    }

    /// The nearest number of this type.
    pub(crate) fn to_number<T: Number>(self) -> T {
        match self.0 {
            Kind::Whole(whole) => T::from_sum(whole as f64, (whole - (whole as f64) as i128) as f64),
            Kind::Real(real) => T::from_f64(real),
        }
    }

    /// Whether an integer type holds it exactly, or a floating-point type has the range for it.
    pub(crate) fn fits(self, sample: SampleType) -> bool {
        let stored = with_number!(sample, T => Self::of(self.to_number::<T>()));
        if sample.is_float() {
            // Half precision, the coarsest type, rounds by a 2048th at most.
            let error = (stored.to_f64() - self.to_f64()).abs();
            stored == self || error <= self.to_f64().abs().max(1.0) / 1024.0
        } else {
            stored == self
        }
    }
}

impl PartialEq for SampleValue {
    fn eq(&self, other: &Self) -> bool {
        match (self.0, other.0) {
            (Kind::Whole(a), Kind::Whole(b)) => a == b,
            (Kind::Real(a), Kind::Real(b)) => a == b || (a.is_nan() && b.is_nan()),
            _ => false,
        }
    }
}

impl Eq for SampleValue {}

impl From<f64> for SampleValue {
    fn from(real: f64) -> Self {
        let is_whole = real.fract() == 0.0 && real.abs() <= u64::MAX as f64;
        Self(if is_whole { Kind::Whole(real as i128) } else { Kind::Real(real) })
    }
}

impl From<f32> for SampleValue {
    fn from(real: f32) -> Self {
        f64::from(real).into()
    }
}

macro_rules! from_integers {
    ($($type:ty),*) => {$(
        impl From<$type> for SampleValue {
            fn from(whole: $type) -> Self {
                Self(Kind::Whole(whole.into()))
            }
        }
    )*};
}
from_integers!(u8, u16, u32, u64, i8, i16, i32, i64);

impl FromStr for SampleValue {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let unsigned = text.parse::<u64>().map(Self::from);
        let whole = unsigned.or_else(|_| text.parse::<i64>().map(Self::from));
        whole
            .or_else(|_| text.parse::<f64>().map(Self::from))
            .map_err(|_| Error::invalid(format!("'{text}' is not a value: write a number, or nan")))
    }
}

impl fmt::Display for SampleValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::Whole(whole) => write!(f, "{whole}"),
            Kind::Real(real) if real.is_nan() => f.write_str("nan"),
            // Unlike `Display`, this writes 3.4e38 with an exponent.
            Kind::Real(real) => write!(f, "{real:?}"),
        }
    }
}
