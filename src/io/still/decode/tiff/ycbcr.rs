//! YCbCr outside JPEG, as in sections 20 and 21 of TIFF 6.0.

use std::io::{self, Cursor, Read};

use super::Tags;
use super::samples::Samples;
use crate::SampleType;
use crate::io::still::directory::tag;
use crate::io::still::source::{Decoded, Fault};

/// The default weights of red, green and blue in luma, which are those of BT.601.
const BT601: [f64; 3] = [0.299, 0.587, 0.114];

/// From stored codes to RGB.
pub(super) struct Matrix {
    weights: [f64; 3],
    /// The codes of black and white for Y, and those of zero and the largest difference for Cb and Cr.
    references: [[f64; 2]; 3],
    /// The largest code.
    peak: f64,
}

impl Matrix {
    pub(super) fn new(tags: &Tags<'_>, samples: &Samples) -> Self {
        let peak = if samples.frame_type() == SampleType::U16 { 65535.0 } else { 255.0 };
        let middle = (peak + 1.0) / 2.0;
        let weights = <[f64; 3]>::try_from(tags.reals(tag::YCBCR_COEFFICIENTS)).ok();
        let stated = tags.reals(tag::REFERENCE_BLACK_WHITE);
        let references = <[[f64; 2]; 3]>::try_from(stated.as_chunks().0).ok();
        let is_usable = |pairs: &[[f64; 2]; 3]| {
            matches!(samples.bits, 8 | 16) && pairs.iter().all(|[black, white]| white > black && white.is_finite())
        };
        Self {
            weights: weights
                .filter(|weights| weights.iter().all(|weight| (1e-3..1.0).contains(weight)))
                .unwrap_or(BT601),
            references: references.filter(is_usable).unwrap_or([[0.0, peak], [middle, peak], [middle, peak]]),
            peak,
        }
    }

    /// Takes samples from 0 to 1. Each is rescaled to a whole code first, as libtiff does, so that both agree.
    pub(super) fn to_rgb(&self, stored: [f32; 3]) -> [f32; 3] {
        let largest_difference = (self.peak - 1.0) / 2.0;
        let [luma, blue_difference, red_difference] = std::array::from_fn(|index| {
            let [black, white] = self.references[index];
            let code = (f64::from(stored[index]) * self.peak).round();
            let span = if index == 0 { self.peak } else { largest_difference };
            ((code - black) * span / (white - black)).trunc()
        });
        let [red_weight, green_weight, blue_weight] = self.weights;
        let red = luma + red_difference * (2.0 - 2.0 * red_weight);
        let blue = luma + blue_difference * (2.0 - 2.0 * blue_weight);
        let green = (luma - red_weight * red - blue_weight * blue) / green_weight;
        [red, green, blue].map(|code| (code / self.peak) as f32)
    }
}

/// The pixels that share one Cb and one Cr. Such a unit is stored as its luma, row by row, and then those two.
#[derive(Clone, Copy)]
pub(super) struct Unit {
    width: usize,
    pub height: usize,
}

impl Unit {
    /// `None` if every pixel has its own chroma.
    pub(super) fn new(tags: &Tags<'_>, samples: &Samples) -> Decoded<Option<Self>> {
        let unit = match tags.numbers(tag::YCBCR_SUBSAMPLING)?[..] {
            [1, 1] => return Ok(None),
            [] => Self { width: 2, height: 2 },
            [width @ (1 | 2 | 4), height @ (1 | 2 | 4)] => Self { width: width as usize, height: height as usize },
            _ => return Err(Fault::damaged("its chroma is subsampled by other factors than 1, 2 or 4")),
        };
        if samples.bits != 8 || samples.per_chunk() != 3 || samples.is_predicted() {
            return Err(Fault::Unsupported("subsampled YCbCr in planes, in over 8 bits or with a predictor".into()));
        }
        Ok(Some(unit))
    }

    fn bytes(self) -> usize {
        self.width * self.height + 2
    }

    /// The length of one row of units.
    pub(super) fn row_bytes(self, width: u32) -> usize {
        (width as usize).div_ceil(self.width) * self.bytes()
    }

    /// Reads `units` as rows of whole pixels. Chroma is repeated, as libtiff repeats it.
    pub(super) fn expand<R: Read>(self, units: R, width: u32) -> Expanded<R> {
        let mut pixels = Cursor::new(vec![0; 3 * width as usize * self.height]);
        pixels.set_position(pixels.get_ref().len() as u64);
        Expanded { units, unit: self, stored: vec![0; self.row_bytes(width)], pixels }
    }
}

pub(super) struct Expanded<R> {
    units: R,
    unit: Unit,
    stored: Vec<u8>,
    /// The rows of the latest row of units.
    pixels: Cursor<Vec<u8>>,
}

impl<R: Read> Read for Expanded<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.pixels.get_ref().len();
        if self.pixels.position() == len as u64 {
            self.units.read_exact(&mut self.stored)?;
            let Unit { width, height } = self.unit;
            for (y, row) in self.pixels.get_mut().chunks_exact_mut(len / height).enumerate() {
                for (pixels, unit) in row.chunks_mut(3 * width).zip(self.stored.chunks_exact(self.unit.bytes())) {
                    let (lumas, chroma) = unit.split_at(width * height);
                    for (pixel, &luma) in pixels.chunks_exact_mut(3).zip(&lumas[y * width..]) {
                        pixel.copy_from_slice(&[luma, chroma[0], chroma[1]]);
                    }
                }
            }
            self.pixels.set_position(0);
        }
        self.pixels.read(buffer)
    }
}
