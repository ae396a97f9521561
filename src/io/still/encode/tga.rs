//! Uncompressed TGA, with its origin at the top left.

use std::io::{self, Write};

use super::{Encoder, Layout};
use crate::io::atomic::AtomicFile;
use crate::{Channels, FrameView};

const TRUE_COLOR: u8 = 2;
const GREY: u8 = 3;
const TOP_DOWN: u8 = 0x20;
/// No extension area, no developer area, and the mark of version 2.
const FOOTER: &[u8] = b"\0\0\0\0\0\0\0\0TRUEVISION-XFILE.\0";

pub(super) struct Tga {
    file: AtomicFile,
    channels: Channels,
}

pub(super) fn start(mut file: AtomicFile, layout: &Layout) -> io::Result<Tga> {
    let channels = layout.channels;
    let mut header = [0; 18];
    header[2] = if channels.count() < 3 { GREY } else { TRUE_COLOR };
    header[12..14].copy_from_slice(&(layout.size.width as u16).to_le_bytes());
    header[14..16].copy_from_slice(&(layout.size.height as u16).to_le_bytes());
    header[16] = 8 * channels.count() as u8;
    header[17] = TOP_DOWN | if channels.has_alpha() { 8 } else { 0 };
    file.write_all(&header)?;
    Ok(Tga { file, channels })
}

impl Encoder for Tga {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        let mut row = Vec::new();
        for y in 0..rows.size().height {
            rows.planes[0].row(y).clone_into(&mut row);
            // Blue comes first.
            match self.channels {
                Channels::Rgb => row.as_chunks_mut::<3>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2)),
                Channels::Rgba => row.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel.swap(0, 2)),
                Channels::Grey | Channels::GreyAlpha => {}
            }
            self.file.write_all(&row)?;
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<AtomicFile> {
        self.file.write_all(FOOTER)?;
        Ok(self.file)
    }
}
