//! Frame rates and other exact ratios.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// The largest numerator or denominator: what Y4M readers and containers can hold.
const MAX_TERM: u64 = i32::MAX as u64;

/// A number of frames per second, as an exact fraction.
///
/// It parses from `25`, `12.5` and `30000/1001`. The rounded NTSC rates, such as `29.97`, mean the exact ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    frames: u32,
    seconds: u32,
}

impl Rate {
    /// `frames` frames in `seconds` seconds.
    ///
    /// # Errors
    /// If either is 0 or past 2³¹ - 1.
    pub fn new(frames: u32, seconds: u32) -> Result<Self> {
        Self::reduced(frames.into(), seconds.into())
            .ok_or_else(|| Error::invalid(format!("{frames}/{seconds} is not a frame rate")))
    }

    /// Frames per second.
    pub fn per_second(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    /// The numerator and the denominator, in lowest terms.
    pub fn fraction(self) -> (u32, u32) {
        (self.frames, self.seconds)
    }

    pub(super) fn reduced(frames: u64, seconds: u64) -> Option<Self> {
        let (mut divisor, mut rest) = (frames, seconds);
        while rest != 0 {
            (divisor, rest) = (rest, divisor % rest);
        }
        let term = |value: u64| value.checked_div(divisor).filter(|term| (1..=MAX_TERM).contains(term));
        Some(Self { frames: term(frames)? as u32, seconds: term(seconds)? as u32 })
    }

    /// The rate of every `step`th frame.
    pub(super) fn divided(self, step: u64) -> Option<Self> {
        Self::reduced(self.frames.into(), u64::from(self.seconds).checked_mul(step)?)
    }

    pub(super) fn inverse(self) -> Self {
        Self { frames: self.seconds, seconds: self.frames }
    }

    /// Parses `N/D` or `N:D`.
    pub(super) fn from_fraction(text: &str) -> Option<Self> {
        let (frames, seconds) = text.split_once(['/', ':'])?;
        Self::reduced(frames.trim().parse().ok()?, seconds.trim().parse().ok()?)
    }

    /// A count of this rate's ticks, as the nearest count of `other`'s.
    pub(super) fn rescale(self, ticks: u64, other: Self) -> u64 {
        let divisor = u128::from(self.frames) * u128::from(other.seconds);
        let scaled = u128::from(ticks) * u128::from(self.seconds) * u128::from(other.frames);
        u64::try_from((scaled + divisor / 2) / divisor).unwrap_or(u64::MAX)
    }
}

/// 25 frames per second.
impl Default for Rate {
    fn default() -> Self {
        Self { frames: 25, seconds: 1 }
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.frames, self.seconds)
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let decimal = || {
            let value = text.trim().parse::<f64>().ok().filter(|value| (0.001..=1e6).contains(value))?;
            let is_meant = |whole: &u64| (*whole as f64 / 1.001 - value).abs() < 0.005;
            match [24, 30, 48, 60, 120, 240].into_iter().find(is_meant) {
                Some(whole) => Self::reduced(whole * 1000, 1001),
                None => Self::reduced((value * 1e3).round() as u64, 1000),
            }
        };
        Self::from_fraction(text).or_else(decimal).ok_or_else(|| {
            Error::invalid(format!("'{text}' is not a frame rate: write a number above 0, such as 25 or 30000/1001"))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_parse_to_exact_fractions() {
        let cases = [("25", (25, 1)), ("12.5", (25, 2)), ("29.97", (30000, 1001)), ("23.976", (24000, 1001))];
        for (text, fraction) in cases.into_iter().chain([("60:2", (30, 1)), ("60000/1001", (60000, 1001))]) {
            assert_eq!(text.parse::<Rate>().unwrap().fraction(), fraction, "{text}");
        }
        for bad in ["", "0", "-1", "nan", "inf", "1/0", "0/0", "1e30", "4294967295/1"] {
            assert!(bad.parse::<Rate>().is_err(), "{bad}");
        }
    }
}
