//! What is written, as this library and as other decoders read it.

use rewarp::image::{DynamicImage, load_from_memory};
use rewarp::io::still::{Writer, check_output};
use rewarp::{Error, PixelFormat, Rect};

use super::*;
use crate::support::{fail, max_difference, samples, succeed};

const SIZE: Size = Size::new(67, 41);

#[test]
fn channels_and_depth_survive_wherever_the_format_holds_them() {
    let formats: [(&str, &[Channels], &[Depth]); 5] = [
        ("png", Channels::ALL, &[Depth::U8, Depth::U16]),
        ("tif", Channels::ALL, Depth::ALL),
        ("webp", &[Channels::Rgb, Channels::Rgba], &[Depth::U8]),
        ("tga", Channels::ALL, &[Depth::U8]),
        ("exr", Channels::ALL, &[Depth::F32]),
    ];
    for (extension, channels, depths) in formats {
        for (&channels, &depth) in
            channels.iter().flat_map(|channels| depths.iter().map(move |depth| (channels, depth)))
        {
            for size in [Size::new(1, 1), SIZE] {
                let frame = noise(size, channels, depth);
                let difference = max_difference(&decode(&encode(extension, &frame)).unwrap(), &frame);
                // Premultiplying and dividing again may cost the last bit.
                assert!(difference < 2e-7, "{extension} {frame:?}: {difference}");
            }
        }
    }
}

#[test]
fn strips_of_any_height_give_the_same_picture() {
    let folder = tempdir().unwrap();
    let wide = noise(Size::new(SIZE.width + 5, SIZE.height), Channels::Rgba, Depth::U16);
    let frame = wide.view().crop(Rect::new(2, 0, SIZE.width, SIZE.height)).unwrap();
    for extension in EXTENSIONS {
        let path = folder.path().join("strips").with_extension(extension);
        let mut writer =
            Writer::create(&path, SIZE, frame.format(), &Metadata::default(), &WriteOptions::new()).unwrap();
        for (y, height) in [(0, 1), (1, 18), (19, 3), (22, 19)] {
            writer.write_rows(&frame.crop(Rect::new(0, y, SIZE.width, height)).unwrap()).unwrap();
        }
        assert!(matches!(writer.write_rows(&frame), Err(Error::Invalid(_))));
        writer.finish().unwrap().commit().unwrap();
        let whole = decode(&encode(extension, &frame.to_frame().unwrap())).unwrap();
        assert_eq!(max_difference(&read(&path).frame, &whole), 0.0, "{extension}");
    }
}

#[test]
fn ffmpeg_reads_the_same_pixels() {
    let folder = tempdir().unwrap();
    let frame = noise(SIZE, Channels::Rgba, Depth::U8);
    for name in ["a.png", "a.tif", "a.webp", "a.tga"] {
        write(&folder.path().join(name), &frame);
        let pixels = tool(folder.path(), "ffmpeg", &format!("-v error -i {name} -f rawvideo -pix_fmt rgba -"));
        assert!(pixels == frame.bytes(), "{name}");
    }
}

#[test]
fn the_tiff_crate_reads_floats_unclamped() {
    let frame =
        paint(SIZE, Channels::Rgb, Depth::F32, |x, y, channel| [f64::from(x) * 1e4, -f64::from(y), 0.1][channel]);
    let mut decoder = tiff::decoder::Decoder::new(std::io::Cursor::new(encode("tif", &frame))).unwrap();
    let tiff::decoder::DecodingResult::F32(values) = decoder.read_image().unwrap() else { panic!("not float") };
    assert_eq!(values, bytemuck::cast_slice::<_, f32>(frame.bytes()));
}

#[test]
fn openexr_holds_premultiplied_alpha_as_floats_or_halves() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.exr");
    let frame = paint(SIZE, Channels::Rgba, Depth::F32, |x, y, channel| [x.into(), y.into(), 1e6, 0.5][channel]);
    for (depth, blue) in [(Depth::F32, 5e5), (Depth::U16, 65504.0)] {
        still::write(&path, &frame.view(), &Metadata::default(), &WriteOptions::new().depth(depth)).unwrap();
        let image = exr::prelude::read_first_flat_layer_from_file(&path).unwrap();
        let pixel: Vec<_> =
            image.layer_data.sample_vec_at(exr::math::Vec2(60, 35)).iter().map(|v| v.to_f32()).collect();
        assert_eq!(pixel, [0.5, blue, 17.5, 30.0]);
    }
}

#[test]
fn radiance_keeps_eight_bits_of_the_brightest_channel() {
    let mut random = fastrand::Rng::with_seed(3);
    // Too narrow for run-length coding, wide enough for long runs, and too wide again.
    for width in [5, 400, 32768] {
        let frame = paint(Size::new(width, 2), Channels::Rgb, Depth::F32, |x, y, _| match y {
            0 => random.f64() * f64::from(x % 40).exp2() * 1e-5,
            _ => f64::from(x / 150) * 255.9,
        });
        let file = encode("hdr", &frame);
        let ours = decode(&file).unwrap();
        assert!(DynamicImage::try_from(&ours).unwrap() == load_from_memory(&file).unwrap());
        for (got, wanted) in samples(&ours).chunks(3).zip(samples(&frame).chunks(3)) {
            let step = wanted.iter().copied().fold(0.0, f64::max) / 255.0;
            assert!(got.iter().zip(wanted).all(|(got, wanted)| (got - wanted).abs() <= step), "{got:?} {wanted:?}");
        }
    }
}

#[test]
fn what_a_format_cannot_hold_is_refused_with_one_that_can() {
    let check = |name, width, options| check_output(name, Size::new(width, 8), PixelFormat::RGB8, &options);
    for (name, largest) in [("a.jpg", 65535), ("a.TGA", 65535), ("a.webp", 16383)] {
        check(name, largest, WriteOptions::new()).unwrap();
        let message = check(name, largest + 1, WriteOptions::new()).unwrap_err().to_string();
        assert!(message.contains(name) && message.contains("PNG or TIFF"), "{message}");
    }
    for (name, options, hint) in [
        ("a.jpg", WriteOptions::new().depth(Depth::U16), "PNG or TIFF"),
        ("a.png", WriteOptions::new().depth(Depth::F32), "TIFF or OpenEXR"),
        ("a.hdr", WriteOptions::new().depth(Depth::U8), "PNG"),
        ("a.jpg", WriteOptions::new().quality(0), "1 to 100"),
        ("a.heic", WriteOptions::new(), ".heic"),
        ("a.jxl", WriteOptions::new(), "only read"),
        ("a.pgm", WriteOptions::new(), ".ppm"),
        ("a", WriteOptions::new(), "no extension"),
    ] {
        assert!(matches!(check(name, 8, options), Err(Error::Invalid(message)) if message.contains(hint)), "{name}");
    }
}

#[test]
fn a_very_wide_image_warps_exactly_but_not_into_webp() {
    let folder = tempdir().unwrap();
    let frame = noise(Size::new(40000, 16), Channels::Grey, Depth::U8);
    write(&folder.path().join("strip.png"), &frame);
    let turn = |output| ["rotate", "--angle=180", "--backend=cpu", "strip.png", "-o", output];
    assert!(fail(folder.path(), 1, turn("turned.webp")).contains("PNG or TIFF"));
    succeed(folder.path(), turn("turned.tif"));
    assert!(read(&folder.path().join("turned.tif")).frame.bytes().iter().eq(frame.bytes().iter().rev()));
    assert_eq!(names_in(folder.path()), ["strip.png", "turned.tif"]);
}
