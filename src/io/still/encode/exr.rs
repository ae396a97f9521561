//! OpenEXR with premultiplied alpha, in ZIP-compressed blocks of scan lines.
//!
//! The `exr` crate's writer pulls rows from a callback, whereas these are pushed.

mod block;

use std::io::{self, Seek, SeekFrom, Write};

use super::{BATCH_BYTES, Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::io::bands::Bands;
use crate::io::still::{Metadata, Resolution};
use crate::{Channels, FrameView, sync};

/// Fixed by the compression method.
pub(super) const BLOCK_ROWS: usize = 16;
const ZIP: u8 = 3;

pub(super) struct Exr {
    file: AtomicFile,
    layout: Layout,
    bands: Bands,
    /// Where each block starts. The table of these, at `table_at`, is filled in last.
    offsets: Vec<u64>,
    table_at: u64,
    position: u64,
}

pub(super) fn start(mut file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Exr> {
    let mut start = header(layout, metadata);
    let table_at = start.len();
    start.resize(table_at + 8 * (layout.size.height as usize).div_ceil(BLOCK_ROWS), 0);
    file.write_all(&start)?;
    let (table_at, position) = (table_at as u64, start.len() as u64);
    let bands = Bands::new(layout.size, layout.format(), BLOCK_ROWS as u32);
    Ok(Exr { file, layout: *layout, bands, offsets: Vec::new(), table_at, position })
}

impl Encoder for Exr {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let Self { file, layout, bands, offsets, position, .. } = self;
        let batch_blocks = (BATCH_BYTES / (BLOCK_ROWS * layout.row_bytes())).max(rayon::current_num_threads());
        bands.push(rows, |bands| {
            for batch in bands.chunks(batch_blocks) {
                let blocks = sync::map(batch.iter(), |band| block::encode(band, layout.half, !layout.keeps_values));
                for block in blocks {
                    let top = (offsets.len() * BLOCK_ROWS) as u32;
                    file.write_all(&words(&[top, block.len() as u32]))?;
                    file.write_all(&block)?;
                    offsets.push(*position);
                    *position += 8 + block.len() as u64;
                }
            }
            Ok(())
        })
    }

    fn finish(mut self: Box<Self>) -> io::Result<AtomicFile> {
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

fn header(layout: &Layout, metadata: &Metadata) -> Vec<u8> {
    // The type of sample, a hint that is not used, and no subsampling either way.
    let description = words(&[if layout.half { 1 } else { 2 }, 0, 1, 1]);
    let channels = channel_names(layout.channels).iter().flat_map(|&name| [&[name, 0], &description[..]].concat());
    let window = words(&[0, 0, layout.size.width - 1, layout.size.height - 1]);
    let float = |value: f64| words(&[(value as f32).to_bits()]);
    let resolution = metadata.resolution.as_ref();
    let density = resolution.and_then(Resolution::per_inch).map(|density| ("xDensity", "float", float(density.x)));
    let attributes = [
        ("channels", "chlist", channels.chain([0]).collect()),
        ("compression", "compression", vec![ZIP]),
        ("dataWindow", "box2i", window.clone()),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", vec![0]),
        ("pixelAspectRatio", "float", float(resolution.map_or(1.0, Resolution::pixel_aspect))),
        ("screenWindowCenter", "v2f", words(&[0, 0])),
        ("screenWindowWidth", "float", float(1.0)),
    ];
    let mut bytes = words(&[0x0131_2f76, 2]);
    for (name, kind, value) in attributes.into_iter().chain(density) {
        bytes.extend([format!("{name}\0{kind}\0").into_bytes(), words(&[value.len() as u32]), value].concat());
    }
    bytes.extend(metadata.exr_attributes().flatten());
    bytes.push(0);
    bytes
}
