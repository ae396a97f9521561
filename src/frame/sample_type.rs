//! The types of number that bands of data hold.

use std::fmt;

use exr::prelude::f16;

use super::Depth;

/// The type of one sample of [`PixelFormat::Bands`](crate::PixelFormat::Bands), in the machine's byte order.
///
/// It prints as NumPy's name for it, such as `int16`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleType {
    /// `u8`.
    U8,
    /// `u16`.
    U16,
    /// `u32`.
    U32,
    /// `u64`.
    U64,
    /// `i8`.
    I8,
    /// `i16`.
    I16,
    /// `i32`.
    I32,
    /// `i64`.
    I64,
    /// IEEE 754 half precision.
    F16,
    /// `f32`.
    F32,
    /// `f64`.
    F64,
}

/// Evaluates `$body` with `$number` as the [`Number`] that a [`SampleType`] stands for.
macro_rules! with_number {
    ($sample:expr, $number:ident => $body:expr) => {
        $crate::frame::with_number!(@each $sample, $number, $body,
            U8 u8, U16 u16, U32 u32, U64 u64, I8 i8, I16 i16, I32 i32, I64 i64,
            F16 exr::prelude::f16, F32 f32, F64 f64)
    };
    (@each $sample:expr, $number:ident, $body:expr, $($variant:ident $type:ty),*) => {
        match $sample {
            $($crate::SampleType::$variant => {
                type $number = $type;
                $body
            })*
        }
    };
}
pub(crate) use with_number;

impl SampleType {
    /// Every type.
    pub const ALL: &[Self] = &[
        Self::U8,
        Self::U16,
        Self::U32,
        Self::U64,
        Self::I8,
        Self::I16,
        Self::I32,
        Self::I64,
        Self::F16,
        Self::F32,
        Self::F64,
    ];

    /// Bytes per sample.
    pub const fn bytes(self) -> usize {
        match self {
            Self::U8 | Self::I8 => 1,
            Self::U16 | Self::I16 | Self::F16 => 2,
            Self::U32 | Self::I32 | Self::F32 => 4,
            Self::U64 | Self::I64 | Self::F64 => 8,
        }
    }

    /// Whether it is a floating-point type.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F16 | Self::F32 | Self::F64)
    }

    pub(crate) const fn is_signed_integer(self) -> bool {
        matches!(self, Self::I8 | Self::I16 | Self::I32 | Self::I64)
    }

    /// The sample at the start of `bytes`. A 64-bit integer past 2<sup>53</sup> is rounded.
    ///
    /// # Panics
    /// If `bytes` is shorter than a sample.
    pub fn read(self, bytes: &[u8]) -> f64 {
        with_number!(self, T => T::load(bytes).to_f64())
    }

    /// The depth of the same type, if pictures have one.
    pub(crate) const fn as_depth(self) -> Option<Depth> {
        match self {
            Self::U8 => Some(Depth::U8),
            Self::U16 => Some(Depth::U16),
            Self::F32 => Some(Depth::F32),
            _ => None,
        }
    }

    /// The stored value of a picture's white.
    pub(crate) fn white(self) -> f64 {
        if self.is_float() { 1.0 } else { with_number!(self, T => T::from_f64(f64::MAX).to_f64()) }
    }
}

impl Depth {
    pub(crate) const fn sample_type(self) -> SampleType {
        match self {
            Self::U8 => SampleType::U8,
            Self::U16 => SampleType::U16,
            Self::F32 => SampleType::F32,
        }
    }
}

impl From<Depth> for SampleType {
    fn from(depth: Depth) -> Self {
        depth.sample_type()
    }
}

impl fmt::Display for SampleType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = if self.is_float() {
            "float"
        } else if self.is_signed_integer() {
            "int"
        } else {
            "uint"
        };
        write!(f, "{kind}{}", 8 * self.bytes())
    }
}

/// The Rust type of a [`SampleType`].
pub(crate) trait Number: Copy + PartialEq {
    fn to_f64(self) -> f64;

    /// The nearest number. Integers saturate, and take NaN as 0.
    fn from_f64(value: f64) -> Self;

    /// What [`to_f64`](Self::to_f64) rounds away, which only 64-bit integers have.
    fn remainder(self) -> f64 {
        0.0
    }

    /// The number nearest to a sum that may have more bits than an `f64`.
    fn from_sum(large: f64, small: f64) -> Self {
        Self::from_f64(large + small)
    }

    /// Reads the start of `bytes`, at any alignment.
    fn load(bytes: &[u8]) -> Self;

    fn store(self, bytes: &mut [u8]);
}

macro_rules! native_bytes {
    () => {
        fn load(bytes: &[u8]) -> Self {
            Self::from_ne_bytes(bytemuck::pod_read_unaligned(&bytes[..size_of::<Self>()]))
        }

        fn store(self, bytes: &mut [u8]) {
            bytes[..size_of::<Self>()].copy_from_slice(&self.to_ne_bytes());
        }
    };
}

macro_rules! narrow_integers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            native_bytes!();

            fn to_f64(self) -> f64 {
                self.into()
            }

            fn from_f64(value: f64) -> Self {
                // `round` is a library call on baseline x86-64.
                (value + 0.5_f64.copysign(value)) as Self
            }
        }
    )*};
}
narrow_integers!(u8, u16, u32, i8, i16, i32);

macro_rules! wide_integers {
    ($($type:ty),*) => {$(
        impl Number for $type {
            native_bytes!();

            fn to_f64(self) -> f64 {
                self as f64
            }

            fn from_f64(value: f64) -> Self {
                value.round() as Self
            }

            fn remainder(self) -> f64 {
                (i128::from(self) - self.to_f64() as i128) as f64
            }

            fn from_sum(large: f64, small: f64) -> Self {
                let sum = (large as i128).saturating_add((large.fract() + small).round() as i128);
                sum.clamp(Self::MIN.into(), Self::MAX.into()) as Self
            }
        }
    )*};
}
wide_integers!(u64, i64);

impl Number for f16 {
    native_bytes!();

    fn to_f64(self) -> f64 {
        self.into()
    }

    fn from_f64(value: f64) -> Self {
        // A filter's overshoot must not turn a finite value into infinity.
        let largest = f64::from(Self::MAX);
        f16::from_f64(if value.is_finite() { value.clamp(-largest, largest) } else { value })
    }
}

impl Number for f32 {
    native_bytes!();

    fn to_f64(self) -> f64 {
        self.into()
    }

    fn from_f64(value: f64) -> Self {
        value as Self
    }
}

impl Number for f64 {
    native_bytes!();

    fn to_f64(self) -> f64 {
        self
    }

    fn from_f64(value: f64) -> Self {
        value
    }
}
