//! Data and labels in files, through the command. The `tiff` and `png` crates make them and read them back.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use tempfile::tempdir;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::*;
use crate::files::tiffs::assemble;
use crate::support::{fail, succeed};

const GDAL_NODATA: Tag = Tag::Unknown(42113);

pub fn run(folder: &Path, line: &str) -> String {
    String::from_utf8(succeed(folder, line.split(' ').chain(["--backend", "cpu"])).stderr).unwrap()
}

pub fn notes(folder: &Path, line: &str) -> String {
    run(folder, line).lines().filter(|line| line.starts_with("note")).collect()
}

fn encoder(folder: &Path) -> TiffEncoder<File> {
    TiffEncoder::new(File::create(folder.join("in.tif")).unwrap()).unwrap()
}

fn output(folder: &Path) -> Decoder<File> {
    Decoder::new(File::open(folder.join("out.tif")).unwrap()).unwrap()
}

fn read_data(path: &Path) -> Frame {
    still::read(path, &ReadOptions::new().content(Content::Data)).unwrap().frame
}

#[test]
fn a_ct_slice_keeps_its_type_and_is_padded_with_air() {
    let folder = tempdir().unwrap();
    encoder(folder.path()).write_image::<colortype::GrayI16>(16, 16, &[-1000; 256]).unwrap();
    assert_eq!(notes(folder.path(), "rotate --angle 20 --fit keep --content data --fill -1000 in.tif -o out.tif"), "");
    assert!(matches!(output(folder.path()).read_image(), Ok(DecodingResult::I16(air)) if air == [-1000; 256]));
    assert!(notes(folder.path(), "rotate --angle 20 in.tif -o out.tif").contains("--content data"));

    let message = fail(folder.path(), 1, "rotate --angle 0 --content data in.tif -o out.png".split(' '));
    assert!(message.contains("-1000") && !folder.path().join("out.png").exists(), "{message}");
}

#[test]
fn wide_labels_are_exact() {
    let folder = tempdir().unwrap();
    let line = "rotate --angle 180 --content labels in.tif -o out.tif";
    encoder(folder.path()).write_image::<colortype::Gray32>(2, 1, &[16_777_217, 3]).unwrap();
    run(folder.path(), line);
    assert!(matches!(output(folder.path()).read_image(), Ok(DecodingResult::U32(ids)) if ids == [3, 16_777_217]));
    encoder(folder.path()).write_image::<colortype::GrayI64>(2, 1, &[i64::MAX, -1]).unwrap();
    run(folder.path(), line);
    assert!(matches!(output(folder.path()).read_image(), Ok(DecodingResult::I64(ids)) if ids == [-1, i64::MAX]));

    encoder(folder.path()).write_image::<colortype::GrayI64>(2, 1, &[40000, 1]).unwrap();
    run(folder.path(), "rotate --angle 180 --content labels in.tif -o out.png");
    assert_eq!(values(&read_data(&folder.path().join("out.png"))), [1.0, 40000.0]);
    assert!(
        fail(folder.path(), 2, "rotate --angle 0 --content labels in.tif -o out.jpg".split(' ')).contains("labels")
    );
}

#[test]
fn five_bands_are_kept_in_their_layout_or_named_in_a_note() {
    let folder = tempdir().unwrap();
    let planes = Vec::from_iter((0..5).map(|band| vec![band, 10 + band]));
    let interleaved = vec![vec![0, 1, 2, 3, 4, 10, 11, 12, 13, 14]];
    for (configuration, chunks) in [(1, interleaved), (2, planes)] {
        let tags: [(u16, &[u32]); 6] =
            [(256, &[2]), (257, &[1]), (258, &[8; 5]), (277, &[5]), (284, &[configuration]), (338, &[0; 4])];
        std::fs::write(folder.path().join("in.tif"), assemble(&tags, &chunks)).unwrap();
        assert_eq!(notes(folder.path(), "rotate --angle 180 --content data in.tif -o out.tif"), "");
        assert_eq!(read_data(&folder.path().join("out.tif")).bytes(), [10, 11, 12, 13, 14, 0, 1, 2, 3, 4]);
        assert_eq!(output(folder.path()).get_tag_u32(Tag::PlanarConfiguration).unwrap(), configuration);
    }
    assert!(notes(folder.path(), "rotate --angle 180 in.tif -o out.png").contains("first 3 bands were read, of 5"));
    assert!(fail(folder.path(), 2, "rotate --angle 0 --content data in.tif -o out.png".split(' ')).contains("5 bands"));
}

#[test]
fn every_type_survives_a_tiff() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("out.tif");
    for (&sample, count) in SampleType::ALL.iter().zip([5, 3, 1, 1, 2, 1, 1, 1, 1, 7, 1]) {
        // Over one strip.
        let frame = random_bits(Size::new(300, 250), count, sample);
        still::write(&path, &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
        let read = read_data(&path);
        assert!(read.format().sample_type() == sample && read.bytes() == frame.bytes(), "{sample}");
        assert!(output(folder.path()).read_image().unwrap().as_buffer(0).as_bytes() == frame.bytes(), "{sample}");
    }
}

#[test]
fn a_palette_mask_keeps_its_indices() {
    let folder = tempdir().unwrap();
    let palette = Vec::from_iter(0..48);
    let mut mask = png::Encoder::new(File::create(folder.path().join("in.png")).unwrap(), 3, 1);
    mask.set_color(png::ColorType::Indexed);
    mask.set_depth(png::BitDepth::Four);
    mask.set_palette(&palette);
    mask.set_trns(&[0][..]);
    mask.write_header().unwrap().write_image_data(&[0x05, 0xf0]).unwrap();
    let indexed = |line: &str| {
        run(folder.path(), line);
        let mut reader =
            png::Decoder::new(BufReader::new(File::open(folder.path().join("out.png")).unwrap())).read_info().unwrap();
        let mut indices = [0; 3];
        assert_eq!(reader.next_frame(&mut indices).unwrap().color_type, png::ColorType::Indexed);
        (indices, reader.info().palette.clone().unwrap().into_owned(), reader.info().trns.is_some())
    };
    assert_eq!(indexed("rotate --angle 180 --content labels in.png -o out.png"), ([15, 5, 0], palette.clone(), true));
    let (indices, longer, _) = indexed("affine --translate 1,0 --content labels --fill 255 in.png -o out.png");
    assert_eq!((indices, longer.len()), ([255, 0, 5], 768));

    assert!(notes(folder.path(), "rotate --angle 0 --content labels in.png -o in.tif").contains("transparency"));
    let (indices, through_tiff, _) = indexed("rotate --angle 0 --content labels in.tif -o out.png");
    assert_eq!((indices, &through_tiff[..48]), ([0, 5, 15], &palette[..]));
    for input in ["in.png", "in.tif"] {
        let notes = notes(folder.path(), &format!("rotate --angle 9 --filter nearest {input} -o out.png"));
        assert!(notes.contains("--content labels"), "{notes}");
    }
}

#[test]
fn a_geotiff_brings_its_nodata_and_loses_its_place() {
    let folder = tempdir().unwrap();
    let mut file = encoder(folder.path());
    let mut terrain = file.new_image::<colortype::GrayI16>(16, 16).unwrap();
    terrain.encoder().write_tag(GDAL_NODATA, "-9999").unwrap();
    terrain.encoder().write_tag(Tag::ModelPixelScaleTag, &[30.0, 30.0, 0.0][..]).unwrap();
    let items = r#"<GDALMetadata><Item name="STATISTICS_MEAN">1</Item><Item name="SCALE">2</Item></GDALMetadata>"#;
    terrain.encoder().write_tag(Tag::Unknown(42112), items).unwrap();
    terrain.write_data(&Vec::from_iter((0..256).map(|at| if at % 16 / 4 == 1 { -9999 } else { 250 }))).unwrap();

    for content in ["picture", "data"] {
        let notes = notes(folder.path(), &format!("rotate --angle 20 --content {content} in.tif -o out.tif"));
        assert!(notes.contains("georeferencing"), "{notes}");
        let heights = values(&read_data(&folder.path().join("out.tif")));
        assert!(heights[0] == -9999.0 && heights.iter().all(|&at| at == -9999.0 || (at - 250.0).abs() < 0.01));
        assert_eq!(output(folder.path()).get_tag_ascii_string(GDAL_NODATA).unwrap(), "-9999");
    }
    let kept = output(folder.path()).get_tag_ascii_string(Tag::Unknown(42112)).unwrap();
    assert_eq!(kept, r#"<GDALMetadata><Item name="SCALE">2</Item></GDALMetadata>"#);
}

#[test]
fn data_takes_no_curve_and_no_premultiplication_in_openexr() {
    let folder = tempdir().unwrap();
    encoder(folder.path()).write_image::<colortype::RGBA16>(2, 1, &[2000, 30, 4, 0, 5, 60, 700, 8]).unwrap();
    run(folder.path(), "rotate --angle 180 --content data in.tif -o out.exr");
    assert_eq!(values(&read_data(&folder.path().join("out.exr"))), [5.0, 60.0, 700.0, 8.0, 2000.0, 30.0, 4.0, 0.0]);
    run(folder.path(), "rotate --angle 180 --content data --depth 16 out.exr -o out.tif");
    let back = output(folder.path()).read_image();
    assert!(matches!(back, Ok(DecodingResult::U16(values)) if values == [2000, 30, 4, 0, 5, 60, 700, 8]));
}

#[test]
fn six_faces_of_bands_make_one_sphere() {
    let folder = tempdir().unwrap();
    for (index, face) in (1..).zip(["px", "nx", "py", "ny", "pz", "nz"]) {
        let frame = bands(Size::new(4, 4), 5, SampleType::I16, |_, _, _| -f64::from(index));
        let path = folder.path().join(format!("{face}.tif"));
        still::write(path, &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    }
    run(folder.path(), "pano --to equirect --content labels {face}.tif -o out.tif");
    let sphere = read_data(&folder.path().join("out.tif"));
    assert_eq!(sphere.format(), PixelFormat::Bands { count: 5, sample: SampleType::I16 });
    assert_eq!(distinct(&sphere), [-6.0, -5.0, -4.0, -3.0, -2.0, -1.0]);
}
