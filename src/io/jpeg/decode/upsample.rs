//! Makes a line of pixels: stretches each component to full size as libjpeg does, and converts the colours.

use super::header::{Color, Component, Image};
use crate::io::jpeg::simd::{Kernel, Simd};

/// Pixels converted at once. Lines of samples are padded to a multiple.
pub(super) const GROUP: usize = 32;

/// How a component's samples become one for each pixel. A halved axis is interpolated linearly.
pub(super) enum Stretch {
    None,
    Down,
    Across {
        down: bool,
    },
    /// The nearest sample, where there are `samples` to so many `pixels`.
    Repeat {
        samples: usize,
        pixels: usize,
    },
}

impl Stretch {
    pub(super) fn new(image: &Image, component: &Component) -> Self {
        let halved = [0, 1].map(|axis| match image.unit_size[axis] / 8 {
            most if most == component.blocks[axis] => Some(false),
            most => (most == 2 * component.blocks[axis]).then_some(true),
        });
        match (halved, component.samples[0]) {
            ([Some(false), Some(true)], _) => Self::Down,
            ([Some(false), _], _) => Self::None,
            ([Some(true), Some(down)], 3..) => Self::Across { down },
            _ => Self::Repeat { samples: component.blocks[0], pixels: image.unit_size[0] / 8 },
        }
    }

    pub(super) fn blends_lines(&self) -> bool {
        matches!(self, Self::Down | Self::Across { down: true })
    }

    /// Rounding alternates between neighbours, so that it has no bias.
    #[inline(always)]
    fn apply<'a>(
        &self,
        [near, far]: [&'a [u8]; 2],
        odd: bool,
        width: usize,
        sums: &mut [u16],
        out: &'a mut [u8],
    ) -> &'a [u8] {
        let out = &mut out[..width.next_multiple_of(GROUP)];
        match *self {
            Self::None => return near,
            Self::Down => {
                for ((out, &near), &far) in out.iter_mut().zip(near).zip(far) {
                    *out = ((3 * u16::from(near) + u16::from(far) + 1 + u16::from(odd)) / 4) as u8;
                }
            }
            Self::Across { down } => {
                let samples = width.div_ceil(2);
                let (far, rounding) = if down { (far, [8, 7]) } else { (near, [4, 8]) };
                let (near, far, sums) = (&near[..samples], &far[..samples], &mut sums[..samples + 2]);
                for x in 0..samples {
                    sums[x + 1] = 3 * u16::from(near[x]) + u16::from(far[x]);
                }
                (sums[0], sums[samples + 1]) = (sums[1], sums[samples]);
                let pairs = &mut out.as_chunks_mut::<2>().0[..samples];
                for x in 0..samples {
                    let left = (3 * sums[x + 1] + sums[x] + rounding[0]) / 16;
                    let right = (3 * sums[x + 1] + sums[x + 2] + rounding[1]) / 16;
                    pairs[x] = (left | right << 8).to_le_bytes();
                }
            }
            Self::Repeat { samples, pixels } => {
                for (out, near) in out.chunks_mut(pixels).zip(near.chunks_exact(samples)) {
                    out.iter_mut().enumerate().for_each(|(x, out)| *out = near[x * samples / pixels]);
                }
            }
        }
        out
    }
}

pub(super) struct Scratch {
    sums: Vec<u16>,
    lines: [Vec<u8>; 4],
}

impl Scratch {
    pub(super) fn new(width: usize) -> Self {
        let padded = width.next_multiple_of(GROUP);
        Self { sums: vec![0; padded], lines: std::array::from_fn(|_| vec![0; padded]) }
    }
}

pub(super) struct Line<'a> {
    pub color: Color,
    pub stretches: &'a [Stretch],
    /// For each component, the nearest line of samples and the next nearest.
    pub sources: [[&'a [u8]; 2]; 4],
    /// Whether the line's number is odd.
    pub odd: bool,
    pub scratch: &'a mut Scratch,
    pub pixels: &'a mut [u8],
}

impl Kernel for Line<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { color, stretches, sources, odd, scratch, pixels } = self;
        let width = if color == Color::Grey { pixels.len() } else { pixels.len() / 3 };
        let mut lines = [&[][..]; 4];
        for (index, (stretch, out)) in stretches.iter().zip(&mut scratch.lines).enumerate() {
            lines[index] = stretch.apply(sources[index], odd, width, &mut scratch.sums, out);
        }
        let [a, b, c, black] = lines;
        match color {
            Color::Grey => pixels.copy_from_slice(&a[..pixels.len()]),
            Color::YCbCr | Color::Ycck => {
                let (a, b, c) = (a.as_chunks().0, b.as_chunks().0, c.as_chunks().0);
                let (groups, rest) = pixels.as_chunks_mut::<{ 3 * GROUP }>();
                let mut last = [0; 3 * GROUP];
                for (((rgb, a), b), c) in groups.iter_mut().zip(a).zip(b).zip(c) {
                    simd.to_rgb([a, b, c], rgb);
                }
                if !rest.is_empty() {
                    simd.to_rgb([&a[groups.len()], &b[groups.len()], &c[groups.len()]], &mut last);
                    rest.copy_from_slice(&last[..rest.len()]);
                }
            }
            Color::Rgb | Color::Cmyk => {
                for (((pixel, &a), &b), &c) in pixels.as_chunks_mut().0.iter_mut().zip(a).zip(b).zip(c) {
                    *pixel = [a, b, c];
                }
            }
        }
        let invert = if color == Color::Ycck { 255 } else { 0 };
        for (pixel, &black) in pixels.as_chunks_mut::<3>().0.iter_mut().zip(black) {
            for sample in pixel {
                *sample = ((u16::from(*sample ^ invert) * u16::from(black) + 127) / 255) as u8;
            }
        }
    }
}
