//! Any NUT stream is refused, or gives no more frames than it has bytes. What the writer makes of it reads back.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/frame/mod.rs"]
mod frame;
#[path = "../../src/io"]
mod io {
    pub mod video {
        mod nut;
        mod rate;

        use rate::Rate;

        use crate::{PixelFormat, Size};

        const FRAME_BYTES: usize = 12;

        pub fn check(bytes: &[u8]) {
            let times = read(bytes);
            assert!(times.len() <= bytes.len());

            let rate = Rate::default();
            let format = PixelFormat::RGB8;
            let video = nut::VideoStream { size: Size::new(2, 2), format, pixel_aspect: None, rate, clock: rate };
            let (muxer, mut stream) = nut::Muxer::new(&video, &[]).expect("NUT has a name for RGB");
            let times = Vec::from_iter(times.into_iter().map(|ticks| ticks.min(u64::MAX - 1)));
            for &ticks in &times {
                stream.extend(muxer.frame_header(0, ticks, FRAME_BYTES));
                stream.extend([0; FRAME_BYTES]);
            }
            assert_eq!(read(&stream), times);
        }

        /// The time of each whole frame.
        fn read(mut bytes: &[u8]) -> Vec<u64> {
            let mut times = Vec::new();
            let Ok(mut demuxer) = nut::Demuxer::new(&mut bytes) else { return times };
            while let Ok(Some(ticks)) = demuxer.next_frame(&mut bytes, FRAME_BYTES as u64)
                && demuxer.read_pixels(&mut bytes, &mut [0; FRAME_BYTES]).is_ok()
            {
                times.push(ticks);
            }
            times
        }
    }
}

use error::{Error, Result};
use frame::*;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| io::video::check(bytes));
