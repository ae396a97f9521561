//! OpenEXR with premultiplied alpha, in ZIP-compressed blocks of scan lines.
//!
//! The `exr` crate's writer pulls rows from a callback, whereas these are pushed.

use std::io::{self, Read, Seek, SeekFrom, Write};

use exr::prelude::f16;
use flate2::Compression;
use flate2::bufread::ZlibEncoder;
use rayon::prelude::*;

use super::{BATCH_BYTES, Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::{Channels, FrameView};

/// Fixed by the compression method.
pub(super) const BLOCK_ROWS: usize = 16;
const ZIP: u8 = 3;

pub(super) struct Exr {
    file: AtomicFile,
    layout: Layout,
    /// Rows that wait for their batch to fill.
    pending: Vec<u8>,
    /// Where each block starts. The table of these, at `table_at`, is filled in last.
    offsets: Vec<u64>,
    table_at: u64,
    position: u64,
}

pub(super) fn start(mut file: AtomicFile, layout: &Layout) -> io::Result<Exr> {
    let mut start = header(layout);
    let table_at = start.len();
    start.resize(table_at + 8 * (layout.size.height as usize).div_ceil(BLOCK_ROWS), 0);
    file.write_all(&start)?;
    let (table_at, position) = (table_at as u64, start.len() as u64);
    Ok(Exr { file, layout: *layout, pending: Vec::new(), offsets: Vec::new(), table_at, position })
}

impl Exr {
    fn write_pending(&mut self) -> io::Result<()> {
        let blocks = self.pending.par_chunks(BLOCK_ROWS * self.layout.row_bytes());
        for block in blocks.map(|rows| compress(separate(&self.layout, rows))).collect::<io::Result<Vec<_>>>()? {
            let top = (self.offsets.len() * BLOCK_ROWS) as u32;
            self.file.write_all(&words(&[top, block.len() as u32]))?;
            self.file.write_all(&block)?;
            self.offsets.push(self.position);
            self.position += 8 + block.len() as u64;
        }
        self.pending.clear();
        Ok(())
    }
}

impl Encoder for Exr {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let block_bytes = BLOCK_ROWS * self.layout.row_bytes();
        let batch_bytes = (BATCH_BYTES / block_bytes).max(1) * block_bytes;
        for y in 0..rows.size().height {
            self.pending.extend_from_slice(rows.planes[0].row(y));
            if self.pending.len() == batch_bytes {
                self.write_pending()?;
            }
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<AtomicFile> {
        self.write_pending()?;
        self.file.seek(SeekFrom::Start(self.table_at))?;
        self.offsets.iter().try_for_each(|offset| self.file.write_all(&offset.to_le_bytes()))?;
        Ok(self.file)
    }
}

/// In the file's order, which is alphabetical, and so the reverse of a frame's.
fn channel_names(channels: Channels) -> &'static [u8] {
    match channels {
        Channels::Grey => b"Y",
        Channels::GreyAlpha => b"AY",
        Channels::Rgb => b"BGR",
        Channels::Rgba => b"ABGR",
    }
}

fn words(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn header(layout: &Layout) -> Vec<u8> {
    // The type of sample, a hint that is not used, and no subsampling either way.
    let description = words(&[if layout.half { 1 } else { 2 }, 0, 1, 1]);
    let channels = channel_names(layout.channels).iter().flat_map(|&name| [&[name, 0], &description[..]].concat());
    let window = words(&[0, 0, layout.size.width - 1, layout.size.height - 1]);
    let one = words(&[1_f32.to_bits()]);
    let attributes = [
        ("channels", "chlist", channels.chain([0]).collect()),
        ("compression", "compression", vec![ZIP]),
        ("dataWindow", "box2i", window.clone()),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", vec![0]),
        ("pixelAspectRatio", "float", one.clone()),
        ("screenWindowCenter", "v2f", words(&[0, 0])),
        ("screenWindowWidth", "float", one),
    ];
    let mut bytes = words(&[0x0131_2f76, 2]);
    for (name, kind, value) in attributes {
        bytes.extend([format!("{name}\0{kind}\0").into_bytes(), words(&[value.len() as u32]), value].concat());
    }
    bytes.push(0);
    bytes
}

/// Lays each row out channel after channel.
fn separate(layout: &Layout, rows: &[u8]) -> Vec<u8> {
    let count = layout.channels.count();
    let mut block = Vec::with_capacity(rows.len());
    for row in rows.chunks_exact(layout.row_bytes()) {
        for channel in (0..count).rev() {
            let weighted = layout.channels.has_alpha() && channel < count - 1;
            let values = row.as_chunks::<4>().0.chunks_exact(count).map(|pixel| {
                f32::from_ne_bytes(pixel[channel]) * if weighted { f32::from_ne_bytes(pixel[count - 1]) } else { 1.0 }
            });
            if layout.half {
                values.for_each(|value| block.extend_from_slice(&to_half(value).to_le_bytes()));
            } else {
                values.for_each(|value| block.extend_from_slice(&value.to_le_bytes()));
            }
        }
    }
    block
}

/// A finite value stays finite.
fn to_half(value: f32) -> f16 {
    let largest = f16::MAX.to_f32();
    f16::from_f32(if value.is_finite() { value.clamp(-largest, largest) } else { value })
}

/// Deflates the differences of the even bytes and then the odd ones. A block that would grow is stored as it is.
fn compress(block: Vec<u8>) -> io::Result<Vec<u8>> {
    let pairs = block.as_chunks::<2>().0;
    let split: Vec<u8> = pairs.iter().map(|pair| pair[0]).chain(pairs.iter().map(|pair| pair[1])).collect();
    let mut differences = vec![split[0]];
    differences.extend(split[1..].iter().zip(&split).map(|(next, last)| next.wrapping_sub(*last) ^ 0x80));
    let mut deflated = Vec::new();
    ZlibEncoder::new(&differences[..], Compression::new(2)).read_to_end(&mut deflated)?;
    Ok(if deflated.len() < block.len() { deflated } else { block })
}
