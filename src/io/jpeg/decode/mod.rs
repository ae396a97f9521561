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
mod planes;
mod scan;
mod single_scan;
mod token_rows;
mod tokens;
mod unescape;
mod upsample;
mod window;

use self::header::{Color, Image, Parser};
use self::paint::Painter;
use self::window::Window;
use super::simd::Level;
use super::{YUV420, YUV444};
use crate::frame::Part;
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

/// What is wanted of a file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// The file's own Y, Cb and Cr in place of RGB: [`YUV420`] for any [`Chroma`], or [`YUV444`] if it is full.
    pub planes: Option<PixelFormat>,
    /// The pixels that will be read. Most others stay zero, and so cost neither time nor memory.
    pub part: Option<Part>,
    pub tuning: Tuning,
}

/// How much chroma a YCbCr file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chroma {
    /// 4:4:4.
    Full,
    /// 4:2:2 or 4:4:0.
    HalvedOneWay,
    /// 4:2:0.
    HalvedBothWays,
}

impl Chroma {
    fn of(image: &Image) -> Option<Self> {
        let [luma, blue, red] = &image.components[..] else { return None };
        if image.color != Color::YCbCr || blue.blocks != red.blocks {
            return None;
        }
        let is_halved = |axis: usize| match luma.blocks[axis] {
            count if count == blue.blocks[axis] => Some(false),
            count => (count == 2 * blue.blocks[axis]).then_some(true),
        };
        Some(match (is_halved(0)?, is_halved(1)?) {
            (false, false) => Self::Full,
            (true, true) => Self::HalvedBothWays,
            _ => Self::HalvedOneWay,
        })
    }
}

/// The chroma of the file that starts with `bytes`, or `None` if it cannot be had in planes.
/// It is an error if they end before the first scan.
pub(crate) fn chroma(bytes: &[u8]) -> Result<Option<Chroma>> {
    let mut parser = Parser::new(bytes)?;
    parser.next_scan()?;
    Ok(Chroma::of(&parser.image()?))
}

/// Decodes to 8-bit grey or RGB. Orientation and other metadata are left to the caller.
pub(crate) fn decode(bytes: &[u8], max_pixels: u64) -> Result<Frame> {
    decode_with(bytes, max_pixels, &Request::default())
}

pub(crate) fn decode_with(bytes: &[u8], max_pixels: u64, request: &Request) -> Result<Frame> {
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

    let format = match (request.planes, Chroma::of(&image)) {
        (None, _) if image.components.len() == 1 => PixelFormat::GREY8,
        (None, _) => PixelFormat::RGB8,
        (Some(YUV420), Some(_)) => YUV420,
        (Some(YUV444), Some(Chroma::Full)) => YUV444,
        (Some(format), _) => return Err(format!("its colours are not stored as {format}")),
    };
    let window = Window::new(&image, request.part.as_ref());
    // Only a file that is seen to be complete may be left unread below the window.
    let mut is_closed = || bytes.ends_with(&[0xff, super::marker::EOI]) || parser.finds_end();
    let rows = if window.rows.end < image.units[1] && is_closed() { window.rows.end } else { image.units[1] };

    let tuning = request.tuning;
    let mut frame = Frame::new(size, format).map_err(|error| error.to_string())?;
    let painter = Painter::new(&image, format, &window, tuning.level);
    let targets = painter.targets(&mut frame, rows);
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
