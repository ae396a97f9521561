//! The pixels of a texture that is being written.

use std::io::{self, Write};

use exr::prelude::f16;

use super::Shape;
use crate::Frame;

/// The kinds of RGBA that are written. Every GPU can filter the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io::still) enum Samples {
    Srgb8,
    Half,
    Float,
}

impl Samples {
    pub(super) fn texel_bytes(self) -> u64 {
        match self {
            Self::Srgb8 => 4,
            Self::Half => 8,
            Self::Float => 16,
        }
    }
}

/// A texture's levels, from the largest down.
pub(in crate::io::still) struct Levels {
    pub shape: Shape,
    pub samples: Samples,
    pub has_alpha: bool,
    /// Each has its faces in a column.
    pub frames: Vec<Frame>,
}

impl Levels {
    /// Writes one face of one level as little-endian RGBA.
    pub(super) fn write_face(&self, level: u32, face: u32, file: &mut impl Write) -> io::Result<()> {
        let view = self.frames[level as usize].view();
        let plane = view.planes[0];
        let height = self.shape.size_at(level).height;
        let sample_bytes = plane.texel.depth.bytes();
        let opaque = if self.samples == Samples::Srgb8 { [u8::MAX; 4] } else { 1_f32.to_ne_bytes() };
        let mut stored = Vec::new();
        for y in face * height..(face + 1) * height {
            stored.clear();
            for texel in plane.row(y).chunks_exact(plane.texel.bytes()) {
                let sample = |channel: usize| &texel[channel * sample_bytes..];
                // Grey is repeated.
                let [red, green, blue] = [0, 1, 2].map(|channel| sample(channel % plane.texel.colors()));
                let alpha = if self.has_alpha { sample(plane.texel.colors()) } else { &opaque };
                [red, green, blue, alpha].into_iter().for_each(|sample| self.push_sample(sample, &mut stored));
            }
            file.write_all(&stored)?;
        }
        Ok(())
    }

    /// Appends the sample at the start of `bytes`.
    fn push_sample(&self, bytes: &[u8], stored: &mut Vec<u8>) {
        let float = || bytemuck::pod_read_unaligned::<f32>(&bytes[..4]);
        match self.samples {
            Samples::Srgb8 => stored.push(bytes[0]),
            // An infinite sun would turn into NaN in an engine's filters.
            Samples::Half => {
                stored.extend(f16::from_f32(float().clamp(f16::MIN.to_f32(), f16::MAX.to_f32())).to_le_bytes());
            }
            Samples::Float => stored.extend(float().to_le_bytes()),
        }
    }
}
