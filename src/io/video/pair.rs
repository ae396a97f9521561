//! Two tracks, or two files, as one video.

use super::track::Track;
use super::{Header, Pairing, Presentation, Stamp};
use crate::{Error, Frame, Result, Size};

/// Frames whose times differ by more than this share of a frame do not belong together.
/// It is over a half, so that tracks that are half a frame apart keep one pairing despite rounded timestamps.
const TOLERANCE: f64 = 0.6;

/// The second track, which is kept in step with the first.
pub(super) struct Partner {
    pub track: Track,
    pairing: Pairing,
    /// Each track's frame, on its way into the whole.
    half: Frame,
    /// Whether a frame of either track has been left out for want of the other's.
    pub has_skipped: bool,
}

impl Partner {
    /// Also returns the header of the whole.
    pub(super) fn new(first: &Track, track: Track, pairing: Pairing, max_pixels: u64) -> Result<(Self, Header)> {
        let Header { size, format, .. } = first.header;
        if (track.header.size, track.header.format) != (size, format) {
            let Header { size: own_size, format: own_format, .. } = track.header;
            let reason = format!("the second track is {own_size} {own_format}, but the first is {size} {format}");
            return Err(Error::content(&track.name, reason));
        }
        let (whole, is_aligned) = match pairing {
            Pairing::Lenses => (Size::new(2 * size.width, size.height), size.width % format.alignment().x == 0),
            Pairing::Stacked => (Size::new(size.width, 2 * size.height), size.height % format.alignment().y == 0),
        };
        if !is_aligned {
            return Err(Error::content(
                &track.name,
                format!("two tracks of {format} join only at an even size, not {size}"),
            ));
        }
        let mut header = first.header.with_frames_of(whole.check("both tracks together", max_pixels)?, format);
        header.presentation = Presentation::default();
        header.is_pair = true;
        Ok((Self { track, pairing, half: Frame::new(size, format)?, has_skipped: false }, header))
    }

    /// Begins the next frame that both tracks have, and returns the first's stamp.
    pub(super) fn begin_frame(&mut self, first: &mut Track) -> Result<Option<Stamp>> {
        let tolerance = TOLERANCE / first.header.rate.per_second().max(self.track.header.rate.per_second());
        let mut leading = first.begin_frame()?;
        let mut following = self.track.begin_frame()?;
        while let (Some(own), Some(other)) = (&leading, &following) {
            if (own.seconds() - other.seconds()).abs() <= tolerance {
                return Ok(leading);
            }
            self.has_skipped = true;
            if own.seconds() < other.seconds() {
                first.skip()?;
                leading = first.begin_frame()?;
            } else {
                self.track.skip()?;
                following = self.track.begin_frame()?;
            }
        }
        self.has_skipped |= leading.is_some() || following.is_some();
        Ok(None)
    }

    pub(super) fn read(&mut self, first: &mut Track, whole: &mut Frame) -> Result<()> {
        let rows = 0..self.half.size().height;
        for (track, is_first) in [(first, true), (&mut self.track, false)] {
            track.read_rows(&mut self.half, rows.clone())?;
            for (from, to) in self.half.view().planes.iter().zip(&mut whole.view_mut().planes) {
                let row_bytes = from.row(0).len();
                let (left, top) = match self.pairing {
                    Pairing::Lenses => (if is_first { row_bytes } else { 0 }, 0),
                    Pairing::Stacked => (0, if is_first { 0 } else { from.size.height }),
                };
                for y in 0..from.size.height {
                    to.row_mut(top + y)[left..][..row_bytes].copy_from_slice(from.row(y));
                }
            }
        }
        Ok(())
    }
}
