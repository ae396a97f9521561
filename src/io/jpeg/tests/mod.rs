//! The codec against `jpeg-encoder`, `zune-jpeg` and a file of libjpeg-turbo's.

mod decoding;
mod encoding;

use fastrand::Rng;
use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::{Channels, Depth, Frame, PixelFormat, Size};

/// Slow waves of colour, with noise of the given reach in brightness.
fn picture(width: u32, height: u32, channels: Channels, noise: i32) -> Frame {
    let mut rng = Rng::with_seed(u64::from(width * height));
    let mut frame = Frame::new(Size::new(width, height), PixelFormat::Packed(channels, Depth::U8)).unwrap();
    for (index, pixel) in (0..).zip(frame.bytes_mut().chunks_exact_mut(channels.count())) {
        let (x, y, grain) = (f64::from(index % width), f64::from(index / width), rng.i32(-noise..=noise));
        for (channel, sample) in (0..).zip(pixel) {
            let wave = (x / f64::from(31 + 9 * channel) + y / f64::from(57 - 8 * channel) + f64::from(channel)).sin();
            *sample = (128.0 + 80.0 * wave + f64::from(grain)) as u8;
        }
    }
    frame
}

/// JFIF's conversion of an RGB frame, with each chroma sample the mean of its pixels.
fn to_planes(frame: &Frame, format: PixelFormat) -> Frame {
    const WEIGHTS: [[f64; 4]; 3] =
        [[0.299, 0.587, 0.114, 0.0], [-0.168_736, -0.331_264, 0.5, 128.0], [0.5, -0.418_688, -0.081_312, 128.0]];
    let Size { width, height } = frame.size();
    let mut planes = Frame::new(frame.size(), format).unwrap();
    for ((plane, layout), weights) in planes.view_mut().planes.iter_mut().zip(format.planes()).zip(WEIGHTS) {
        let side = 1 << layout.shift.x;
        let code = |x: u32, y: u32| {
            let pixel = &frame.bytes()[3 * (y.min(height - 1) * width + x.min(width - 1)) as usize..];
            (0..3).map(|channel| weights[channel] * f64::from(pixel[channel])).sum::<f64>() + weights[3]
        };
        for y in 0..plane.size.height {
            for (x, sample) in (0..).zip(plane.row_mut(y)) {
                let sum: f64 = (0..side * side).map(|at| code(side * x + at % side, side * y + at / side)).sum();
                *sample = (sum / f64::from(side * side)).round() as u8;
            }
        }
    }
    planes
}

fn zune_decode(file: &[u8], channels: Channels) -> Vec<u8> {
    let space = if channels == Channels::Grey { ColorSpace::Luma } else { ColorSpace::RGB };
    let options = DecoderOptions::default().set_strict_mode(true).set_max_width(65535).set_max_height(65535);
    JpegDecoder::new_with_options(ZCursor::new(file), options.jpeg_set_out_colorspace(space)).decode().unwrap()
}

/// Encodes with `jpeg-encoder`, taking four channels as CMYK.
fn peer_encode(frame: &Frame, quality: u8, set_up: impl FnOnce(&mut jpeg_encoder::Encoder<&mut Vec<u8>>)) -> Vec<u8> {
    let color = match frame.format() {
        PixelFormat::GREY8 => jpeg_encoder::ColorType::Luma,
        PixelFormat::RGB8 => jpeg_encoder::ColorType::Rgb,
        _ => jpeg_encoder::ColorType::Cmyk,
    };
    let mut file = Vec::new();
    let mut encoder = jpeg_encoder::Encoder::new(&mut file, quality);
    set_up(&mut encoder);
    encoder.encode(frame.bytes(), frame.size().width as u16, frame.size().height as u16, color).unwrap();
    file
}

fn max_difference(a: &[u8], b: &[u8]) -> u8 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}

fn psnr(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    let squares: f64 = a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b)).powi(2)).sum();
    10.0 * (255.0 * 255.0 * a.len() as f64 / squares).log10()
}

fn with_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(work)
}
