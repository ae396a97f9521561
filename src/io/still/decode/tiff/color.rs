//! What the samples of a TIFF pixel mean, and how they become grey or RGB with straight alpha.

use super::Tags;
use super::samples::Samples;
use crate::io::still::convert::{load, store};
use crate::io::still::decode::unpremultiply;
use crate::io::still::directory::tag;
use crate::io::still::source::{Decoded, Fault};
use crate::{Channels, Depth, PixelFormat};

const ASSOCIATED_ALPHA: u64 = 1;
const STRAIGHT_ALPHA: u64 = 2;

enum Model {
    Grey,
    WhiteIsZero,
    Rgb,
    Palette(Vec<[f32; 3]>),
    Cmyk,
    YCbCr,
}

impl Model {
    fn samples(&self) -> usize {
        match self {
            Self::Grey | Self::WhiteIsZero | Self::Palette(_) => 1,
            Self::Rgb | Self::YCbCr => 3,
            Self::Cmyk => 4,
        }
    }
}

pub(super) struct Color {
    model: Model,
    alpha: bool,
    premultiplied: bool,
    depth: Depth,
}

impl Color {
    /// `converted` tells that the codec turns YCbCr into RGB itself.
    pub(super) fn new(tags: &Tags<'_>, samples: &Samples, converted: bool) -> Decoded<Self> {
        let extra = tags.number(tag::EXTRA_SAMPLES);
        let marked_alpha = matches!(extra, Some(ASSOCIATED_ALPHA | STRAIGHT_ALPHA));
        let model = match tags.number(tag::PHOTOMETRIC).unwrap_or(1) {
            0 => Model::WhiteIsZero,
            // Scientific software labels any stack of bands as grey.
            1 if samples.per_pixel >= 3 && !marked_alpha => Model::Rgb,
            1 | 4 => Model::Grey,
            2 => Model::Rgb,
            3 => Model::Palette(palette(tags, samples)?),
            5 => Model::Cmyk,
            6 if converted && samples.planes() == 1 => Model::Rgb,
            6 if tags.numbers(tag::YCBCR_SUBSAMPLING)? == [1, 1] => Model::YCbCr,
            6 => return Err(Fault::Unsupported("subsampled YCbCr outside JPEG".into())),
            8..=10 => return Err(Fault::Unsupported("Lab colour".into())),
            other => return Err(Fault::Unsupported(format!("photometric interpretation {other}"))),
        };
        if samples.per_pixel < model.samples() {
            return Err(Fault::damaged(format!(
                "its colours need {} samples, not {}",
                model.samples(),
                samples.per_pixel
            )));
        }
        // OpenCV, for one, writes alpha without saying so.
        let alpha = samples.per_pixel > model.samples() && (marked_alpha || extra.is_none());
        Ok(Self { model, alpha, premultiplied: alpha && extra == Some(ASSOCIATED_ALPHA), depth: samples.depth() })
    }

    /// How many of a pixel's samples are used.
    pub(super) fn samples(&self) -> usize {
        self.model.samples() + usize::from(self.alpha)
    }

    fn channels(&self) -> Channels {
        let opaque =
            if matches!(self.model, Model::Grey | Model::WhiteIsZero) { Channels::Grey } else { Channels::Rgb };
        if self.alpha { opaque.with_alpha() } else { opaque }
    }

    pub(super) fn format(&self) -> PixelFormat {
        PixelFormat::Packed(self.channels(), self.depth)
    }

    /// Converts pixels of [`samples`](Self::samples) samples into those of [`format`](Self::format).
    pub(super) fn convert(&self, stored: &[u8], floats: &mut Vec<f32>, target: &mut [u8]) {
        if matches!(self.model, Model::Grey | Model::Rgb) && !self.premultiplied {
            return target.copy_from_slice(stored);
        }
        let stored_len = stored.len() / self.depth.bytes();
        floats.resize(stored_len + target.len() / self.depth.bytes(), 0.0);
        let (input, output) = floats.split_at_mut(stored_len);
        load(self.depth, stored, input);
        for (from, to) in input.chunks_exact_mut(self.samples()).zip(output.chunks_exact_mut(self.channels().count())) {
            if self.premultiplied {
                unpremultiply(from);
            }
            match &self.model {
                Model::Grey => to[0] = from[0],
                Model::WhiteIsZero => to[0] = 1.0 - from[0],
                Model::Rgb => to[..3].copy_from_slice(&from[..3]),
                Model::Palette(colors) => {
                    // Indices were scaled like any other sample.
                    let last = colors.len() - 1;
                    to[..3].copy_from_slice(&colors[last.min((from[0] * last as f32 + 0.5) as usize)]);
                }
                Model::Cmyk => to[..3].copy_from_slice(&[0, 1, 2].map(|ink| (1.0 - from[ink]) * (1.0 - from[3]))),
                Model::YCbCr => {
                    let middle = if self.depth == Depth::U8 { 128.0 / 255.0 } else { 0.5 };
                    let (luma, blue, red) = (from[0], from[1] - middle, from[2] - middle);
                    let green = luma - 0.344_136 * blue - 0.714_136 * red;
                    to[..3].copy_from_slice(&[luma + 1.402 * red, green, luma + 1.772 * blue]);
                }
            }
            if self.alpha {
                to[to.len() - 1] = from[from.len() - 1];
            }
        }
        store(self.depth, output, target);
    }
}

fn palette(tags: &Tags<'_>, samples: &Samples) -> Decoded<Vec<[f32; 3]>> {
    let map = tags.numbers(tag::COLOR_MAP)?;
    if samples.depth() == Depth::F32 || map.len() / 3 < 1 << samples.bits {
        return Err(Fault::damaged("its palette is missing or too short"));
    }
    // Entries should reach 65535, but some writers store 8-bit values as they are, and some multiply them by 256.
    let white = if map.iter().all(|&entry| entry < 256) {
        255.0
    } else if map.iter().all(|entry| entry % 256 == 0) {
        65280.0
    } else {
        65535.0
    };
    let color = |index: usize| [0, 1, 2].map(|channel| map[channel * (map.len() / 3) + index] as f32 / white);
    Ok((0..1 << samples.bits).map(color).collect())
}
