//! What the `mp4` and `matroska` targets share.
#![allow(dead_code, unused_imports)]

#[path = "../../src/io/video/tags/mod.rs"]
mod tags;

use std::io::Cursor;

pub(crate) use tags::Family;
use tags::{Ambisonics, Bounds, Eyes, Hdr10, Mapping, Presentation, Tags};

pub(crate) fn check(family: Family, bytes: &[u8]) {
    let mut file = Cursor::new(bytes.to_vec());
    let found = family.read(&mut file).expect("memory can be read");
    assert!(found.presentation.pose.iter().all(|angle| angle.is_finite()));
    if let Mapping::Equirect(bounds) = found.presentation.mapping {
        assert!(bounds.extent().iter().all(|&share| share > -1e-9 && share <= 1.0));
    }
    for field in found.sounds.iter().flatten() {
        assert!(field.vector_channels(4).into_iter().flatten().all(|channel| channel < 4));
    }

    let presentation = Presentation { mapping: Mapping::Equirect(Bounds::VR180), eyes: Eyes::Mono, pose: [10.0, -20.5, 0.0] };
    let sounds = found.sounds.iter().take(1).map(|_| Some(Ambisonics::ambix(1, 4))).collect();
    let tags = Tags { presentation, sounds, hdr: Hdr10 { display: None, levels: Some([1000, 400]) } };
    if !family.write(&mut file, &tags, [64, 32]).expect("memory can be written") {
        assert!(file.get_ref() == bytes, "a file that cannot be marked stays as it was");
    } else if found.presentation.mapping == Mapping::Flat && !bytes.windows(4).any(|kind| kind == b"sv3d") {
        let marked = family.read(&mut file).expect("memory can be read").presentation;
        assert!(marked.mapping == presentation.mapping && marked.pose == presentation.pose, "{marked:?}");
    }
}
