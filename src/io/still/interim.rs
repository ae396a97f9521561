//! Whole-frame codecs from other crates, until `io::jpeg` and `io::png_writer` take their place.

macro_rules! whole_frame_encoder {
    ($setting:ty, $key:ty, $finish:expr) => {
        use crate::{Channels, FrameView, Size};
        use std::io::{self, Write};

        pub(crate) struct Encoder<W>(W, Size, Channels, $setting, Vec<($key, Vec<u8>)>, Vec<u8>);

        impl<W: Write> Encoder<W> {
            pub(crate) fn new(
                w: W,
                size: Size,
                channels: Channels,
                setting: $setting,
                extra: &[($key, Vec<u8>)],
            ) -> io::Result<Self> {
                Ok(Self(w, size, channels, setting, extra.to_vec(), Vec::new()))
            }

            pub(crate) fn write_rows(&mut self, rows: &FrameView<'_>) -> io::Result<()> {
                (0..rows.size().height).for_each(|y| self.5.extend(rows.planes[0].row(y)));
                Ok(())
            }

            pub(crate) fn finish(mut self) -> io::Result<W> {
                $finish(&mut self).map_err(io::Error::other)?;
                Ok(self.0)
            }
        }
    };
}

pub(crate) mod jpeg {
    use zune_jpeg::zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions};

    whole_frame_encoder!(u8, u8, |e: &mut Encoder<W>| {
        let mut encoder = jpeg_encoder::Encoder::new(&mut e.0, e.3);
        for (marker, payload) in &e.4 {
            encoder.add_app_segment(marker & 15, payload.clone())?;
        }
        let color = if e.2 == Channels::Grey { jpeg_encoder::ColorType::Luma } else { jpeg_encoder::ColorType::Rgb };
        encoder.encode(&e.5, e.1.width as u16, e.1.height as u16, color)
    });

    pub(crate) fn decode(bytes: &[u8], max_pixels: u64) -> Result<crate::Frame, String> {
        let decode = || -> Result<_, Box<dyn std::error::Error>> {
            let options = DecoderOptions::default().set_max_width(65535).set_max_height(65535).set_strict_mode(true);
            let mut decoder = zune_jpeg::JpegDecoder::new_with_options(ZCursor::new(bytes), options);
            decoder.decode_headers()?;
            let info = decoder.info().ok_or("no header")?;
            let size = Size::new(info.width.into(), info.height.into()).check("the image", max_pixels)?;
            let (format, space) = match info.components {
                1 => (crate::PixelFormat::GREY8, ColorSpace::Luma),
                _ => (crate::PixelFormat::RGB8, ColorSpace::RGB),
            };
            decoder.set_options(options.jpeg_set_out_colorspace(space));
            let mut frame = crate::Frame::new(size, format)?;
            decoder.decode_into(frame.bytes_mut())?;
            Ok(frame)
        };
        decode().map_err(|error| error.to_string())
    }
}

pub(crate) mod png_writer {
    use png::ColorType::{Grayscale, GrayscaleAlpha, Rgb, Rgba};

    whole_frame_encoder!(crate::Depth, [u8; 4], |e: &mut Encoder<W>| {
        let mut encoder = png::Encoder::new(&mut e.0, e.1.width, e.1.height);
        encoder.set_color([Grayscale, GrayscaleAlpha, Rgb, Rgba][e.2.count() - 1]);
        encoder.set_compression(png::Compression::Fast);
        if e.3 == crate::Depth::U16 {
            encoder.set_depth(png::BitDepth::Sixteen);
            e.5.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_ne_bytes(*pair).to_be_bytes());
        }
        let mut writer = encoder.write_header()?;
        for (name, data) in &e.4 {
            writer.write_chunk(png::chunk::ChunkType(*name), data)?;
        }
        writer.write_image_data(&e.5)?;
        writer.finish()
    });
}
