//! NUT for ffmpeg to read.

use super::{FILE_ID, HAS_CHECKSUM, HAS_SIZE, HAS_STREAM, HAS_TIME, INFO, KEY, MAIN, STREAM, SYNCPOINT};
use crate::io::video::Rate;
use crate::{Channels, Depth, PixelFormat, Size, Subsampling};

/// Stream 0.
pub(in crate::io::video) struct VideoStream {
    pub size: Size,
    pub format: PixelFormat,
    pub pixel_aspect: Option<Rate>,
    pub rate: Rate,
    /// Ticks per second.
    pub clock: Rate,
}

/// A later stream, of little-endian floats. Each sample is a tick.
#[derive(Clone, Copy)]
pub(in crate::io::video) struct SoundStream {
    pub rate: u32,
    pub channels: u32,
}

/// Makes what stands before the frames of each stream. Each stream has a time base of its own.
pub(in crate::io::video) struct Muxer {
    streams: u64,
}

impl Muxer {
    /// Also returns everything before the first frame. It is `None` if NUT has no name for the pixel format.
    pub(in crate::io::video) fn new(video: &VideoStream, sounds: &[SoundStream]) -> Option<(Self, Vec<u8>)> {
        let streams = 1 + sounds.len() as u64;
        let (ticks, seconds) = video.clock.fraction();
        // Version, streams, the most bytes between sync points, and the time bases.
        let mut main = numbers(&[3, streams, 65536, streams, seconds.into(), ticks.into()]);
        main.extend(sounds.iter().flat_map(|sound| numbers(&[1, sound.rate.into()])));
        // Six fields that make all 255 frame codes alike, except that code n adds n to the size. Then no prefixes.
        main.extend(numbers(&[KEY | HAS_STREAM | HAS_TIME | HAS_SIZE | HAS_CHECKSUM, 6, 0, 1, 0, 0, 0, 255, 0]));
        let mut preamble = [FILE_ID, &packet(MAIN, &main)].concat();

        let (width, height) = video.pixel_aspect.map_or((0, 0), Rate::fraction);
        let shape = [video.size.width, video.size.height, width, height, 0];
        preamble.extend(stream_header(0, &fourcc(video.format)?, &shape));
        for (index, sound) in (1..).zip(sounds) {
            preamble.extend(stream_header(index, b"PFD\x20", &[sound.rate, 1, sound.channels]));
        }

        // One text about the first stream. ffmpeg takes the last frame's duration from it.
        let mut info = numbers(&[1, 0, 0, 0, 1]);
        info.extend([text(b"r_frame_rate"), numbers(&[2]), text(video.rate.to_string().as_bytes())].concat());
        preamble.extend(packet(INFO, &info));
        Some((Self { streams }, preamble))
    }

    /// What stands before a frame of `len` bytes.
    pub(in crate::io::video) fn frame_header(&self, stream: u64, ticks: u64, len: usize) -> Vec<u8> {
        // A sync point's time also says which time base it is in.
        let sync = numbers(&[ticks.saturating_mul(self.streams).saturating_add(stream), 0]);
        // Frame code 0; then the time, which is whole from 1 up since a short time has no bits.
        let frame = numbers(&[0, stream, ticks.saturating_add(1), len as u64]);
        [&packet(SYNCPOINT, &sync)[..], &frame, &checksum(&frame)].concat()
    }
}

/// `fields` are those of its class: video for the first stream, and sound for the others.
fn stream_header(index: u64, fourcc: &[u8; 4], fields: &[u32]) -> Vec<u8> {
    let mut stream = numbers(&[index, index.min(1)]);
    stream.extend(text(fourcc));
    // Time base, bits of a short time, largest step in time, delay, flags, and no codec data.
    stream.extend(numbers(&[index, 0, 0, 0, 0, 0]));
    stream.extend(fields.iter().flat_map(|&field| numbers(&[field.into()])));
    packet(STREAM, &stream)
}

fn fourcc(format: PixelFormat) -> Option<[u8; 4]> {
    Some(match format {
        PixelFormat::RGB8 => *b"RGB\x18",
        PixelFormat::RGBA8 => *b"RGBA",
        PixelFormat::Packed(Channels::Rgb, Depth::U16) => *b"RGB\x30",
        PixelFormat::Packed(Channels::Rgba, Depth::U16) => *b"RBA\x40",
        PixelFormat::Yuv(yuv) if !yuv.semi_planar => match (yuv.subsampling, yuv.bits) {
            (_, 11 | 13 | 15) => return None,
            (Subsampling::Yuv420, 8) => *b"I420",
            (Subsampling::Yuv422, 8) => *b"Y42B",
            (Subsampling::Yuv444, 8) => *b"444P",
            (Subsampling::Mono, 8) => *b"Y800",
            (Subsampling::Yuv420, bits) => [b'Y', b'3', 11, bits],
            (Subsampling::Yuv422, bits) => [b'Y', b'3', 10, bits],
            (Subsampling::Yuv444, bits) => [b'Y', b'3', 0, bits],
            (Subsampling::Mono, bits) => [b'Y', b'1', 0, bits],
        },
        _ => return None,
    })
}

/// A short packet.
fn packet(start_code: u64, body: &[u8]) -> Vec<u8> {
    [&start_code.to_be_bytes()[..], &numbers(&[body.len() as u64 + 4]), body, &checksum(body)].concat()
}

/// Seven bits to a byte, most significant first. The top bit says that more follow.
fn numbers(values: &[u64]) -> Vec<u8> {
    let mut bytes = Vec::new();
    for &value in values {
        for group in (0..=(value | 1).ilog2() / 7).rev() {
            bytes.push((value >> (7 * group)) as u8 & 0x7F | if group > 0 { 0x80 } else { 0 });
        }
    }
    bytes
}

fn text(bytes: &[u8]) -> Vec<u8> {
    [&numbers(&[bytes.len() as u64]), bytes].concat()
}

/// CRC-32 without the reflections and inversions of zlib's.
fn checksum(bytes: &[u8]) -> [u8; 4] {
    let shift = |crc: u32, _| (crc << 1) ^ ((crc >> 31) * 0x04C1_1DB7);
    bytes.iter().fold(0, |crc, &byte| (0..8).fold(crc ^ (u32::from(byte) << 24), shift)).to_be_bytes()
}
