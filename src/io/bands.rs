//! Regroups strips of any height into bands of one height, so that a file does not depend on how its rows arrived.

use std::io;
use std::ops::Range;

use crate::{Frame, FrameView, PixelFormat, Rect, Size};

/// Bands coded at a time for each thread: enough to keep it busy, few enough to bound memory.
const BANDS_PER_THREAD: usize = 32;

/// Cuts an image into bands as its strips arrive. Only a band that straddles two strips is copied.
pub(super) struct Bands {
    size: Size,
    format: PixelFormat,
    band_height: u32,
    received: u32,
    /// Holds the rows so far of an incomplete band.
    pending: Option<Frame>,
}

impl Bands {
    pub(super) fn new(size: Size, format: PixelFormat, band_height: u32) -> Self {
        Self { size, format, band_height, received: 0, pending: None }
    }

    /// Takes rows of another format instead, unless some have arrived already.
    pub(super) fn expect(&mut self, format: PixelFormat) {
        if self.received == 0 {
            self.format = format;
        }
    }

    /// Hands the bands that `strip` completes to `code`, in batches. The image's last band may be short.
    pub(super) fn push(
        &mut self,
        strip: &FrameView<'_>,
        mut code: impl FnMut(&[FrameView<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let left = Size::new(self.size.width, self.size.height - self.received);
        let height = strip.size().height;
        if strip.format() != self.format || strip.size().width != left.width || height > left.height {
            return Err(invalid(format!("{strip:?} does not fit the {left} pixels of {} that are left", self.format)));
        }
        let is_last = height == left.height;
        let held = self.received % self.band_height;
        let missing = (self.band_height - held) % self.band_height;
        // The strip's head completes a band, and its tail starts one.
        let head = missing.min(height);
        let tail = if is_last { 0 } else { (height - head) % self.band_height };
        self.received += height;

        if head > 0 {
            self.hold(&rows(strip, 0..head)?, held)?;
            if head < missing && !is_last {
                return Ok(());
            }
        }
        let joined = self.pending.iter().filter(|_| head > 0).map(|band| rows(&band.view(), 0..held + head));
        let tops = (head..height - tail).step_by(self.band_height as usize);
        let whole = tops.map(|top| rows(strip, top..height.min(top + self.band_height)));
        let bands = joined.chain(whole).collect::<io::Result<Vec<_>>>()?;
        bands.chunks(BANDS_PER_THREAD * rayon::current_num_threads()).try_for_each(&mut code)?;
        if tail > 0 {
            self.hold(&rows(strip, height - tail..height)?, 0)?;
        }
        Ok(())
    }

    /// Copies `part` into the incomplete band, from the row `top` on.
    fn hold(&mut self, part: &FrameView<'_>, top: u32) -> io::Result<()> {
        let size = Size::new(self.size.width, self.band_height.min(self.size.height));
        let band = self.pending.take().map_or_else(|| Frame::new(size, self.format), Ok).map_err(io::Error::other)?;
        let place = Rect::new(0, top, size.width, part.size().height);
        let mut band = self.pending.insert(band).view_mut();
        band.crop(place).and_then(|mut rows| rows.copy_from(part)).map_err(io::Error::other)
    }

    /// Fails unless every row has arrived.
    pub(super) fn finish(&self) -> io::Result<()> {
        if self.received == self.size.height {
            Ok(())
        } else {
            Err(invalid(format!("only {} of {} rows were written", self.received, self.size.height)))
        }
    }
}

fn rows<'a>(frame: &FrameView<'a>, rows: Range<u32>) -> io::Result<FrameView<'a>> {
    frame.crop(Rect::new(0, rows.start, frame.size().width, rows.end - rows.start)).map_err(io::Error::other)
}

pub(super) fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}
