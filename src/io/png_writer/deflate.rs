//! Deflates a band on its own.

use flate2::{Compress, Compression, FlushCompress};

/// An empty block that ends the stream.
pub(super) const FINAL_BLOCK: [u8; 2] = [0x03, 0x00];

/// Appends blocks that end on a byte boundary and leave the stream open.
pub(super) fn deflate(bytes: &[u8], out: &mut Vec<u8>) {
    out.reserve(bytes.len() + bytes.len() / 4 + 64);
    Compress::new(Compression::new(2), false).compress_vec(bytes, out, FlushCompress::Sync).expect("a new stream");
}
