//! Any Radiance file is refused, or read as finite light that is written and read again within its precision.
#![no_main]

mod stills;

use rewarp::Content;
use rewarp::io::still::Container;

libfuzzer_sys::fuzz_target!(init: stills::start(), |bytes: &[u8]| {
    if !bytes.starts_with(b"#?") {
        return;
    }
    let Some(first) = stills::read(bytes, Content::Picture) else { return };
    let second = stills::rewrite(&first, Container::Hdr, Content::Picture);
    assert_eq!(first.frame.size(), second.frame.size());
    let [before, after] = [&first, &second].map(|still| bytemuck::cast_slice::<_, [f32; 3]>(still.frame.bytes()));
    for (before, after) in before.iter().zip(after) {
        // Mantissas have 8 bits, and the faintest light is written as none.
        let slack = before[0].max(before[1]).max(before[2]) / 128.0 + 1e-32;
        assert!(before.iter().zip(after).all(|(a, b)| (a - b).abs() <= slack), "{before:?} became {after:?}");
    }
});
