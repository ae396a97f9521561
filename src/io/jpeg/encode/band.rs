//! Turns a band of pixels or planes into quantised blocks. Samples stay unrounded from RGB to the quantiser.

use super::entropy::{BATCH, Quantized, Writer};
use crate::frame::Plane;
use crate::io::jpeg::simd::{Kernel, Simd};
use crate::io::jpeg::tables::ZIGZAG;
use crate::io::jpeg::{YUV420, YUV444, dct};
use crate::{FrameView, PixelFormat};

/// JFIF's Y, Cb and Cr as weights of red, green and blue, in units of 1 / `WEIGHT_UNIT`.
const WEIGHTS: [[i16; 3]; 3] = [[9798, 19234, 3736], [-5529, -10855, 16384], [16384, -13720, -2664]];
const WEIGHT_UNIT: f32 = 32768.0;

/// What a unit (the standard's MCU) is made of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Layout {
    Grey,
    /// 4:4:4.
    FullChroma,
    /// 4:2:0.
    HalfChroma,
}

impl Layout {
    pub(super) fn unit_side(self) -> u32 {
        if self == Self::HalfChroma { 16 } else { 8 }
    }

    pub(super) fn planes(self) -> Option<PixelFormat> {
        match self {
            Self::Grey => None,
            Self::FullChroma => Some(YUV444),
            Self::HalfChroma => Some(YUV420),
        }
    }

    /// The component of each block of a unit.
    fn components(self) -> &'static [usize] {
        match self {
            Self::Grey => &[0],
            Self::FullChroma => &[0, 1, 2],
            Self::HalfChroma => &[0, 0, 0, 0, 1, 2],
        }
    }

    /// For luma and chroma, from steps in zigzag order.
    pub(super) fn quantizers(self, [luma, chroma]: &[[u8; 64]; 2], in_planes: bool) -> [Quantizer; 2] {
        if in_planes {
            return [Quantizer::new(luma, 1.0, 128.0), Quantizer::new(chroma, 1.0, 128.0)];
        }
        let (luma_unit, chroma_unit) = match self {
            Self::Grey => (1.0, 1.0),
            Self::FullChroma => (WEIGHT_UNIT, WEIGHT_UNIT),
            Self::HalfChroma => (WEIGHT_UNIT, 4.0 * WEIGHT_UNIT),
        };
        [Quantizer::new(luma, luma_unit, 128.0), Quantizer::new(chroma, chroma_unit, 0.0)]
    }
}

pub(super) struct Quantizer {
    scales: [f32; 64],
    /// The sample that the standard codes as zero.
    middle: f32,
}

impl Quantizer {
    /// For samples in which one code counts `unit`.
    fn new(steps: &[u8; 64], unit: f32, middle: f32) -> Self {
        let mut scales = [0.0; 64];
        for (&step, index) in steps.iter().zip(ZIGZAG.map(usize::from)) {
            scales[index] = 1.0 / (8.0 * dct::gain(index) * f32::from(step) * unit);
        }
        Self { scales, middle: middle * unit }
    }

    /// Transforms along the second axis, and quantises.
    #[inline(always)]
    fn apply<S: Simd>(&self, simd: S, half_done: &[S::Floats; 8], out: &mut Quantized) {
        let mut columns = dct::forward(*half_done);
        // Centring the samples changes only the first coefficient.
        columns[0] = columns[0] - simd.load_grey(&[64, 0, 0, 0, 0, 0, 0, 0]) * self.middle;
        out.nonzero = simd.quantize(columns, &self.scales, &mut out.block);
    }
}

/// Appends the code of one restart interval to `out`.
pub(super) struct Band<'a> {
    pub pixels: &'a FrameView<'a>,
    pub layout: Layout,
    pub quantizers: &'a [Quantizer; 2],
    pub out: &'a mut Vec<u8>,
}

impl Kernel for Band<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { pixels, layout, quantizers, out } = self;
        let (side, components) = (layout.unit_side(), layout.components());
        let size = pixels.size();
        let mut writer = Writer::new(out);
        let mut batch = [Quantized { block: [0; 64], nonzero: 0 }; BATCH];
        let mut filled = 0;
        let mut samples = [[simd.load_grey(&[0; 8]); 8]; 6];
        let mut padded = [0; 16 * 48];
        for y in (0..size.height).step_by(side as usize) {
            for x in (0..size.width).step_by(side as usize) {
                if let [packed] = &pixels.planes[..] {
                    let (bytes, stride) = square(packed, [x, y], side, &mut padded);
                    load_unit(simd, layout, bytes, stride, &mut samples);
                } else {
                    load_planes(simd, &pixels.planes, [x, y], side, &mut padded, &mut samples);
                }
                for block in &mut samples[..components.len()] {
                    *block = simd.transpose(dct::forward(*block));
                }
                for (block, &component) in samples.iter().zip(components) {
                    quantizers[component.min(1)].apply(simd, block, &mut batch[filled]);
                    filled += 1;
                }
                if layout == Layout::HalfChroma {
                    flatten_unseen(&mut batch[filled - 6..], x + 8 >= size.width, y + 8 >= size.height);
                }
                if filled == BATCH {
                    writer.write(&batch, components);
                    filled = 0;
                }
            }
        }
        writer.write(&batch[..filled], components);
        writer.finish();
    }
}

/// Makes the luma blocks that lie wholly past the right or bottom edge as cheap as blocks can be.
#[inline(always)]
fn flatten_unseen(unit: &mut [Quantized], right: bool, bottom: bool) {
    for (index, unseen) in [(1, right), (2, bottom), (3, right || bottom)] {
        if unseen {
            (unit[index].block[0], unit[index].nonzero) = (unit[index - 1].block[0], 0);
        }
    }
}

/// The bytes from a square's first texel on, and their stride. One that reaches over the edge is made in `padded`.
#[inline(always)]
fn square<'a>(plane: &Plane<'a>, [x, y]: [u32; 2], side: u32, padded: &'a mut [u8]) -> (&'a [u8], usize) {
    if x + side <= plane.size.width && y + side <= plane.size.height {
        (&plane.bytes[y as usize * plane.stride + x as usize * plane.texel.bytes()..], plane.stride)
    } else {
        pad(plane, [x, y], side, padded);
        (padded, side as usize * plane.texel.bytes())
    }
}

/// Copies a square that reaches over the edge, repeating the last column and row.
fn pad(pixels: &Plane<'_>, [left, top]: [u32; 2], side: u32, out: &mut [u8]) {
    let channels = pixels.texel.bytes();
    for (y, to) in (top..top + side).zip(out.chunks_exact_mut(side as usize * channels)) {
        let row = pixels.row(y.min(pixels.size.height - 1));
        for (x, to) in (left..).zip(to.chunks_exact_mut(channels)) {
            to.copy_from_slice(&row[x.min(pixels.size.width - 1) as usize * channels..][..channels]);
        }
    }
}

#[inline(always)]
fn at<const N: usize>(bytes: &[u8], start: usize) -> &[u8; N] {
    &bytes[start..start + N].as_chunks().0[0]
}

/// Loads the unit at a corner: one or four blocks of luma, and one of each chroma plane.
#[inline(always)]
fn load_planes<S: Simd>(
    simd: S,
    planes: &[Plane<'_>],
    corner: [u32; 2],
    side: u32,
    padded: &mut [u8],
    blocks: &mut [[S::Floats; 8]; 6],
) {
    let across = side as usize / 8;
    let (luma_blocks, chroma_blocks) = blocks.split_at_mut(across * across);
    let (luma, stride) = square(&planes[0], corner, side, padded);
    for (index, block) in luma_blocks.iter_mut().enumerate() {
        load_block(simd, &luma[8 * (index / 2 * stride + index % 2)..], stride, block);
    }
    let corner = if side == 8 { corner } else { [corner[0] / 2, corner[1] / 2] };
    for (plane, block) in planes[1..].iter().zip(chroma_blocks) {
        let (chroma, stride) = square(plane, corner, 8, padded);
        load_block(simd, chroma, stride, block);
    }
}

#[inline(always)]
fn load_block<S: Simd>(simd: S, bytes: &[u8], stride: usize, block: &mut [S::Floats; 8]) {
    for (y, row) in block.iter_mut().enumerate() {
        *row = simd.load_grey(at(bytes, y * stride));
    }
}

#[inline(always)]
fn load_unit<S: Simd>(simd: S, layout: Layout, bytes: &[u8], stride: usize, blocks: &mut [[S::Floats; 8]; 6]) {
    match layout {
        Layout::Grey => load_block(simd, bytes, stride, &mut blocks[0]),
        Layout::FullChroma => {
            for y in 0..8 {
                let pixels = simd.load_rgb(at(bytes, y * stride));
                for (block, weights) in blocks.iter_mut().zip(WEIGHTS) {
                    block[y] = simd.weigh(pixels, weights);
                }
            }
        }
        Layout::HalfChroma => {
            for y in 0..8 {
                let (top, bottom) = (at::<48>(bytes, 2 * y * stride), at::<48>(bytes, (2 * y + 1) * stride));
                let top = [simd.load_rgb(at(top, 0)), simd.load_rgb(at(top, 24))];
                let bottom = [simd.load_rgb(at(bottom, 0)), simd.load_rgb(at(bottom, 24))];
                for x in 0..2 {
                    let block = &mut blocks[y / 4 * 2 + x];
                    block[y % 4 * 2] = simd.weigh(top[x], WEIGHTS[0]);
                    block[y % 4 * 2 + 1] = simd.weigh(bottom[x], WEIGHTS[0]);
                }
                let sums = simd.sum_squares(top, bottom);
                blocks[4][y] = simd.weigh(sums, WEIGHTS[1]);
                blocks[5][y] = simd.weigh(sums, WEIGHTS[2]);
            }
        }
    }
}
