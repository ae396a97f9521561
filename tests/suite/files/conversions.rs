//! Pixels that a format cannot hold as they are.

use rewarp::PixelFormat;
use rewarp::io::still::Writer;

use super::*;
use crate::support::{pixel, samples, succeed};

/// Writes a flat colour, and returns what is read back, with the notes.
fn convert(color: &[f64], depth: Depth, linear: bool, name: &str, options: &WriteOptions) -> (Vec<f64>, Vec<String>) {
    let folder = tempdir().unwrap();
    let path = folder.path().join(name);
    let frame = paint(Size::new(16, 16), Channels::ALL[color.len() - 1], depth, |_, _, channel| color[channel]);
    let mut metadata = Metadata::default();
    metadata.linear = linear;
    let mut writer = Writer::create(&path, frame.size(), frame.format(), &metadata, options).unwrap();
    let notes = writer.notes().to_vec();
    writer.write_rows(&frame.view()).unwrap();
    writer.finish().unwrap().commit().unwrap();
    (pixel(&read(&path).frame, 9, 9), notes)
}

#[test]
fn each_conversion_is_sensible_and_told_in_one_line() {
    let (plain, white) = (WriteOptions::new(), WriteOptions::new().matte([1.0; 3]));
    let check = |(got, notes): (Vec<f64>, Vec<String>), wanted: &[f64], tolerance: f64, words: &str| {
        assert_eq!(got.len(), wanted.len(), "{notes:?}");
        assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() <= tolerance), "{got:?} {notes:?}");
        assert!(matches!(&notes[..], [note] if note.contains(words)), "{notes:?}");
    };
    check(convert(&[200.0, 100.0, 0.0, 51.0], Depth::U8, false, "a.jpg", &plain), &[40.0, 20.0, 0.0], 1.0, "black");
    check(convert(&[0.0, 51.0], Depth::U8, false, "a.jpg", &white), &[204.0], 0.0, "flattened");
    check(convert(&[40000.0, 0.0, 65535.0], Depth::U16, false, "a.tga", &plain), &[156.0, 0.0, 255.0], 0.0, "8-bit");
    check(convert(&[7.0, 9.0], Depth::U8, false, "a.webp", &plain), &[7.0, 7.0, 7.0, 9.0], 0.0, "RGBA");
    check(convert(&[3e5], Depth::F32, true, "a.hdr", &plain), &[3e5; 3], 1200.0, "RGB");
    // Half of white is code 188 of sRGB. Alpha takes no curve.
    let light = [0.5, 9.0, f64::NAN, 0.25];
    check(convert(&light, Depth::F32, true, "a.webp", &plain), &[188.0, 255.0, 0.0, 64.0], 0.0, "sRGB curve applied");
    check(convert(&[0.25, 9.0, -1.0], Depth::F32, false, "a.png", &plain), &[16384.0, 65535.0, 0.0], 0.0, "clipped");
    check(convert(&[188.0, 51.0], Depth::U8, false, "a.exr", &plain), &[0.502_886, 0.2], 1e-6, "linear light");
}

#[test]
fn a_depth_that_was_asked_for_needs_no_note() {
    let to = |depth| WriteOptions::new().depth(depth);
    assert_eq!(convert(&[40000.0], Depth::U16, false, "a.png", &to(Depth::U8)), (vec![156.0], vec![]));
    assert_eq!(convert(&[156.0], Depth::U8, false, "a.png", &to(Depth::U16)), (vec![156.0 * 257.0], vec![]));
    assert_eq!(convert(&[255.0], Depth::U8, false, "a.tif", &to(Depth::F32)), (vec![1.0], vec![]));
    assert_eq!(convert(&[3e5], Depth::F32, false, "a.exr", &WriteOptions::new()), (vec![3e5], vec![]));
}

#[test]
fn every_16_bit_code_comes_back_from_linear_light() {
    let folder = tempdir().unwrap();
    let codes = paint(Size::new(256, 256), Channels::Grey, Depth::U16, |x, y, _| (256 * y + x).into());
    write(&folder.path().join("a.exr"), &codes);
    let light = read(&folder.path().join("a.exr"));
    for (code, value) in samples(&light.frame).into_iter().enumerate().skip(2651) {
        assert!((value - ((code as f64 / 65535.0 + 0.055) / 1.055).powf(2.4)).abs() < 1e-6, "{code}");
    }
    still::write(folder.path().join("a.png"), &light.frame.view(), &light.metadata, &WriteOptions::new()).unwrap();
    assert!(read(&folder.path().join("a.png")).frame.bytes() == codes.bytes());
}

#[test]
fn integers_warped_as_floats_still_lose_their_curve_in_openexr() {
    let folder = tempdir().unwrap();
    write(&folder.path().join("a.png"), &paint(Size::new(4, 4), Channels::Rgb, Depth::U8, |_, _, _| 188.0));
    succeed(folder.path(), "rotate --angle 90 --backend cpu --depth 32f a.png -o a.exr".split(' '));
    let light = read(&folder.path().join("a.exr")).frame;
    assert_eq!(light.format(), PixelFormat::RGB32F);
    assert!(samples(&light).iter().all(|value| (value - 0.502_886).abs() < 1e-5));
}

#[test]
fn light_that_half_floats_cannot_hold_is_noted() {
    let half = WriteOptions::new().depth(Depth::U16);
    for (value, options, is_clipped) in
        [(65504.0, &half, false), (7e4, &half, true), (7e4, &WriteOptions::new(), false)]
    {
        let frame =
            Frame::from_vec(Size::new(2, 1), PixelFormat::RGB32F, vec![0.5_f32, 0.5, 0.5, 0.5, value, 0.5]).unwrap();
        for container in [still::Container::Exr, still::Container::Ktx2] {
            let notes = still::write_to(Vec::new(), container, &frame.view(), &Metadata::default(), options).unwrap();
            assert_eq!(
                notes.iter().any(|note| note.contains("65504")),
                is_clipped,
                "{value} in {container}: {notes:?}"
            );
        }
    }
}
