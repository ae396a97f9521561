//! Exposure and tone mapping.

use super::*;

/// What becomes of one row of grey light in an 8-bit PNG.
fn codes(lights: &[f64], options: &str) -> Vec<f64> {
    let size = Size::new(lights.len() as u32, 1);
    let folder = tempfile::tempdir().unwrap();
    let mut metadata = rewarp::io::still::Metadata::default();
    metadata.linear = true;
    let frame = paint(size, Channels::Rgb, Depth::F32, |x, _, _| lights[x as usize]);
    rewarp::io::still::write(folder.path().join("in.exr"), &frame.view(), &metadata, &Default::default()).unwrap();
    run(&folder, &format!("rotate --angle 0 --filter nearest --depth 8 {options} in.exr -o out.png"));
    let written = load(folder.path(), "out.png");
    Vec::from_iter((0..size.width).map(|x| pixel(&written, x, 0)[1]))
}

#[test]
fn each_stop_doubles_the_light() {
    // sRGB has 0.18 at 118, and one half at 188.
    assert_eq!(codes(&[0.0, 1.44, 4.0, 8.0, 100.0], "--exposure -3"), [0.0, 118.0, 188.0, 255.0, 255.0]);

    let folder = folder_with("in.png", &plain(Size::new(2, 2), Channels::GreyAlpha, Depth::U8, &[188.0, 100.0]));
    run(&folder, "rotate --angle 0 --exposure -1 in.png -o out.png");
    assert_eq!(pixel(&load(folder.path(), "out.png"), 0, 0), [137.0, 100.0]);
    refused(&folder, 2, "rotate --angle 0 --exposure nan in.png -o other.png", "--exposure");
}

#[test]
fn the_filmic_curve_keeps_middle_grey_and_the_highlights() {
    let found = codes(&[0.0, 0.05, 0.18, 0.5, 1.0, 2.0, 4.0, 1e30], "--tone-map filmic");
    assert!(found.is_sorted_by(|a, b| a < b), "{found:?}");
    assert_eq!([found[0], found[2], found[7]], [0.0, 118.0, 255.0]);
}

#[test]
fn a_video_of_light_is_exposed_too() {
    let folder = tempfile::tempdir().unwrap();
    let mut metadata = rewarp::io::still::Metadata::default();
    metadata.linear = true;
    let frame = plain(Size::new(4, 4), Channels::Rgb, Depth::F32, &[4.0; 3]);
    rewarp::io::still::write(folder.path().join("in.exr"), &frame.view(), &metadata, &Default::default()).unwrap();
    run(&folder, "rotate --angle 0 --exposure -3 --depth 8 --frames 1 in.exr -o out.y4m");
    let video = std::fs::read(folder.path().join("out.y4m")).unwrap();
    let luma = video.windows(6).position(|bytes| bytes == b"FRAME\n").unwrap() + 6;
    // 16 + 219 × 0.735.
    assert_eq!(video[luma], 177);
    run(&folder, "rotate --angle 0 --exposure -3 --depth 8 --frames 1 in.exr -o frame%d.png");
    assert_eq!(pixel(&load(folder.path(), "frame0.png"), 0, 0), [188.0; 3]);
}
