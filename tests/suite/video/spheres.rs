//! Projections, stereo layouts and poses in a container's tags. The tags that are read are made here, from the RFCs.

use rewarp::io::video::Info;

use super::clips::{H264, LOSSLESS, Studio, big_endian, boxed, grey_clip, holds};

const VIEW: &str = "pano --to perspective --hfov 20 --size 2x2";
const HALF: &str = "resize --scale 0.5";
const QUARTER: u32 = 0x3FFF_FFFF;

fn v2(stereo: u8, pose: [i32; 3], projection: &[u8]) -> Vec<u8> {
    let header = boxed(b"prhd", &big_endian(&[0, pose[0], pose[1], pose[2]].map(|angle| (angle << 16) as u32)));
    let sphere = [boxed(b"svhd", &[0; 5]), boxed(b"proj", &[&header, projection].concat())].concat();
    [boxed(b"st3d", &[0, 0, 0, 0, stereo]), boxed(b"sv3d", &sphere)].concat()
}

fn equi(sides: u32) -> Vec<u8> {
    boxed(b"equi", &big_endian(&[0, 0, 0, sides, sides]))
}

/// A studio with `in.mp4`, which has one frame and these boxes.
fn tagged(size: [usize; 2], boxes: &[u8], luma: impl Fn(usize, usize) -> u8) -> Studio {
    let studio = Studio::new();
    studio.put("in.y4m", grey_clip(size, 25, 1, |_, x, y| luma(x, y)));
    studio.ffmpeg(&format!("-i in.y4m {H264} -qp 0 in.mp4"));
    studio.add_boxes("in.mp4", b"avc1", boxes);
    studio
}

/// The mean luma of a narrow view.
fn seen(studio: &Studio, options: &str) -> u32 {
    let output = studio.output(&format!("{VIEW} {options}"));
    (output[output.len() - 6..][..4].iter().map(|&code| u32::from(code)).sum::<u32>() + 2) / 4
}

#[test]
fn vr180_is_read_and_written_with_its_bounds_and_eyes() {
    // Each eye's luma rises by 2 for each of its 32 columns, so by 16 in 45°.
    let studio = tagged([64, 32], &v2(2, [0; 3], &equi(QUARTER)), |x, _| (30 + x / 32 * 100 + x % 32 * 2) as u8);
    assert_eq!(
        [seen(&studio, "in.mp4"), seen(&studio, "--yaw 45 in.mp4"), seen(&studio, "--yaw 180 in.mp4")],
        [61, 77, 16]
    );
    assert!(studio.run(&format!("{VIEW} in.mp4 -o out.y4m")).contains("left eye"));
    assert!(!studio.run(&format!("{VIEW} --stereo mono in.mp4 -o out.y4m")).contains("left eye"));

    let made = "pano --to equirect --hfov 180 --stereo sbs --size 32x16";
    for (map, name) in [(HALF, "a.mp4"), (HALF, "b.mkv"), (made, "c.mov"), (made, "d.webm")] {
        assert_eq!(studio.run(&format!("{map} in.mp4 -o {name}")), "");
        let probe = studio.probe(name);
        assert_eq!(probe.side_data("projection").unwrap(), "tiled equirectangular", "{name}");
        assert_eq!(probe.side_data("type").unwrap(), "side by side", "{name}");
        assert!(holds(&studio.get(name), &big_endian(&[0, 0, 0, QUARTER, QUARTER])), "{name}");
        assert!(seen(&studio, &format!("--yaw 45 {name}")).abs_diff(77) <= 2, "{name}");
    }
    let bytes = studio.get("a.mp4");
    let place = |kind: &[u8]| bytes.windows(4).position(|window| window == kind).unwrap();
    assert!([b"avcC", b"st3d", b"sv3d", b"pasp"].map(|kind| place(kind)).is_sorted());

    let info = Info::probe(studio.path("b.mkv")).unwrap();
    assert_eq!((info.projection, info.field, info.stereo), (Some("equirect"), Some([180.0, 180.0]), Some("sbs")));
    assert!(studio.run("rotate --angle 5 in.mp4 -o out.mp4").contains("tags are left out"));
}

#[test]
fn each_option_overrules_only_its_own_fact() {
    let studio = tagged([64, 64], &v2(1, [0; 3], &equi(0)), |_, y| if y < 32 { 60 } else { 180 });
    assert_eq!(seen(&studio, "--pitch -45 --from equirect in.mp4"), 60);
    assert_eq!(seen(&studio, "--pitch -45 --in-stereo mono in.mp4"), 180);
    assert_eq!(seen(&studio, "--yaw 120 --in-hfov 180 in.mp4"), 16);
}

#[test]
fn right_left_eyes_are_not_swapped() {
    let studio = tagged([64, 16], &v2(4, [0; 3], &equi(0)), |x, _| if x < 32 { 60 } else { 180 });
    for backend in ["cpu", "gpu"] {
        studio.run(&format!("pano --to equirect --stereo sbs --backend {backend} in.mp4 -o sbs.mp4 {LOSSLESS}"));
        assert_eq!(studio.lumas("sbs.mp4", 1024)[0][..64], [[180; 32], [60; 32]].concat());
    }
    for name in ["out.mp4", "out.mkv"] {
        studio.run(&format!("{HALF} in.mp4 -o {name} {LOSSLESS}"));
        assert_eq!(seen(&studio, name), 180, "{name}");
    }
    assert!(holds(&studio.get("out.mp4"), &boxed(b"st3d", &[0, 0, 0, 0, 4])));
    assert_eq!(studio.probe("out.mkv").video()["tags"]["stereo_mode"], "right_left");
}

#[test]
fn a_pose_is_kept_or_applied() {
    // The luma is 4 for each row, so 32 for 45° of latitude.
    let studio = tagged([64, 32], &v2(0, [90, 45, 0], &equi(0)), |_, y| (30 + 4 * y) as u8);
    let pose = |name: &str| {
        let probe = studio.probe(name);
        ["yaw", "pitch", "roll"].map(|key| probe.side_data(key).unwrap().as_i64().unwrap())
    };
    for (map, name) in [(HALF, "a.mp4"), (HALF, "b.mkv"), ("pano --to equirect", "c.mp4")] {
        assert_eq!(studio.run(&format!("{map} in.mp4 -o {name}")), "");
        assert_eq!(pose(name), [90, 45, 0], "{name}");
    }
    // The camera looked up, so the horizon lies 45° below the picture's middle.
    assert_eq!([seen(&studio, "in.mp4"), seen(&studio, "--level in.mp4")], [92, 124]);
    assert_eq!(Info::probe(studio.path("b.mkv")).unwrap().pose, Some([-90.0, 45.0, 0.0]));
    assert!(studio.run(&format!("{VIEW} in.mp4 -o out.y4m")).contains("--level"));
    assert_eq!(studio.run("pano --to equirect --level in.mp4 -o level.mp4"), "");
    assert_eq!(pose("level.mp4"), [90, 0, 0]);
    studio.run("pano --to equirect --pitch -15 in.mp4 -o turned.mp4");
    assert_eq!(pose("turned.mp4"), [90, 30, 0]);
}

#[test]
fn a_tagged_cube_is_read_and_a_mesh_is_named() {
    // Each face is brighter in its lower half. The top of the up face is forwards, and of the down face backwards.
    let luma = |x: usize, y: usize| (30 + 30 * (x / 16 + y / 16 * 3) + y % 16 / 8 * 10) as u8;
    let studio = tagged([48, 32], &v2(0, [0; 3], &boxed(b"cbmp", &[0; 12])), luma);
    let views = ["--yaw 90 --pitch 25", "--pitch 25", "--pitch 65", "--pitch -65"];
    assert_eq!(views.map(|view| seen(&studio, &format!("{view} --filter nearest in.mp4"))), [30, 150, 90, 130]);
    studio.run(&format!("{HALF} in.mp4 -o out.mkv"));
    assert_eq!(studio.probe("out.mkv").side_data("projection").unwrap(), "cubemap");

    let studio = tagged([64, 32], &v2(3, [0; 3], &boxed(b"mshp", &[0; 20])), |_, _| 99);
    for map in [VIEW, HALF] {
        let notes = studio.run(&format!("{map} in.mp4 -o out.mp4"));
        assert!(notes.contains("a mesh") && !notes.contains("damaged") && !notes.contains("ffmpeg"), "{notes}");
    }
}

#[test]
fn a_cropped_v1_tag_is_read() {
    let studio = tagged([32, 16], &[], |x, y| (30 + 2 * x + 4 * y) as u8);
    let facts = "Spherical true,Stitched true,StitchingSoftware test,ProjectionType equirectangular,\
        FullPanoWidthPixels 128,FullPanoHeightPixels 64,CroppedAreaImageWidthPixels 32,\
        CroppedAreaImageHeightPixels 16,CroppedAreaLeftPixels 80,CroppedAreaTopPixels 8";
    let element = |(name, value)| format!("<GSpherical:{name}>\n {value}\n</GSpherical:{name}>");
    let xml = String::from_iter(facts.split(',').filter_map(|fact| fact.split_once(' ')).map(element));
    let uuid = 0xFFCC_8263_F855_4A93_8814_587A_0252_1FDD_u128.to_be_bytes();
    studio.add_boxes("in.mp4", b"trak", &boxed(b"uuid", &[&uuid, xml.as_bytes()].concat()));
    assert_eq!([seen(&studio, "--yaw 90 --pitch 45 --hfov 2 in.mp4"), seen(&studio, "in.mp4")], [91, 16]);

    studio.run(&format!("{HALF} in.mp4 -o out.mp4"));
    let crop = "-FullPanoWidthPixels -FullPanoHeightPixels -CroppedAreaLeftPixels -CroppedAreaTopPixels";
    assert_eq!(studio.exif("out.mp4", crop), "64\n32\n40\n4");
}

#[test]
fn exiftool_finds_an_equirect_in_videos_and_in_their_frames() {
    let studio = tagged([64, 32], &[], |_, _| 99);
    for (output, name) in [("a.mp4", "a.mp4"), ("a.mov", "a.mov"), ("'%d.jpg'", "0.jpg")] {
        studio.run(&format!("pano --to equirect in.mp4 -o {output}"));
        assert_eq!(studio.exif(name, "-ProjectionType"), "equirectangular", "{name}");
    }
    studio.run("pano --to equirect --region 16,8,32,16 in.mp4 -o 'part%d.jpg'");
    let crop = "-FullPanoWidthPixels -CroppedAreaLeftPixels -CroppedAreaTopPixels -CroppedAreaImageHeightPixels";
    assert_eq!(studio.exif("part0.jpg", crop), "64\n16\n8\n16");
    studio.run(&format!("{VIEW} a.mp4 -o 'view%d.jpg'"));
    assert_eq!(studio.exif("view0.jpg", "-ProjectionType"), "");
}
