//! Pixel formats, and the planes that each is made of.

use std::fmt;

use glam::UVec2;

use super::{Channels, Depth, PlaneFormat, SampleType, Size, Texel, Yuv};

/// How a frame's pixels lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// One plane, with each pixel's channels side by side.
    Packed(Channels, Depth),
    /// Video: a luma plane and up to two chroma planes.
    Yuv(Yuv),
    /// One plane, with each pixel's bands side by side. They are independent, and none is alpha.
    Bands {
        /// Samples per pixel, at least 1.
        count: u16,
        /// The type of each.
        sample: SampleType,
    },
}

impl PixelFormat {
    /// 8-bit grey.
    pub const GREY8: Self = Self::Packed(Channels::Grey, Depth::U8);
    /// 8-bit RGB.
    pub const RGB8: Self = Self::Packed(Channels::Rgb, Depth::U8);
    /// 8-bit RGBA.
    pub const RGBA8: Self = Self::Packed(Channels::Rgba, Depth::U8);
    /// Float RGB.
    pub const RGB32F: Self = Self::Packed(Channels::Rgb, Depth::F32);

    /// The type of each sample. For bands of a type that pictures do not have, it is [`Depth::F32`], in which they
    /// are filtered; [`sample_type`](Self::sample_type) tells how they are stored.
    pub const fn depth(self) -> Depth {
        match self {
            Self::Packed(_, depth) => depth,
            Self::Yuv(yuv) => yuv.depth(),
            Self::Bands { sample, .. } => match sample.as_depth() {
                Some(depth) => depth,
                None => Depth::F32,
            },
        }
    }

    /// How each sample is stored.
    pub const fn sample_type(self) -> SampleType {
        match self {
            Self::Bands { sample, .. } => sample,
            _ => self.depth().sample_type(),
        }
    }

    /// The samples of one pixel in the first plane, which for video is the luma alone.
    pub const fn samples_per_pixel(self) -> usize {
        match self {
            Self::Packed(channels, _) => channels.count(),
            Self::Yuv(_) => 1,
            Self::Bands { count, .. } => count as usize,
        }
    }

    /// Whether pixels have an alpha channel.
    pub const fn has_alpha(self) -> bool {
        matches!(self, Self::Packed(channels, _) if channels.has_alpha())
    }

    /// The bytes of a frame of this format with no padding.
    pub fn frame_bytes(self, size: Size) -> u64 {
        let bytes = |plane: &PlaneFormat| plane.size(size).pixels().saturating_mul(plane.texel.bytes() as u64);
        self.planes().iter().map(bytes).fold(0, u64::saturating_add)
    }

    pub(crate) fn planes(self) -> Vec<PlaneFormat> {
        match self {
            Self::Packed(channels, depth) => vec![PlaneFormat::full(Texel::packed(channels, depth))],
            Self::Yuv(yuv) => yuv.planes(),
            Self::Bands { count, sample } => vec![PlaneFormat::full(match sample.as_depth() {
                Some(depth) => Texel::lanes(count.into(), depth),
                // No back end reads such a plane, so only the number of its bytes matters.
                None => Texel::lanes(usize::from(count) * sample.bytes(), Depth::U8),
            })],
        }
    }

    /// The columns and rows that share a chroma sample. A part of a frame starts on a multiple.
    pub(crate) fn alignment(self) -> UVec2 {
        self.planes().iter().fold(UVec2::ONE, |most, plane| most.max(UVec2::ONE << plane.shift))
    }
}

impl fmt::Display for PixelFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (channels, depth) = match self {
            Self::Packed(channels, depth) => (channels, depth),
            Self::Yuv(yuv) => return yuv.fmt(f),
            Self::Bands { count: 1, sample } => return write!(f, "1 band of {sample}"),
            Self::Bands { count, sample } => return write!(f, "{count} bands of {sample}"),
        };
        let depth = match depth {
            Depth::U8 => "8-bit",
            Depth::U16 => "16-bit",
            Depth::F32 => "float",
        };
        let channels = match channels {
            Channels::Grey => "grey",
            Channels::GreyAlpha => "grey with alpha",
            Channels::Rgb => "RGB",
            Channels::Rgba => "RGBA",
        };
        write!(f, "{depth} {channels}")
    }
}
