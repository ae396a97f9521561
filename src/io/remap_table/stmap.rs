//! STMaps: images whose first two channels are fractions of the source's width and height, from its bottom left corner.

use std::path::Path;

use glam::DVec2;

use crate::io::still::{self, ReadOptions};
use crate::map::{RemapTable, TableKind};
use crate::{Depth, Error, Frame, PixelFormat, Result, Size};

/// How an STMap is written. Half floats would be a pixel out at 4096.
pub(super) const FORMAT: PixelFormat = PixelFormat::RGB32F;

/// The values are taken as they are stored, with no colour curve, whatever the other channels hold.
pub(super) fn read(path: &Path) -> Result<RemapTable> {
    let image = still::read(path, &ReadOptions::new())?;
    let frame = &image.frame;
    let texel = frame.format().planes()[0].texel;
    if texel.channels < 2 {
        return Err(Error::content(path, "a table needs two channels, and this image is grey"));
    }
    let sample = |pixel: &[u8], channel: usize| match texel.depth {
        Depth::U8 => f32::from(pixel[channel]),
        Depth::U16 => f32::from(u16::from_ne_bytes(pixel.as_chunks().0[channel])),
        _ => f32::from_ne_bytes(pixel.as_chunks().0[channel]),
    };
    // OpenEXR's colours count as premultiplied, so the reader has divided them by any alpha.
    let is_divided = texel.alpha && texel.channels == 4 && image.metadata.linear;
    let entry = |pixel: &[u8]| {
        let alpha = is_divided.then(|| sample(pixel, 3));
        [0, 1].map(|channel| sample(pixel, channel) * alpha.filter(|&alpha| alpha > 0.0).unwrap_or(1.0))
    };
    let mut entries = RemapTable::room_for(frame.size())?;
    entries.extend(frame.bytes().chunks_exact(texel.bytes()).map(entry));
    let white = if texel.depth == Depth::F32 { 1.0 } else { texel.peak.into() };
    Ok(RemapTable::new(frame.size(), entries)?.with_kind(TableKind::StMap).with_white(white))
}

/// The pixels of an STMap with these positions in a source of this size.
pub(super) fn pixels(positions: &[[f32; 2]], size: Size, source: Size) -> Result<Frame> {
    let mut frame = Frame::new(size, FORMAT)?;
    let pixels: &mut [[f32; 3]] = bytemuck::cast_slice_mut(frame.bytes_mut());
    for (pixel, position) in pixels.iter_mut().zip(positions) {
        let fraction = (DVec2::from(position.map(f64::from)) + 0.5) / source.as_dvec2();
        *pixel = [fraction.x as f32, (1.0 - fraction.y) as f32, 0.0];
    }
    Ok(frame)
}
