//! Video pixel formats.

use std::fmt;

use glam::{DVec2, UVec2};

use super::{Depth, PlaneFormat, Texel};
use crate::{Error, Result};

/// How many chroma samples a video frame has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Subsampling {
    /// Half the width and half the height.
    Yuv420,
    /// Half the width.
    Yuv422,
    /// One per pixel.
    Yuv444,
    /// None: luma only.
    Mono,
}

/// Where a chroma sample sits among the luma samples that share it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChromaSiting {
    /// On the left column, between the rows (MPEG-2, H.264).
    #[default]
    Left,
    /// In the middle (JPEG, MPEG-1).
    Center,
    /// On the top left sample (BT.2020).
    TopLeft,
}

/// The weights that relate RGB to luma and chroma. A warp needs them only for a background colour.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ColorMatrix {
    /// Standard definition, and JPEG.
    Bt601,
    /// High definition.
    #[default]
    Bt709,
    /// Ultra high definition.
    Bt2020,
}

/// A video pixel format. It starts as 8-bit, planar, limited range, left-sited BT.709.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Yuv {
    /// How many chroma samples there are.
    pub subsampling: Subsampling,
    /// Bits per code, 8 to 16. Above 8, each code takes two bytes.
    pub bits: u8,
    /// Whether U and V share one plane and codes fill the high bits, as in NV12 and P010.
    pub semi_planar: bool,
    /// Whether black is code 0, and not 16.
    pub full_range: bool,
    /// Where chroma samples sit.
    pub siting: ChromaSiting,
    /// How RGB relates to the codes.
    pub matrix: ColorMatrix,
}

impl Yuv {
    /// 8-bit 4:2:0 with U and V in one plane.
    pub const NV12: Self = Self::new(Subsampling::Yuv420).with_semi_planar(true);
    /// NV12 with 10-bit codes in the high bits of 16.
    pub const P010: Self = Self::NV12.with_bits(10);

    /// The default format with this subsampling.
    pub const fn new(subsampling: Subsampling) -> Self {
        let (siting, matrix) = (ChromaSiting::Left, ColorMatrix::Bt709);
        Self { subsampling, bits: 8, semi_planar: false, full_range: false, siting, matrix }
    }

    /// Sets the bits per code.
    #[must_use]
    pub const fn with_bits(self, bits: u8) -> Self {
        Self { bits, ..self }
    }

    /// Sets whether U and V share a plane.
    #[must_use]
    pub const fn with_semi_planar(self, semi_planar: bool) -> Self {
        Self { semi_planar, ..self }
    }

    /// Sets whether codes use the full range.
    #[must_use]
    pub const fn with_full_range(self, full_range: bool) -> Self {
        Self { full_range, ..self }
    }

    /// Sets where chroma samples sit.
    #[must_use]
    pub const fn with_siting(self, siting: ChromaSiting) -> Self {
        Self { siting, ..self }
    }

    /// Sets the colour matrix.
    #[must_use]
    pub const fn with_matrix(self, matrix: ColorMatrix) -> Self {
        Self { matrix, ..self }
    }

    pub(crate) fn check(self) -> Result<()> {
        if (8..=16).contains(&self.bits) {
            Ok(())
        } else {
            Err(Error::invalid(format!("YUV codes have 8 to 16 bits, not {}", self.bits)))
        }
    }

    pub(super) const fn depth(self) -> Depth {
        if self.bits > 8 { Depth::U16 } else { Depth::U8 }
    }

    /// Bits per code, kept in range so that sizes can be computed before `check` has run.
    fn code_bits(self) -> u32 {
        self.bits.clamp(8, 16).into()
    }

    pub(super) fn planes(self) -> Vec<PlaneFormat> {
        let bits = self.code_bits();
        let padding = if self.semi_planar && bits > 8 { 16 - bits } else { 0 };
        let texel = Texel { channels: 1, alpha: false, depth: self.depth(), peak: (1 << bits) - 1, padding };
        let luma = PlaneFormat::full(texel);
        let shift = match self.subsampling {
            Subsampling::Yuv420 => UVec2::ONE,
            Subsampling::Yuv422 => UVec2::X,
            Subsampling::Yuv444 => UVec2::ZERO,
            Subsampling::Mono => return vec![luma],
        };
        let site = match self.siting {
            ChromaSiting::Left => DVec2::new(0.0, 0.5),
            ChromaSiting::Center => DVec2::splat(0.5),
            ChromaSiting::TopLeft => DVec2::ZERO,
        };
        let chroma = PlaneFormat { texel, shift, origin: site * shift.as_dvec2() };
        if self.semi_planar {
            vec![luma, PlaneFormat { texel: Texel { channels: 2, ..texel }, ..chroma }]
        } else {
            vec![luma, chroma, chroma]
        }
    }

    /// The Y, U and V codes, not yet rounded, of an RGB colour whose channels run from 0 to 1.
    pub(crate) fn codes(self, [red, green, blue]: [f64; 3]) -> [f64; 3] {
        let (red_weight, blue_weight) = match self.matrix {
            ColorMatrix::Bt601 => (0.299, 0.114),
            ColorMatrix::Bt709 => (0.2126, 0.0722),
            ColorMatrix::Bt2020 => (0.2627, 0.0593),
        };
        let luma = red_weight * red + (1.0 - red_weight - blue_weight) * green + blue_weight * blue;
        let u = (blue - luma) / (2.0 * (1.0 - blue_weight));
        let v = (red - luma) / (2.0 * (1.0 - red_weight));
        let scale = f64::from(1 << (self.code_bits() - 8));
        let (black, luma_span, chroma_span) = if self.full_range {
            (0.0, 256.0 * scale - 1.0, 256.0 * scale - 1.0)
        } else {
            (16.0 * scale, 219.0 * scale, 224.0 * scale)
        };
        [black + luma_span * luma, 128.0 * scale + chroma_span * u, 128.0 * scale + chroma_span * v]
    }
}

impl fmt::Display for Yuv {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let subsampling = match self.subsampling {
            Subsampling::Yuv420 => "YUV 4:2:0",
            Subsampling::Yuv422 => "YUV 4:2:2",
            Subsampling::Yuv444 => "YUV 4:4:4",
            Subsampling::Mono => "luma",
        };
        let packing = if self.semi_planar { " semi-planar" } else { "" };
        let range = if self.full_range { "full" } else { "limited" };
        write!(f, "{}-bit{packing} {subsampling}, {range} range", self.bits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_bars_have_their_published_codes() {
        let rounded = |format: Yuv, rgb| format.codes(rgb).map(f64::round);
        let hd = Yuv::new(Subsampling::Yuv444);
        assert_eq!(rounded(hd, [0.0; 3]), [16.0, 128.0, 128.0]);
        assert_eq!(rounded(hd, [1.0, 0.0, 0.0]), [63.0, 102.0, 240.0]);
        assert_eq!(rounded(hd.with_matrix(ColorMatrix::Bt601), [1.0, 0.0, 0.0]), [81.0, 90.0, 240.0]);
        assert_eq!(rounded(hd.with_bits(10), [1.0; 3]), [940.0, 512.0, 512.0]);
        assert_eq!(rounded(hd.with_bits(10).with_full_range(true), [1.0; 3]), [1023.0, 512.0, 512.0]);
    }
}
