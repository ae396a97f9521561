//! The formats whose encoders take the whole picture at once, so that the rows are gathered first: lossless WebP, BMP,
//! GIF, QOI and Netpbm's.

use std::error::Error;
use std::io::{self, Write};

use image::codecs::bmp::BmpEncoder;
use image::codecs::pnm::{GraymapHeader, PixmapHeader, PnmEncoder, PnmHeader, PnmSubtype, SampleEncoding};
use image::codecs::qoi::QoiEncoder;
use image::{ExtendedColorType, ImageEncoder, ImageError};
use image_webp::WebPEncoder;

use super::{Encoder, Layout};
use crate::frame::Buffer;
use crate::io::atomic::AtomicFile;
use crate::io::still::{Container, Metadata, Resolution};
use crate::{Channels, Depth, FrameView, Size};

/// The `gif` crate's own advice: the quantiser learns from every tenth pixel.
const GIF_SAMPLING: i32 = 10;
/// Where a BMP file states its pixels per metre.
const BMP_DENSITY_AT: usize = 38;

pub(super) struct Whole {
    file: AtomicFile,
    layout: Layout,
    metadata: Metadata,
    pixels: Buffer,
    filled: usize,
}

/// The memory that an encoder takes beside the picture.
pub(super) fn scratch_bytes(layout: &Layout) -> u64 {
    match layout.container {
        // A copy as RGBA, and the compressed file in a vector that doubles as it grows.
        Container::WebP => 4 * layout.size.pixels() + 2 * layout.frame_bytes(),
        // A copy as RGBA with its indices and their codes, or the file at its longest.
        Container::Gif | Container::Qoi => 7 * layout.size.pixels(),
        Container::Bmp => layout.frame_bytes() + 4 * u64::from(layout.size.height),
        _ => 0,
    }
}

/// Other crates abort where memory runs out, so it is asked for here first.
fn reserve(bytes: u64) -> io::Result<Buffer> {
    let len = usize::try_from(bytes).ok().filter(|&len| isize::try_from(len).is_ok());
    len.and_then(|len| Buffer::zeroed(len).ok()).ok_or_else(|| {
        let reason =
            format!("out of memory, as this format needs {} MB more; PNG and TIFF need little", bytes / 1_000_000);
        io::Error::new(io::ErrorKind::OutOfMemory, reason)
    })
}

pub(super) fn start(file: AtomicFile, layout: &Layout, metadata: &Metadata) -> io::Result<Whole> {
    let pixels = reserve(layout.frame_bytes())?;
    reserve(scratch_bytes(layout))?;
    Ok(Whole { file, layout: *layout, metadata: metadata.clone(), pixels, filled: 0 })
}

impl Encoder for Whole {
    fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
        for y in 0..rows.size().height {
            let row = rows.planes[0].row(y);
            self.pixels[self.filled..][..row.len()].copy_from_slice(row);
            self.filled += row.len();
        }
        Ok(())
    }

    fn finish(mut self: Box<Self>) -> io::Result<AtomicFile> {
        // The warp may have taken what was free at the start.
        reserve(scratch_bytes(&self.layout))?;
        let Size { width, height } = self.layout.size;
        let color = self.color();
        match self.layout.container {
            Container::WebP => self.write_webp(),
            Container::Gif => self.write_gif(),
            Container::Pfm => self.write_pfm(),
            Container::Bmp => self.write_bmp(),
            Container::Qoi => {
                QoiEncoder::new(&mut self.file).write_image(&self.pixels, width, height, color).map_err(cause)
            }
            _ => self.write_netpbm(),
        }?;
        Ok(self.file)
    }
}

/// The system's error inside a crate's, if there is one.
fn cause(error: impl Into<Box<dyn Error + Send + Sync>>) -> io::Error {
    match error.into().downcast::<ImageError>().map(|error| *error) {
        Ok(ImageError::IoError(cause)) => cause,
        Ok(other) => io::Error::other(other),
        Err(other) => io::Error::other(other),
    }
}

impl Whole {
    fn color(&self) -> ExtendedColorType {
        use ExtendedColorType::{L8, L16, La8, La16, Rgb8, Rgb16, Rgba8, Rgba16};
        let colors = if self.layout.depth == Depth::U8 { [L8, La8, Rgb8, Rgba8] } else { [L16, La16, Rgb16, Rgba16] };
        colors[self.layout.channels.count() - 1]
    }

    fn write_webp(&mut self) -> io::Result<()> {
        use image_webp::{ColorType, EncodingError};
        let mut encoder = WebPEncoder::new(&mut self.file);
        encoder.set_icc_profile(self.metadata.icc.take().unwrap_or_default());
        encoder.set_exif_metadata(self.metadata.exif.take().unwrap_or_default());
        encoder.set_xmp_metadata(self.metadata.xmp.take().unwrap_or_default());
        let color = if self.layout.channels.has_alpha() { ColorType::Rgba8 } else { ColorType::Rgb8 };
        encoder.encode(&self.pixels, self.layout.size.width, self.layout.size.height, color).map_err(
            |error| match error {
                EncodingError::IoError(cause) => cause,
                other => io::Error::other(other),
            },
        )
    }

    fn write_gif(&mut self) -> io::Result<()> {
        let width = self.layout.size.width as u16;
        let height = self.layout.size.height as u16;
        let frame = if self.layout.channels.has_alpha() {
            // The crate makes every pixel opaque that is not wholly transparent, which would thicken outlines.
            let faint = self.pixels.as_chunks_mut::<4>().0.iter_mut().filter(|pixel| pixel[3] < 128);
            faint.for_each(|pixel| *pixel = [0; 4]);
            gif::Frame::from_rgba_speed(width, height, &mut self.pixels, GIF_SAMPLING)
        } else {
            gif::Frame::from_rgb_speed(width, height, &self.pixels, GIF_SAMPLING)
        };
        let mut encoder = gif::Encoder::new(&mut self.file, width, height, &[]).map_err(cause)?;
        encoder.write_frame(&frame).map_err(cause)?;
        encoder.into_inner().map(drop).map_err(cause)
    }

    fn write_bmp(&mut self) -> io::Result<()> {
        let Size { width, height } = self.layout.size;
        // With room for the headers and a palette, so that the vector never grows.
        let mut bytes = Vec::with_capacity(scratch_bytes(&self.layout) as usize + 2048);
        BmpEncoder::new(&mut bytes).encode(&self.pixels, width, height, self.color()).map_err(cause)?;
        if let Some(density) = self.metadata.resolution.as_ref().and_then(Resolution::per_metre) {
            bytes[BMP_DENSITY_AT..][..8].copy_from_slice(density.map(u32::to_le_bytes).as_flattened());
        }
        self.file.write_all(&bytes)
    }

    fn write_netpbm(&mut self) -> io::Result<()> {
        let Size { width, height } = self.layout.size;
        let color = self.color();
        let encoding = SampleEncoding::Binary;
        let subtype = match (self.layout.container, color) {
            (Container::Pam, _) => PnmSubtype::ArbitraryMap,
            (Container::Pbm, _) => {
                self.pixels.iter_mut().for_each(|value| *value = u8::from(*value >= 128));
                PnmSubtype::Bitmap(encoding)
            }
            (_, ExtendedColorType::L8) => PnmSubtype::Graymap(encoding),
            (_, ExtendedColorType::Rgb8) => PnmSubtype::Pixmap(encoding),
            _ => return self.write_deep_netpbm(),
        };
        PnmEncoder::new(&mut self.file)
            .with_subtype(subtype)
            .encode(&self.pixels[..], width, height, color)
            .map_err(cause)
    }

    /// The crate writes the header of a 16-bit PPM, but not its pixels, which are bare and big-endian.
    fn write_deep_netpbm(&mut self) -> io::Result<()> {
        let Size { width, height } = self.layout.size;
        let encoding = SampleEncoding::Binary;
        let header: PnmHeader = match self.layout.channels {
            Channels::Grey => GraymapHeader { encoding, width, height, maxwhite: u16::MAX.into() }.into(),
            _ => PixmapHeader { encoding, width, height, maxval: u16::MAX.into() }.into(),
        };
        header.write(&mut self.file)?;
        bytemuck::cast_slice_mut::<_, u16>(&mut self.pixels).iter_mut().for_each(|sample| *sample = sample.to_be());
        self.file.write_all(&self.pixels)
    }

    /// No crate writes these: three lines, and the floats from the bottom row up.
    fn write_pfm(&mut self) -> io::Result<()> {
        let kind = if self.layout.channels == Channels::Grey { "Pf" } else { "PF" };
        let byte_order = if cfg!(target_endian = "little") { "-1.0" } else { "1.0" };
        write!(self.file, "{kind}\n{} {}\n{byte_order}\n", self.layout.size.width, self.layout.size.height)?;
        self.pixels.chunks_exact(self.layout.row_bytes()).rev().try_for_each(|row| self.file.write_all(row))
    }
}
