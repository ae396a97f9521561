//! The clocks, pixels, colours and tags of camcorders, phones and broadcasts.

use super::clips::{H264, IDENTITY, Studio, grey_clip, parse_y4m, worst_difference};

const PICTURE: &str = "-f lavfi -i testsrc2=s=64x32:r=25:d=2";
const TONE: &str = "-f lavfi -i sine=r=48000:d=2";

#[test]
fn joined_transport_streams_play_through() {
    let studio = Studio::new();
    studio.ffmpeg(&format!("{PICTURE} {TONE} {H264} a.ts {H264} -output_ts_offset 3600 b.ts"));
    for later in ["a.ts", "b.ts"] {
        studio.put("joined.ts", [studio.get("a.ts"), studio.get(later)].concat());
        studio.run(&format!("{IDENTITY} joined.ts -o out.mp4"));
        let probe = studio.probe("out.mp4");
        let (frames, sounds) = (probe.packets("video"), probe.packets("audio"));
        assert_eq!(frames.len(), 100, "{later}");
        let ends = [frames[99].0, sounds.last().unwrap().0];
        assert!(ends.iter().all(|end| (3.9..4.1).contains(end)), "{later}: {ends:?}");
    }
}

#[test]
fn frames_stops_the_sound_of_a_stream_that_starts_late() {
    let studio = Studio::new();
    studio.ffmpeg(&format!("{PICTURE} {TONE} {H264} in.ts {H264} -output_ts_offset 1.4 in.mkv"));
    for (input, output) in [("in.ts", "out.mp4"), ("in.ts", "out.webm"), ("in.mkv", "out.mkv")] {
        for start in [0, 1] {
            studio.run(&format!("{IDENTITY} --start {start} --frames 10 {input} -o {output}"));
            let seconds = studio.sound_seconds(output);
            assert!((seconds - 0.4).abs() < 0.05, "{input} to {output} from {start}: {seconds}");
            assert_eq!(studio.probe(output).packets("video").len(), 10);
        }
    }
}

#[test]
fn the_shape_of_pixels_follows_the_map() {
    let studio = Studio::new();
    studio.ffmpeg(&format!(
        "{PICTURE} -frames:v 1 -vf scale=48:32,setsar=4/3 {H264} in.mp4 -frames:v 1 -vf setsar=4/3 in.y4m"
    ));
    let cases = [
        ("pano --from equirect --to perspective --size 16x16", "1:1"),
        ("rotate --angle 90", "3:4"),
        ("rotate --angle 180", "4:3"),
        ("resize --scale 0.5", "4:3"),
        ("resize --size 64x32", "1:1"),
    ];
    for (map, shape) in cases {
        studio.run(&format!("{map} in.mp4 -o out.mp4"));
        assert_eq!(studio.probe("out.mp4").facts("sample_aspect_ratio"), shape, "{map}");
    }
    assert!(parse_y4m(&studio.output("rotate --angle -90 in.y4m"), 3072).0.contains("A3:4"));
}

#[test]
fn untagged_hd_keeps_its_colour_when_it_shrinks() {
    let studio = Studio::new();
    // BT.709's codes for the green 0,180,0.
    let frame = [vec![127; 1280 * 16], vec![67; 640 * 8], vec![56; 640 * 8]].concat();
    studio.put("in.y4m", super::clips::y4m("W1280 H16 F25:1 C420mpeg2", &[frame]));
    studio.ffmpeg(&format!("-i in.y4m {H264} -qp 0 in.mp4"));
    for (input, output) in [("in.mp4", "a.mp4"), ("in.y4m", "b.mkv"), ("in.mp4", "c.y4m")] {
        assert_eq!(studio.run(&format!("resize --scale 0.5 {input} -o {output}")), "");
        let seen =
            studio.ffmpeg(&format!("-i {output} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"));
        assert!(worst_difference(&seen[..3], &[0, 180, 0]) <= 2, "{output}: {:?}", &seen[..3]);
    }
    assert!(studio.run("resize --scale 0.5 in.y4m -o out.y4m").contains("-colorspace bt709"));
}

#[test]
fn a_timecode_and_a_phones_place_and_date_are_kept() {
    let studio = Studio::new();
    let key = |name, value| format!("-metadata com.apple.quicktime.{name}={value}");
    let keys = [key("location.ISO6709", "+48.8577+002.2950+035.000/"), key("creationdate", "2024-05-01T10:00:00+0200")];
    let picture = "-f lavfi -i color=s=32x32:r=30000/1001:d=1";
    studio.ffmpeg(&format!(
        "{picture} {H264} -timecode '01:00:59;20' -movflags use_metadata_tags {} in.mov",
        keys.join(" ")
    ));
    let facts = "-Keys:GPSCoordinates -Keys:CreationDate";
    for output in ["out.mov", "out.mp4 --encoder-args '-movflags faststart'"] {
        assert_eq!(studio.run(&format!("{IDENTITY} in.mov -o {output}")), "");
        assert_eq!(studio.probe(&output[..7]).video()["tags"]["timecode"], "01:00:59;20");
        assert_eq!(studio.exif(&output[..7], facts), "48.8577 2.295 35\n2024:05:01 10:00:00+02:00");
    }
    // Frame 15 is the first after 0.5 s, and a new minute starts with number 2.
    studio.run(&format!("{IDENTITY} --start 0.5 in.mov -o late.mov"));
    assert_eq!(studio.probe("late.mov").video()["tags"]["timecode"], "01:01:00;07");
    assert!(studio.run(&format!("{IDENTITY} --every 2 in.mov -o out.mov")).contains("timecode"));
    studio.run(&format!("{IDENTITY} --strip in.mov -o out.mov"));
    assert_eq!(studio.exif("out.mov", facts), "");
}

#[test]
fn hdr10_is_kept_in_video_and_noted_for_stills() {
    let studio = Studio::new();
    let light = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50):max-cll=1000,400";
    let tags = "-vf setparams=color_trc=smpte2084:color_primaries=bt2020:colorspace=bt2020nc -pix_fmt yuv420p10le";
    studio.ffmpeg(&format!("{PICTURE} -frames:v 1 {tags} -c:v libx265 -x265-params log-level=error:{light} in.mp4"));
    for name in ["out.mp4", "out.mkv", "out.webm"] {
        assert_eq!(studio.run(&format!("{IDENTITY} in.mp4 -o {name}")), "");
        let probe = studio.probe(name);
        let value = |key| {
            let (above, below) = probe.side_data(key).unwrap().as_str().unwrap().split_once('/').unwrap();
            above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
        };
        for (key, wanted) in
            [("red_x", 0.68), ("green_y", 0.69), ("blue_x", 0.15), ("max_luminance", 1e3), ("min_luminance", 0.005)]
        {
            assert!((value(key) - wanted).abs() < 1e-6, "{key} of {name}");
        }
        assert_eq!(probe.side_data("max_average").unwrap(), 400, "{name}");
    }
    // Players of a bare stream find it in the frames.
    let shown = studio.ffmpeg("-i out.mp4 -c copy -f hevc -");
    assert!(super::clips::holds(&shown, &[13250_u16, 34500, 7500, 3000].map(u16::to_be_bytes).concat()));
    assert!(studio.run(&format!("{IDENTITY} in.mp4 -o '%d.jpg'")).contains("HDR (PQ)"));
}

#[test]
fn vp9_keeps_its_alpha() {
    let studio = Studio::new();
    studio.put("in.rgba", [[200, 40, 40, 255].repeat(512), [40, 40, 200, 90].repeat(512)].concat());
    studio
        .ffmpeg("-f rawvideo -pix_fmt rgba -s 32x32 -i in.rgba -pix_fmt yuva420p -c:v libvpx-vp9 -lossless 1 in.webm");
    assert_eq!(studio.run("rotate --angle 180 in.webm -o out.webm"), "");
    let seen = studio.ffmpeg("-c:v libvpx-vp9 -i out.webm -pix_fmt rgba -f rawvideo -");
    assert!(worst_difference(&[&seen[..4], &seen[4092..]].concat(), &[40, 40, 200, 90, 200, 40, 40, 255]) <= 5);
    assert!(studio.run(&format!("{IDENTITY} in.webm -o out.mp4")).contains("no alpha"));
}

#[test]
fn a_bare_stream_has_its_own_rate() {
    let studio = Studio::new();
    studio.put("in.y4m", grey_clip([32, 32], 10, 10, |frame, _, _| 100 + frame as u8));
    studio.ffmpeg(&format!("-i in.y4m {H264} -qp 0 in.h264"));
    let (header, frames) = parse_y4m(&studio.output(&format!("{IDENTITY} --start 0.7 in.h264")), 1536);
    assert!(header.contains("F10:1"), "{header}");
    assert_eq!(Vec::from_iter(frames.iter().map(|frame| frame[0])), [107, 108, 109]);
}
