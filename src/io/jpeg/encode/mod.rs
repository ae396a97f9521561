//! A baseline encoder. Each band of rows is a restart interval, so bands are coded in parallel.

mod band;
mod entropy;

use std::io::{self, Write};

use self::band::{Band, Layout};
use super::simd::Level;
use super::{YUV420, YUV444, marker, tables};
use crate::io::bands::{Bands, invalid};
use crate::{Channels, Depth, FrameView, PixelFormat, Size, sync};

/// Up to this quality chroma is halved both ways (4:2:0); above it chroma is kept whole (4:4:4).
const MAX_SUBSAMPLED_QUALITY: u8 = 90;

/// A band has at least this many units, which makes the cost of its restart marker negligible.
const MIN_BAND_UNITS: u32 = 256;

/// The planes that a colour file of this quality holds. [`Encoder`] takes them in place of RGB.
pub(crate) fn planes_at(quality: u8) -> PixelFormat {
    if quality <= MAX_SUBSAMPLED_QUALITY { YUV420 } else { YUV444 }
}

/// Writes a JPEG strip by strip. The bytes depend on neither the strips, the threads nor the processor.
pub(crate) struct Encoder<W: Write> {
    writer: W,
    pub(super) level: Level,
    layout: Layout,
    /// For luma and chroma, in zigzag order.
    steps: [[u8; 64]; 2],
    bands: Bands,
    bands_written: usize,
    /// One buffer for each band of a batch, kept to spare page faults.
    coded: Vec<Vec<u8>>,
}

impl<W: Write> Encoder<W> {
    /// Writes the header of a grey or RGB image. `quality` is on libjpeg's scale, 1 to 100.
    /// `segments` are APPn markers with their payloads. They follow a JFIF segment, unless they hold one.
    pub(crate) fn new(
        mut writer: W,
        size: Size,
        channels: Channels,
        quality: u8,
        segments: &[(u8, Vec<u8>)],
    ) -> io::Result<Self> {
        let layout = match channels {
            Channels::Grey => Layout::Grey,
            Channels::Rgb if quality <= MAX_SUBSAMPLED_QUALITY => Layout::HalfChroma,
            Channels::Rgb => Layout::FullChroma,
            Channels::GreyAlpha | Channels::Rgba => return Err(invalid("JPEG cannot hold alpha".into())),
        };
        let (Ok(width @ 1..), Ok(height @ 1..)) = (u16::try_from(size.width), u16::try_from(size.height)) else {
            return Err(invalid(format!("JPEG holds 1 to 65535 pixels a side, not {size}")));
        };
        let steps = tables::STEPS.map(|steps| steps.map(|step| scale_step(step, quality)));
        let units_across = size.width.div_ceil(layout.unit_side());
        let units_down = MIN_BAND_UNITS.div_ceil(units_across);
        writer.write_all(&header([width, height], layout, &steps, (units_across * units_down) as u16, segments)?)?;
        Ok(Self {
            writer,
            level: Level::best(),
            layout,
            steps,
            bands: Bands::new(size, PixelFormat::Packed(channels, Depth::U8), units_down * layout.unit_side()),
            bands_written: 0,
            coded: Vec::new(),
        })
    }

    /// Codes the next rows, of any number. They are all pixels, or all the planes that [`planes_at`] names.
    pub(crate) fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let Self { writer, level, layout, steps, bands, bands_written, coded } = self;
        let in_planes = layout.planes() == Some(rows.format());
        if in_planes {
            bands.expect(rows.format());
        }
        let quantizers = &layout.quantizers(steps, in_planes);
        bands.push(rows, |batch| {
            coded.resize_with(coded.len().max(batch.len()), Vec::new);
            sync::for_each(batch.iter().zip(&mut *coded).enumerate(), |(index, (pixels, out))| {
                out.clear();
                if let Some(previous) = (*bands_written + index).checked_sub(1) {
                    out.extend([0xff, marker::RST0 + (previous % 8) as u8]);
                }
                level.run(Band { pixels, layout: *layout, quantizers, out });
            });
            *bands_written += batch.len();
            coded[..batch.len()].iter().try_for_each(|band| writer.write_all(band))
        })
    }

    /// Ends the file. Fails if rows are missing.
    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.bands.finish()?;
        self.writer.write_all(&[0xff, marker::EOI])?;
        Ok(self.writer)
    }
}

fn scale_step(step: u8, quality: u8) -> u8 {
    let quality = u32::from(quality.clamp(1, 100));
    let percent = if quality < 50 { 5000 / quality } else { 200 - 2 * quality };
    ((u32::from(step) * percent + 50) / 100).clamp(1, 255) as u8
}

fn header(
    [width, height]: [u16; 2],
    layout: Layout,
    steps: &[[u8; 64]; 2],
    restart_interval: u16,
    segments: &[(u8, Vec<u8>)],
) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0xff, marker::SOI];
    let mut put = |marker: u8, parts: &[&[u8]]| {
        let payload = parts.concat();
        let length = u16::try_from(payload.len() + 2)
            .map_err(|_| invalid(format!("a JPEG segment holds 65533 bytes, not {}", payload.len())))?;
        bytes.extend([0xff, marker].into_iter().chain(length.to_be_bytes()).chain(payload));
        io::Result::Ok(())
    };
    if !segments.iter().any(|(marker, payload)| *marker == marker::APP0 && payload.starts_with(b"JFIF\0")) {
        // Version 1.01, square pixels, no thumbnail.
        put(marker::APP0, &[b"JFIF\0", &[1, 1, 0, 0, 1, 0, 1, 0, 0]])?;
    }
    for (marker, payload) in segments {
        put(*marker, &[payload])?;
    }
    let (components, table_count) = if layout == Layout::Grey { (1, 1) } else { (3, 2) };
    for (id, steps) in (0..table_count).zip(steps) {
        put(marker::DQT, &[&[id], steps])?;
    }
    let luma_sampling = if layout == Layout::HalfChroma { 0x22 } else { 0x11 };
    let sampling = &[1, luma_sampling, 0, 2, 0x11, 1, 3, 0x11, 1][..3 * usize::from(components)];
    put(marker::SOF0, &[&[8], &height.to_be_bytes(), &width.to_be_bytes(), &[components], sampling])?;
    for id in 0..table_count {
        let (dc, ac) = (tables::DC[usize::from(id)], tables::AC[usize::from(id)]);
        put(marker::DHT, &[&[id], dc.counts, dc.symbols, &[0x10 | id], ac.counts, ac.symbols])?;
    }
    put(marker::DRI, &[&restart_interval.to_be_bytes()])?;
    let selectors = &[1, 0x00, 2, 0x11, 3, 0x11][..2 * usize::from(components)];
    put(marker::SOS, &[&[components], selectors, &[0, 63, 0]])?;
    Ok(bytes)
}
