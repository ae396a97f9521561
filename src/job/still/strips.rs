//! From a warp to a writer, a strip of rows at a time.

use super::Times;
use crate::io::still::Writer;
use crate::job::timed;
use crate::{Frame, FrameView, FrameViewMut, PixelFormat, Rect, Result, Size, Source, Warp};

/// The back ends work in tiles of this many rows.
const TILE_ROWS: u64 = 64;
/// A strip holds this much per thread, so that each has several tiles and an encoder's band to work on.
const BYTES_PER_THREAD: u64 = 1 << 20;
/// Less would not fill a GPU.
const MIN_BYTES: u64 = 4 << 20;
const MAX_BYTES: u64 = 24 << 20;

fn strip_size(size: Size, format: PixelFormat) -> Size {
    let row_bytes = format.frame_bytes(Size::new(size.width, 1));
    let wanted = (rayon::current_num_threads() as u64 * BYTES_PER_THREAD).clamp(MIN_BYTES, MAX_BYTES);
    let tiles = (wanted / (row_bytes * TILE_ROWS)).max(1);
    // Only the very widest outputs have no room for a whole tile.
    let rows = (tiles * TILE_ROWS).min(MAX_BYTES / row_bytes).clamp(1, size.height.into());
    Size::new(size.width, rows as u32)
}

/// The memory that rendering such an output takes.
pub(super) fn held_bytes(size: Size, format: PixelFormat) -> u64 {
    2 * format.frame_bytes(strip_size(size, format))
}

/// Two strips, so that one is written while the next is warped. They serve every part of a job, and may serve
/// the next job too.
#[derive(Default)]
pub(in crate::job) struct Renderer {
    strips: [Option<Frame>; 2],
}

impl Renderer {
    /// Writes the warp's whole output. `go_on` is asked before each strip.
    pub(super) fn run(
        &mut self,
        warp: &Warp,
        source: &Source<'_>,
        writer: &mut Writer,
        times: &mut Times,
        go_on: impl Fn() -> Result<()>,
    ) -> Result<()> {
        let (size, format) = (warp.output_size(), warp.output_format());
        let strip = strip_size(size, format);
        let mut pending = None;
        for first_row in (0..size.height).step_by(strip.height as usize) {
            go_on()?;
            let area = Rect::new(0, 0, size.width, strip.height.min(size.height - first_row));
            let [next, ready] = &mut self.strips;
            let mut next = sized(next, strip, format)?;
            let (target, ready) = (next.crop(area)?, rows_of(ready.as_ref(), pending)?);
            // The warp comes first, so that this thread runs it. Another thread that took it over might be one that
            // is waiting inside a back end, and holds a lock that the warp needs.
            let (warped, written) = rayon::join(
                || timed(&mut times.warp, || warp.run_rows(source, first_row, target)),
                || timed(&mut times.write, || ready.map_or(Ok(()), |rows| writer.write_rows(&rows))),
            );
            warped.and(written)?;
            self.strips.swap(0, 1);
            pending = Some(area);
        }
        let last = rows_of(self.strips[1].as_ref(), pending)?;
        timed(&mut times.write, || last.map_or(Ok(()), |rows| writer.write_rows(&rows)))
    }
}

/// The frame in `slot`, which is replaced unless it has this shape.
fn sized(slot: &mut Option<Frame>, size: Size, format: PixelFormat) -> Result<FrameViewMut<'_>> {
    let kept = slot.take().filter(|frame| (frame.size(), frame.format()) == (size, format));
    Ok(slot.insert(kept.map_or_else(|| Frame::new(size, format), Ok)?).view_mut())
}

fn rows_of(strip: Option<&Frame>, area: Option<Rect>) -> Result<Option<FrameView<'_>>> {
    strip.zip(area).map(|(strip, area)| strip.view().crop(area)).transpose()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Channels, Depth, MAX_SIDE};

    #[test]
    fn strips_are_whole_tiles_and_bounded_at_any_width() {
        let mut random = fastrand::Rng::with_seed(8);
        for _ in 0..1000 {
            let size = Size::new(random.u32(1..=MAX_SIDE >> random.clone().u32(0..20)), random.u32(1..=MAX_SIDE));
            let format = PixelFormat::Packed(Channels::ALL[random.usize(..4)], Depth::ALL[random.usize(..3)]);
            let strip = strip_size(size, format);
            assert!((1..=size.height).contains(&strip.height) && format.frame_bytes(strip) <= MAX_BYTES);
            assert!(strip.height.is_multiple_of(64) || strip.height == size.height || strip.height < 64, "{strip}");
        }
    }
}
