//! Decoding.

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::{Channels, Frame, PixelFormat, Size};

/// The most memory that [`decode`] takes, the frame included and the file's bytes not.
pub(crate) fn peak_bytes(size: Size, channels: Channels, progressive: bool) -> u64 {
    let samples = size.pixels() * channels.count() as u64;
    samples * if progressive { 3 } else { 1 } + (16 << 20)
}

/// Decodes to 8-bit grey or RGB. Orientation and other metadata are left to the caller.
pub(crate) fn decode(bytes: &[u8], max_pixels: u64) -> Result<Frame, String> {
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(65535).set_max_height(65535);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
    let corrupt = |cause| format!("the JPEG data is truncated or corrupt: {cause}");
    decoder.decode_headers().map_err(corrupt)?;
    let (width, height) = decoder.dimensions().unwrap_or_default();
    let size = Size::new(width as u32, height as u32).check("the image", max_pixels).map_err(|e| e.to_string())?;
    let grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
    let (space, format) =
        if grey { (ColorSpace::Luma, PixelFormat::GREY8) } else { (ColorSpace::RGB, PixelFormat::RGB8) };
    let mut frame = Frame::new(size, format).map_err(|e| e.to_string())?;
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options.jpeg_set_out_colorspace(space));
    decoder.decode_into(frame.bytes_mut()).map_err(corrupt)?;
    Ok(frame)
}
