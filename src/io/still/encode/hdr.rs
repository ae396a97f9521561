//! Radiance HDR: three 8-bit mantissas and a shared exponent per pixel, run-length coded row by row.

use std::io::{self, Write};

use super::{BATCH_BYTES, Encoder, Layout};
use crate::FrameView;
use crate::io::atomic::AtomicFile;
use crate::io::still::Metadata;
use crate::sync;

/// The widths that run-length coding is defined for.
const CODED_WIDTHS: std::ops::Range<usize> = 8..0x8000;
const MIN_RUN: usize = 4;
/// The largest value that the format holds: 255 times 2^119.
const LARGEST: f32 = f32::from_bits(0x7eff_0000);

pub(super) struct Hdr(AtomicFile);

pub(super) fn start(mut file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Hdr> {
    let lines = metadata.hdr_lines();
    write!(file, "#?RADIANCE\n{lines}FORMAT=32-bit_rle_rgbe\n\n-Y {} +X {}\n", layout.size.height, layout.size.width)?;
    Ok(Hdr(file))
}

impl Encoder for Hdr {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let plane = &rows.planes[0];
        let step = BATCH_BYTES.div_ceil(plane.row_bytes());
        for top in (0..plane.size.height).step_by(step) {
            let batch = top..plane.size.height.min(top + step as u32);
            let coded = sync::map(batch, |y| encode_row(plane.row(y)));
            coded.iter().try_for_each(|row| self.0.write_all(row))?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        Ok(self.0)
    }
}

fn encode_row(row: &[u8]) -> Vec<u8> {
    let pixels: Vec<_> = row.as_chunks::<12>().0.iter().map(|&pixel| to_rgbe(bytemuck::cast(pixel))).collect();
    if !CODED_WIDTHS.contains(&pixels.len()) {
        return pixels.into_flattened();
    }
    let mut coded = [[2, 2], (pixels.len() as u16).to_be_bytes()].concat();
    for channel in 0..4 {
        append_runs(&Vec::from_iter(pixels.iter().map(|pixel| pixel[channel])), &mut coded);
    }
    coded
}

/// Negative values and NaN become 0.
fn to_rgbe(color: [f32; 3]) -> [u8; 4] {
    let color = color.map(|value| if value > 0.0 { value.min(LARGEST) } else { 0.0 });
    let brightest = color[0].max(color[1]).max(color[2]);
    if brightest < 1e-32 {
        return [0; 4];
    }
    // Rounded to 8 bits first, since rounding may carry into the exponent.
    let exponent = (brightest.to_bits() + 0x8000) >> 23;
    let scale = f32::from_bits((261 - exponent) << 23);
    let [red, green, blue] = color.map(|value| (value * scale + 0.5) as u8);
    [red, green, blue, exponent as u8 + 2]
}

fn append_runs(mut rest: &[u8], coded: &mut Vec<u8>) {
    while !rest.is_empty() {
        let run_start = rest.windows(MIN_RUN).position(|window| window == [window[0]; MIN_RUN]);
        let literals;
        (literals, rest) = rest.split_at(run_start.unwrap_or(rest.len()));
        for part in literals.chunks(128) {
            coded.push(part.len() as u8);
            coded.extend_from_slice(part);
        }
        if let Some(&value) = rest.first() {
            let run = rest.iter().take(127).take_while(|&&next| next == value).count();
            coded.extend([128 + run as u8, value]);
            rest = &rest[run..];
        }
    }
}
