//! Any stream is refused, or gives no more frames than it has bytes for.
#![no_main]

use std::io::Cursor;

use rewarp::Frame;
use rewarp::io::video::{ReadOptions, Reader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = ReadOptions::new().max_pixels(1 << 14);
    let Ok(mut reader) = Reader::new(Cursor::new(bytes.to_vec()), "video", &options) else { return };
    let mut frame = Frame::new(reader.header().size(), reader.header().format()).expect("an accepted header is usable");
    while let Ok(Some(stamp)) = reader.read(&mut frame) {
        assert!(stamp.seconds().is_finite());
        assert!((stamp.index() as usize + 1) * frame.bytes().len() < bytes.len());
    }
});
