//! Turning a decoded picture upright.

use crate::frame::copy_runs;
use crate::{Frame, PixelFormat, Result, Size, sync};

/// The side of the squares that a transposition works through.
const TILE: usize = 32;
/// Rows that an in-place transposition moves as one.
const BAND: usize = 64;

/// Calls `$function::<N>`, where `N` is the bytes of a pixel.
macro_rules! by_pixel_bytes {
    ($bytes:expr, $function:ident $arguments:tt) => {
        match $bytes {
            1 => $function::<1> $arguments,
            2 => $function::<2> $arguments,
            3 => $function::<3> $arguments,
            4 => $function::<4> $arguments,
            6 => $function::<6> $arguments,
            8 => $function::<8> $arguments,
            12 => $function::<12> $arguments,
            16 => $function::<16> $arguments,
            other => unreachable!("no packed pixel has {other} bytes"),
        }
    };
}

/// What makes stored pixels upright, in the order of the fields.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Orientation {
    pub transpose: bool,
    pub mirror: bool,
    pub upend: bool,
}

impl Orientation {
    /// From the value of the EXIF tag. Undefined values change nothing.
    pub(super) fn from_exif(code: u64) -> Self {
        Self {
            transpose: matches!(code, 5..=8),
            mirror: matches!(code, 2 | 3 | 6 | 7),
            upend: matches!(code, 3 | 4 | 7 | 8),
        }
    }

    pub(super) fn upright_size(self, stored: Size) -> Size {
        if self.transpose { Size::new(stored.height, stored.width) } else { stored }
    }

    /// Turns a frame of the stored size. A transposition takes a second frame.
    pub(super) fn apply(self, mut frame: Frame) -> Result<Frame> {
        if self.transpose {
            let mut turned = Frame::new(self.upright_size(frame.size()), frame.format())?;
            let width = frame.size().width as usize;
            match frame.format() {
                PixelFormat::Bands { .. } => transpose_bands(&frame, &mut turned),
                _ => by_pixel_bytes!(pixel_bytes(&frame), transpose(frame.bytes(), width, turned.bytes_mut())),
            }
            frame = turned;
        }
        self.flip(&mut frame);
        Ok(frame)
    }

    /// The same for 8-bit planes that are halved both ways or not at all, and whose sides are then even.
    pub(super) fn apply_to_planes(self, mut frame: Frame) -> Result<Frame> {
        if self.transpose {
            let mut turned = Frame::new(self.upright_size(frame.size()), frame.format())?;
            for (from, (to, _)) in frame.view().planes.iter().zip(turned.planes_mut()) {
                transpose::<1>(from.bytes, from.stride, to);
            }
            frame = turned;
        }
        frame.planes_mut().for_each(|(bytes, row_bytes)| self.flip_rows(bytes, row_bytes, 1));
        Ok(frame)
    }

    /// The same with no second frame, but more slowly. The format has to be packed.
    pub(super) fn apply_in_place(self, mut frame: Frame) -> Frame {
        if self.transpose {
            let width = frame.size().width as usize;
            by_pixel_bytes!(pixel_bytes(&frame), transpose_in_place(frame.bytes_mut(), width));
            frame = frame.with_sides_swapped();
        }
        self.flip(&mut frame);
        frame
    }

    fn flip(self, frame: &mut Frame) {
        let pixel_bytes = pixel_bytes(frame);
        let row_bytes = frame.size().width as usize * pixel_bytes;
        self.flip_rows(frame.bytes_mut(), row_bytes, pixel_bytes);
    }

    fn flip_rows(self, bytes: &mut [u8], row_bytes: usize, pixel_bytes: usize) {
        if self.mirror {
            sync::for_each(bytes.chunks_mut(row_bytes), |row| match pixel_bytes {
                1..=4 => by_pixel_bytes!(pixel_bytes, reverse(row)),
                _ => {
                    row.reverse();
                    row.chunks_exact_mut(pixel_bytes).for_each(<[u8]>::reverse);
                }
            });
        }
        if self.upend {
            let half = bytes.len() / row_bytes / 2;
            let (top, bottom) = bytes.split_at_mut(half * row_bytes);
            sync::for_each(top.chunks_mut(row_bytes).zip(bottom.rchunks_mut(row_bytes)), |(a, b)| a.swap_with_slice(b));
        }
    }
}

/// The memory that [`Orientation::apply_in_place`] borrows to transpose rows of this length.
pub(super) fn in_place_bytes(row_bytes: u64) -> u64 {
    2 * BAND as u64 * row_bytes
}

fn pixel_bytes(frame: &Frame) -> usize {
    frame.format().frame_bytes(Size::new(1, 1)) as usize
}

fn reverse<const N: usize>(row: &mut [u8]) {
    row.as_chunks_mut::<N>().0.reverse();
}

/// For pixels of any length.
fn transpose_bands(source: &Frame, target: &mut Frame) {
    let len = pixel_bytes(source);
    let row_bytes = source.size().height as usize * len;
    sync::for_each(target.bytes_mut().chunks_mut(row_bytes).enumerate(), |(x, row)| {
        copy_runs(source.rows(0).map(|row| &row[x * len..]), row.chunks_mut(len), len);
    });
}

/// `width` is that of `source`.
fn transpose<const N: usize>(source: &[u8], width: usize, target: &mut [u8]) {
    let source = source.as_chunks::<N>().0;
    let height = source.len() / width;
    sync::for_each(target.as_chunks_mut::<N>().0.chunks_mut(TILE * height).enumerate(), |(index, rows)| {
        for top in (0..height).step_by(TILE) {
            for (x, row) in (index * TILE..).zip(rows.chunks_exact_mut(height)) {
                for (pixel, y) in row[top..].iter_mut().zip(top..top + TILE) {
                    *pixel = source[y * width + x];
                }
            }
        }
    });
}

/// Transposes each band of rows by itself, which leaves pieces of the new rows, and then sorts the pieces.
fn transpose_in_place<const N: usize>(bytes: &mut [u8], width: usize) {
    let (piece, height) = (BAND * N, bytes.len() / (width * N));
    let (bands, spare_rows) = (height / BAND, height % BAND);
    let mut copy = Vec::new();
    for band in bytes.chunks_mut(piece * width) {
        band.clone_into(&mut copy);
        transpose::<N>(&copy, width, band);
    }

    // Piece `x` of band `b` belongs at place `b` of row `x`. Follow each cycle of that permutation.
    let mut placed = vec![false; bands * width];
    let mut carried = vec![0; piece];
    for start in 0..placed.len() {
        carried.copy_from_slice(&bytes[start * piece..][..piece]);
        let mut from = start;
        while !placed[start] {
            let to = from % width * bands + from / width;
            carried.swap_with_slice(&mut bytes[to * piece..][..piece]);
            (placed[to], from) = (true, to);
        }
    }

    // The last band was short, so its pieces are slotted in at the ends of the rows.
    let (body, tail) = (bands * piece, spare_rows * N);
    let tails = bytes[width * body..].to_vec();
    for row in (0..width).rev() {
        bytes.copy_within(row * body..(row + 1) * body, row * (body + tail));
        bytes[row * (body + tail) + body..][..tail].copy_from_slice(&tails[row * tail..][..tail]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn transposing_in_place_moves_every_pixel_to_its_mirror_image() {
        let mut random = fastrand::Rng::with_seed(5);
        for (width, height) in [(1, 1), (1, 200), (200, 1), (64, 64), (37, 128), (301, 259), (5, 63)] {
            let stored: Vec<[u8; 3]> = (0..width * height).map(|_| [0; 3].map(|_| random.u8(..))).collect();
            let mut turned = stored.clone();
            transpose_in_place::<3>(turned.as_flattened_mut(), width);
            let wanted: Vec<_> = (0..stored.len()).map(|at| stored[at % height * width + at / height]).collect();
            assert!(turned == wanted, "{width}x{height}");
        }
    }
}
