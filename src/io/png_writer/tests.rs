//! The `png` crate and zlib read back what is written.

use std::io::{Cursor, Read};

use fastrand::Rng;

use super::*;
use crate::{Frame, Rect};

/// Stretches of noise, flat colour, gentle texture and repeats, so that every kind of block and match occurs.
fn mixture(rng: &mut Rng, bytes: &mut [u8]) {
    let (mut start, longest) = (0, rng.choice([20, 600, 300_000]).unwrap());
    while start < bytes.len() {
        let end = bytes.len().min(start + rng.usize(1..longest));
        let (kind, base, distance) = (rng.u8(..4), rng.u8(..), rng.choice([3, 250, 32768, 32769]).unwrap());
        for at in start..end {
            bytes[at] = match kind {
                0 => rng.u8(..),
                1 => base,
                2 if at >= distance => bytes[at - distance],
                _ => base.wrapping_add(rng.u32(..).trailing_zeros() as u8),
            };
        }
        start = end;
    }
}

fn encode(frame: &Frame, strip: u32, chunks: &[([u8; 4], Vec<u8>)]) -> Vec<u8> {
    let (size, PixelFormat::Packed(channels, depth)) = (frame.size(), frame.format()) else { unreachable!() };
    let mut encoder = Encoder::new(Vec::new(), size, channels, depth, chunks).unwrap();
    for y in (0..size.height).step_by(strip as usize) {
        let rows = Rect::new(0, y, size.width, strip.min(size.height - y));
        encoder.write_rows(&frame.view().crop(rows).unwrap()).unwrap();
    }
    encoder.finish().unwrap()
}

fn decode(file: &[u8]) -> (png::Info<'static>, Vec<u8>) {
    let mut options = png::DecodeOptions::default();
    options.set_ignore_checksums(false);
    let mut reader = png::Decoder::new_with_options(Cursor::new(file), options).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    reader.finish().unwrap();
    if reader.info().bit_depth == png::BitDepth::Sixteen {
        bytes.as_chunks_mut().0.iter_mut().for_each(|pair| *pair = u16::from_be_bytes(*pair).to_ne_bytes());
    }
    (reader.info().clone(), bytes)
}

#[test]
fn every_format_comes_back_exactly_whatever_the_strips() {
    let mut rng = Rng::with_seed(1);
    for (&channels, depth) in Channels::ALL.iter().flat_map(|c| [(c, Depth::U8), (c, Depth::U16)]) {
        for (width, height) in [(1, 1), (1, 70), (67, 1), (30_000, 3), (701, 333)] {
            let mut frame = Frame::new(Size::new(width, height), PixelFormat::Packed(channels, depth)).unwrap();
            mixture(&mut rng, frame.bytes_mut());
            let file = encode(&frame, height, &[]);
            let (info, bytes) = decode(&file);
            assert_eq!((info.width, info.height, info.color_type.samples()), (width, height, channels.count()));
            assert!(bytes == frame.bytes(), "{frame:?}");
            assert!(file == encode(&frame, rng.u32(1..=height), &[]), "{frame:?}");
        }
    }
}

#[test]
fn zlib_inflates_joined_bands() {
    let mut rng = Rng::with_seed(2);
    let (mut plain, mut stream, mut adler) = (Vec::new(), vec![0x78, 0x01], 1);
    for _ in 0..200 {
        let longest = 1 << rng.u32(1..19);
        let mut band = vec![0; rng.usize(1..longest)];
        mixture(&mut rng, &mut band);
        deflate::deflate(&band, &mut stream);
        adler = join_adler(adler, simd_adler32::adler32(&&band[..]), band.len());
        plain.extend(band);
    }
    stream.extend(deflate::FINAL_BLOCK.into_iter().chain(adler.to_be_bytes()));
    let mut inflated = Vec::new();
    flate2::read::ZlibDecoder::new(&stream[..]).read_to_end(&mut inflated).unwrap();
    assert!(inflated == plain);

    for length in [0, 1, 5000, 900_001] {
        inflated.clear();
        flate2::read::ZlibDecoder::new(&deflate::zlib(&plain[..length])[..]).read_to_end(&mut inflated).unwrap();
        assert!(inflated == plain[..length]);
    }
}

#[test]
fn flat_pictures_shrink_and_noise_barely_grows() {
    let mut frame = Frame::new(Size::new(600, 400), PixelFormat::RGB8).unwrap();
    frame.bytes_mut().fill(77);
    assert!(encode(&frame, 400, &[]).len() < frame.bytes().len() / 200);
    Rng::with_seed(3).fill(frame.bytes_mut());
    assert!(encode(&frame, 400, &[]).len() < frame.bytes().len() + 1000);
}

#[test]
fn chunks_are_carried_and_misuse_is_refused() {
    let frame = Frame::new(Size::new(4, 3), PixelFormat::RGB8).unwrap();
    let (info, _) = decode(&encode(&frame, 2, &[(*b"tEXt", b"Title\0Pond".to_vec())]));
    assert_eq!(info.uncompressed_latin1_text[0].text, "Pond");

    let encoder = |height, channels, depth| Encoder::new(Vec::new(), Size::new(4, height), channels, depth, &[]);
    assert!(encoder(3, Channels::Rgb, Depth::F32).is_err());
    assert!(encoder(2, Channels::Rgb, Depth::U8).unwrap().write_rows(&frame.view()).is_err());
    assert!(encoder(3, Channels::Rgba, Depth::U8).unwrap().write_rows(&frame.view()).is_err());
    assert!(encoder(3, Channels::Rgb, Depth::U8).unwrap().finish().is_err());
}
