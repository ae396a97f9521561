//! What the `tiff`, `exif` and `hdr` targets share.
#![allow(dead_code)]

use rewarp::Content;
use rewarp::io::still::{self, Container, ReadOptions, Still, WriteOptions};

const MAX_PIXELS: u64 = 1 << 12;

/// One thread keeps coverage repeatable.
pub fn start() {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    // libFuzzer's hook aborts on every panic, also on one in another crate's decoder that the library catches.
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !still::catches_panics() {
            abort(panic);
        }
    }));
}

/// The picture, if the file holds one. Its header has to tell the truth about it.
pub fn read(bytes: &[u8], content: Content) -> Option<Still> {
    let options = ReadOptions::new().max_pixels(MAX_PIXELS).content(content);
    let still = still::read_bytes(bytes, &options).ok()?;
    let header = still::probe_bytes(bytes, &options).expect("a file that is read has a header");
    assert_eq!((header.size, header.format), (still.frame.size(), still.frame.format()));
    assert!(header.peak_bytes >= still.frame.bytes().len() as u64);
    Some(still)
}

/// Writes the picture with its metadata, and reads it again.
pub fn rewrite(still: &Still, container: Container, content: Content) -> Still {
    let mut bytes = Vec::new();
    still::write_to(&mut bytes, container, &still.frame.view(), &still.metadata, &WriteOptions::new().content(content))
        .expect("what is read can be written");
    read(&bytes, content).expect("what is written can be read")
}
