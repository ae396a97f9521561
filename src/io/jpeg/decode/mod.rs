//! A decoder for Huffman-coded 8-bit files, sequential or progressive, that uses all cores.
//!
//! [`single_scan`] reads the common kind of file and [`multi_scan`] the rest. Both hand rows of units (the standard's
//! MCUs) to [`paint`] as they go, so neither holds the coefficients of the whole image.

mod bits;
mod canvas;
mod header;
mod huffman;
mod multi_scan;
mod paint;
mod scan;
mod single_scan;
mod tokens;
mod unescape;
mod upsample;

use self::header::Parser;
use self::paint::Painter;
use super::simd::Level;
use crate::{Channels, Frame, PixelFormat, Size};

/// Messages finish the sentence "cannot read FILE: ".
type Result<T> = std::result::Result<T, String>;

fn corrupt(what: &str) -> String {
    format!("the JPEG data is corrupt: {what}")
}

fn truncated() -> String {
    "the JPEG data is truncated or corrupt: it ends before the image does".into()
}

/// How finely the work is cut. The pixels do not depend on it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub level: Level,
    /// Coded bytes that [`single_scan`] reads as one run.
    pub run_bytes: usize,
    /// Blocks that [`multi_scan`] takes through one scan at a time, rounded up to whole rows of units.
    pub band_blocks: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self { level: Level::best(), run_bytes: 16 << 10, band_blocks: 4096 }
    }
}

/// About the most memory that [`decode`] takes, the frame included and the file's bytes not.
pub(crate) fn peak_bytes(size: Size, channels: Channels, progressive: bool) -> u64 {
    let row = u64::from(size.width) * channels.count() as u64;
    let frame = row * u64::from(size.height);
    let threads = rayon::current_num_threads() as u64;
    let coefficients = if progressive {
        (multi_scan::MAX_STAGES as u64 + 1) * (row * 16 * 2 + (1 << 20))
    } else {
        threads.min(single_scan::MAX_THREADS as u64) * (4 << 20)
    };
    frame + (coefficients + threads * row * 16).min(8 * frame + (1 << 20))
}

/// Decodes to 8-bit grey or RGB. Orientation and other metadata are left to the caller.
pub(crate) fn decode(bytes: &[u8], max_pixels: u64) -> Result<Frame> {
    decode_with(bytes, max_pixels, Tuning::default())
}

pub(crate) fn decode_with(bytes: &[u8], max_pixels: u64, tuning: Tuning) -> Result<Frame> {
    let mut parser = Parser::new(bytes)?;
    let mut scans = vec![parser.next_scan()?.ok_or_else(|| corrupt("it holds no image"))?];
    let first = parser.image()?;
    let size = first.size.check("the image", max_pixels).map_err(|error| error.to_string())?;
    let single = single_scan::suits(&first, &scans[0]);
    while !single && let Some(scan) = parser.next_scan()? {
        scans.push(scan);
    }
    let image = parser.image()?;
    if image.components.iter().any(|component| component.steps.is_none()) {
        return Err(truncated());
    }

    let format = if image.components.len() == 1 { PixelFormat::GREY8 } else { PixelFormat::RGB8 };
    let mut frame = Frame::new(size, format).map_err(|error| error.to_string())?;
    let painter = Painter::new(&image, tuning.level);
    let targets = painter.targets(frame.bytes_mut());
    // Entering the pool once spares a hand-over at every parallel step.
    rayon::scope(|_| {
        if single {
            single_scan::decode(&image, &scans[0], tuning, &painter, targets)
        } else {
            multi_scan::decode(&image, &scans, tuning, &painter, targets)
        }
    })?;
    drop(painter);
    Ok(frame)
}
