//! One encoder per format, behind one interface.

mod tiff;

use std::io;

use super::Metadata;
use super::container::Container;
use super::interim::{jpeg, png_writer};
use crate::io::atomic::AtomicFile;
use crate::{Channels, Depth, FrameView, PixelFormat, Size};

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
}

impl Layout {
    pub(super) fn format(&self) -> PixelFormat {
        PixelFormat::Packed(self.channels, self.depth)
    }

    pub(super) fn row_bytes(&self) -> usize {
        self.size.width as usize * self.channels.count() * self.depth.bytes()
    }

    pub(super) fn frame_bytes(&self) -> u64 {
        self.format().frame_bytes(self.size)
    }
}

/// Takes exactly the rows of its [`Layout`], from the top down.
pub(super) trait Encoder: Send {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()>;
    fn finish(self: Box<Self>) -> io::Result<AtomicFile>;
}

/// Writes the start of the file. Metadata that does not fit is left out, with a note.
pub(super) fn start(
    file: AtomicFile,
    layout: &Layout,
    metadata: &Metadata,
    _notes: &mut Vec<String>,
) -> io::Result<Box<dyn Encoder>> {
    let Layout { size, channels, depth, quality, .. } = *layout;
    Ok(match layout.container {
        Container::Jpeg => {
            let xmp = metadata.xmp.iter().map(|xmp| (0xe1, [b"http://ns.adobe.com/xap/1.0/\0", &xmp[..]].concat()));
            Box::new(jpeg::Encoder::new(file, size, channels, quality, &Vec::from_iter(xmp))?)
        }
        Container::Png => {
            let xmp = metadata.xmp.iter().map(|xmp| (*b"iTXt", [b"XML:com.adobe.xmp\0\0\0\0\0", &xmp[..]].concat()));
            Box::new(png_writer::Encoder::new(file, size, channels, depth, &Vec::from_iter(xmp))?)
        }
        Container::Tiff => Box::new(tiff::start(file, layout, metadata)?),
        _ => return Err(io::ErrorKind::Unsupported.into()),
    })
}

/// The memory that the encoder holds at most.
pub(super) fn held_bytes(layout: &Layout) -> u64 {
    layout.frame_bytes().min(16 << 20)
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
