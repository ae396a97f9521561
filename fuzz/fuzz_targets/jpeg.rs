//! Any file is refused or decoded, and the outcome does not depend on how the decoder cuts its work.
#![no_main]
#![allow(dead_code, unused_imports)]

#[path = "../../src/error.rs"]
mod error;
#[path = "../../src/frame/mod.rs"]
mod frame;
#[path = "../../src/io"]
mod io {
    mod bands;
    pub mod jpeg;
}

use error::{Error, Result};
use frame::*;
use io::jpeg::decode::{Request, Tuning, decode_with};

const MAX_PIXELS: u64 = 1 << 14;

libfuzzer_sys::fuzz_target!(
    // One thread keeps coverage repeatable.
    init: rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap(),
    |bytes: &[u8]| {
        let planes = (bytes.len() % 3 == 0).then_some(io::jpeg::YUV420);
        let pixels = |tuning| {
            let frame = decode_with(bytes, MAX_PIXELS, &Request { planes, part: None, tuning });
            frame.ok().map(|frame| frame.bytes().to_vec())
        };
        let fine = Tuning { run_bytes: 1 + bytes.len() % 97, band_blocks: 1, ..Tuning::default() };
        assert!(pixels(Tuning::default()) == pixels(fine));

        let mut part = Part::default();
        part.include(9..20, 40..50);
        let _ = decode_with(bytes, MAX_PIXELS, &Request { planes, part: Some(part), tuning: fine });
    }
);
