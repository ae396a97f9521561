//! Lossless WebP. Its codes depend on the whole picture, so the rows are gathered first.

use std::io;

use image_webp::{ColorType, EncodingError, WebPEncoder};

use super::{Encoder, Layout};
use crate::FrameView;
use crate::io::atomic::AtomicFile;
use crate::io::still::Metadata;

pub(super) struct WebP {
    file: AtomicFile,
    layout: Layout,
    metadata: Metadata,
    pixels: Vec<u8>,
}

pub(super) fn start(file: AtomicFile, layout: &Layout, metadata: &Metadata) -> WebP {
    let pixels = Vec::with_capacity(layout.frame_bytes() as usize);
    WebP { file, layout: *layout, metadata: metadata.clone(), pixels }
}

impl Encoder for WebP {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        (0..rows.size().height).for_each(|y| self.pixels.extend_from_slice(rows.planes[0].row(y)));
        Ok(())
    }

    fn finish(self: Box<Self>) -> io::Result<AtomicFile> {
        let Self { mut file, layout, metadata, pixels } = *self;
        let mut encoder = WebPEncoder::new(&mut file);
        encoder.set_icc_profile(metadata.icc.unwrap_or_default());
        encoder.set_exif_metadata(metadata.exif.unwrap_or_default());
        encoder.set_xmp_metadata(metadata.xmp.unwrap_or_default());
        let color = if layout.channels.has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
        match encoder.encode(&pixels, layout.size.width, layout.size.height, color) {
            Ok(()) => Ok(file),
            Err(EncodingError::IoError(cause)) => Err(cause),
            Err(other) => Err(io::Error::other(other)),
        }
    }
}
