//! As much of the NUT container as one stream of raw video, and some of raw sound, need.
//!
//! Frames travel to and from ffmpeg in it because it keeps each frame's exact timestamp, which Y4M cannot hold and
//! Matroska rounds to milliseconds.

mod read;
mod write;

pub(super) use read::Demuxer;
pub(super) use write::{Muxer, SoundStream, VideoStream};

const FILE_ID: &[u8] = b"nut/multimedia container\0";

// The start codes of packets. Each begins with `N`, which no frame does.
const MAIN: u64 = 0x4E4D_7A56_1F5F_04AD;
const STREAM: u64 = 0x4E53_1140_5BF2_F9DB;
const SYNCPOINT: u64 = 0x4E4B_E4AD_EECA_4569;
const INFO: u64 = 0x4E49_AB68_B596_BA78;

// The flags of a frame, most of which announce a field of its header.
const KEY: u64 = 1;
const HAS_TIME: u64 = 8;
const HAS_STREAM: u64 = 16;
const HAS_SIZE: u64 = 32;
const HAS_CHECKSUM: u64 = 64;
const HAS_RESERVED: u64 = 128;
const HAS_PREFIX: u64 = 1024;
const HAS_MATCH_TIME: u64 = 2048;
const HAS_FLAGS: u64 = 4096;
const INVALID: u64 = 8192;

/// Longer packets have a second checksum, and longer frames never have their first bytes left out.
const SHORT: u64 = 4096;
