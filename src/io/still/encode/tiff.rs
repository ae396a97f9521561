//! Uncompressed TIFF in the machine's byte order, so that rows go to the file as they are.

use std::io::{self, Write};

use super::{Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::io::still::Metadata;
use crate::io::still::directory::{self, Field, kind, tag};
use crate::io::still::metadata::tags;
use crate::{Depth, FrameView};

const STRIP_BYTES: usize = 256 << 10;

const NONE: usize = 1;
const BLACK_IS_ZERO: usize = 1;
const RGB: usize = 2;
const INTERLEAVED: usize = 1;
const UNSIGNED: usize = 1;
const FLOAT: usize = 3;
const STRAIGHT_ALPHA: usize = 2;

pub(super) struct Tiff(AtomicFile);

pub(super) fn start(mut file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Tiff> {
    file.write_all(&smallest_header(layout, metadata))?;
    Ok(Tiff(file))
}

impl Encoder for Tiff {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let plane = &rows.planes[0];
        if plane.stride == plane.row_bytes() {
            self.0.write_all(&plane.bytes[..plane.stride * plane.size.height as usize])
        } else {
            (0..plane.size.height).try_for_each(|y| self.0.write_all(plane.row(y)))
        }
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        Ok(self.0)
    }
}

/// That of a classic TIFF, unless the file is too long for its 32-bit offsets.
fn smallest_header(layout: &Layout, metadata: &Metadata) -> Vec<u8> {
    // The strips' offsets do not change the header's length.
    let placed = |big| header(layout, metadata, big, header(layout, metadata, big, 0).len() as u64);
    let classic = placed(false);
    if classic.len() as u64 + layout.frame_bytes() <= u32::MAX.into() { classic } else { placed(true) }
}

/// Everything before the pixels.
fn header(layout: &Layout, metadata: &Metadata, big: bool, pixels_at: u64) -> Vec<u8> {
    let shorts = |tag, value: usize, count| Field::new(tag, kind::SHORT, (value as u16).to_ne_bytes().repeat(count));
    let long = |tag, value: u32| Field::new(tag, kind::LONG, value.to_ne_bytes().into());
    let (samples, total) = (layout.channels.count(), layout.frame_bytes());
    let strip_rows = (STRIP_BYTES / layout.row_bytes()).clamp(1, layout.size.height as usize);
    let strip_bytes = strip_rows * layout.row_bytes();
    let starts = (0..total).step_by(strip_bytes);
    let mut fields = vec![
        long(tag::WIDTH, layout.size.width),
        long(tag::HEIGHT, layout.size.height),
        shorts(tag::BITS_PER_SAMPLE, 8 * layout.depth.bytes(), samples),
        shorts(tag::COMPRESSION, NONE, 1),
        shorts(tag::PHOTOMETRIC, if samples < 3 { BLACK_IS_ZERO } else { RGB }, 1),
        Field::words(tag::STRIP_OFFSETS, big, starts.clone().map(|start| pixels_at + start)),
        shorts(tag::SAMPLES_PER_PIXEL, samples, 1),
        long(tag::ROWS_PER_STRIP, strip_rows as u32),
        Field::words(tag::STRIP_BYTE_COUNTS, big, starts.map(|start| (total - start).min(strip_bytes as u64))),
        shorts(tag::PLANAR_CONFIGURATION, INTERLEAVED, 1),
        shorts(tag::SAMPLE_FORMAT, if layout.depth == Depth::F32 { FLOAT } else { UNSIGNED }, samples),
    ];
    fields.extend(layout.channels.has_alpha().then(|| shorts(tag::EXTRA_SAMPLES, STRAIGHT_ALPHA, 1)));
    fields.extend(tags::fields(metadata));
    let mut bytes = directory::serialize(fields, big);
    // Aligned pixels can be mapped into memory by a reader.
    bytes.resize(bytes.len().next_multiple_of(16), 0);
    bytes
}

#[cfg(test)]
mod tests {
    use tiff::decoder::Decoder;
    use tiff::tags::Tag;

    use super::*;
    use crate::io::still::container::Container;
    use crate::{Channels, Size};

    #[test]
    fn a_file_past_four_gigabytes_is_a_bigtiff() {
        for (height, version) in [(65000, 42), (65536, 43), (200_000, 43)] {
            let (size, channels, depth) = (Size::new(65536, height), Channels::Grey, Depth::U8);
            let layout = Layout { container: Container::Tiff, size, channels, depth, half: false, quality: 90 };
            let header = smallest_header(&layout, &Metadata::default());
            assert_eq!(u16::from_ne_bytes([header[2], header[3]]), version);

            let mut decoder = Decoder::new(io::Cursor::new(&header)).unwrap();
            let [offsets, lengths] =
                [Tag::StripOffsets, Tag::StripByteCounts].map(|tag| decoder.get_tag_u64_vec(tag).unwrap());
            assert_eq!(decoder.dimensions().unwrap(), (65536, height));
            assert_eq!(offsets[0], header.len() as u64);
            assert_eq!(offsets.last().unwrap() + lengths.last().unwrap(), offsets[0] + size.pixels());
        }
    }
}
