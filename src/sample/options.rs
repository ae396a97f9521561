//! The options that every map shares.

use std::str::FromStr;

use super::{Content, Filter};
use crate::{DEFAULT_MAX_PIXELS, Depth, Edge, Error, Rect, Result, SampleValue};

/// The largest N of [`Antialias::Supersample`].
pub const MAX_SUPERSAMPLES: u8 = 16;

/// What is done where a map shrinks the picture. It parses from `auto`, `off` and a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Antialias {
    /// Widens the filter to each pixel's footprint, and smooths outlines. Elsewhere it changes nothing.
    Auto,
    /// One plain sample per pixel.
    Off,
    /// N by N samples of equal weight per pixel.
    Supersample(u8),
}

impl FromStr for Antialias {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match (text, text.parse()) {
            ("auto", _) => Ok(Self::Auto),
            ("off", _) => Ok(Self::Off),
            (_, Ok(count @ 1..=MAX_SUPERSAMPLES)) => Ok(Self::Supersample(count)),
            _ => Err(Error::invalid(format!("antialias is auto, off or 1 to {MAX_SUPERSAMPLES}, not '{text}'"))),
        }
    }
}

/// Which values are filtered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Light {
    /// The stored values.
    #[default]
    Encoded,
    /// Light itself: integer samples are decoded from sRGB first, and encoded again after. Floats are left alone.
    Linear,
}

/// The colour of output pixels that show no part of the source. It parses from `#rrggbb[aa]` and `transparent`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Background(pub(crate) [u8; 4]);

impl Background {
    /// Opaque black.
    pub const BLACK: Self = Self::rgba(0, 0, 0, 255);
    /// Nothing at all.
    pub const TRANSPARENT: Self = Self::rgba(0, 0, 0, 0);

    /// An sRGB colour with straight alpha. Unless it is opaque, the output gains an alpha channel.
    /// Grey images take its luma.
    pub const fn rgba(red: u8, green: u8, blue: u8, alpha: u8) -> Self {
        Self([red, green, blue, alpha])
    }

    pub(crate) const fn is_opaque(self) -> bool {
        self.0[3] == u8::MAX
    }
}

impl FromStr for Background {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text == "transparent" {
            return Ok(Self::TRANSPARENT);
        }
        // Shells treat a bare # as a comment, so it may be left out.
        let digits = text.strip_prefix('#').unwrap_or(text);
        let value = u32::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'));
        match (digits.len(), value) {
            (6, Some(rgb)) => Ok(Self((rgb << 8 | 0xff).to_be_bytes())),
            (8, Some(rgba)) => Ok(Self(rgba.to_be_bytes())),
            _ => Err(Error::invalid(format!("'{text}' is not a colour: write #rrggbb, #rrggbbaa or transparent"))),
        }
    }
}

/// How a map is rendered.
///
/// ```
/// use rewarp::{Filter, Light, Options};
/// let options = Options::new().filter(Filter::Lanczos3).light(Light::Linear);
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) content: Content,
    pub(crate) filter: Filter,
    pub(crate) antialias: Option<Antialias>,
    pub(crate) light: Light,
    pub(crate) edge: Edge,
    pub(crate) background: Option<Background>,
    /// Empty if it is not set.
    pub(crate) fill: Vec<SampleValue>,
    pub(crate) nodata: Option<SampleValue>,
    pub(crate) region: Option<Rect>,
    pub(crate) depth: Option<Depth>,
    pub(crate) max_pixels: u64,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Catmull-Rom with automatic antialiasing, over the whole output.
    pub const fn new() -> Self {
        Self {
            content: Content::Picture,
            filter: Filter::CatmullRom,
            antialias: None,
            light: Light::Encoded,
            edge: Edge::Background,
            background: None,
            fill: Vec::new(),
            nodata: None,
            region: None,
            depth: None,
            max_pixels: DEFAULT_MAX_PIXELS,
        }
    }

    /// Bilinear with no antialiasing.
    pub const fn fast() -> Self {
        Self::new().filter(Filter::Bilinear).antialias(Antialias::Off)
    }

    /// Sets what the samples stand for. The default is [`Content::Picture`].
    pub const fn content(mut self, content: Content) -> Self {
        self.content = content;
        self
    }

    /// Sets the interpolation filter.
    pub const fn filter(mut self, filter: Filter) -> Self {
        self.filter = filter;
        self
    }

    /// Sets the antialiasing. The default is [`Antialias::Auto`], or none with [`Filter::Nearest`].
    pub const fn antialias(mut self, antialias: Antialias) -> Self {
        self.antialias = Some(antialias);
        self
    }

    /// Sets which values are filtered.
    pub const fn light(mut self, light: Light) -> Self {
        self.light = light;
        self
    }

    /// Sets what lies outside a flat source.
    pub const fn edge(mut self, edge: Edge) -> Self {
        self.edge = edge;
        self
    }

    /// Sets the background. The default is transparent if the source has alpha, and else black.
    pub const fn background(mut self, background: Background) -> Self {
        self.background = Some(background);
        self
    }

    /// Sets the background as stored values: one for all bands, or one for each.
    ///
    /// A picture with alpha stays opaque there, unless there is a value for alpha too.
    pub fn fill(mut self, values: impl IntoIterator<Item: Into<SampleValue>>) -> Self {
        self.fill = values.into_iter().map(Into::into).collect();
        self
    }

    /// Sets the value that marks holes. Such taps are left out, and a sample with under half of its weight left takes
    /// this value. It is the default [`fill`](Self::fill).
    ///
    /// Each band of data has its own holes. A picture has one where all of a pixel's channels have the value.
    pub fn nodata(mut self, value: impl Into<SampleValue>) -> Self {
        self.nodata = Some(value.into());
        self
    }

    /// Renders only this part of the output. It equals the same crop of the whole.
    pub const fn region(mut self, region: Rect) -> Self {
        self.region = Some(region);
        self
    }

    /// Sets the output's depth. A picture is rescaled, so that white stays white, and data keeps its values.
    /// The default is the source's.
    pub const fn depth(mut self, depth: Depth) -> Self {
        self.depth = Some(depth);
        self
    }

    /// Sets the most pixels that the source or the output may have. The default is [`DEFAULT_MAX_PIXELS`].
    pub const fn max_pixels(mut self, max_pixels: u64) -> Self {
        self.max_pixels = max_pixels;
        self
    }

    /// Without what the content rules out, so that one set of options serves a picture, its depth map and its mask.
    pub(crate) fn for_content(&self) -> Self {
        match self.content {
            Content::Picture => self.clone(),
            Content::Data => self.clone().light(Light::Encoded),
            Content::Labels => self.clone().light(Light::Encoded).filter(Filter::Nearest).antialias(Antialias::Off),
        }
    }
}
