//! Files as other programs make them.

use std::io::Write;

use exr::prelude as openexr;
use rewarp::PixelFormat;

use super::*;
use crate::support::{max_difference, pixel, samples};

#[test]
fn ffmpegs_files_give_the_pixels_that_ffmpeg_reads() {
    let folder = tempdir().unwrap();
    write(&folder.path().join("source.png"), &noise(Size::new(37, 23), Channels::Rgba, Depth::U8));
    let cases = [
        ("palette.png", "-pix_fmt pal8", "rgba"),
        ("bilevel.png", "-pix_fmt monob", "gray"),
        ("interlaced.png", "-pix_fmt rgb24 -flags +ildct", "rgb24"),
        ("lzw.tif", "-pix_fmt rgba -compression_algo lzw", "rgba"),
        ("packbits.tif", "-pix_fmt ya8 -compression_algo packbits", "ya8"),
        ("palette.tif", "-pix_fmt pal8 -compression_algo deflate", "rgb24"),
        ("bilevel.tif", "-pix_fmt monow", "gray"),
        ("runs.tga", "-pix_fmt bgra -rle 1", "rgba"),
    ];
    let outputs: Vec<_> = cases.iter().map(|(name, options, _)| format!("{options} {name}")).collect();
    tool(folder.path(), "ffmpeg", &format!("-v error -i source.png {}", outputs.join(" ")));
    for (name, _, format) in cases {
        let frame = read(&folder.path().join(name)).frame;
        // Whether a palette has alpha is up to the encoder.
        let format = if format == "rgba" && !frame.format().has_alpha() { "rgb24" } else { format };
        let wanted = tool(folder.path(), "ffmpeg", &format!("-v error -i {name} -f rawvideo -pix_fmt {format} -"));
        assert!(frame.bytes() == wanted, "{name}");
    }
}

#[test]
fn low_bit_grey_png_is_scaled_and_its_transparent_code_becomes_alpha() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 4, 1);
    encoder.set_depth(png::BitDepth::Two);
    encoder.set_trns(vec![0, 2]);
    encoder.write_header().unwrap().write_image_data(&[0b00_01_10_11]).unwrap();
    assert_eq!(decode(&file).unwrap().bytes(), [0, 255, 85, 255, 170, 0, 255, 255]);
}

#[test]
fn no_decoder_caps_a_200_megapixel_image() {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, 20000, 10000);
    encoder.set_depth(png::BitDepth::One);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().unwrap();
    let mut rows = writer.stream_writer().unwrap();
    (0..10000_u32).for_each(|y| rows.write_all(&[y as u8; 2500]).unwrap());
    rows.finish().unwrap();
    writer.finish().unwrap();
    let frame = decode(&file).unwrap();
    assert_eq!(frame.size(), Size::new(20000, 10000));
    // The last row repeats 9999 % 256, which is 15.
    assert!(frame.bytes().ends_with(&[0, 0, 0, 0, 255, 255, 255, 255]));
}

#[test]
fn progressive_and_cmyk_jpeg_become_rgb() {
    let picture = slopes(Size::new(48, 32));
    let inks: Vec<_> = picture.bytes().chunks(3).flat_map(|rgb| [!rgb[0], !rgb[1], !rgb[2], 0]).collect();
    for (pixels, color) in [(picture.bytes(), jpeg_encoder::ColorType::Rgb), (&inks, jpeg_encoder::ColorType::Cmyk)] {
        for progressive in [false, true] {
            let mut file = Vec::new();
            let mut encoder = jpeg_encoder::Encoder::new(&mut file, 100);
            encoder.set_progressive(progressive);
            encoder.encode(pixels, 48, 32, color).unwrap();
            assert!(max_difference(&decode(&file).unwrap(), &picture) <= 3.0, "{color:?} {progressive}");
        }
    }
}

#[test]
fn tga_starts_at_any_corner() {
    for (descriptor, wanted) in [(0x20, [1, 2, 3, 4]), (0, [3, 4, 1, 2]), (0x30, [2, 1, 4, 3]), (0x10, [4, 3, 2, 1])] {
        let file = [0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0, 2, 0, 8, descriptor, 1, 2, 3, 4];
        assert_eq!(decode(&file).unwrap().bytes(), wanted);
    }
}

#[test]
fn radiance_rows_run_in_any_direction_and_may_repeat_pixels() {
    // With an exponent of 136, a mantissa is the value. The third pixel repeats the second.
    let pixels = [[1, 0, 0, 136], [2, 0, 0, 136], [1, 1, 1, 1], [4, 0, 0, 136], [5, 0, 0, 136], [6, 0, 0, 136]];
    for (axes, width, wanted) in [
        ("-Y 2 +X 3", 3, [1.0, 2.0, 2.0, 4.0, 5.0, 6.0]),
        ("+Y 2 -X 3", 3, [6.0, 5.0, 4.0, 2.0, 2.0, 1.0]),
        ("+X 2 +Y 3", 2, [2.0, 6.0, 2.0, 5.0, 1.0, 4.0]),
    ] {
        let frame =
            decode(&[format!("#?RGBE\n# a remark\n\n{axes}\n").as_bytes(), pixels.as_flattened()].concat()).unwrap();
        assert_eq!(frame.size().width, width);
        assert_eq!(Vec::from_iter(samples(&frame).into_iter().step_by(3)), wanted, "{axes}");
    }
}

#[test]
fn openexr_gives_the_display_window_of_a_tiled_named_layer() {
    use openexr::WritableImage;
    let folder = tempdir().unwrap();
    let path = folder.path().join("render.exr");
    let channels = openexr::SpecificChannels::build().with_channel("View.Combined.R").with_channel("View.Combined.G");
    let channels =
        channels.with_channel("View.Combined.B").with_channel("View.Combined.A").with_channel("View.Depth.Z");
    let channels =
        channels.with_pixel_fn(|at| (at.x() as f32, openexr::f16::from_f32(at.y() as f32), 3_f32, 0.5_f32, 7_u32));
    let encoding = openexr::Encoding {
        compression: openexr::Compression::PIZ,
        blocks: openexr::Blocks::Tiles(openexr::Vec2(16, 16)),
        line_order: openexr::LineOrder::Increasing,
    };
    let mut image = openexr::Image::from_encoded_channels((40, 30), encoding, channels);
    image.layer_data.attributes.layer_position = openexr::Vec2(-5, 10);
    image.attributes.display_window = openexr::IntegerBounds::new((0, 2), (50, 25));
    image.write().to_file(&path).unwrap();

    let still = read(&path);
    assert!(still.metadata.linear);
    assert_eq!(
        (still.frame.size(), still.frame.format()),
        (Size::new(50, 25), PixelFormat::Packed(Channels::Rgba, Depth::F32))
    );
    assert_eq!(pixel(&still.frame, 0, 8), [10.0, 0.0, 6.0, 0.5]);
    assert_eq!(pixel(&still.frame, 34, 24), [78.0, 32.0, 6.0, 0.5]);
    assert_eq!([pixel(&still.frame, 35, 24), pixel(&still.frame, 0, 7)], [[0.0; 4]; 2]);
}

#[test]
fn the_content_decides_the_format() {
    let folder = tempdir().unwrap();
    let (path, frame) = (folder.path().join("été à Zürich.JPG"), noise(Size::new(9, 7), Channels::Rgba, Depth::U16));
    std::fs::write(&path, encode("png", &frame)).unwrap();
    assert!(read(&path).frame.bytes() == frame.bytes());
}
