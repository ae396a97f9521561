//! What the samples of a TIFF pixel mean, and how they become grey or RGB with straight alpha.

use super::Tags;
use super::samples::Samples;
use super::ycbcr::{Matrix, Unit};
use crate::io::still::convert::{load, store};
use crate::io::still::decode::unpremultiply;
use crate::io::still::directory::{extra_sample, photometric, tag};
use crate::io::still::metadata::values::Palette;
use crate::io::still::source::{Decoded, Fault};
use crate::{Channels, Depth, PixelFormat};

enum Model {
    /// This many bands of data, as they are.
    Stored(usize),
    Grey,
    WhiteIsZero,
    Rgb,
    Palette(Palette),
    Cmyk,
    YCbCr(Matrix),
}

impl Model {
    fn samples(&self) -> usize {
        match self {
            Self::Grey | Self::WhiteIsZero | Self::Palette(_) => 1,
            Self::Stored(count) => *count,
            Self::Rgb | Self::YCbCr(_) => 3,
            Self::Cmyk => 4,
        }
    }
}

pub(super) struct Color {
    model: Model,
    alpha: bool,
    premultiplied: bool,
    depth: Depth,
    pub format: PixelFormat,
    /// There if chroma is subsampled.
    pub unit: Option<Unit>,
}

impl Color {
    /// `converted` tells that the codec turns YCbCr into RGB itself.
    pub(super) fn new(tags: &Tags<'_>, samples: &Samples, converted: bool) -> Decoded<Self> {
        let extra = tags.number(tag::EXTRA_SAMPLES);
        let marked_alpha = matches!(extra, Some(extra_sample::ASSOCIATED_ALPHA | extra_sample::STRAIGHT_ALPHA));
        let photometric = tags.number(tag::PHOTOMETRIC).unwrap_or(photometric::BLACK_IS_ZERO);
        let depth = samples.depth();
        if samples.keeps_values {
            let model = Model::Stored(samples.per_pixel);
            let format = stored_format(samples, photometric, marked_alpha);
            return Ok(Self { model, alpha: false, premultiplied: false, depth, format, unit: None });
        }

        let model = match photometric {
            photometric::WHITE_IS_ZERO => Model::WhiteIsZero,
            // Scientific software labels any stack of bands as grey.
            photometric::BLACK_IS_ZERO if samples.per_pixel >= 3 && !marked_alpha => Model::Rgb,
            photometric::BLACK_IS_ZERO | photometric::MASK => Model::Grey,
            photometric::RGB => Model::Rgb,
            photometric::PALETTE => Model::Palette(palette(tags, samples)?),
            photometric::CMYK => Model::Cmyk,
            photometric::YCBCR if converted && samples.planes() == 1 => Model::Rgb,
            photometric::YCBCR => Model::YCbCr(Matrix::new(tags, samples)),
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
        let unit = if matches!(model, Model::YCbCr(_)) { Unit::new(tags, samples)? } else { None };
        // OpenCV, for one, writes alpha without saying so.
        let alpha = samples.per_pixel > model.samples() && (marked_alpha || extra.is_none());
        let premultiplied = alpha && extra == Some(extra_sample::ASSOCIATED_ALPHA);
        let opaque = if matches!(model, Model::Grey | Model::WhiteIsZero) { Channels::Grey } else { Channels::Rgb };
        let format = PixelFormat::Packed(if alpha { opaque.with_alpha() } else { opaque }, depth);
        Ok(Self { model, alpha, premultiplied, depth, format, unit })
    }

    /// How many of a pixel's samples are used.
    pub(super) fn samples(&self) -> usize {
        self.model.samples() + usize::from(self.alpha)
    }

    /// Whether those are the frame's samples, with no need to [`convert`](Self::convert) them.
    pub(super) fn is_copy(&self) -> bool {
        matches!(self.model, Model::Stored(_) | Model::Grey | Model::Rgb) && !self.premultiplied
    }

    /// Converts pixels of [`samples`](Self::samples) samples into those of the frame.
    pub(super) fn convert(&self, stored: &[u8], floats: &mut Vec<f32>, target: &mut [u8]) {
        let stored_len = stored.len() / self.depth.bytes();
        floats.resize(stored_len + target.len() / self.depth.bytes(), 0.0);
        let (input, output) = floats.split_at_mut(stored_len);
        load(self.depth, stored, input);
        for (from, to) in
            input.chunks_exact_mut(self.samples()).zip(output.chunks_exact_mut(self.format.samples_per_pixel()))
        {
            if self.premultiplied {
                unpremultiply(from);
            }
            match &self.model {
                Model::Stored(_) | Model::Grey | Model::Rgb => to.copy_from_slice(from),
                Model::WhiteIsZero => to[0] = 1.0 - from[0],
                Model::Palette(Palette(colors)) => {
                    // Indices were scaled like any other sample.
                    let last = colors.len() - 1;
                    let color = colors[last.min((from[0] * last as f32 + 0.5) as usize)];
                    to[..3].copy_from_slice(&color.map(|level| f32::from(level) / 65535.0)[..3]);
                }
                Model::Cmyk => to[..3].copy_from_slice(&[0, 1, 2].map(|ink| (1.0 - from[ink]) * (1.0 - from[3]))),
                Model::YCbCr(matrix) => to[..3].copy_from_slice(&matrix.to_rgb([from[0], from[1], from[2]])),
            }
            if self.alpha {
                to[to.len() - 1] = from[from.len() - 1];
            }
        }
        store(self.depth, output, target);
    }
}

/// The format of data: a picture's, if the file calls its bands that, so that other formats can take them as such.
fn stored_format(samples: &Samples, photometric: u64, has_alpha: bool) -> PixelFormat {
    let channels = match (samples.per_pixel, photometric) {
        (1, _) => Some(Channels::Grey),
        (2, photometric::BLACK_IS_ZERO) if has_alpha => Some(Channels::GreyAlpha),
        (3, photometric::RGB) => Some(Channels::Rgb),
        (4, photometric::RGB) if has_alpha => Some(Channels::Rgba),
        _ => None,
    };
    match channels.zip(samples.stored.as_depth()) {
        Some((channels, depth)) => PixelFormat::Packed(channels, depth),
        None => PixelFormat::Bands { count: samples.per_pixel as u16, sample: samples.stored },
    }
}

pub(super) fn palette(tags: &Tags<'_>, samples: &Samples) -> Decoded<Palette> {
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
    let level =
        |channel: usize, index: usize| (map[channel * (map.len() / 3) + index] as f64 * 65535.0 / white).round() as u16;
    let color = |index: usize| [level(0, index), level(1, index), level(2, index), u16::MAX];
    Ok(Palette((0..1 << samples.bits).map(color).collect()))
}
