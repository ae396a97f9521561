//! Pixel formats, and the planes that each is made of.

use std::fmt;

use glam::{DVec2, UVec2};

use super::{Size, Yuv};

/// The type of one sample. Samples are in the machine's byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Depth {
    /// 0 to 255.
    U8,
    /// 0 to 65535.
    U16,
    /// Any value; 1 is white.
    F32,
}

impl Depth {
    /// Every depth.
    pub const ALL: &[Self] = &[Self::U8, Self::U16, Self::F32];

    /// Bytes per sample.
    pub const fn bytes(self) -> usize {
        match self {
            Self::U8 => 1,
            Self::U16 => 2,
            Self::F32 => 4,
        }
    }
}

/// The channels of one pixel, in memory order. Alpha is straight, not premultiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Channels {
    /// Grey.
    Grey,
    /// Grey and alpha.
    GreyAlpha,
    /// Red, green and blue.
    Rgb,
    /// Red, green, blue and alpha.
    Rgba,
}

impl Channels {
    /// Every set of channels.
    pub const ALL: &[Self] = &[Self::Grey, Self::GreyAlpha, Self::Rgb, Self::Rgba];

    /// Samples per pixel.
    pub const fn count(self) -> usize {
        match self {
            Self::Grey => 1,
            Self::GreyAlpha => 2,
            Self::Rgb => 3,
            Self::Rgba => 4,
        }
    }

    /// Whether the last channel is alpha.
    pub const fn has_alpha(self) -> bool {
        matches!(self, Self::GreyAlpha | Self::Rgba)
    }

    pub(crate) const fn with_alpha(self) -> Self {
        match self {
            Self::Grey | Self::GreyAlpha => Self::GreyAlpha,
            Self::Rgb | Self::Rgba => Self::Rgba,
        }
    }
}

/// How a frame's pixels lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// One plane, with each pixel's channels side by side.
    Packed(Channels, Depth),
    /// Video: a luma plane and up to two chroma planes.
    Yuv(Yuv),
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

    /// The type of each sample.
    pub const fn depth(self) -> Depth {
        match self {
            Self::Packed(_, depth) => depth,
            Self::Yuv(yuv) => yuv.depth(),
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

/// How one element of a plane is stored. Back ends see only this, never a [`PixelFormat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Texel {
    /// Samples per texel, alpha included.
    pub channels: usize,
    /// Whether the last sample is alpha.
    pub alpha: bool,
    pub depth: Depth,
    /// The code that stands for 1; it is 1 for floats.
    pub peak: u32,
    /// Unused low bits under the code: 6 for P010.
    pub padding: u32,
}

impl Texel {
    pub(crate) const fn packed(channels: Channels, depth: Depth) -> Self {
        let peak = match depth {
            Depth::U8 => 255,
            Depth::U16 => 65535,
            Depth::F32 => 1,
        };
        Self { channels: channels.count(), alpha: channels.has_alpha(), depth, peak, padding: 0 }
    }

    pub(crate) const fn bytes(self) -> usize {
        self.channels * self.depth.bytes()
    }

    /// Samples that are not alpha.
    pub(crate) const fn colors(self) -> usize {
        self.channels - self.alpha as usize
    }

    /// The stored number that stands for 1.
    pub(crate) const fn unit(self) -> u32 {
        self.peak << self.padding
    }
}

/// One plane of a format: its texels, and where they sit among the frame's pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PlaneFormat {
    pub texel: Texel,
    /// Texels are `1 << shift` pixels apart.
    pub shift: UVec2,
    /// The pixel position of the first texel.
    pub origin: DVec2,
}

impl PlaneFormat {
    pub(super) const fn full(texel: Texel) -> Self {
        Self { texel, shift: UVec2::ZERO, origin: DVec2::ZERO }
    }

    /// The plane's size in texels, in a frame of `size` pixels.
    pub(crate) fn size(&self, size: Size) -> Size {
        Size::new(size.width.div_ceil(1 << self.shift.x), size.height.div_ceil(1 << self.shift.y))
    }

    pub(crate) fn row_bytes(&self, size: Size) -> usize {
        self.size(size).width as usize * self.texel.bytes()
    }
}
