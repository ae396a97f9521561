//! TIFF and BigTIFF: the first image of the file, with its strips or tiles decoded on all threads.
//!
//! Chunks are streamed a row at a time, so even a picture in one strip takes no memory beside its frame.
//! The `tiff` crate holds whole chunks, and does not read palettes or planar tiles.

mod color;
mod compression;
mod samples;

use std::io::Read;

use rayon::prelude::*;

use self::color::Color;
use self::compression::Codec;
use self::samples::Samples;
use super::{Opened, Pixels, check_room, claimed_size, without_panic};
use crate::io::still::directory::{Directory, tag};
use crate::io::still::metadata;
use crate::io::still::orientation::Orientation;
use crate::io::still::source::{Decoded, Fault, Source};
use crate::{MAX_SIDE, Size};

/// Uncompressed strips are cut to about this length, so that threads can share a large one.
const PIECE_BYTES: usize = 1 << 20;

type Tags<'a> = Directory<'a, Source>;

pub(super) fn open(source: &Source, max_pixels: u64) -> Decoded<Opened<'_>> {
    let tags = Directory::first(source)?;
    if tags.number(tag::SUBFILE_TYPE) == Some(1) && tags.entry(tag::SUBDIRECTORIES).is_some() {
        return Err(Fault::Unsupported("camera raw data behind a thumbnail".into()));
    }
    let size = claimed_size(required(&tags, tag::WIDTH)?, required(&tags, tag::HEIGHT)?, max_pixels)?;
    let image = Image::new(source, &tags, size)?;
    Ok(Opened {
        size,
        format: image.color.format(),
        orientation: tags.number(tag::ORIENTATION).map(Orientation::from_exif).unwrap_or_default(),
        metadata: metadata::tags::read(&tags),
        scratch_bytes: image.scratch_bytes(),
        pixels: Pixels::fill(move |bytes| image.decode(bytes)),
    })
}

fn required(tags: &Tags<'_>, tag: u16) -> Decoded<u64> {
    tags.number(tag).ok_or_else(|| Fault::damaged(format!("it lacks tag {tag}")))
}

/// Where a strip or tile lies in the file.
#[derive(Clone, Copy)]
struct Chunk {
    at: u64,
    len: u64,
}

struct Image<'a> {
    source: &'a Source,
    size: Size,
    /// The size of a whole chunk. Strips are as wide as the image.
    tile: Size,
    /// Plane by plane, then from top to bottom and left to right.
    chunks: Vec<Chunk>,
    codec: Codec,
    samples: Samples,
    color: Color,
}

impl<'a> Image<'a> {
    fn new(source: &'a Source, tags: &Tags<'_>, size: Size) -> Decoded<Self> {
        let codec = Codec::new(tags)?;
        let samples = Samples::new(tags, codec.has_predictor())?;
        let color = Color::new(tags, &samples, codec.converts_ycbcr())?;
        let (width, height) = match tags.number(tag::TILE_WIDTH) {
            Some(width) => (width, required(tags, tag::TILE_HEIGHT)?),
            None => {
                let rows = tags.number(tag::ROWS_PER_STRIP).filter(|&rows| rows > 0).unwrap_or(u64::MAX);
                (size.width.into(), rows.min(size.height.into()))
            }
        };
        if width.min(height) == 0 || width.max(height) > MAX_SIDE.into() {
            return Err(Fault::damaged(format!("it claims tiles of {width}x{height} pixels")));
        }
        let tile = Size::new(width as u32, height as u32);
        let mut image = Self { source, size, tile, chunks: Vec::new(), codec, samples, color };
        let stored_rows = u64::from(size.height) * (image.across() * image.samples.planes()) as u64;
        check_room(size, source.len, image.codec.least_bytes(stored_rows, image.row_bytes()))?;
        image.chunks = image.locate_chunks(tags)?;
        if image.codec.is_raw() && tile.width == size.width {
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

    /// The rows of the image in a band of chunks.
    fn rows_in(&self, band: usize) -> u32 {
        self.tile.height.min(self.size.height - band as u32 * self.tile.height)
    }

    /// The length of a chunk's row, decompressed.
    fn row_bytes(&self) -> usize {
        self.samples.row_bytes(self.tile.width)
    }

    fn locate_chunks(&self, tags: &Tags<'_>) -> Decoded<Vec<Chunk>> {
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
        let locate = |(index, at): (usize, u64)| {
            let rows = self.rows_in(index / self.across() % self.down());
            let least = self.codec.least_bytes(rows.into(), self.row_bytes());
            // Writers often get the lengths of uncompressed strips wrong, and they follow from the size.
            let stated = lengths.get(index).copied().unwrap_or(self.source.len.saturating_sub(at));
            let len = if self.codec.is_raw() { least } else { stated };
            if at == 0 {
                return Err(Fault::Unsupported("strips or tiles left out".into()));
            }
            self.source.check_range(at, len)?;
            check_room(Size::new(self.tile.width, rows), len, least)?;
            Ok(Chunk { at, len })
        };
        offsets.into_iter().take(count).enumerate().map(locate).collect()
    }

    /// Cuts an uncompressed plane that is one strip into many.
    fn split_strips(&mut self) {
        if self.down() == 1 {
            self.tile.height = PIECE_BYTES.div_ceil(self.row_bytes()) as u32;
            let len = self.row_bytes() as u64 * u64::from(self.tile.height);
            let pieces = |whole: &Chunk| {
                let start = whole.at;
                (0..self.down() as u64).map(move |index| Chunk { at: start + index * len, len })
            };
            self.chunks = self.chunks.iter().flat_map(pieces).collect();
        }
    }

    fn scratch_bytes(&self) -> u64 {
        let rows = if self.codec.streams() { 8 } else { 2 * u64::from(self.tile.height) };
        let threads = rayon::current_num_threads().min(self.down());
        rows * (self.row_bytes() * self.samples.planes() * threads) as u64 + size_of_val(&self.chunks[..]) as u64
    }

    fn decode(&self, bytes: &mut [u8]) -> Decoded<()> {
        let stride = bytes.len() / self.size.height as usize;
        bytes.par_chunks_mut(stride * self.tile.height as usize).enumerate().try_for_each(|(band, rows)| {
            without_panic(|| (0..self.across()).try_for_each(|column| self.decode_tile(band, column, rows, stride)))
        })
    }

    /// Decodes the chunks of every plane at one place into `rows`, which are those of the whole band.
    fn decode_tile(&self, band: usize, column: usize, rows: &mut [u8], stride: usize) -> Decoded<()> {
        let (wanted, sample_bytes) = (self.color.samples(), self.samples.depth().bytes());
        let (per_chunk, planes) = (self.samples.per_chunk(), self.samples.planes().min(wanted));
        let open = |plane: usize| {
            let chunk = self.chunks[(plane * self.down() + band) * self.across() + column];
            self.codec.open(self.source.section(chunk.at, chunk.len), self.tile, self.rows_in(band), self.row_bytes())
        };
        let mut readers = (0..planes).map(open).collect::<Decoded<Vec<_>>>()?;

        let left = column * self.tile.width as usize;
        let width = (self.size.width as usize - left).min(self.tile.width as usize);
        let pixel_bytes = stride / self.size.width as usize;
        let (mut stored, mut widened, mut floats) = (vec![0; self.row_bytes()], Vec::new(), Vec::new());
        let mut gathered = vec![0; width * wanted * sample_bytes];
        for row in rows.chunks_exact_mut(stride) {
            let target = &mut row[left * pixel_bytes..][..width * pixel_bytes];
            for (plane, reader) in readers.iter_mut().enumerate() {
                reader.read_exact(&mut stored)?;
                let samples = self.samples.restore(&mut stored, &mut widened);
                if per_chunk == wanted {
                    let len = gathered.len();
                    gathered.copy_from_slice(&samples[..len]);
                } else {
                    let from = samples.chunks_exact(per_chunk * sample_bytes);
                    let to = gathered[plane * sample_bytes..].chunks_mut(wanted * sample_bytes);
                    gather(from, to, per_chunk.min(wanted) * sample_bytes);
                }
            }
            self.color.convert(&gathered, &mut floats, target);
        }
        Ok(())
    }
}

/// Copies the first `len` bytes of each pixel.
fn gather<'a>(from: impl Iterator<Item = &'a [u8]>, to: impl Iterator<Item = &'a mut [u8]>, len: usize) {
    let pairs = to.zip(from);
    // A fixed length saves a call per sample.
    match len {
        1 => pairs.for_each(|(to, from)| to[0] = from[0]),
        2 => pairs.for_each(|(to, from)| to[..2].copy_from_slice(&from[..2])),
        4 => pairs.for_each(|(to, from)| to[..4].copy_from_slice(&from[..4])),
        _ => pairs.for_each(|(to, from)| to[..len].copy_from_slice(&from[..len])),
    }
}
