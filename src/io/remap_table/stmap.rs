//! STMaps: images whose first two channels are fractions of the source's width and height, from its bottom left corner.

use std::path::Path;

use glam::DVec2;

use super::ENTRY_BYTES;
use crate::io::still::{self, ReadOptions};
use crate::map::{RemapTable, TableKind};
use crate::option::Limits;
use crate::{Content, Error, Frame, PixelFormat, Result, Size};

/// How an STMap is written. Half floats would be a pixel out at 4096.
pub(super) const FORMAT: PixelFormat = PixelFormat::RGB32F;

/// The values are taken as they are stored, with no colour curve, whatever the other channels hold.
pub(super) fn read(path: &Path, limits: Limits) -> Result<RemapTable> {
    let options = ReadOptions::new().content(Content::Data).max_pixels(limits.pixels);
    let header = still::probe(path, &options)?;
    // The entries lie first beside the image, and then beside the positions that they give.
    let entry_bytes = ENTRY_BYTES * header.size.pixels();
    limits.check(path, header.size, entry_bytes + header.peak_bytes.max(entry_bytes))?;
    let frame = still::read(path, &options)?.frame;
    let sample = frame.format().sample_type();
    let channels = frame.format().samples_per_pixel();
    if channels < 2 {
        return Err(Error::content(path, "a table needs two channels, and this image has one"));
    }
    let entry =
        |pixel: &[u8]| [0, 1].map(|channel| sample.read(&pixel[channel * sample.bytes()..][..sample.bytes()]) as f32);
    let mut entries = RemapTable::room_for(frame.size())?;
    entries.extend(frame.bytes().chunks_exact(channels * sample.bytes()).map(entry));
    Ok(RemapTable::new(frame.size(), entries)?.with_kind(TableKind::StMap).with_white(sample.white()))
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
