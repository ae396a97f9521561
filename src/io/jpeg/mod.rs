//! JPEG coding on all cores.

mod dct;
pub(crate) mod decode;
mod encode;
mod simd;
mod tables;
#[cfg(test)]
mod tests;

pub(crate) use decode::{Chroma, Request, chroma, decode, decode_with, peak_bytes};
pub(crate) use encode::{Encoder, planes_at};

use crate::{ChromaSiting, ColorMatrix, PixelFormat, Subsampling, Yuv};

/// JFIF's Y, Cb and Cr, in planes.
const fn planes(subsampling: Subsampling) -> PixelFormat {
    let yuv = Yuv::new(subsampling).with_full_range(true);
    PixelFormat::Yuv(yuv.with_siting(ChromaSiting::Center).with_matrix(ColorMatrix::Bt601))
}

pub(crate) const YUV420: PixelFormat = planes(Subsampling::Yuv420);
pub(crate) const YUV444: PixelFormat = planes(Subsampling::Yuv444);

/// The second bytes of the markers that this module reads or writes.
mod marker {
    pub const SOF0: u8 = 0xc0;
    pub const SOF1: u8 = 0xc1;
    pub const SOF2: u8 = 0xc2;
    pub const DHT: u8 = 0xc4;
    pub const RST0: u8 = 0xd0;
    pub const RST7: u8 = 0xd7;
    pub const SOI: u8 = 0xd8;
    pub const EOI: u8 = 0xd9;
    pub const SOS: u8 = 0xda;
    pub const DQT: u8 = 0xdb;
    pub const DRI: u8 = 0xdd;
    pub const APP0: u8 = 0xe0;
    pub const APP14: u8 = 0xee;
}

/// The index of the first 0xff, the byte that starts a marker and must be escaped in coded data.
fn find_ff(bytes: &[u8]) -> Option<usize> {
    // Without an early exit, the test of a group compiles to vector instructions.
    let has_ff = |group: &[u8; 16]| group.iter().fold(false, |found, &byte| found | (byte == 0xff));
    let groups = bytes.as_chunks::<16>().0;
    let Some(index) = groups.iter().position(has_ff) else {
        let start = groups.len() * 16;
        return bytes[start..].iter().position(|&byte| byte == 0xff).map(|at| start + at);
    };
    const ONES: u128 = u128::MAX / 255;
    let group = u128::from_le_bytes(groups[index]);
    let flags = (!group).wrapping_sub(ONES) & group & (ONES << 7);
    Some(index * 16 + flags.trailing_zeros() as usize / 8)
}
