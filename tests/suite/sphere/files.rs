//! Faces, caps and slices as files.

use rewarp::Rect;
use tempfile::TempDir;

use super::*;
use crate::support::{fail, max_difference, succeed};

const FACES: [&str; 6] = ["px", "nx", "py", "ny", "pz", "nz"];

/// A folder with a noisy equirect, `globe.png`.
pub(super) fn scene() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "globe.png", &noise(Size::new(64, 32), Depth::U8, 5));
    folder
}

pub(super) fn pano(folder: &TempDir, line: &str) {
    succeed(folder.path(), words(&format!("pano --backend cpu {line}")));
}

/// Expects this exit status, a message that names `cause`, and no new file.
pub(super) fn refused(folder: &TempDir, status: i32, line: &str, cause: &str) {
    let count = || std::fs::read_dir(folder.path()).unwrap().count();
    let before = count();
    let message = fail(folder.path(), status, words(&format!("pano --backend cpu {line}")));
    assert!(message.contains(cause), "{line}: {message}");
    assert_eq!(count(), before, "{line}");
}

/// A region is a crop of the whole, to within the rounding of the CPU's mesh.
fn assert_is_crop(folder: &TempDir, part: &str, whole: &str, area: Rect) {
    let expected = load(folder.path(), whole).view().crop(area).unwrap().to_frame().unwrap();
    assert!(max_difference(&load(folder.path(), part), &expected) <= 1.0, "{part}");
}

#[test]
fn six_files_hold_the_faces_under_every_pattern() {
    let folder = scene();
    pano(&folder, "--to cubemap globe.png -o whole.png");
    pano(&folder, "--from cubemap --to equirect whole.png -o expected.png");
    let cases = [
        ("new/{face}.png", "", FACES),
        ("a_%c.png", "", ["r", "l", "t", "d", "f", "b"]),
        ("b_{face}.png", "--face-names rt,lf,up,dn,ft,bk", ["rt", "lf", "up", "dn", "ft", "bk"]),
    ];
    for (pattern, options, names) in cases {
        pano(&folder, &format!("--to cubemap {options} globe.png -o {pattern}"));
        for (place, name) in (0..).zip(names) {
            let file = pattern.replace("{face}", name).replace("%c", name);
            assert_is_crop(&folder, &file, "whole.png", Rect::new(place % 3 * 16, place / 3 * 16, 16, 16));
        }
        pano(&folder, &format!("--to equirect {options} {pattern} -o back.png"));
        assert_is_crop(&folder, "back.png", "expected.png", Rect::new(0, 0, 64, 32));
    }
    pano(&folder, "--to cubemap --size 16x16 --region 2,3,5,7 globe.png -o part_{face}.png");
    assert_is_crop(&folder, "part_pz.png", "whole.png", Rect::new(18, 19, 5, 7));
}

#[test]
fn each_file_of_a_stereo_cube_holds_both_eyes() {
    let folder = scene();
    save(folder.path(), "pair.png", &noise(Size::new(64, 64), Depth::U8, 6));
    pano(&folder, "--in-stereo tb --stereo tb --to cubemap pair.png -o expected.png");
    for (stereo, size) in [("sbs", Size::new(32, 16)), ("tb", Size::new(16, 32))] {
        pano(&folder, &format!("--in-stereo tb --stereo {stereo} --to cubemap pair.png -o {{face}}.png"));
        assert_eq!(load(folder.path(), "py.png").size(), size);
        pano(&folder, &format!("--in-stereo {stereo} --stereo tb --to cubemap {{face}}.png -o joined.png"));
        assert_is_crop(&folder, "joined.png", "expected.png", Rect::new(0, 0, 48, 64));
    }
}

#[test]
fn faces_with_fewer_channels_are_widened() {
    let folder = scene();
    for (name, &channels) in FACES.into_iter().zip(Channels::ALL.iter().cycle()) {
        save(
            folder.path(),
            &format!("{name}.png"),
            &paint(Size::new(4, 4), channels, Depth::U8, |_, _, c| 50.0 * (c + 1) as f64),
        );
    }
    pano(&folder, "--to cubemap --layout 6x1 {face}.png -o row.png");
    let expected = [
        [50.0, 50.0, 50.0, 255.0],
        [50.0, 50.0, 50.0, 100.0],
        [50.0, 100.0, 150.0, 255.0],
        [50.0, 100.0, 150.0, 200.0],
    ];
    for (place, color) in (0..).zip(expected) {
        assert_eq!(pixel(&load(folder.path(), "row.png"), 4 * place + 1, 1), color);
    }
}

#[test]
fn a_missing_or_unequal_face_is_named() {
    let (folder, line) = (scene(), "--to equirect {face}.png -o out.png");
    pano(&folder, "--to cubemap globe.png -o {face}.png");
    refused(&folder, 2, "--to cubemap {face}.png -o {face}.png", "input");
    for (size, depth) in [(15, Depth::U8), (16, Depth::U16)] {
        save(folder.path(), "px.png", &noise(Size::new(size, size), depth, 7));
        refused(&folder, 1, line, "px.png: this face is");
    }
    std::fs::remove_file(folder.path().join("ny.png")).unwrap();
    refused(&folder, 1, line, "ny.png");
}

#[test]
fn a_file_whose_name_only_looks_like_a_pattern_is_one_file() {
    let folder = scene();
    pano(&folder, "--to equirect globe.png -o caf%c3%a9.png");
    pano(&folder, "--to equirect caf%c3%a9.png -o copy.png");
    assert_is_crop(&folder, "copy.png", "globe.png", Rect::new(0, 0, 64, 32));
}

#[test]
fn slices_make_up_the_cylinder_and_caps_come_with_them() {
    let folder = scene();
    pano(&folder, "--to cylindrical --size 100x30 --caps globe.png -o a_{part}.png");
    pano(&folder, "--to cylindrical --size 100x30 --caps --split 3 globe.png -o b_{part}.png");
    for (index, (x, width)) in [(0, 33), (33, 33), (66, 34)].into_iter().enumerate() {
        assert_is_crop(&folder, &format!("b_{index}.png"), "a_side.png", Rect::new(x, 0, width, 30));
    }
    for cap in ["top", "bottom"] {
        assert_is_crop(&folder, &format!("b_{cap}.png"), &format!("a_{cap}.png"), Rect::new(0, 0, 32, 32));
    }
    assert!(max_difference(&load(folder.path(), "a_top.png"), &load(folder.path(), "a_bottom.png")) > 50.0);
}

#[test]
fn patterns_and_options_must_fit_each_other() {
    let folder = scene();
    let cases = [
        ("--to cylindrical --caps -o out.png", "{part}"),
        ("--to cylindrical --split 0 -o {part}.png", "--split"),
        ("--to cylindrical --split 65 -o {part}.png", "--split"),
        ("--to perspective --caps -o {part}.png", "--caps"),
        ("--to equirect -o {part}.png", "{part}"),
        ("--to equirect -o {face}.png", "{face}"),
        ("--to cubemap --layout cross -o {face}.png", "--layout"),
        ("--to cubemap --size 30x7 -o {face}.png", "--face-size"),
        ("--to cubemap --region 10,0,7,7 -o {face}.png", "region"),
        ("--to cubemap --face-names a,b,c,d,e,a -o {face}.png", "a.png"),
        ("--to cubemap --face-names a,b,c,d,e,../f -o {face}.png", "../f"),
        ("--to cubemap --face-order rrudfb -o out.png", "--face-order"),
    ];
    for (line, cause) in cases {
        refused(&folder, 2, &format!("globe.png {line}"), cause);
    }
    save(folder.path(), "square.png", &noise(Size::new(9, 9), Depth::U8, 8));
    refused(&folder, 2, "--to cubemap square.png -o out.png", "--from");
}
