//! One decoder per format.

use std::io::Cursor;
use std::path::Path;

use crate::{Channels, Depth, Error, Frame, PixelFormat, Result, Size};

pub(super) fn decode(path: &Path, max_pixels: u64) -> Result<Frame> {
    let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
    let frame = |(width, height), samples: usize, depth| {
        let size = Size::new(width, height).check("the image", max_pixels)?;
        Frame::new(size, PixelFormat::Packed(Channels::ALL[samples - 1], depth))
    };
    let decode = || -> Result<Frame, Box<dyn std::error::Error>> {
        match bytes.get(..2) {
            Some(b"\xff\xd8") => Ok(super::interim::jpeg::decode(&bytes, max_pixels)?),
            Some(b"\x89P") => {
                let mut decoder = png::Decoder::new(Cursor::new(&bytes));
                decoder.set_transformations(png::Transformations::EXPAND);
                let mut reader = decoder.read_info()?;
                let (color, bits) = reader.output_color_type();
                let depth = if bits as u8 == 16 { Depth::U16 } else { Depth::U8 };
                let mut frame = frame(reader.info().size(), color.samples(), depth)?;
                reader.next_frame(frame.bytes_mut())?;
                if depth == Depth::U16 {
                    bytemuck::cast_slice_mut(frame.bytes_mut()).iter_mut().for_each(|v| *v = u16::from_be(*v));
                }
                Ok(frame)
            }
            Some(b"II" | b"MM") => {
                let limits = tiff::decoder::Limits::unlimited();
                let mut decoder = tiff::decoder::Decoder::new(Cursor::new(&bytes))?.with_limits(limits);
                let color = decoder.colortype()?;
                let depth = Depth::ALL[usize::from(color.bit_depth() / 16)];
                let mut frame = frame(decoder.dimensions()?, color.num_samples().into(), depth)?;
                decoder.read_image_bytes(frame.bytes_mut())?;
                Ok(frame)
            }
            _ => Err("not an image in a known format".into()),
        }
    };
    decode().map_err(|reason| Error::content(path, reason))
}
