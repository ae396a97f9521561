//! TIFF stacks through the command, made and read back by the `tiff` crate.

use std::fs::File;
use std::path::Path;

use rewarp::io::still::{self, ReadOptions};
use tempfile::tempdir;
use tiff::decoder::{Decoder, DecodingResult};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::command::{notes, run};
use crate::files::tiffs::assemble;
use crate::support::fail;

const HYPERSTACK: &str = "ImageJ=1.54f\nimages=6\nchannels=2\nslices=3\nhyperstack=true\nspacing=0.5\n";

/// Pages of 2 rows and these widths. The samples of page `n` count up from `100 n`.
fn save(path: &Path, widths: &[u32], description: &str) {
    let mut file = TiffEncoder::new(File::create(path).unwrap()).unwrap();
    for (index, &width) in (0..).zip(widths) {
        let mut page = file.new_image::<colortype::Gray16>(width, 2).unwrap();
        if index == 0 {
            page.encoder().write_tag(Tag::ImageDescription, description).unwrap();
        }
        page.write_data(&Vec::from_iter((100 * index..).take(2 * width as usize))).unwrap();
    }
}

fn open(path: &Path) -> Decoder<File> {
    Decoder::new(File::open(path).unwrap()).unwrap()
}

fn pages(path: &Path) -> Vec<Vec<u16>> {
    let mut decoder = open(path);
    let mut pages = Vec::new();
    loop {
        let DecodingResult::U16(samples) = decoder.read_image().unwrap() else { panic!("a page changed its type") };
        pages.push(samples);
        if !decoder.more_images() {
            return pages;
        }
        decoder.next_image().unwrap();
    }
}

fn description(path: &Path) -> String {
    open(path).get_tag_ascii_string(Tag::ImageDescription).unwrap()
}

/// Page `index` of [`save`], three wide, after a quarter turn.
fn turned(index: u16) -> Vec<u16> {
    [3, 0, 4, 1, 5, 2].map(|sample| 100 * index + sample).into()
}

#[test]
fn a_hyperstack_keeps_every_page_and_its_axes() {
    let folder = tempdir().unwrap();
    let output = folder.path().join("out.tif");
    save(&folder.path().join("in.tif"), &[3; 6], HYPERSTACK);
    for compression in ["deflate", "none"] {
        assert_eq!(
            notes(folder.path(), &format!("rotate --angle 90 --compression {compression} in.tif -o out.tif")),
            ""
        );
        assert_eq!(pages(&output), Vec::from_iter((0..6).map(turned)));
        assert_eq!(description(&output), HYPERSTACK);
    }
    // ImageJ reads uncompressed pages as one run, from the first one's offset.
    let first = open(&output).get_tag_u32(Tag::StripOffsets).unwrap() as usize;
    let run: Vec<u16> = bytemuck::pod_collect_to_vec(&std::fs::read(&output).unwrap()[first..][..72]);
    assert_eq!(run, pages(&output).concat());
}

#[test]
fn the_axes_of_tifffile_and_ome_follow_the_new_size() {
    let folder = tempdir().unwrap();
    let ome = |order: &str| {
        format!(r#"<OME><Image><Pixels DimensionOrder="{order}" SizeC="2" SizeZ="3" SizeT="1"/></Image></OME>"#)
    };
    for (given, wanted) in [
        (r#"{"shape": [2, 3, 2, 3], "axes": "TZYX"}"#.into(), r#"{"shape": [2,3,3,2], "axes": "TZYX"}"#),
        (ome("XYZCT"), r#"{"shape": [2,3,3,2], "axes": "CZYX"}"#),
        (ome("XYCZT"), "ImageJ=1.11a\nimages=6\nchannels=2\nslices=3\nhyperstack=true\n"),
    ] {
        save(&folder.path().join("in.tif"), &[3; 6], &given);
        let notes = notes(folder.path(), "rotate --angle 90 in.tif -o out.tif");
        assert_eq!(description(&folder.path().join("out.tif")), wanted);
        assert_eq!(notes.contains("OME"), given.contains("OME"), "{notes}");
    }
}

#[test]
fn pages_may_differ_in_size_and_go_to_several_files() {
    let folder = tempdir().unwrap();
    save(&folder.path().join("scans.tif"), &[3, 2, 3], "three scans");
    run(folder.path(), "rotate --angle 90 scans.tif -o out.tif");
    assert_eq!(pages(&folder.path().join("out.tif")), [turned(0), vec![102, 100, 103, 101], turned(2)]);

    save(&folder.path().join("spheres.tif"), &[4; 3], "three spheres");
    run(folder.path(), "pano --to cubemap --face-size 2 --content labels spheres.tif -o {face}.tif");
    let hundreds = pages(&folder.path().join("nz.tif")).into_iter().map(|page| page[0] / 100);
    assert_eq!(Vec::from_iter(hundreds), [0, 1, 2]);

    save(&folder.path().join("odd.tif"), &[4, 9], "one sphere");
    let message = fail(folder.path(), 1, "pano --to cubemap odd.tif -o cube.tif".split(' '));
    assert!(message.contains("page 2") && !folder.path().join("cube.tif").exists(), "{message}");
}

#[test]
fn one_page_is_taken_by_choice_or_with_a_note() {
    let folder = tempdir().unwrap();
    save(&folder.path().join("in.tif"), &[3; 6], HYPERSTACK);
    assert_eq!(still::probe(folder.path().join("in.tif"), &ReadOptions::new()).unwrap().pages(), 6);
    assert!(notes(folder.path(), "rotate --angle 90 in.tif -o out.png").contains("first of 6 pages"));

    assert_eq!(notes(folder.path(), "rotate --angle 90 --page 5 in.tif -o out.tif"), "");
    assert_eq!(pages(&folder.path().join("out.tif")), [turned(4)]);
    assert_eq!(description(&folder.path().join("out.tif")), "ImageJ=1.54f\nspacing=0.5\n");
    assert!(fail(folder.path(), 1, "rotate --angle 90 --page 7 in.tif -o out.tif".split(' ')).contains("6 pages"));
}

#[test]
fn imagej_and_tifffile_need_no_directory_past_the_first() {
    let folder = tempdir().unwrap();
    let words = |text: &[u8]| Vec::from_iter(text.as_chunks().0.iter().map(|&word| u32::from_be_bytes(word)));
    let text = words(b"ImageJ=1.54f\nimages=3\n\0\0");
    // A list of one label and one overlay, then the label in UTF-16, then the overlay.
    let extras = words(b"IJIJlabl\0\0\0\x01over\0\0\0\x01\0a\0bIout");
    let samples = [0_u16, 100, 200].into_iter().flat_map(|first| first..first + 6).flat_map(u16::to_be_bytes);
    let tags: [(u16, &[u32]); 6] =
        [(256, &[3]), (257, &[2]), (258, &[16]), (270, &text), (50838, &[20, 4, 4]), (50839, &extras)];
    let strips = [Vec::from_iter(samples)];

    let shape = words(br#"{"shape": [3, 2, 3], "truncated": true} "#);
    std::fs::write(folder.path().join("in.tif"), assemble(&[&tags[..3], &[(270, &shape[..])]].concat(), &strips))
        .unwrap();
    run(folder.path(), "rotate --angle 90 in.tif -o out.tif");
    assert_eq!(pages(&folder.path().join("out.tif")), [turned(0), turned(1), turned(2)]);

    std::fs::write(folder.path().join("in.tif"), assemble(&tags, &strips)).unwrap();
    assert!(notes(folder.path(), "rotate --angle 90 in.tif -o out.tif").contains("overlays"));
    assert_eq!(pages(&folder.path().join("out.tif")), [turned(0), turned(1), turned(2)]);
    let list = [*b"IJIJ", *b"labl", [0, 0, 0, 1]].map(|word| u32::from_be_bytes(word).to_ne_bytes()).concat();
    let label = [97_u16, 98].map(u16::to_ne_bytes).concat();
    assert_eq!(
        open(&folder.path().join("out.tif")).get_tag_u8_vec(Tag::Unknown(50839)).unwrap(),
        [list, label].concat()
    );
}

#[test]
fn overviews_are_no_pages_and_a_loop_of_directories_ends() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("in.tif");
    let mut file = TiffEncoder::new(File::create(&path).unwrap()).unwrap();
    file.write_image::<colortype::Gray16>(3, 2, &[0, 1, 2, 3, 4, 5]).unwrap();
    let mut overview = file.new_image::<colortype::Gray16>(1, 1).unwrap();
    overview.encoder().write_tag(Tag::NewSubfileType, 1_u32).unwrap();
    overview.write_data(&[9]).unwrap();
    assert!(notes(folder.path(), "rotate --angle 90 in.tif -o out.tif").contains("overviews"));
    assert_eq!(pages(&folder.path().join("out.tif")), [turned(0)]);

    let mut looped = assemble(&[(256, &[1]), (257, &[1]), (258, &[8])], &[vec![5]]);
    let end = looped.len();
    looped.copy_within(4..8, end - 4);
    std::fs::write(&path, looped).unwrap();
    assert!(notes(folder.path(), "rotate --angle 90 in.tif -o out.tif").contains("damaged after page 1"));
}
