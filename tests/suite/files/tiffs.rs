//! The many layouts of TIFF, put together byte by byte.

use std::io::{Cursor, Read};

use super::*;
use crate::support::{max_difference, samples};

/// A big-endian file of these strips or tiles. Every tag is written as longs.
pub fn assemble(tags: &[(u16, &[u32])], chunks: &[Vec<u8>]) -> Vec<u8> {
    let mut file = b"MM\0*\0\0\0\0".to_vec();
    let (mut offsets, lengths) = (Vec::new(), Vec::from_iter(chunks.iter().map(|chunk| chunk.len() as u32)));
    for chunk in chunks {
        // An empty chunk is left out, as in a sparse file.
        offsets.push(if chunk.is_empty() { 0 } else { file.len() as u32 });
        file.extend(chunk);
    }
    let places = if tags.iter().any(|&(tag, _)| tag == 322) { [324, 325] } else { [273, 279] };
    let mut table = (tags.len() as u16 + 2).to_be_bytes().to_vec();
    for &(tag, values) in tags.iter().chain(&[(places[0], &offsets[..]), (places[1], &lengths[..])]) {
        let value = if let [only] = values { *only } else { file.len() as u32 };
        table.extend([u32::from(tag) << 16 | 4, values.len() as u32, value].map(u32::to_be_bytes).concat());
        file.extend(values.iter().flat_map(|value| value.to_be_bytes()));
    }
    let directory = file.len() as u32;
    file[4..8].copy_from_slice(&directory.to_be_bytes());
    [file, table, vec![0; 4]].concat()
}

fn deflate(bytes: &[u8]) -> Vec<u8> {
    let mut deflated = Vec::new();
    flate2::read::ZlibEncoder::new(bytes, flate2::Compression::fast()).read_to_end(&mut deflated).unwrap();
    deflated
}

/// The samples of a picture of one row and two pixels.
fn two_pixels(tags: &[(u16, &[u32])], strip: &[u8]) -> Vec<f64> {
    samples(&decode(&assemble(&[&[(256, &[2][..]), (257, &[1])], tags].concat(), &[strip.to_vec()])).unwrap())
}

#[test]
fn tiled_planar_lzw_with_partial_tiles() {
    let frame = noise(Size::new(37, 21), Channels::Rgb, Depth::U8);
    let tile = |index: usize| {
        let (plane, top, left) = (index / 6, index % 6 / 3 * 16, index % 3 * 16);
        let sample =
            |at: usize| frame.bytes().get(((top + at / 16) * 37 + left + at % 16) * 3 + plane).map_or(0, |code| *code);
        let plain: Vec<_> = (0..256).map(sample).collect();
        weezl::encode::Encoder::with_tiff_size_switch(weezl::BitOrder::Msb, 8).encode(&plain).unwrap()
    };
    let tags: [(u16, &[u32]); 9] = [
        (256, &[37]),
        (257, &[21]),
        (258, &[8; 3]),
        (259, &[5]),
        (262, &[2]),
        (277, &[3]),
        (284, &[2]),
        (322, &[16]),
        (323, &[16]),
    ];
    assert_eq!(max_difference(&decode(&assemble(&tags, &Vec::from_iter((0..18).map(tile)))).unwrap(), &frame), 0.0);
}

#[test]
fn samples_of_every_width_and_type() {
    assert_eq!(two_pixels(&[(258, &[4])], &[0x3f]), [51.0, 255.0]);
    assert_eq!(two_pixels(&[(258, &[4]), (266, &[2])], &[0xfc]), [51.0, 255.0]);
    assert_eq!(two_pixels(&[(258, &[12])], &[0x33, 0x3f, 0xff]), [13107.0, 65535.0]);
    assert_eq!(two_pixels(&[(258, &[16])], &[0x9c, 0x40, 0, 1]), [40000.0, 1.0]);
    assert_eq!(two_pixels(&[(258, &[16]), (339, &[2])], &[0xfc, 0x18, 0, 7]), [-1000.0, 7.0]);
    assert_eq!(two_pixels(&[(258, &[16]), (339, &[3])], &[0x3c, 0, 0xc0, 0]), [1.0, -2.0]);
    assert_eq!(two_pixels(&[(258, &[32]), (339, &[3])], &[3e5, -0.5].map(f32::to_be_bytes).concat()), [3e5, -0.5]);
    assert_eq!(two_pixels(&[(258, &[64]), (339, &[3])], &[3e5, -0.5].map(f64::to_be_bytes).concat()), [3e5, -0.5]);
}

#[test]
fn predictors() {
    let differences = deflate(&[0x00, 0xff, 0xff, 0x02]);
    assert_eq!(two_pixels(&[(258, &[16]), (259, &[8]), (317, &[2])], &differences), [255.0, 1.0]);
    // 1 and 2.5 are 3f800000 and 40200000, which sort into 3f 40 80 20 00 00 00 00.
    let differences = deflate(&[0x3f, 0x01, 0x40, 0xa0, 0xe0, 0, 0, 0]);
    assert_eq!(two_pixels(&[(258, &[32]), (259, &[8]), (317, &[3]), (339, &[3])], &differences), [1.0, 2.5]);
}

#[test]
fn colour_models() {
    let model = |photometric: u32, count: u32, extra: &[u32], strip: &[u8]| {
        two_pixels(&[(258, &[8]), (262, &[photometric]), (277, &[count]), (338, extra), (530, &[1, 1])], strip)
    };
    assert_eq!(model(0, 1, &[], &[0, 55]), [255.0, 200.0]);
    assert_eq!(model(1, 2, &[1], &[10, 51, 0, 0]), [50.0, 51.0, 0.0, 0.0]);
    assert_eq!(model(1, 2, &[2], &[10, 51, 9, 0]), [10.0, 51.0, 9.0, 0.0]);
    assert_eq!(model(2, 4, &[0], &[1, 2, 3, 99, 4, 5, 6, 99]), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(model(5, 4, &[], &[255, 0, 0, 0, 0, 0, 255, 51]), [0.0, 255.0, 255.0, 204.0, 204.0, 0.0]);
    assert_eq!(model(6, 3, &[], &[76, 85, 255, 90, 128, 128]), [254.0, 0.0, 0.0, 90.0, 90.0, 90.0]);
    let palette = [65535, 0, 257, 514, 0, 65535];
    assert_eq!(two_pixels(&[(262, &[3]), (320, &palette)], &[0b1000_0000]), [0.0, 2.0, 255.0, 255.0, 1.0, 0.0]);
}

#[test]
fn fax_and_jpeg_compression() {
    // Horizontal mode with one white pixel and one black, and then a row that repeats it.
    let tags: [(u16, &[u32]); 4] = [(256, &[2]), (257, &[2]), (259, &[4]), (262, &[0])];
    assert_eq!(decode(&assemble(&tags, &[vec![0b0010_0011, 0b1010_1100]])).unwrap().bytes(), [255, 0, 255, 0]);

    let picture = slopes(Size::new(48, 32));
    let strip = |rows: &[u8]| {
        let mut file = Vec::new();
        jpeg_encoder::Encoder::new(&mut file, 100).encode(rows, 48, 16, jpeg_encoder::ColorType::Rgb).unwrap();
        file
    };
    let tags: [(u16, &[u32]); 7] =
        [(256, &[48]), (257, &[32]), (258, &[8; 3]), (259, &[7]), (262, &[6]), (277, &[3]), (278, &[16])];
    let file = assemble(&tags, &Vec::from_iter(picture.bytes().chunks(48 * 16 * 3).map(strip)));
    assert!(max_difference(&decode(&file).unwrap(), &picture) <= 3.0);
}

#[test]
fn bigtiff_from_the_tiff_crate() {
    let frame = noise(Size::new(37, 21), Channels::Rgba, Depth::U16);
    let mut file = Cursor::new(Vec::new());
    let encoder = tiff::encoder::TiffEncoder::new_big(&mut file).unwrap();
    let mut encoder = encoder.with_compression(tiff::encoder::Compression::Lzw);
    encoder.write_image::<tiff::encoder::colortype::RGBA16>(37, 21, bytemuck::cast_slice(frame.bytes())).unwrap();
    assert_eq!(max_difference(&decode(file.get_ref()).unwrap(), &frame), 0.0);
}

#[test]
fn one_long_strip_of_a_large_picture_on_its_side() {
    // Past 64 MB, so that it is turned in place.
    let (width, height) = (4201, 4001);
    let strip: Vec<_> = (0..width * height).map(|index: u32| ((index % 16_000_000) as f32).to_be_bytes()).collect();
    let tags: [(u16, &[u32]); 5] = [(256, &[width]), (257, &[height]), (258, &[32]), (274, &[6]), (339, &[3])];
    let frame = decode(&assemble(&tags, &[strip.into_flattened()])).unwrap();
    assert_eq!(frame.size(), Size::new(height, width));
    for (at, &value) in (0..).zip(bytemuck::cast_slice::<_, f32>(frame.bytes())).step_by(97) {
        assert_eq!(value as u32, ((height - 1 - at % height) * width + at / height) % 16_000_000);
    }
}

#[test]
fn group_3_in_each_of_its_forms() {
    // In T.4's codes, one white pixel is 000111, one black is 010, and a row starts with 000000000001.
    let bits = |text: &str| {
        let digits = text.replace(' ', "");
        let byte = |digits: &[u8]| u8::from_str_radix(&format!("{:0<8}", str::from_utf8(digits).unwrap()), 2).unwrap();
        Vec::from_iter(digits.as_bytes().chunks(8).map(byte))
    };
    for (compression, options, strip) in [
        (2, 0, "000111 010 0000000 000111 010"),
        (3, 0, "000000000001 000111 010 000000000001 000111 010"),
        // The second row has both of its changes under those of the first.
        (3, 1, "000000000001 1 000111 010 000000000001 0 1 1"),
    ] {
        let tags: [(u16, &[u32]); 5] =
            [(256, &[2]), (257, &[2]), (259, &[compression]), (262, &[0]), (292, &[options])];
        assert_eq!(decode(&assemble(&tags, &[bits(strip)])).unwrap().bytes(), [255, 0, 255, 0], "{strip}");
        assert!(decode(&assemble(&tags, &[bits(strip)[..1].to_vec()])).is_err(), "{strip}");
    }
}

#[test]
fn zstandard_and_webp_compression() {
    // RFC 8878: a frame of one segment and two bytes, whose one block repeats a 7.
    let frame = [0x28, 0xb5, 0x2f, 0xfd, 0x20, 2, 0x13, 0, 0, 7];
    assert_eq!(two_pixels(&[(258, &[8]), (259, &[50000])], &frame), [7.0, 7.0]);
    assert_eq!(two_pixels(&[(258, &[8]), (259, &[50000]), (317, &[2])], &frame), [7.0, 14.0]);

    let mut strip = Vec::new();
    image_webp::WebPEncoder::new(&mut strip).encode(&[1, 2, 3, 4, 5, 6], 2, 1, image_webp::ColorType::Rgb8).unwrap();
    let webp = |count: u32| two_pixels(&[(258, &[8]), (259, &[50001]), (262, &[2]), (277, &[count])], &strip);
    assert_eq!(webp(3), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert_eq!(webp(4), [1.0, 2.0, 3.0, 255.0, 4.0, 5.0, 6.0, 255.0]);
}

#[test]
fn a_sparse_file_has_nodata_or_zeros_where_it_leaves_strips_out() {
    let nodata = [u32::from_be_bytes(*b"99\0\0")];
    for (extra, blank) in [((305, &[0][..]), 0), ((42113, &nodata[..]), 99)] {
        let file = assemble(&[(256, &[2]), (257, &[2]), (258, &[8]), (278, &[1]), extra], &[Vec::new(), vec![5, 6]]);
        assert_eq!(decode(&file).unwrap().bytes(), [blank, blank, 5, 6]);
    }
}

#[test]
fn ycbcr_with_reference_levels_other_coefficients_and_subsampling() {
    let video_levels: &[u32] = &[16, 235, 128, 240, 128, 240];
    let common: [(u16, &[u32]); 4] = [(258, &[8]), (262, &[6]), (277, &[3]), (532, video_levels)];
    let black_and_white = two_pixels(&[&common[..], &[(530, &[2, 1])]].concat(), &[16, 235, 128, 128]);
    assert_eq!(black_and_white, [0.0, 0.0, 0.0, 255.0, 255.0, 255.0]);

    // The red and the blue of BT.709's colour bars. Its coefficients are fractions, so that tag's type is patched.
    let weights: &[u32] = &[2126, 10000, 7152, 10000, 722, 10000];
    let tags = [&[(256, &[2][..]), (257, &[1]), (529, weights), (530, &[1, 1])], &common[..]].concat();
    let mut file = assemble(&tags, &[vec![63, 102, 240, 32, 240, 118]]);
    let entry = file.windows(8).position(|entry| entry == [2, 17, 0, 4, 0, 0, 0, 6]).unwrap();
    file[entry + 3..entry + 8].copy_from_slice(&[5, 0, 0, 0, 3]);
    let bars = decode(&file).unwrap();
    assert!(
        bars.bytes().iter().zip([255, 0, 0, 0, 0, 255]).all(|(&got, wanted)| got.abs_diff(wanted) <= 2),
        "{:?}",
        bars.bytes()
    );
}

#[test]
fn ffmpegs_frames_in_every_subsampling() {
    let folder = tempdir().unwrap();
    // Grey, so that subsampling loses nothing; and odd, so that units of chroma overhang.
    let picture = paint(Size::new(19, 11), Channels::Rgb, Depth::U8, |x, y, _| f64::from(8 * x + 10 * y));
    write(&folder.path().join("in.png"), &picture);
    for (format, method) in [("yuv444p", "raw"), ("yuv420p", "packbits"), ("yuv422p", "lzw"), ("yuv410p", "raw")] {
        tool(folder.path(), "ffmpeg", &format!("-y -i in.png -pix_fmt {format} -compression_algo {method} out.tif"));
        assert!(max_difference(&read(&folder.path().join("out.tif")).frame, &picture) <= 2.0, "{format}");
    }
}

#[test]
fn a_page_of_text_is_compressed_unless_that_is_turned_off() {
    let page =
        paint(
            Size::new(800, 600),
            Channels::Grey,
            Depth::U8,
            |x, y, _| if y % 20 < 8 && x % 37 < 3 { 0.0 } else { 255.0 },
        );
    let folder = tempdir().unwrap();
    let path = folder.path().join("page.tif");
    for (options, lengths) in [
        (WriteOptions::new(), 0..20_000),
        (WriteOptions::new().compression(still::Compression::None), 480_000..481_000),
    ] {
        still::write(&path, &page.view(), &Metadata::default(), &options).unwrap();
        assert!(lengths.contains(&path.metadata().unwrap().len()));
        let read = tiff::decoder::Decoder::new(std::fs::File::open(&path).unwrap()).unwrap().read_image();
        assert!(matches!(read, Ok(tiff::decoder::DecodingResult::U8(codes)) if codes == page.bytes()));
    }
}
