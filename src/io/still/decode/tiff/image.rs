//! The pixels of one page, with its strips or tiles decoded on all threads.

use std::io::Read;

use super::color::Color;
use super::compression::Codec;
use super::samples::Samples;
use super::{Tags, required};
use crate::frame::{Number, copy_runs, with_number};
use crate::io::still::decode::{check_room, without_panic};
use crate::io::still::directory::tag;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::{Content, MAX_SIDE, SampleValue, Size, sync};

/// Uncompressed strips are cut to about this length, so that threads can share a large one.
const PIECE_BYTES: usize = 1 << 20;

/// A tile may be larger than a small image, but not by more than this many pixels.
const MAX_TILE_EXCESS: u64 = 1 << 26;
/// The longest row of a chunk, which is held whole.
const MAX_ROW_BYTES: usize = 1 << 30;

/// Where a strip or tile lies in the file.
#[derive(Clone, Copy)]
struct Chunk {
    at: u64,
    len: u64,
}

pub(super) struct Image<'a> {
    source: &'a Source,
    size: Size,
    /// The size of a whole chunk. Strips are as wide as the image.
    tile: Size,
    /// Plane by plane, then from top to bottom and left to right. A sparse file leaves some out.
    chunks: Vec<Option<Chunk>>,
    /// The value of the samples in those.
    blank: SampleValue,
    codec: Codec,
    pub samples: Samples,
    pub color: Color,
}

impl<'a> Image<'a> {
    /// The chunks lie `shift` bytes past where the tags say.
    pub(super) fn new(
        source: &'a Source,
        tags: &Tags<'_>,
        size: Size,
        content: Content,
        shift: u64,
        nodata: Option<SampleValue>,
    ) -> Decoded<Self> {
        let codec = Codec::new(tags)?;
        let samples = Samples::new(tags, codec.has_predictor(), content)?;
        let color = Color::new(tags, &samples, codec.converts_ycbcr())?;
        let tile = tile_size(tags, size)?;
        let blank = nodata.unwrap_or(SampleValue::from(0));
        let mut image = Self { source, size, tile, chunks: Vec::new(), blank, codec, samples, color };
        if image.row_bytes() > MAX_ROW_BYTES {
            return Err(Fault::Unsupported("rows of over 1 GB".into()));
        }
        image.chunks = image.locate_chunks(tags, shift)?;
        if image.codec.is_raw() && tile.width == size.width && image.color.unit.is_none() {
            image.split_strips();
        }
        Ok(image)
    }

    fn across(&self) -> usize {
        self.size.width.div_ceil(self.tile.width) as usize
    }

    fn down(&self) -> usize {
        self.size.height.div_ceil(self.tile.height) as usize
    }

    /// The rows of the image in a row of chunks.
    fn rows_in(&self, chunk_row: usize) -> u32 {
        self.tile.height.min(self.size.height - chunk_row as u32 * self.tile.height)
    }

    /// The length of a chunk's row, decompressed.
    fn row_bytes(&self) -> usize {
        self.samples.row_bytes(self.tile.width)
    }

    /// The fewest bytes that hold this many rows of a chunk.
    fn least_bytes(&self, rows: u32) -> u64 {
        match self.color.unit {
            Some(unit) => {
                self.codec.least_bytes(rows.div_ceil(unit.height as u32).into(), unit.row_bytes(self.tile.width))
            }
            None => self.codec.least_bytes(rows.into(), self.row_bytes()),
        }
    }

    fn locate_chunks(&self, tags: &Tags<'_>, shift: u64) -> Decoded<Vec<Option<Chunk>>> {
        let either = |tiles, strips| tags.numbers(if tags.entry(tiles).is_some() { tiles } else { strips });
        let offsets = either(tag::TILE_OFFSETS, tag::STRIP_OFFSETS)?;
        let lengths = either(tag::TILE_BYTE_COUNTS, tag::STRIP_BYTE_COUNTS)?;
        let count = self.across() * self.down() * self.samples.planes();
        if offsets.len() < count {
            return Err(Fault::damaged(format!(
                "{} pixels take {count} strips or tiles, not {}",
                self.size,
                offsets.len()
            )));
        }
        let rows_of = |index: usize| self.rows_in(index / self.across() % self.down());
        let is_left_out = |index: usize| offsets[index] == 0 && lengths.get(index) == Some(&0);
        // Chunks might all point at the same bytes, so their sum is checked too.
        let stored = (0..count).filter(|&index| !is_left_out(index));
        let least = stored.map(|index| self.least_bytes(rows_of(index))).fold(0, u64::saturating_add);
        check_room(self.size, self.source.len, least)?;

        let locate = |index: usize| {
            if is_left_out(index) {
                return Ok(None);
            }
            if offsets[index] == 0 {
                return Err(Fault::damaged("a strip or tile lies on the file's header"));
            }
            let at = offsets[index].saturating_add(shift);
            let least = self.least_bytes(rows_of(index));
            // Writers often get the lengths of uncompressed strips wrong, and they follow from the size.
            let stated = lengths.get(index).copied().unwrap_or(self.source.len.saturating_sub(at));
            let len = if self.codec.is_raw() { least } else { stated };
            self.source.check_range(at, len)?;
            check_room(Size::new(self.tile.width, rows_of(index)), len, least)?;
            Ok(Some(Chunk { at, len }))
        };
        (0..count).map(locate).collect()
    }

    /// Cuts an uncompressed plane that is one strip into many.
    fn split_strips(&mut self) {
        if self.down() == 1 {
            self.tile.height = PIECE_BYTES.div_ceil(self.row_bytes()) as u32;
            let len = self.row_bytes() as u64 * u64::from(self.tile.height);
            let pieces = |&whole: &Option<Chunk>| {
                (0..self.down() as u64).map(move |index| whole.map(|whole| Chunk { at: whole.at + index * len, len }))
            };
            self.chunks = self.chunks.iter().flat_map(pieces).collect();
        }
    }

    pub(super) fn scratch_bytes(&self) -> u64 {
        let rows = if self.codec.streams() { 8 } else { 2 * u64::from(self.tile.height) };
        let planes = if self.color.is_copy() { 1 } else { self.planes_used() };
        let threads = rayon::current_num_threads().min(self.down());
        rows * self.row_bytes() as u64 * (planes * threads) as u64 + size_of_val(&self.chunks[..]) as u64
    }

    fn planes_used(&self) -> usize {
        self.samples.planes().min(self.color.samples())
    }

    pub(super) fn decode(&self, bytes: &mut [u8]) -> Decoded<()> {
        let stride = bytes.len() / self.size.height as usize;
        let chunk_rows = bytes.chunks_mut(stride * self.tile.height as usize).enumerate();
        sync::try_for_each(chunk_rows, |(chunk_row, rows)| {
            (0..self.across()).try_for_each(|column| self.decode_tile(chunk_row, column, rows, stride))
        })
    }

    /// Decodes the chunks of every plane at one place into `rows`, which are those of the whole row of chunks.
    fn decode_tile(&self, chunk_row: usize, column: usize, rows: &mut [u8], stride: usize) -> Decoded<()> {
        let left = column * self.tile.width as usize;
        let width = (self.size.width as usize - left).min(self.tile.width as usize);
        let pixel_bytes = stride / self.size.width as usize;
        let columns = left * pixel_bytes..(left + width) * pixel_bytes;
        let open = |plane: usize| self.open_chunk(plane, chunk_row, column);

        if self.color.is_copy() {
            // One plane at a time, since there may be hundreds.
            for plane in 0..self.planes_used() {
                let mut chunk = open(plane)?;
                for row in rows.chunks_exact_mut(stride) {
                    self.gather(plane, chunk.next_row(&self.samples)?, &mut row[columns.clone()]);
                }
            }
            return Ok(());
        }
        let mut chunks = (0..self.planes_used()).map(open).collect::<Decoded<Vec<_>>>()?;
        let mut gathered = vec![0; width * self.color.samples() * self.samples.frame_type().bytes()];
        let mut floats = Vec::new();
        for row in rows.chunks_exact_mut(stride) {
            for (plane, chunk) in chunks.iter_mut().enumerate() {
                self.gather(plane, chunk.next_row(&self.samples)?, &mut gathered);
            }
            self.color.convert(&gathered, &mut floats, &mut row[columns.clone()]);
        }
        Ok(())
    }

    fn open_chunk(&self, plane: usize, chunk_row: usize, column: usize) -> Decoded<Rows<'a>> {
        let Some(chunk) = self.chunks[(plane * self.down() + chunk_row) * self.across() + column] else {
            let sample = self.samples.frame_type();
            let mut one = vec![0; sample.bytes()];
            with_number!(sample, T => self.blank.to_number::<T>().store(&mut one));
            return Ok(Rows::Blank(one.repeat(self.tile.width as usize * self.samples.per_chunk())));
        };
        let section = self.source.section(chunk.at, chunk.len);
        let mut reader = self.codec.open(section, self.tile, self.rows_in(chunk_row), self.row_bytes())?;
        if let Some(unit) = self.color.unit {
            reader = Box::new(unit.expand(reader, self.tile.width));
        }
        Ok(Rows::Stored { reader, row: vec![0; self.row_bytes()], spare: Vec::new() })
    }

    /// Puts the samples of one plane's row in their places among `pixels`, and leaves out those that are not used.
    fn gather(&self, plane: usize, samples: &[u8], pixels: &mut [u8]) {
        let sample_bytes = self.samples.frame_type().bytes();
        let stored_bytes = self.samples.per_chunk() * sample_bytes;
        let used_bytes = self.color.samples() * sample_bytes;
        if stored_bytes == used_bytes {
            pixels.copy_from_slice(&samples[..pixels.len()]);
        } else {
            let places = pixels[plane * sample_bytes..].chunks_mut(used_bytes);
            copy_runs(samples.chunks_exact(stored_bytes), places, stored_bytes.min(used_bytes));
        }
    }
}

/// The rows of one chunk.
enum Rows<'a> {
    Stored { reader: Box<dyn Read + 'a>, row: Vec<u8>, spare: Vec<u8> },
    Blank(Vec<u8>),
}

impl Rows<'_> {
    /// The samples of the next row, in the frame's type.
    fn next_row(&mut self, samples: &Samples) -> Decoded<&[u8]> {
        match self {
            Self::Stored { reader, row, spare } => {
                without_panic(|| Ok(reader.read_exact(row)?))?;
                Ok(samples.restore(row, spare))
            }
            Self::Blank(row) => Ok(row),
        }
    }
}

fn tile_size(tags: &Tags<'_>, size: Size) -> Decoded<Size> {
    let (width, height) = match tags.number(tag::TILE_WIDTH) {
        Some(width) => (width, required(tags, tag::TILE_HEIGHT)?),
        None => {
            let rows = tags.number(tag::ROWS_PER_STRIP).filter(|&rows| rows > 0).unwrap_or(u64::MAX);
            (size.width.into(), rows.min(size.height.into()))
        }
    };
    let has_sides = width.min(height) > 0 && width.max(height) <= MAX_SIDE.into();
    if !has_sides || width * height > size.pixels() + MAX_TILE_EXCESS {
        return Err(Fault::damaged(format!("it claims tiles of {width}x{height} pixels")));
    }
    Ok(Size::new(width as u32, height as u32))
}
