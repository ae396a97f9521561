//! A PNG encoder that filters and deflates bands of rows in parallel, and joins them into one zlib stream.

mod filter;
#[cfg(test)]
mod tests;

use std::io::{self, Write};

use super::bands::{Bands, invalid};
use super::deflate::{self, BAND_BYTES};
use crate::{Channels, Depth, FrameView, PixelFormat, Size, sync};

/// Writes a PNG strip by strip. The bytes depend on neither the strips nor the threads.
pub(crate) struct Encoder<W: Write> {
    writer: W,
    bands: Bands,
    /// The last row coded, or zeros.
    above: Vec<u8>,
    adler: u32,
    /// One for each band of a batch, kept to spare page faults.
    coded: Vec<Coded>,
}

/// A band as a whole IDAT chunk, with the checksum and length of what that inflates to.
#[derive(Default)]
struct Coded {
    chunk: Vec<u8>,
    adler: u32,
    length: usize,
}

impl<W: Write> Encoder<W> {
    /// Writes the header, then `chunks`, each a type and its data. With a palette among them, grey is its indices.
    pub(crate) fn new(
        mut writer: W,
        size: Size,
        channels: Channels,
        depth: Depth,
        chunks: &[([u8; 4], Vec<u8>)],
    ) -> io::Result<Self> {
        size.check("the image", u64::MAX).map_err(|error| invalid(error.to_string()))?;
        let bits = match depth {
            Depth::U8 => 8,
            Depth::U16 => 16,
            Depth::F32 => return Err(invalid("PNG cannot hold floats".into())),
        };
        let color_type = match channels {
            Channels::Grey if chunks.iter().any(|(kind, _)| kind == b"PLTE") => 3,
            Channels::Grey => 0,
            Channels::Rgb => 2,
            Channels::GreyAlpha => 4,
            Channels::Rgba => 6,
        };
        let mut bytes = b"\x89PNG\r\n\x1a\n".to_vec();
        let header = [&size.width.to_be_bytes()[..], &size.height.to_be_bytes(), &[bits, color_type, 0, 0, 0]].concat();
        append_chunk(&mut bytes, b"IHDR", |data| data.extend(header))?;
        for (kind, payload) in chunks {
            append_chunk(&mut bytes, kind, |data| data.extend(payload))?;
        }
        append_chunk(&mut bytes, b"IDAT", |data| data.extend(deflate::ZLIB_HEADER))?;
        writer.write_all(&bytes)?;

        let format = PixelFormat::Packed(channels, depth);
        let row_bytes = format.frame_bytes(Size::new(size.width, 1));
        let bands = Bands::new(size, format, BAND_BYTES.div_ceil(row_bytes as usize) as u32);
        Ok(Self { writer, bands, above: vec![0; row_bytes as usize], adler: 1, coded: Vec::new() })
    }

    /// Codes the next rows, of any number. 16-bit samples are in the machine's byte order.
    pub(crate) fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let Self { writer, bands, above, adler, coded } = self;
        bands.push(rows, |batch| {
            coded.resize_with(coded.len().max(batch.len()), Coded::default);
            sync::try_for_each(coded[..batch.len()].iter_mut().enumerate(), |(index, coded)| {
                let filtered = &mut Vec::new();
                let above = index.checked_sub(1).map_or(&above[..], |previous| last_row(&batch[previous]));
                filter::filter_band(&batch[index].planes[0], above, filtered);
                (coded.adler, coded.length) = (simd_adler32::adler32(&&filtered[..]), filtered.len());
                coded.chunk.clear();
                append_chunk(&mut coded.chunk, b"IDAT", |data| deflate::deflate(filtered, data))
            })?;
            above.copy_from_slice(last_row(&batch[batch.len() - 1]));
            coded[..batch.len()].iter().try_for_each(|band| {
                *adler = join_adler(*adler, band.adler, band.length);
                writer.write_all(&band.chunk)
            })
        })
    }

    /// Ends the file. Fails if rows are missing.
    pub(crate) fn finish(mut self) -> io::Result<W> {
        self.bands.finish()?;
        let mut bytes = Vec::new();
        let end = deflate::FINAL_BLOCK.into_iter().chain(self.adler.to_be_bytes());
        append_chunk(&mut bytes, b"IDAT", |data| data.extend(end))?;
        append_chunk(&mut bytes, b"IEND", |_| ())?;
        self.writer.write_all(&bytes)?;
        Ok(self.writer)
    }
}

fn last_row<'a>(band: &FrameView<'a>) -> &'a [u8] {
    band.planes[0].row(band.size().height - 1)
}

/// Appends a chunk whose data `fill` appends.
fn append_chunk(out: &mut Vec<u8>, kind: &[u8; 4], fill: impl FnOnce(&mut Vec<u8>)) -> io::Result<()> {
    let start = out.len();
    out.extend([0; 4].iter().chain(kind));
    fill(out);
    let length = i32::try_from(out.len() - start - 8).map_err(|_| invalid("a PNG chunk holds under 2 GB".into()))?;
    out[start..start + 4].copy_from_slice(&length.to_be_bytes());
    out.extend(crc32fast::hash(&out[start + 4..]).to_be_bytes());
    Ok(())
}

/// The Adler-32 checksum of two strings end to end, from that of each.
fn join_adler(first: u32, second: u32, second_length: usize) -> u32 {
    const MODULUS: u64 = 65521;
    let halves = |sum: u32| (u64::from(sum & 0xffff), u64::from(sum >> 16));
    let ((a1, b1), (a2, b2)) = (halves(first), halves(second));
    let carried = a1 + MODULUS - 1;
    let (a, b) = (carried + a2, b1 + b2 + carried * second_length as u64);
    (((b % MODULUS) << 16) | (a % MODULUS)) as u32
}
