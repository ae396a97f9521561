//! No EXIF block stops a picture from being read or written, and none turns it twice.
#![no_main]

mod stills;

use rewarp::io::still::{self, Container, Metadata, WriteOptions};
use rewarp::{Content, Frame, PixelFormat, Size};

libfuzzer_sys::fuzz_target!(init: stills::start(), |bytes: &[u8]| {
    let frame = Frame::new(Size::new(2, 1), PixelFormat::GREY8).unwrap();
    let mut file = Vec::new();
    still::write_to(&mut file, Container::Jpeg, &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    let Ok(len) = u16::try_from(bytes.len() + 8) else { return };
    file.splice(2..2, [&[0xff, 0xe1][..], &len.to_be_bytes(), b"Exif\0\0", bytes].concat());

    let first = stills::read(&file, Content::Picture).expect("the picture is whole");
    for container in [Container::Jpeg, Container::Tiff] {
        assert_eq!(stills::rewrite(&first, container, Content::Picture).frame.size(), first.frame.size());
    }
});
