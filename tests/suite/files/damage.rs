//! Inputs that are missing, cut short, corrupt or too large.

use rewarp::Error;

use super::tiffs::assemble;
use super::*;
use crate::support::fail;

fn specimen(extension: &str) -> Vec<u8> {
    encode(extension, &noise(Size::new(40, 40), Channels::Rgb, Depth::U8))
}

#[test]
fn the_command_names_the_file_and_the_cause() {
    let folder = tempdir().unwrap();
    let png = specimen("png");
    let contents: [(&str, &[u8], &str); 4] = [
        ("nothing.png", b"", "empty"),
        ("text.png", b"These are not the pixels you are looking for.", "not an image"),
        ("layers.png", b"8BPS", "Photoshop"),
        ("half.png", &png[..png.len() / 2], "truncated"),
    ];
    for (name, content, cause) in contents {
        std::fs::write(folder.path().join(name), content).unwrap();
        let message = fail(folder.path(), 1, ["rotate", "--angle=5", "--backend=cpu", name, "-o", "out.png"]);
        assert!(message.contains(name) && message.contains(cause), "{message}");
    }
    assert_eq!(names_in(folder.path()).len(), contents.len());
}

#[test]
fn a_missing_file_and_a_folder_are_not_images() {
    let folder = tempdir().unwrap();
    let missing = folder.path().join("missing.png");
    assert!(matches!(still::read(&missing, &ReadOptions::new()), Err(Error::Io { path, .. }) if path == missing));
    assert!(still::read(folder.path(), &ReadOptions::new()).unwrap_err().to_string().contains("is a folder"));
    assert!(!still::is_image(missing) && !still::is_image(folder.path()));
}

#[test]
fn a_file_cut_anywhere_in_its_pixels_is_called_truncated() {
    for extension in EXTENSIONS {
        let file = specimen(extension);
        for len in (18..file.len() - 30).step_by(file.len() / 23) {
            let message = decode(&file[..len]).expect_err(extension).to_string();
            assert!(message.contains("picture.dat") && message.contains("truncated"), "{extension} {len}: {message}");
        }
    }
}

#[test]
fn corrupt_headers_give_a_picture_or_an_error_about_the_file() {
    let folder = tempdir().unwrap();
    let (path, options) = (folder.path().join("corrupt"), ReadOptions::new().max_pixels(1 << 20));
    let mut random = fastrand::Rng::with_seed(11);
    for extension in EXTENSIONS {
        let (file, mut refused) = (specimen(extension), 0);
        for _ in 0..200 {
            let (mut corrupt, reach) = (file.clone(), random.usize(18..400));
            (0..3).for_each(|_| corrupt[random.usize(..reach)] = random.u8(..));
            std::fs::write(&path, corrupt).unwrap();
            if let Err(error) = still::read(&path, &options) {
                assert!(matches!(error, Error::Content { .. } | Error::Limit(_)), "{extension}: {error:?}");
                refused += 1;
            }
        }
        assert!(refused > 0, "{extension}");
    }
}

/// Small files that claim to be `side` pixels square.
fn boasts(side: u16) -> [Vec<u8>; 6] {
    let overwrite = |extension: &str, marker: &[u8], skip: usize, bytes: &[u8]| {
        let mut file = specimen(extension);
        let at = file.windows(marker.len()).position(|window| window == marker).unwrap() + marker.len() + skip;
        file[at..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    let long = u32::from(side);
    let mut png = overwrite("png", b"IHDR", 0, &long.to_be_bytes().repeat(2));
    let checksum = crc32fast::hash(&png[12..29]);
    png[29..33].copy_from_slice(&checksum.to_be_bytes());
    [
        png,
        overwrite("jpg", &[0xff, 0xc0], 3, &side.to_be_bytes().repeat(2)),
        overwrite("tga", &[0, 0, 2], 9, &side.to_le_bytes().repeat(2)),
        overwrite("exr", b"dataWindow\0box2i\0", 12, &(long - 1).to_le_bytes().repeat(2)),
        assemble(&[(256, &[long]), (257, &[long]), (258, &[8]), (259, &[8])], &[vec![0; 100]]),
        format!("#?RADIANCE\n\n-Y {side} +X {side}\n").into_bytes(),
    ]
}

#[test]
fn absurd_dimensions_are_refused_from_the_header_alone() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("boast");
    for (side, words) in [(65000, "`max-pixels`"), (30000, "cannot hold 30000x30000 pixels")] {
        for file in boasts(side) {
            std::fs::write(&path, file).unwrap();
            let message = still::probe(&path, &ReadOptions::new()).unwrap_err().to_string();
            assert!(message.contains("boast") && message.contains(words), "{message}");
        }
    }
    assert!(matches!(decode(b"#?RADIANCE\n\n-Y 0 +X 8\n"), Err(Error::Content { .. })));
}

#[test]
fn the_pixel_limit_is_adjustable() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("small");
    for extension in EXTENSIONS {
        std::fs::write(&path, specimen(extension)).unwrap();
        still::read(&path, &ReadOptions::new().max_pixels(1600)).unwrap();
        assert!(
            matches!(still::read(&path, &ReadOptions::new().max_pixels(1599)), Err(Error::Limit(_))),
            "{extension}"
        );
    }
}
