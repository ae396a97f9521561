//! The interpolation filters, as data from which every back end takes its weights.

use std::f64::consts::PI;
use std::fmt;
use std::str::FromStr;

use glam::{DVec2, DVec4, IVec2};

use super::footprint::Footprint;
use crate::{Error, Result};

/// How the source is interpolated between its pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Filter {
    /// The nearest pixel. It makes no new values, so it suits labels and masks.
    Nearest,
    /// Linear in x and y, over 2x2 pixels.
    Bilinear,
    /// The sharp, interpolating cubic, over 4x4 pixels. Elsewhere often called bicubic.
    #[default]
    CatmullRom,
    /// A softer cubic with little ringing. It blurs slightly even where nothing moves.
    Mitchell,
    /// A windowed sinc over 6x6 pixels: the sharpest, with the most ringing.
    Lanczos3,
}

/// `Nearest` takes texel `floor(x + NEAREST_OFFSET)`. The excess over a half settles ties alike in f32 and f64.
pub(crate) const NEAREST_OFFSET: f64 = 0.5 + 1.0 / 512.0;

/// A tap whose weight is no larger than this is not read, so that a NaN beside a pixel that is only moved stays out of it.
/// It is above the rounding error of weights in f32, and below a tenth of a 16-bit code.
pub(crate) const NEGLIGIBLE_WEIGHT: f64 = 1e-6;

/// Lanczos3 is `(1 - t)(4 - t)(9 - t)²` times this polynomial in `t = x²`, lowest power first, within 1.2e-6.
/// The factors keep its zeros exact, so that whole-pixel moves copy values. The first coefficient makes the weight 1 at
/// the centre, and the others are a fit to the sines, which a test holds them to.
pub(crate) const LANCZOS_SERIES: [f64; 7] = [
    1.0 / 324.0,
    -1.097_110_557_6e-3,
    1.816_994_453_9e-4,
    -1.863_239_784_0e-5,
    1.290_921_962_2e-6,
    -5.784_496_330_7e-8,
    1.273_323_625_3e-9,
];

/// A filter's weight as a function of the distance from the sample.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kernel {
    /// `1 - |x|`.
    Tent,
    /// Cubics in `|x|`, lowest power first, for distances under 1 and from 1 to 2.
    Cubic {
        near: [f64; 4],
        far: [f64; 4],
    },
    Lanczos3,
}

impl Kernel {
    /// The family of Mitchell and Netravali, "Reconstruction Filters in Computer Graphics", 1988.
    const fn cubic(b: f64, c: f64) -> Self {
        Self::Cubic {
            near: [1.0 - b / 3.0, 0.0, -3.0 + 2.0 * b + c, 2.0 - 1.5 * b - c],
            far: [4.0 / 3.0 * b + 4.0 * c, -2.0 * b - 8.0 * c, b + 5.0 * c, -b / 6.0 - c],
        }
    }

    /// The distance from which on the weight is zero.
    pub(crate) const fn radius(self) -> i32 {
        match self {
            Self::Tent => 1,
            Self::Cubic { .. } => 2,
            Self::Lanczos3 => 3,
        }
    }

    /// The weight at distance `x`. A sample divides by the sum of its weights.
    pub(crate) fn weight(self, x: f64) -> f64 {
        let x = x.abs();
        if x >= self.radius().into() {
            return 0.0;
        }
        match self {
            Self::Tent => 1.0 - x,
            Self::Cubic { near, far } => if x < 1.0 { near } else { far }.iter().rfold(0.0, |sum, c| sum * x + c),
            Self::Lanczos3 if x.fract() == 0.0 => f64::from(x == 0.0),
            Self::Lanczos3 => 3.0 * (PI * x).sin() * (PI * x / 3.0).sin() / (PI * x).powi(2),
        }
    }

    /// The weighted mean of the taps under the kernel, stretched to `footprint`.
    ///
    /// It is a mean of the rows' means. The weights of a stretched row do not add up to the same at every position, and
    /// that must not tilt a sheared kernel towards some of its rows.
    pub(crate) fn filter(self, center: DVec2, footprint: Footprint, mut tap: impl FnMut(IVec2) -> DVec4) -> DVec4 {
        let Footprint { width, height, shear, .. } = footprint;
        let within = |center: f64, scale: f64| {
            let reach = scale * f64::from(self.radius());
            (center - reach).floor() as i32 + 1..(center + reach).ceil() as i32
        };
        let mut sum = DVec4::ZERO;
        let mut total = 0.0;
        for y in within(center.y, height) {
            let down = f64::from(y) - center.y;
            let row_weight = self.weight(down / height);
            let middle = center.x + shear * down;
            let mut row_sum = DVec4::ZERO;
            let mut row_total = 0.0;
            for x in within(middle, width) {
                let weight = self.weight((f64::from(x) - middle) / width);
                if (weight * row_weight).abs() > NEGLIGIBLE_WEIGHT {
                    row_sum += tap(IVec2::new(x, y)) * weight;
                    row_total += weight;
                }
            }
            if row_total > 0.0 {
                sum += row_sum * (row_weight / row_total);
                total += row_weight;
            }
        }
        sum / total
    }
}

impl Filter {
    /// Every filter.
    pub const ALL: &[Self] = &[Self::Nearest, Self::Bilinear, Self::CatmullRom, Self::Mitchell, Self::Lanczos3];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Nearest => "nearest",
            Self::Bilinear => "bilinear",
            Self::CatmullRom => "catmull-rom",
            Self::Mitchell => "mitchell",
            Self::Lanczos3 => "lanczos3",
        }
    }

    /// The weights. `Nearest` has none of its own, and takes the tent where it is asked to antialias.
    pub(crate) const fn kernel(self) -> Kernel {
        match self {
            Self::Nearest | Self::Bilinear => Kernel::Tent,
            Self::CatmullRom => Kernel::cubic(0.0, 0.5),
            Self::Mitchell => Kernel::cubic(1.0 / 3.0, 1.0 / 3.0),
            Self::Lanczos3 => Kernel::Lanczos3,
        }
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Filter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = if text == "bicubic" { Self::CatmullRom.name() } else { text };
        Self::ALL.iter().copied().find(|filter| filter.name() == name).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|filter| filter.name()));
            Error::invalid(format!("'{text}' is not a filter: choose from {}", names.join(", ")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_have_their_textbook_values() {
        let cases = [
            (Filter::Bilinear, 0.3, 0.7),
            (Filter::CatmullRom, 0.5, 9.0 / 16.0),
            (Filter::CatmullRom, 1.5, -1.0 / 16.0),
            (Filter::Mitchell, 0.0, 8.0 / 9.0),
            (Filter::Mitchell, 1.0, 1.0 / 18.0),
            (Filter::Lanczos3, 0.5, 6.0 / (PI * PI)),
            (Filter::Lanczos3, 1.5, -4.0 / (3.0 * PI * PI)),
        ];
        for (filter, x, weight) in cases {
            assert!((filter.kernel().weight(-x) - weight).abs() < 1e-12, "{filter} at {x}");
        }
    }

    #[test]
    fn the_lanczos_series_follows_the_sines() {
        for x in (0..3000).map(|step| f64::from(step) / 1000.0) {
            let t = x * x;
            let series = LANCZOS_SERIES.iter().rfold(0.0, |sum, c| sum * t + c);
            let weight = (1.0 - t) * (4.0 - t) * (9.0 - t).powi(2) * series;
            assert!((weight - Kernel::Lanczos3.weight(x)).abs() < 1.2e-6, "at {x}");
        }
    }
}
