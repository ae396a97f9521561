//! MP4, MOV, MKV and WebM, made and inspected by ffmpeg itself.

use super::clips::{IDENTITY, Probe, Studio, noise, parse_y4m, y4m};

const PICTURE: &str = "-f lavfi -i testsrc2=s=64x32:r=30000/1001:d=0.5";
const SOUND: &str = "-f lavfi -i sine=d=0.5";

/// Checks that all packets have moved by one amount, to within the containers' milliseconds.
fn assert_in_sync(before: &Probe, after: &Probe, name: &str) {
    let mut moves = Vec::new();
    for kind in ["video", "audio"] {
        let (before, after) = (before.packets(kind), after.packets(kind));
        assert!(before.len() > 10 && before.len() == after.len(), "{kind} of {name}");
        moves.extend(before.iter().zip(&after).map(|(a, b)| b.0 - a.0));
    }
    assert!(moves.iter().all(|moved| (moved - moves[0]).abs() < 0.0011), "{name}: {moves:?}");
}

#[test]
fn sound_is_untouched_and_in_sync_and_an_equirect_stays_a_sphere() {
    let studio = Studio::new();
    let uneven = "-vf settb=1/90000,setpts=PTS+N*N*97 -fps_mode passthrough -enc_time_base:v 1/90000";
    studio.ffmpeg(&format!("{PICTURE} {SOUND} -metadata title=Dive plain.mp4 {uneven} uneven.mp4 x.webm x.ts"));
    let late = "-map 0:v -map 1:a -c copy late-picture.mov -map 1:v -map 0:a -c copy late-sound.mkv";
    studio.ffmpeg(&format!("-itsoffset 0.3 -i plain.mp4 -i plain.mp4 {late}"));
    for name in ["plain.mp4", "uneven.mp4", "late-picture.mov", "late-sound.mkv", "x.webm", "x.ts"] {
        let output = format!("out-{}", name.replace(".ts", ".mp4"));
        assert_eq!(studio.run(&format!("pano --to equirect --yaw 30 {name} -o {output}")), "");
        let (before, after) = (studio.probe(name), studio.probe(&output));
        assert_in_sync(&before, &after, name);
        // MPEG-TS wraps each packet in a header, which MP4 does without.
        let digests = |probe| Probe::packets(probe, "audio").into_iter().map(|packet| packet.1);
        assert!(name == "x.ts" || digests(&before).eq(digests(&after)), "{name}");
        assert_eq!(after.side_data("projection").unwrap(), "equirectangular", "{name}");
        assert_eq!(after.0["format"]["tags"]["title"], before.0["format"]["tags"]["title"]);
    }

    assert!(studio.run("rotate --angle 0 plain.mp4 -o opus.webm").contains("encoded again"));
    assert_eq!(studio.probe("opus.webm").0["streams"][1]["codec_name"], "opus");
    studio.run("rotate --angle 0 --frames 6 --strip plain.mp4 -o short.mp4");
    let short = studio.probe("short.mp4");
    assert_eq!((short.packets("video").len(), short.0["format"]["tags"].get("title")), (6, None));
    assert!((0.15..0.25).contains(&short.packets("audio").last().unwrap().0));
}

#[test]
fn only_an_equirect_is_marked_however_the_file_is_laid_out() {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W64 H32 F25:1", &[noise(3072, 1), noise(3072, 2)]));
    for flags in ["+faststart", "frag_keyframe+empty_moov"] {
        studio.run(&format!("pano --to equirect --stereo tb in.y4m -o 3d.mp4 --encoder-args '-movflags {flags}'"));
        let probe = studio.probe("3d.mp4");
        assert_eq!(probe.side_data("projection").unwrap(), "equirectangular");
        assert_eq!(probe.side_data("type").unwrap(), "top and bottom");
        assert_eq!(probe.video()["tags"]["handler_name"], "VideoHandler");
        assert_eq!(studio.ffmpeg("-i 3d.mp4 -f rawvideo -").len(), 4 * 3072);
    }
    // The source is square, so only its metadata says what it is.
    for map in ["pano --to cubemap", "pano --to equirect --then 'rotate --angle 90'"] {
        studio.run(&format!("{map} 3d.mp4 -o out.mp4"));
        assert_eq!(studio.probe("out.mp4").side_data("projection"), None, "{map}");
    }
}

#[test]
fn depth_range_siting_and_colour_tags_survive() {
    let studio = Studio::new();
    let codes = [0_u16, 64, 940, 1023].repeat(384).into_iter().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    studio.put("in.y4m", y4m("W32 H32 F25:1 C420p10 XCOLORRANGE=FULL", std::slice::from_ref(&codes)));
    let tags = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084 -chroma_sample_location topleft";
    studio.ffmpeg(&format!("{tags} -i in.y4m -c:v ffv1 {tags} -color_range pc in.mkv"));
    for output in ["out.mp4", "out.mkv --encoder-args '-c:v ffv1'"] {
        studio.run(&format!("{IDENTITY} in.mkv -o {output}"));
        let facts = "pix_fmt color_range color_space color_primaries color_transfer chroma_location";
        assert_eq!(studio.probe(&output[..7]).facts(facts), "yuv420p10le pc bt2020nc bt2020 smpte2084 topleft");
    }
    assert_eq!(studio.ffmpeg("-i out.mkv -f rawvideo -"), codes);

    studio.run(&format!("{IDENTITY} in.mkv --depth 8 -o out.mp4 --encoder-args '-qp 0'"));
    assert_eq!(studio.probe("out.mp4").facts("color_range"), "pc");
    assert_eq!(studio.output(&format!("{IDENTITY} out.mp4 --raw yuv420p:32x32"))[..4], [0, 16, 234, 255]);
}

#[test]
fn a_rotated_phone_clip_is_warped_upright() {
    let studio = Studio::new();
    studio.ffmpeg(&format!("{PICTURE} -frames:v 2 -pix_fmt yuv420p flat.mp4"));
    // The track's matrix, set to a quarter turn clockwise.
    let mut bytes = studio.get("flat.mp4");
    let matrix = bytes.windows(4).position(|window| window == b"tkhd").unwrap() + 44;
    bytes.splice(matrix..matrix + 20, [0, 1 << 16, 0, -1 << 16, 0].into_iter().flat_map(i32::to_be_bytes));
    studio.put("phone.mp4", bytes);

    studio.run(&format!("{IDENTITY} phone.mp4 -o out.mp4 --encoder-args '-qp 0'"));
    let probe = studio.probe("out.mp4");
    assert_eq!((probe.facts("width height"), probe.side_data("rotation")), ("32 64".into(), None));
    assert!(
        studio.ffmpeg("-i out.mp4 -f rawvideo -") == studio.ffmpeg("-i flat.mp4 -vf transpose=clock -f rawvideo -")
    );
}

#[test]
fn timed_keyframes_follow_each_frames_own_time() {
    let studio = Studio::new();
    let row = Vec::from_iter(0..64);
    studio.put("in.y4m", y4m("W64 H2 F10:1 Cmono", &vec![row.repeat(2); 4]));
    studio.ffmpeg("-i in.y4m -vf setpts=N*N -fps_mode passthrough -c:v ffv1 in.mkv");
    studio.put("keys.csv", "time,translate.x\n0,0\n1,-10\n");
    let frames = parse_y4m(&studio.output("affine --translate 0,0 --keyframes keys.csv in.mkv"), 128).1;
    assert_eq!(Vec::from_iter(frames.iter().map(|frame| frame[0])), [0, 1, 4, 9]);
}

#[test]
fn an_odd_size_is_trimmed_for_h264_unless_it_was_asked_for() {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W66 H34 F25:1", &[noise(3366, 1)]));
    for (map, facts) in [("--scale 0.5", "32 16 yuv420p"), ("--size 33x17", "33 17 yuv444p")] {
        assert!(studio.run(&format!("resize {map} in.y4m -o out.mp4")).contains("33x17"));
        assert_eq!(studio.probe("out.mp4").facts("width height pix_fmt"), facts);
    }
}

#[test]
fn odd_names_are_only_ever_files() {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W16 H16 F25:1", &[noise(384, 1)]));
    studio.run(&format!("{IDENTITY} in.y4m --output='-y $(a) %d.mkv' --encoder-args '-c:v ffv1'"));
    studio.run(&format!("{IDENTITY} -o concat:b.mkv --encoder-args '-c:v ffv1' -- '-y $(a) %d.mkv'"));
    assert_eq!(parse_y4m(&studio.output(&format!("{IDENTITY} concat:b.mkv")), 384).1, [noise(384, 1)]);
    assert_eq!(studio.names(), ["-y $(a) %d.mkv", "concat:b.mkv", "in.y4m"]);
}
