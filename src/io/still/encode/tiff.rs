//! Uncompressed TIFF in the machine's byte order, so that rows go to the file as they are.

use std::io::{self, Write};

use super::{Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::io::still::Metadata;
use crate::{Depth, FrameView};

const STRIP_BYTES: usize = 256 << 10;

pub(super) struct Tiff(AtomicFile);

pub(super) fn start(mut file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Tiff> {
    let header = |big| {
        // The strips' offsets do not change the header's length.
        let len = header(layout, metadata, big, 0).len();
        header(layout, metadata, big, len as u64)
    };
    let classic = header(false);
    let fits = classic.len() as u64 + layout.frame_bytes() <= u32::MAX.into();
    file.write_all(&if fits { classic } else { header(true) })?;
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

/// A tag, its type, its count and its bytes.
type Field = (u16, u16, usize, Vec<u8>);

fn word(big: bool, value: u64) -> Vec<u8> {
    if big { value.to_ne_bytes().into() } else { (value as u32).to_ne_bytes().into() }
}

fn fields(layout: &Layout, metadata: &Metadata, big: bool, pixels_at: u64) -> Vec<Field> {
    let shorts = |tag, value: usize, count| (tag, 3, count, (value as u16).to_ne_bytes().repeat(count));
    let long = |tag, value: u32| (tag, 4, 1, value.to_ne_bytes().into());
    let one_to_one = |tag| (tag, 5, 1, 1_u32.to_ne_bytes().repeat(2));
    let words = |tag, values: Vec<u64>| {
        (tag, if big { 16 } else { 4 }, values.len(), values.into_iter().flat_map(|value| word(big, value)).collect())
    };
    let (samples, total) = (layout.channels.count(), layout.frame_bytes());
    let strip_rows = (STRIP_BYTES / layout.row_bytes()).clamp(1, layout.size.height as usize);
    let strip_bytes = strip_rows * layout.row_bytes();
    let starts = (0..total).step_by(strip_bytes);
    let mut fields = vec![
        long(tag::WIDTH, layout.size.width),
        long(tag::HEIGHT, layout.size.height),
        shorts(tag::BITS_PER_SAMPLE, 8 * layout.depth.bytes(), samples),
        shorts(tag::COMPRESSION, 1, 1),
        shorts(tag::PHOTOMETRIC, if samples < 3 { 1 } else { 2 }, 1),
        words(tag::STRIP_OFFSETS, starts.clone().map(|start| pixels_at + start).collect()),
        shorts(tag::SAMPLES_PER_PIXEL, samples, 1),
        long(tag::ROWS_PER_STRIP, strip_rows as u32),
        words(tag::STRIP_BYTE_COUNTS, starts.map(|start| (total - start).min(strip_bytes as u64)).collect()),
        one_to_one(tag::X_RESOLUTION),
        one_to_one(tag::Y_RESOLUTION),
        shorts(tag::PLANAR_CONFIGURATION, 1, 1),
        shorts(tag::RESOLUTION_UNIT, 1, 1),
    ];
    // 2 is straight alpha.
    fields.extend(layout.channels.has_alpha().then(|| shorts(tag::EXTRA_SAMPLES, 2, 1)));
    fields.push(shorts(tag::SAMPLE_FORMAT, if layout.depth == Depth::F32 { 3 } else { 1 }, samples));
    fields.extend(metadata.xmp.iter().map(|xmp| (tag::XMP, 1, xmp.len(), xmp.clone())));
    fields.extend(metadata.icc.iter().map(|icc| (tag::ICC_PROFILE, 7, icc.len(), icc.clone())));
    fields
}

/// Everything before the pixels: the signature, the directory and its long values.
fn header(layout: &Layout, metadata: &Metadata, big: bool, pixels_at: u64) -> Vec<u8> {
    let fields = fields(layout, metadata, big, pixels_at);
    let mut bytes = if cfg!(target_endian = "little") { b"II" } else { b"MM" }.to_vec();
    if big {
        bytes.extend([43_u16, 8, 0].map(u16::to_ne_bytes).concat());
        bytes.extend([16, fields.len() as u64].map(u64::to_ne_bytes).concat());
    } else {
        bytes.extend([&42_u16.to_ne_bytes()[..], &8_u32.to_ne_bytes(), &(fields.len() as u16).to_ne_bytes()].concat());
    }
    let word_bytes = word(big, 0).len();
    let values_at = bytes.len() + fields.len() * (4 + 2 * word_bytes) + word_bytes;
    let mut values = Vec::new();
    for (tag, kind, count, mut value) in fields {
        if value.len() > word_bytes {
            let offset = word(big, (values_at + values.len()) as u64);
            values.extend(std::mem::replace(&mut value, offset));
            values.resize(values.len().next_multiple_of(2), 0);
        }
        value.resize(word_bytes, 0);
        bytes.extend([&tag.to_ne_bytes()[..], &kind.to_ne_bytes(), &word(big, count as u64), &value].concat());
    }
    bytes.extend(word(big, 0));
    bytes.extend(values);
    bytes.resize(bytes.len().next_multiple_of(16), 0);
    bytes
}
mod tag {
    pub const WIDTH: u16 = 256;
    pub const HEIGHT: u16 = 257;
    pub const BITS_PER_SAMPLE: u16 = 258;
    pub const COMPRESSION: u16 = 259;
    pub const PHOTOMETRIC: u16 = 262;
    pub const STRIP_OFFSETS: u16 = 273;
    pub const SAMPLES_PER_PIXEL: u16 = 277;
    pub const ROWS_PER_STRIP: u16 = 278;
    pub const STRIP_BYTE_COUNTS: u16 = 279;
    pub const X_RESOLUTION: u16 = 282;
    pub const Y_RESOLUTION: u16 = 283;
    pub const PLANAR_CONFIGURATION: u16 = 284;
    pub const RESOLUTION_UNIT: u16 = 296;
    pub const EXTRA_SAMPLES: u16 = 338;
    pub const SAMPLE_FORMAT: u16 = 339;
    pub const XMP: u16 = 700;
    pub const ICC_PROFILE: u16 = 34675;
}
