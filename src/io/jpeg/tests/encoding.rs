use jpeg_encoder::SamplingFactor;

use super::*;
use crate::Rect;
use crate::io::jpeg::simd::Level;
use crate::io::jpeg::{Encoder, decode, planes_at};

fn encode_with(frame: &Frame, quality: u8, strip: u32, level: Level) -> Vec<u8> {
    let size = frame.size();
    let channels = if frame.format() == PixelFormat::GREY8 { Channels::Grey } else { Channels::Rgb };
    let mut encoder = Encoder::new(Vec::new(), size, channels, quality, &[]).unwrap();
    encoder.level = level;
    for y in (0..size.height).step_by(strip as usize) {
        let rows = Rect::new(0, y, size.width, strip.min(size.height - y));
        encoder.write_rows(&frame.view().crop(rows).unwrap()).unwrap();
    }
    encoder.finish().unwrap()
}

fn encode(frame: &Frame, quality: u8) -> Vec<u8> {
    encode_with(frame, quality, frame.size().height, Level::best())
}

#[test]
fn other_decoders_get_the_picture_back_at_any_size() {
    for (width, height) in [(1, 1), (7, 9), (16, 16), (17, 40), (250, 131), (65535, 2), (2, 65535)] {
        for (channels, quality) in [(Channels::Grey, 90), (Channels::Rgb, 90), (Channels::Rgb, 95)] {
            let frame = picture(width, height, channels, 0);
            let file = encode(&frame, quality);
            assert!(psnr(&zune_decode(&file, channels), frame.bytes()) > 40.0, "{frame:?} at {quality}");
            assert!(psnr(decode(&file, u64::MAX).unwrap().bytes(), frame.bytes()) > 40.0, "{frame:?} at {quality}");
        }
    }
}

#[test]
fn planes_give_the_picture_whatever_the_strips() {
    for (width, height) in [(1, 1), (7, 9), (17, 40), (1030, 203)] {
        for quality in [90, 95] {
            let frame = picture(width, height, Channels::Rgb, 0);
            let planes = to_planes(&frame, planes_at(quality));
            let file = encode(&planes, quality);
            assert!(psnr(&zune_decode(&file, Channels::Rgb), frame.bytes()) > 40.0, "{frame:?} at {quality}");
            assert!(file == encode_with(&planes, quality, 6, Level::Portable));
        }
    }
}

#[test]
fn size_and_quality_match_another_encoder() {
    let frame = picture(515, 387, Channels::Rgb, 20);
    for quality in [10, 50, 90, 91, 100] {
        let sampling = if quality <= 90 { SamplingFactor::F_2_2 } else { SamplingFactor::F_1_1 };
        let ours = encode(&frame, quality);
        let theirs = peer_encode(&frame, quality, |encoder| encoder.set_sampling_factor(sampling));
        let fidelity = |file: &[u8]| psnr(&zune_decode(file, Channels::Rgb), frame.bytes());
        assert!(ours.len() < theirs.len() * 101 / 100, "{} against {} at {quality}", ours.len(), theirs.len());
        assert!(fidelity(&ours) > fidelity(&theirs) - 0.05, "at {quality}");
    }
}

#[test]
fn the_largest_coefficients_survive() {
    let mut rng = Rng::with_seed(1);
    let mut frame = Frame::new(Size::new(256, 64), PixelFormat::RGB8).unwrap();
    for (index, pixel) in frame.bytes_mut().as_chunks_mut().0.iter_mut().enumerate() {
        let (x, y) = (index % 256, index / 256);
        let on = [x / 8, x / 4, x + y, rng.usize(..2)][y / 8 % 4] % 2 == 1;
        *pixel = [[[0; 3], [255; 3]], [[0, 0, 255], [255, 255, 0]]][y / 32][usize::from(on)];
    }
    assert!(max_difference(&zune_decode(&encode(&frame, 100), Channels::Rgb), frame.bytes()) <= 4);
}

#[test]
fn the_bytes_depend_on_neither_strips_threads_nor_instruction_set() {
    for (channels, quality) in [(Channels::Grey, 80), (Channels::Rgb, 80), (Channels::Rgb, 98)] {
        let frame = picture(1030, 203, channels, 40);
        let whole = encode(&frame, quality);
        for (strip, threads, level) in [(1, 1, Level::best()), (37, 3, Level::Portable), (128, 5, Level::best())] {
            assert!(whole == with_threads(threads, || encode_with(&frame, quality, strip, level)), "strips of {strip}");
        }
    }
}

#[test]
fn segments_are_carried_and_misuse_is_refused() {
    let frame = picture(5, 4, Channels::Rgb, 0);
    let new = |size, channels, exif: Vec<u8>| Encoder::new(Vec::new(), size, channels, 90, &[(0xe1, exif)]);
    let mut encoder = new(frame.size(), Channels::Rgb, b"Exif\0\0MM\0*data".to_vec()).unwrap();
    encoder.write_rows(&frame.view()).unwrap();
    assert!(encoder.write_rows(&frame.view()).is_err());
    let mut decoder = JpegDecoder::new(ZCursor::new(encoder.finish().unwrap()));
    decoder.decode().unwrap();
    assert_eq!(decoder.exif().unwrap(), b"MM\0*data");

    assert!(new(frame.size(), Channels::Rgb, vec![0; 65533]).unwrap().finish().is_err());
    assert!(new(frame.size(), Channels::Rgb, vec![0; 65534]).is_err());
    assert!(new(frame.size(), Channels::Rgba, Vec::new()).is_err());
    assert!(new(Size::new(65536, 1), Channels::Rgb, Vec::new()).is_err());
}
