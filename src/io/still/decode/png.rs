//! PNG, through the `png` crate.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use png::{BitDepth, ColorType, Decoder, DecodingError, Limits, Transformations};

use super::{MAX_DEFLATE_RATIO, Opened, Pixels, check_room, claimed_size, exif_orientation, without_panic};
use crate::io::still::metadata::chunks;
use crate::io::still::metadata::extras::Extra;
use crate::io::still::metadata::values::Palette;
use crate::io::still::source::{Decoded, Fault, Fetch, Source, read_array};
use crate::io::still::{Metadata, ReadOptions};
use crate::{Channels, Content, Depth, PixelFormat, Size, sync};

const SIGNATURE_BYTES: u64 = 8;
/// A chunk's length, name and checksum.
const CHUNK_OVERHEAD: u64 = 12;
const END_CHUNK: &[u8] = b"\0\0\0\0IEND\xae\x42\x60\x82";

impl From<DecodingError> for Fault {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(cause) => cause.into(),
            other => Self::damaged(other),
        }
    }
}

pub(super) fn open<'a>(source: &'a Source, options: &ReadOptions) -> Decoded<Opened<'a>> {
    let Survey { mut metadata, data_bytes, data_end, is_cut } = survey(source)?;
    // The decoder reads on to the chunk after the pixels, which some files lack. So it is always given the last one.
    let stream = Stream(source.section(0, data_end).chain(END_CHUNK));
    let mut decoder = Decoder::new_with_limits(stream, Limits { bytes: usize::MAX });
    decoder.set_transformations(if options.keeps_values() {
        Transformations::IDENTITY
    } else {
        Transformations::EXPAND
    });
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let info = without_panic(|| Ok(decoder.read_header_info()?))?;
    let size = claimed_size(info.width, info.height, options.max_pixels)?;
    check_room(size, data_bytes, size.pixels() * info.bits_per_pixel() as u64 / 8 / MAX_DEFLATE_RATIO)?;

    let mut reader = without_panic(|| Ok(decoder.read_info()?))?;
    let (color, bits) = reader.output_color_type();
    describe_values(reader.info(), options.content, &mut metadata)?;
    let depth = if bits == BitDepth::Sixteen { Depth::U16 } else { Depth::U8 };
    let format = PixelFormat::Packed(Channels::ALL[color.samples() - 1], depth);
    let pixels = Pixels::fill(move |bytes| {
        without_panic(|| Ok(reader.next_frame(bytes)?)).map_err(|fault| match fault {
            Fault::Damaged(_) if is_cut => Fault::Truncated,
            other => other,
        })?;
        if depth == Depth::U16 {
            let parts = bytemuck::cast_slice_mut::<_, u16>(bytes).chunks_mut(1 << 18);
            sync::for_each(parts, |part| part.iter_mut().for_each(|sample| *sample = u16::from_be(*sample)));
        } else if bits != BitDepth::Eight {
            unpack(bytes, size.width as usize, bits as usize);
        }
        Ok(())
    });
    let scratch_bytes = format.frame_bytes(Size::new(size.width, 8));
    Ok(Opened { size, format, orientation: exif_orientation(&metadata), metadata, scratch_bytes, pixels })
}

/// Records the palette, or what else gave the stored values their look.
fn describe_values(info: &png::Info<'_>, content: Content, metadata: &mut Metadata) -> Decoded<()> {
    let is_indexed = info.color_type == ColorType::Indexed;
    if content == Content::Picture {
        metadata.values.had_palette = is_indexed;
    } else if is_indexed {
        let colors = info.palette.as_deref().ok_or_else(|| Fault::damaged("its palette is missing"))?;
        metadata.values.palette = Some(Palette::from_png(colors, info.trns.as_deref().unwrap_or_default()));
    } else {
        let bits = info.bit_depth as usize;
        metadata.values.palette = (content == Content::Labels && bits < 8).then(|| Palette::greys(bits, false));
        metadata.extras.extend(info.trns.is_some().then(|| Extra::lost("the transparent colour")));
    }
    Ok(())
}

/// Gives a byte to each sample of the packed rows at the start of `bytes`. It works backwards, and so in place.
fn unpack(bytes: &mut [u8], width: usize, bits: usize) {
    let row_bytes = (width * bits).div_ceil(8);
    for y in (0..bytes.len() / width).rev() {
        for x in (0..width).rev() {
            let packed = bytes[y * row_bytes + x * bits / 8];
            bytes[y * width + x] = packed << (x * bits % 8) >> (8 - bits);
        }
    }
}

struct Survey {
    metadata: Metadata,
    /// The length of the compressed pixels.
    data_bytes: u64,
    /// Where their last chunk ends.
    data_end: u64,
    /// Whether the file stops there.
    is_cut: bool,
}

/// Walks all chunks, since metadata may follow the pixels.
fn survey(source: &Source) -> Decoded<Survey> {
    let mut found = Vec::new();
    let mut data_bytes = 0;
    let mut data_end = None;
    let mut at = SIGNATURE_BYTES;
    let mut has_end = false;
    while !has_end && at + 8 <= source.len {
        let [len, name]: [[u8; 4]; 2] = bytemuck::cast(read_array::<8>(source.section(at, 8).get_mut())?);
        let len = u64::from(u32::from_be_bytes(len));
        let end = at + len + CHUNK_OVERHEAD;
        match &name {
            b"IEND" => has_end = true,
            b"IDAT" => {
                source.check_range(at, len + CHUNK_OVERHEAD)?;
                data_bytes += len;
                data_end = Some(end);
            }
            _ if end <= source.len && chunks::may_hold_metadata(&name, len) => {
                found.push((name, source.fetch(at + 8, len)?));
            }
            _ => {}
        }
        at = end;
    }
    let data_end = data_end.ok_or(if has_end { Fault::damaged("it holds no pixels") } else { Fault::Truncated })?;
    Ok(Survey { metadata: chunks::read(&found), data_bytes, data_end, is_cut: data_end + 8 > source.len })
}

/// The crate asks for a reader that can seek, and never seeks.
struct Stream<R>(R);

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<R: BufRead> BufRead for Stream<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        self.0.consume(amount);
    }
}

impl<R> Seek for Stream<R> {
    fn seek(&mut self, _: SeekFrom) -> io::Result<u64> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
