//! The compression methods of TIFF, each as a reader of a chunk's rows.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::ZlibDecoder;
use image_webp::WebPDecoder;
use ruzstd::decoding::StreamingDecoder;
use weezl::decode::Configuration;
use weezl::{BitOrder, LzwStatus};
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::Tags;
use super::fax::Fax;
use crate::Size;
use crate::io::still::decode::{MAX_DEFLATE_RATIO, without_panic};
use crate::io::still::directory::{photometric, tag};
use crate::io::still::source::{Decoded, Fault, Source, read_array};

enum Method {
    None,
    PackBits,
    Lzw,
    Deflate,
    Zstandard,
    Fax(Fax),
    WebP,
    Jpeg {
        /// The segments that all chunks share, as a file with no picture.
        tables: Vec<u8>,
        ycbcr: bool,
    },
}

pub(super) struct Codec {
    method: Method,
    /// Whether each byte of the compressed data has its bits the other way round.
    reversed: bool,
}

impl Codec {
    pub(super) fn new(tags: &Tags<'_>) -> Decoded<Self> {
        let unsupported = |name: &str| Err(Fault::Unsupported(format!("{name} compression")));
        let method = match tags.number(tag::COMPRESSION).unwrap_or(1) {
            1 => Method::None,
            compression @ 2..=4 => Method::Fax(Fax::new(tags, compression)?),
            5 => Method::Lzw,
            7 => Method::Jpeg {
                tables: tags.bytes(tag::JPEG_TABLES).unwrap_or_default(),
                ycbcr: tags.number(tag::PHOTOMETRIC) == Some(photometric::YCBCR),
            },
            8 | 32946 => Method::Deflate,
            32773 => Method::PackBits,
            34926 | 50000 => Method::Zstandard,
            34927 | 50001 => Method::WebP,
            6 => return unsupported("old-style JPEG"),
            34925 => return unsupported("LZMA"),
            33003..=33005 | 34712 => return unsupported("JPEG 2000"),
            34676 | 34677 => return unsupported("SGI LogLuv"),
            34887 => return unsupported("LERC"),
            50002 | 52546 => return unsupported("JPEG XL"),
            other => return unsupported(&format!("type {other}")),
        };
        let reversed = tags.number(tag::FILL_ORDER) == Some(2) && !matches!(method, Method::Jpeg { .. });
        Ok(Self { method, reversed })
    }

    pub(super) fn is_raw(&self) -> bool {
        matches!(self.method, Method::None)
    }

    pub(super) fn has_predictor(&self) -> bool {
        matches!(self.method, Method::Lzw | Method::Deflate | Method::Zstandard)
    }

    pub(super) fn converts_ycbcr(&self) -> bool {
        matches!(self.method, Method::Jpeg { .. })
    }

    /// Whether rows come without the whole chunk being held.
    pub(super) fn streams(&self) -> bool {
        !matches!(self.method, Method::Fax(_) | Method::WebP | Method::Jpeg { .. })
    }

    /// The fewest bytes that such rows can be compressed to.
    pub(super) fn least_bytes(&self, rows: u64, row_bytes: usize) -> u64 {
        let bytes = rows.saturating_mul(row_bytes as u64);
        match self.method {
            Method::None => bytes,
            Method::PackBits => bytes / 64,
            // A 12-bit code stands for at most 4096 bytes.
            Method::Lzw => bytes / 2731,
            Method::Deflate => bytes / MAX_DEFLATE_RATIO,
            // A block of four bytes repeats one of them at most 128 Ki times.
            Method::Zstandard => bytes / 32768,
            // Lossless coding has no floor.
            Method::WebP => 0,
            // A row that repeats the last takes a bit, and so does a block of 64 pixels of up to four samples.
            Method::Fax(_) => rows / 8,
            Method::Jpeg { .. } => bytes / 2048,
        }
    }

    /// Starts on a chunk of size `tile`, of which the first `rows` are wanted.
    pub(super) fn open<'a>(
        &self,
        chunk: impl BufRead + 'a,
        tile: Size,
        rows: u32,
        row_bytes: usize,
    ) -> Decoded<Box<dyn Read + 'a>> {
        let mut chunk: Box<dyn BufRead> =
            if self.reversed { Box::new(BufReader::new(Reversed(chunk))) } else { Box::new(chunk) };
        let start = || {
            Ok::<Box<dyn Read>, _>(match &self.method {
                Method::None => chunk,
                Method::PackBits => Box::new(PackBits { chunk, left: 0, repeated: None }),
                Method::Lzw => {
                    let configuration = Configuration::with_tiff_size_switch(BitOrder::Msb, 8);
                    Box::new(Lzw { chunk, decoder: configuration.with_yield_on_full_buffer(true).build() })
                }
                Method::Deflate => Box::new(ZlibDecoder::new(chunk)),
                Method::Zstandard => Box::new(StreamingDecoder::new(chunk).map_err(Fault::damaged)?),
                Method::Fax(fax) => Box::new(Cursor::new(fax.decode(&read_all(&mut chunk)?, tile.width, rows)?)),
                Method::WebP => Box::new(Cursor::new(webp(&read_all(&mut chunk)?, tile, row_bytes)?)),
                Method::Jpeg { tables, ycbcr } => Box::new(Cursor::new(jpeg(chunk, tables, *ycbcr, tile, row_bytes)?)),
            })
        };
        without_panic(start)
    }
}

struct Reversed<R>(R);

impl<R: Read> Read for Reversed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        buffer[..len].iter_mut().for_each(|byte| *byte = byte.reverse_bits());
        Ok(len)
    }
}

struct PackBits<R> {
    chunk: R,
    /// What remains of the current run.
    left: usize,
    repeated: Option<u8>,
}

impl<R: Read> Read for PackBits<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.left == 0 {
            (self.left, self.repeated) = match read_array(&mut self.chunk)? {
                [code @ ..128] => (usize::from(code) + 1, None),
                [128] => (0, None),
                [code] => (257 - usize::from(code), Some(read_array::<1>(&mut self.chunk)?[0])),
            };
        }
        let len = self.left.min(buffer.len());
        match self.repeated {
            Some(byte) => buffer[..len].fill(byte),
            None => self.chunk.read_exact(&mut buffer[..len])?,
        }
        self.left -= len;
        Ok(len)
    }
}

struct Lzw<R> {
    chunk: R,
    decoder: weezl::decode::Decoder,
}

impl<R: BufRead> Read for Lzw<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let step = self.decoder.decode_bytes(self.chunk.fill_buf()?, buffer);
            self.chunk.consume(step.consumed_in);
            if step.consumed_out > 0 || !matches!(step.status.map_err(io::Error::other)?, LzwStatus::Ok) {
                return Ok(step.consumed_out);
            }
        }
    }
}

fn read_all(chunk: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    chunk.read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn webp(file: &[u8], tile: Size, row_bytes: usize) -> Decoded<Vec<u8>> {
    // With the reader of WebP files, the decoder is compiled once.
    let source = Source::from_bytes(file.to_vec());
    let mut decoder = WebPDecoder::new(source.reader())?;
    let (width, height) = decoder.dimensions();
    if width != tile.width || height > tile.height {
        return Err(Fault::damaged(format!("a {tile} strip or tile holds a WebP of {width}x{height}")));
    }
    let channels = if decoder.has_alpha() { 4 } else { 3 };
    let mut pixels = vec![0; width as usize * height as usize * channels];
    decoder.read_image(&mut pixels)?;
    match (channels, row_bytes / width as usize) {
        (3, 3) | (4, 4) => Ok(pixels),
        // Encoders leave out the alpha of an opaque tile.
        (3, 4) => Ok(pixels.as_chunks().0.iter().flat_map(|&[red, green, blue]| [red, green, blue, u8::MAX]).collect()),
        (4, 3) => Ok(pixels.as_chunks().0.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect()),
        _ => Err(Fault::Unsupported("WebP data in this layout".into())),
    }
}

fn jpeg(mut chunk: impl Read, tables: &[u8], ycbcr: bool, tile: Size, row_bytes: usize) -> Decoded<Vec<u8>> {
    // The tables lose their end marker, and the chunk its start marker.
    let mut file = read_array::<2>(&mut chunk)?.to_vec();
    file.extend(tables.get(2..tables.len().saturating_sub(2)).unwrap_or_default());
    chunk.read_to_end(&mut file)?;
    let limits = DecoderOptions::default().set_max_width(tile.width as usize);
    let options = limits.set_max_height((tile.height as usize).next_multiple_of(16));
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(&file), options);
    decoder.decode_headers().map_err(Fault::damaged)?;
    // The TIFF's tags tell what the samples mean, whatever the decoder guesses.
    let stored = decoder.input_colorspace().unwrap_or(ColorSpace::Luma);
    let wanted = if ycbcr && stored.num_components() == 3 { ColorSpace::RGB } else { stored };
    if decoder.dimensions().map(|(width, _)| width * wanted.num_components()) != Some(row_bytes) {
        return Err(Fault::Unsupported("JPEG data in this layout".into()));
    }
    decoder.set_options(options.jpeg_set_out_colorspace(wanted));
    decoder.decode().map_err(Fault::damaged)
}
