//! One encoder per format, behind one interface.

mod exr;
mod hdr;
mod texture;
mod tga;
mod tiff;
mod whole;

use std::io;

use super::Metadata;
use super::container::Container;
use super::metadata::values::Palette;
use super::metadata::{chunks, segments};
use crate::io::atomic::AtomicFile;
use crate::io::{jpeg, png_writer};
use crate::{Channels, Depth, FrameView, PixelFormat, Size};

/// The pixels that are compressed at a time, on all threads.
const BATCH_BYTES: usize = 8 << 20;

/// How a TIFF is compressed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Compression {
    /// Not at all, so that a reader can map the pixels into memory.
    None,
    /// Losslessly, with zlib's method.
    #[default]
    Deflate,
}

/// What a file holds. The format can hold all of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub container: Container,
    pub size: Size,
    pub channels: Channels,
    pub depth: Depth,
    /// Whether floats are stored in 16 bits.
    pub half: bool,
    pub quality: u8,
    pub compression: Compression,
    /// Whether the samples are data, which are stored as they are.
    pub keeps_values: bool,
    /// Bands that `channels` and `depth` cannot describe. Only TIFF has them.
    pub bands: Option<PixelFormat>,
}

impl Layout {
    pub(super) fn format(&self) -> PixelFormat {
        self.bands.unwrap_or(PixelFormat::Packed(self.channels, self.depth))
    }

    pub(super) fn row_bytes(&self) -> usize {
        self.format().frame_bytes(Size::new(self.size.width, 1)) as usize
    }

    pub(super) fn frame_bytes(&self) -> u64 {
        self.format().frame_bytes(self.size)
    }
}

/// Takes exactly the rows of its [`Layout`], from the top down.
pub(super) trait Encoder: Send {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()>;

    /// Starts on a further page, once the last has all its rows. Only TIFF has pages.
    fn add_page(&mut self, _: &Layout, _: &Metadata) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile>;
}

/// Writes the start of the file. Metadata that does not fit is left out, with a note.
pub(super) fn start(
    file: AtomicFile,
    layout: &Layout,
    metadata: &Metadata,
    notes: &mut Vec<String>,
) -> io::Result<Box<dyn Encoder>> {
    let Layout { container, size, channels, depth, quality, .. } = *layout;
    Ok(match container {
        Container::Jpeg => {
            Box::new(jpeg::Encoder::new(file, size, channels, quality, &segments::write(metadata, notes))?)
        }
        Container::Png => {
            let mut chunks = chunks::write(metadata)?;
            chunks.extend(metadata.values.palette.iter().flat_map(Palette::png_chunks));
            Box::new(png_writer::Encoder::new(file, size, channels, depth, &chunks)?)
        }
        Container::Tiff => Box::new(tiff::start(file, layout, metadata)?),
        Container::Tga => Box::new(tga::start(file, layout)?),
        Container::Exr => Box::new(exr::start(file, layout, metadata)?),
        Container::Hdr => Box::new(hdr::start(file, layout, metadata)?),
        Container::Ktx2 | Container::Dds => Box::new(texture::start(file, layout, metadata)?),
        _ => Box::new(whole::start(file, layout, metadata)?),
    })
}

/// The memory that the encoder holds at most.
pub(super) fn held_bytes(layout: &Layout) -> u64 {
    let batch = |least_rows: usize| layout.frame_bytes().min(BATCH_BYTES.max(least_rows * layout.row_bytes()) as u64);
    match layout.container {
        Container::Tga => layout.row_bytes() as u64,
        Container::Tiff => 2 * batch(4 * rayon::current_num_threads()),
        Container::Jpeg => 2 * batch(16),
        Container::Png | Container::Hdr => 2 * batch(1),
        Container::Exr => 4 * batch(exr::BLOCK_ROWS),
        Container::Ktx2 | Container::Dds => texture::held_bytes(layout),
        _ => layout.frame_bytes() + whole::scratch_bytes(layout),
    }
}

impl Encoder for jpeg::Encoder<AtomicFile> {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        Self::write_rows(self, rows)
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        Self::finish(*self)
    }
}

impl Encoder for png_writer::Encoder<AtomicFile> {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        Self::write_rows(self, rows)
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        Self::finish(*self)
    }
}
