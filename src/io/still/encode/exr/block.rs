//! The pixels of one block of scan lines, as OpenEXR's ZIP method stores them.

use exr::prelude::f16;

use crate::FrameView;
use crate::io::deflate;

/// A block that would grow is stored as it is.
pub(super) fn encode(rows: &FrameView<'_>, half: bool, premultiplies: bool) -> Vec<u8> {
    let samples = separate(rows, half, premultiplies);
    let deflated = deflate::zlib(&residuals(&samples));
    if deflated.len() < samples.len() { deflated } else { samples }
}

/// Lays each row out channel after channel, the last first, with colours multiplied by alpha unless they are data.
fn separate(rows: &FrameView<'_>, half: bool, premultiplies: bool) -> Vec<u8> {
    let plane = &rows.planes[0];
    let width = plane.size.width as usize;
    let line_bytes = width * if half { 2 } else { 4 };
    let channels = plane.texel.channels;
    let mut block = vec![0; line_bytes * channels * plane.size.height as usize];
    let mut values = vec![0.0; width];
    for (y, lines) in (0..).zip(block.chunks_exact_mut(line_bytes * channels)) {
        for (channel, line) in (0..channels).rev().zip(lines.chunks_exact_mut(line_bytes)) {
            let pixels = values.iter_mut().zip(plane.row(y).as_chunks::<4>().0.chunks_exact(channels));
            if premultiplies && plane.texel.alpha && channel < channels - 1 {
                pixels.for_each(|(value, pixel)| {
                    *value = f32::from_ne_bytes(pixel[channel]) * f32::from_ne_bytes(pixel[channels - 1]);
                });
            } else {
                pixels.for_each(|(value, pixel)| *value = f32::from_ne_bytes(pixel[channel]));
            }
            if half {
                let samples = line.as_chunks_mut().0.iter_mut();
                samples.zip(&values).for_each(|(sample, &value)| *sample = to_half(value).to_le_bytes());
            } else {
                line.as_chunks_mut()
                    .0
                    .iter_mut()
                    .zip(&values)
                    .for_each(|(sample, value)| *sample = value.to_le_bytes());
            }
        }
    }
    block
}

/// A finite value stays finite.
fn to_half(value: f32) -> f16 {
    const LARGEST: f32 = 65504.0;
    f16::from_f32(if value.is_finite() { value.clamp(-LARGEST, LARGEST) } else { value })
}

/// The even bytes and then the odd ones, each less the one before it, and offset by 128.
fn residuals(samples: &[u8]) -> Vec<u8> {
    let pairs = samples.as_chunks::<2>().0;
    let mut residuals = vec![0; samples.len()];
    let (even, odd) = residuals.split_at_mut(pairs.len());
    even[0] = pairs[0][0];
    odd[0] = pairs[0][1].wrapping_sub(pairs[pairs.len() - 1][0]) ^ 0x80;
    for (((even, odd), next), last) in even[1..].iter_mut().zip(&mut odd[1..]).zip(&pairs[1..]).zip(pairs) {
        // As words, so that the loop is vectorised.
        let (next, last) = (u16::from_le_bytes(*next), u16::from_le_bytes(*last));
        *even = next.wrapping_sub(last) as u8 ^ 0x80;
        *odd = (next >> 8).wrapping_sub(last >> 8) as u8 ^ 0x80;
    }
    residuals
}
