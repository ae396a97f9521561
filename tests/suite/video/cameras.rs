//! The files of 360° cameras: two tracks, or two files, as one source.

use super::clips::{H264, IDENTITY, Studio, grey_clip, parse_y4m};

const LENSES: &str = "pano --from dual-fisheye --to equirect --size 64x32";

/// `front.y4m` and `back.y4m`, whose frames count up from 100 and from 200.
fn studio() -> Studio {
    let studio = Studio::new();
    for (name, first) in [("front.y4m", 100), ("back.y4m", 200)] {
        studio.put(name, grey_clip([32, 32], 10, 6, |frame, _, _| first + frame as u8));
    }
    studio
}

/// What each frame of a 64x32 equirect shows straight ahead and straight behind.
fn ahead_and_behind(y4m: &[u8]) -> Vec<[u8; 2]> {
    parse_y4m(y4m, 3072).1.iter().map(|frame| [frame[16 * 64 + 32], frame[16 * 64]]).collect()
}

fn in_step(frames: &[u8]) -> Vec<[u8; 2]> {
    frames.iter().map(|frame| [100 + frame, 200 + frame]).collect()
}

#[test]
fn two_tracks_are_two_lenses_with_the_first_in_front() {
    let studio = studio();
    // Sound lies between the lenses, and a small preview follows them.
    let tracks = "-map 0 -map 2 -map 1 -map 1 -s:v:2 16x16";
    studio.ffmpeg(&format!("-i front.y4m -i back.y4m -f lavfi -i sine=d=0.6 {tracks} {H264} -qp 0 -f mp4 x.insv"));
    assert_eq!(ahead_and_behind(&studio.output(&format!("{LENSES} x.insv"))), in_step(&[0, 1, 2, 3, 4, 5]));

    std::fs::create_dir(studio.path("card")).unwrap();
    studio.put("card/CAM_0001.OSV", studio.get("x.insv"));
    let notes = studio.run("pano --to equirect --size 64x32 card -o 'out/{stem}.y4m'");
    assert!(
        notes.contains("video track 3 (16x16)") && notes.contains("190°") && notes.contains("--in-hfov"),
        "{notes}"
    );
    assert_eq!(ahead_and_behind(&studio.get("out/CAM_0001.y4m")), in_step(&[0, 1, 2, 3, 4, 5]));

    let notes = studio.run("pano --from fisheye --to perspective --size 8x8 x.insv -o one.y4m");
    assert!(notes.contains("video track 2 (32x32)"), "{notes}");
    assert_eq!(parse_y4m(&studio.get("one.y4m"), 96).1[0][36], 100);
}

#[test]
fn two_files_are_two_lenses_and_frames_without_a_partner_are_left_out() {
    let studio = studio();
    assert_eq!(
        ahead_and_behind(&studio.output(&format!("{LENSES} front.y4m --second back.y4m --every 2"))),
        in_step(&[0, 2, 4])
    );

    // The back lens drops a frame, stops early, and has a clock that is a little late.
    let faulty =
        "-vf select='not(eq(n\\,2)+eq(n\\,5))',settb=1/1000,setpts=PTS+N*7 -fps_mode passthrough -enc_time_base 1/1000";
    studio.ffmpeg(&format!("-i front.y4m {H264} -qp 0 -f mp4 VID_1_00_7.insv"));
    studio.ffmpeg(&format!("-i back.y4m {faulty} {H264} -qp 0 -f mp4 VID_1_10_7.insv"));
    for name in ["VID_1_00_7.insv", "VID_1_10_7.insv"] {
        let notes = studio.run(&format!("pano --to equirect --size 64x32 --in-hfov 190 {name} -o out.y4m"));
        assert!(notes.contains("VID_1_10_7.insv as the back") && notes.contains("only one of the two"), "{notes}");
        assert_eq!(ahead_and_behind(&studio.get("out.y4m")), in_step(&[0, 1, 3, 4]));
    }

    studio.run("resize --scale 1 . -o 'card/{stem}.y4m'");
    assert!(studio.path("card/VID_1_00_7.y4m").exists() && !studio.path("card/VID_1_10_7.y4m").exists());

    studio.put("alone.insv", studio.get("VID_1_00_7.insv"));
    assert!(studio.fail(2, "pano --to equirect alone.insv -o no.mp4").contains("--second"));
    assert!(studio.fail(1, &format!("{LENSES} front.y4m --second out.y4m -o no.y4m")).contains("64x32"));
    assert!(studio.fail(2, &format!("{LENSES} front.y4m --second back.y4m -o back.y4m")).contains("the input"));
    assert!(studio.fail(2, "pano --from eac --to equirect front.y4m --second back.y4m -o no.y4m").contains("--second"));
}

#[test]
fn two_stills_are_two_lenses() {
    let studio = studio();
    for name in ["front", "back"] {
        studio.run(&format!("{IDENTITY} --frames 1 {name}.y4m -o {name}.png"));
    }
    studio.run(&format!("{LENSES} front.png --second back.png -o pano.png"));
    assert_eq!(ahead_and_behind(&studio.output(&format!("{IDENTITY} --frames 1 pano.png"))), in_step(&[0]));
    assert_eq!(studio.exif("pano.png", "-ProjectionType"), "equirectangular");
}

#[test]
fn a_gopro_file_needs_no_option() {
    let studio = Studio::new();
    // Left, front and right in the first track; down, back and up in the second.
    for (name, faces) in [("a.y4m", [40, 70, 100]), ("b.y4m", [130, 160, 190])] {
        studio.put(name, grey_clip([142, 46], 10, 1, |_, x, _| faces[usize::from(x >= 48) + usize::from(x >= 94)]));
    }
    studio.ffmpeg(&format!("-i a.y4m -i b.y4m -map 0 -map 1 {H264} -qp 0 -f mp4 GS010001.360"));
    assert_eq!(studio.run("pano --to equirect GS010001.360 -o out.mp4 --encoder-args '-qp 0'"), "");
    assert_eq!(studio.probe("out.mp4").side_data("projection").unwrap(), "equirectangular");
    let frame = &studio.lumas("out.mp4", 184 * 92)[0];
    let seen = [(46, 46), (92, 46), (138, 46), (92, 91), (0, 46), (92, 0)].map(|(x, y)| frame[y * 184 + x]);
    assert_eq!(seen, [40, 70, 100, 130, 160, 190]);
    assert!(studio.fail(2, "pano --from gopro-max --to equirect a.y4m -o no.y4m").contains("two tracks"));
}
