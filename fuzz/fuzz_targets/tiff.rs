//! Any TIFF file is refused, or read as a picture that is written and read again without a change.
#![no_main]

mod stills;

use rewarp::Content;
use rewarp::io::still::Container;

libfuzzer_sys::fuzz_target!(init: stills::start(), |bytes: &[u8]| {
    if !bytes.starts_with(b"II") && !bytes.starts_with(b"MM") {
        return;
    }
    for content in [Content::Picture, Content::Data] {
        let Some(first) = stills::read(bytes, content) else { continue };
        let second = stills::rewrite(&first, Container::Tiff, content);
        assert!(first.frame.size() == second.frame.size() && first.frame.bytes() == second.frame.bytes());
    }
});
