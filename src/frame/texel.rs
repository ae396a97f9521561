//! The parts that pixel formats are made of: depths, channels, texels and planes.

use glam::{DVec2, UVec2};

use super::Size;

/// The type of one sample of a picture, in the machine's byte order. Data may have any [`SampleType`](crate::SampleType).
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

/// How one element of a plane is stored. Back ends see only this, never a [`PixelFormat`](crate::PixelFormat).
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

    /// Independent samples, none of which is alpha.
    pub(crate) const fn lanes(count: usize, depth: Depth) -> Self {
        Self { channels: count, ..Self::packed(Channels::Grey, depth) }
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
