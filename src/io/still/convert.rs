//! Fitting pixels to a format that cannot hold them as they are.

use std::sync::LazyLock;

use super::tone::Tone;
use crate::frame::{Plane, Texel};
use crate::sample::color::{linear_to_srgb, srgb_to_linear};
use crate::{Channels, Depth, Frame, PixelFormat, sync};

/// Pixels converted at a time, so that the floats in between stay in the first cache.
const RUN: usize = 512;

/// What happens to the sRGB curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Curve {
    Keep,
    Apply,
    Remove,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Conversion {
    pub from: (Channels, Depth),
    pub to: (Channels, Depth),
    /// It comes before the curve.
    pub tone: Tone,
    /// Whether the values that come in follow the sRGB curve.
    pub is_srgb: bool,
    pub curve: Curve,
    /// The sRGB colour that shows through where alpha is dropped.
    pub matte: [f32; 3],
}

impl Conversion {
    pub(super) fn changes_nothing(&self) -> bool {
        self.from == self.to && self.curve == Curve::Keep && self.tone.changes_nothing()
    }

    pub(super) fn drops_alpha(&self) -> bool {
        self.from.0.has_alpha() && !self.to.0.has_alpha()
    }

    /// Converts `source` into `target`, whose rows have no padding. `linear` tells whether the result is linear light.
    pub(super) fn run(&self, source: &Plane<'_>, target: &mut [u8], linear: bool) {
        let (from, to) = (source.texel, Texel::packed(self.to.0, self.to.1));
        let mut matte = if linear { self.matte.map(|value| srgb_to_linear(value.into()) as f32) } else { self.matte };
        if to.colors() == 1 {
            matte[0] = 0.2126 * matte[0] + 0.7152 * matte[1] + 0.0722 * matte[2];
        }
        sync::for_each(target.chunks_mut(source.size.width as usize * to.bytes()).enumerate(), |(y, row)| {
            let (mut loaded, mut arranged) = ([0.0; 4 * RUN], [0.0; 4 * RUN]);
            for (input, output) in source.row(y as u32).chunks(RUN * from.bytes()).zip(row.chunks_mut(RUN * to.bytes()))
            {
                let loaded = &mut loaded[..input.len() / from.depth.bytes()];
                load(from.depth, input, loaded);
                if !self.tone.changes_nothing() {
                    map_colors(from, loaded, self.tone.function(self.is_srgb));
                }
                match self.curve {
                    Curve::Keep => {}
                    Curve::Apply => map_colors(from, loaded, apply_curve()),
                    Curve::Remove => map_colors(from, loaded, remove_curve()),
                }
                if self.from.0 == self.to.0 {
                    store(to.depth, loaded, output);
                } else {
                    self.arrange(loaded, matte, &mut arranged);
                    store(to.depth, &arranged, output);
                }
            }
        });
    }

    /// Repeats grey, drops alpha, or both.
    fn arrange(&self, input: &[f32], matte: [f32; 3], output: &mut [f32]) {
        fn each<const N: usize, const M: usize>(input: &[f32], output: &mut [f32], f: impl Fn([f32; N]) -> [f32; M]) {
            for (input, output) in input.as_chunks().0.iter().zip(output.as_chunks_mut().0) {
                *output = f(*input);
            }
        }
        let over = |value: f32, alpha: f32, channel: usize| value * alpha + matte[channel] * (1.0 - alpha);
        match (self.from.0, self.to.0) {
            (Channels::Grey, _) => each(input, output, |[v]| [v; 3]),
            (Channels::GreyAlpha, Channels::Grey) => each(input, output, |[v, a]| [over(v, a, 0)]),
            (Channels::GreyAlpha, Channels::Rgba) => each(input, output, |[v, a]| [v, v, v, a]),
            (Channels::GreyAlpha, _) => each(input, output, |[v, a]| [over(v, a, 0), over(v, a, 1), over(v, a, 2)]),
            _ => each(input, output, |[r, g, b, a]| [over(r, a, 0), over(g, a, 1), over(b, a, 2)]),
        }
    }
}

/// Writes a packed frame with this tone into `target`, which has its size and format.
pub(crate) fn apply_tone(tone: Tone, is_srgb: bool, source: &Frame, target: &mut Frame) {
    if let PixelFormat::Packed(channels, depth) = source.format() {
        let format = (channels, depth);
        let conversion = Conversion { from: format, to: format, tone, is_srgb, curve: Curve::Keep, matte: [0.0; 3] };
        conversion.run(&source.view().planes[0], target.bytes_mut(), !is_srgb);
    }
}

/// Reads samples as floats, with 1 for white.
pub(super) fn load(depth: Depth, bytes: &[u8], values: &mut [f32]) {
    let values = values.iter_mut();
    match depth {
        Depth::U8 => values.zip(bytes).for_each(|(value, &code)| *value = f32::from(code) / 255.0),
        Depth::U16 => values
            .zip(bytes.as_chunks().0)
            .for_each(|(value, &code)| *value = f32::from(u16::from_ne_bytes(code)) / 65535.0),
        Depth::F32 => values.zip(bytes.as_chunks().0).for_each(|(value, &code)| *value = f32::from_ne_bytes(code)),
    }
}

/// The reverse of [`load`]. Integers are rounded and saturate, and NaN becomes 0.
pub(super) fn store(depth: Depth, values: &[f32], bytes: &mut [u8]) {
    // Adding 2^23 leaves the nearest integer in the low bits. Unlike a cast, this is vectorised.
    let code = |value: f32, peak: f32| (saturate(value) * peak + 8_388_608.0).to_bits();
    let values = values.iter();
    match depth {
        Depth::U8 => values.zip(bytes).for_each(|(&value, byte)| *byte = code(value, 255.0) as u8),
        Depth::U16 => values
            .zip(bytes.as_chunks_mut().0)
            .for_each(|(&value, to)| *to = (code(value, 65535.0) as u16).to_ne_bytes()),
        Depth::F32 => values.zip(bytes.as_chunks_mut().0).for_each(|(value, to)| *to = value.to_ne_bytes()),
    }
}

fn saturate(value: f32) -> f32 {
    if value > 0.0 { value.min(1.0) } else { 0.0 }
}

fn map_colors(texel: Texel, values: &mut [f32], f: impl Fn(f32) -> f32) {
    if texel.alpha {
        let colors = values.chunks_exact_mut(texel.channels).flat_map(|pixel| &mut pixel[..texel.colors()]);
        colors.for_each(|value| *value = f(*value));
    } else {
        values.iter_mut().for_each(|value| *value = f(*value));
    }
}

/// A function on 0 to 1, in straight pieces.
struct Table(Vec<f32>);

impl Table {
    /// A multiple of 255, so that 8-bit codes fall on the knots.
    const PIECES: usize = 16 * 255;

    fn new(f: impl Fn(f64) -> f64) -> Self {
        Self((0..Self::PIECES + 2).map(|knot| f(knot as f64 / Self::PIECES as f64) as f32).collect())
    }

    fn at(&self, x: f32) -> f32 {
        let position = x * Self::PIECES as f32;
        let piece = position as u32;
        let (low, high) = (self.0[piece as usize], self.0[piece as usize + 1]);
        low + (high - low) * (position - piece as f32)
    }
}

/// The sRGB curve of values clipped to white, within a twentieth of a 16-bit code.
fn apply_curve() -> impl Fn(f32) -> f32 {
    // Against the square root, the curve is nearly straight.
    static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(|root| linear_to_srgb(root * root)));
    let table = &*TABLE;
    |value| table.at(saturate(value).sqrt())
}

fn remove_curve() -> impl Fn(f32) -> f32 {
    static TABLE: LazyLock<Table> = LazyLock::new(|| Table::new(srgb_to_linear));
    let table = &*TABLE;
    |value| if (0.0..=1.0).contains(&value) { table.at(value) } else { srgb_to_linear(value.into()) as f32 }
}
