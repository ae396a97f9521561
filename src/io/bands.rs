//! Regroups strips of any height into bands of one height, so that a file does not depend on how its rows arrived.

use std::io;

use crate::frame::Plane;
use crate::{FrameView, PixelFormat, Size};

/// Bands coded at a time for each thread: enough to keep it busy, few enough to bound memory.
const BANDS_PER_THREAD: usize = 32;

/// Cuts an image into bands as its strips arrive. Only a band that straddles two strips is copied.
pub(super) struct Bands {
    size: Size,
    format: PixelFormat,
    band_height: u32,
    received: u32,
    /// The rows so far of an incomplete band.
    pending: Vec<u8>,
}

impl Bands {
    pub(super) fn new(size: Size, format: PixelFormat, band_height: u32) -> Self {
        Self { size, format, band_height, received: 0, pending: Vec::new() }
    }

    /// Hands the bands that `strip` completes to `code`, in batches. The image's last band may be short.
    pub(super) fn push(
        &mut self,
        strip: &FrameView<'_>,
        mut code: impl FnMut(&[Plane<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        let left = Size::new(self.size.width, self.size.height - self.received);
        if strip.format() != self.format || strip.size().width != left.width || strip.size().height > left.height {
            return Err(invalid(format!("{strip:?} does not fit the {left} pixels of {} that are left", self.format)));
        }
        let strip = strip.planes[0];
        let (height, row_bytes) = (strip.size.height, strip.row_bytes());
        let missing = (self.band_height - self.received % self.band_height) % self.band_height;
        let head = missing.min(height);
        self.received += height;
        let tail = if height == left.height { 0 } else { (height - head) % self.band_height };

        (0..head).for_each(|y| self.pending.extend_from_slice(strip.row(y)));
        if head < missing && height < left.height {
            return Ok(());
        }
        let band = |bytes, stride, rows| Plane { bytes, stride, size: Size::new(left.width, rows), ..strip };
        let joined = (head > 0).then(|| band(&self.pending, row_bytes, (self.pending.len() / row_bytes) as u32));
        let whole = (head..height - tail)
            .step_by(self.band_height as usize)
            .map(|y| band(&strip.bytes[y as usize * strip.stride..], strip.stride, self.band_height.min(height - y)));
        let bands = Vec::from_iter(joined.into_iter().chain(whole));
        bands.chunks(BANDS_PER_THREAD * rayon::current_num_threads()).try_for_each(&mut code)?;

        self.pending.clear();
        (height - tail..height).for_each(|y| self.pending.extend_from_slice(strip.row(y)));
        Ok(())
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

pub(super) fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, message)
}
