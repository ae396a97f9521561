//! Sound: ambisonics, tracks that ffmpeg cannot read, and codecs that a container cannot hold.

use std::f64::consts::FRAC_1_SQRT_2;

use super::clips::{H264, IDENTITY, Studio, big_endian, boxed, holds};

const PICTURE: &str = "-f lavfi -i color=s=32x16:r=25:d=1";
const TONE: &str = "-f lavfi -i sine=r=48000:d=1";

/// `in.mov`, with a tone at these gains in its channels, and an `SA3D` box with this order and channel map.
fn ambisonic(gains: &[f64], order: u32, map: &[u32]) -> (Studio, Vec<u8>) {
    let studio = Studio::new();
    let channels = Vec::from_iter(gains.iter().map(|gain| format!("{gain}*0.4*sin(2765*t)"))).join("|");
    studio.ffmpeg(&format!("{PICTURE} -f lavfi -i aevalsrc={channels}:s=48000:d=1 {H264} -c:a pcm_s32le in.mov"));
    let content = [&[0, 0][..], &big_endian(&[order]), &[0, 0], &big_endian(&[map.len() as u32]), &big_endian(map)];
    let tag = boxed(b"SA3D", &content.concat());
    // The entry's name depends on the version of ffmpeg.
    studio.add_boxes("in.mov", if holds(&studio.get("in.mov"), b"lpcm") { b"lpcm" } else { b"in32" }, &tag);
    (studio, tag)
}

/// Checks each channel's gain relative to the first's, in the 20 ms round a time.
fn assert_gains(studio: &Studio, name: &str, seconds: f64, expected: &[f64]) {
    let bytes = studio.ffmpeg(&format!("-i {name} -f f32le -"));
    let samples = Vec::from_iter(bytes.as_chunks().0.iter().map(|&sample| f64::from(f32::from_le_bytes(sample))));
    let groups = samples.chunks(expected.len()).skip((seconds * 48000.0) as usize - 480).take(960);
    let product = |channel: usize| groups.clone().map(|group| group[0] * group[channel]).sum::<f64>();
    let gains = Vec::from_iter((0..expected.len()).map(|channel| product(channel) / product(0)));
    assert!(
        gains.iter().zip(expected).all(|(got, wanted)| (got - wanted).abs() < 0.03),
        "{name} at {seconds}: {gains:?}"
    );
}

#[test]
fn ambisonic_sound_turns_with_the_picture() {
    // The channels are W, left, up and front, and the tone is 36.87° to the left.
    let (studio, tag) = ambisonic(&[1.0, 0.6, 0.0, 0.8], 1, &[0, 1, 2, 3]);
    let cases = [
        ("--yaw 90", "a.mov", [1.0, 0.8, 0.0, -0.6]),
        ("--yaw 90", "b.mp4", [1.0, 0.8, 0.0, -0.6]),
        ("--pitch 90", "c.mov", [1.0, 0.6, -0.8, 0.0]),
        ("--roll 90", "d.mov", [1.0, 0.0, -0.6, 0.8]),
        ("--flip", "e.mov", [1.0, -0.6, 0.0, 0.8]),
        ("--in-yaw 36.87", "f.mov", [1.0, 0.0, 0.0, 1.0]),
        ("", "g.mp4", [1.0, 0.6, 0.0, 0.8]),
    ];
    for (turn, name, gains) in cases {
        studio.run(&format!("pano --to equirect {turn} in.mov -o {name}"));
        assert_gains(&studio, name, 0.5, &gains);
        assert!(holds(&studio.get(name), &tag), "{name}");
    }
    // ffprobe does not show the box of AAC sound.
    assert_eq!(studio.run("pano --to equirect --yaw -90 b.mp4 -o back.mp4"), "");
    assert_gains(&studio, "back.mp4", 0.5, &[1.0, 0.6, 0.0, 0.8]);
    assert!((studio.sound_seconds("back.mp4") - 1.0).abs() < 0.05);
    assert!(studio.run("pano --to equirect --yaw 90 in.mov -o out.webm").contains("no longer marked"));
    assert_gains(&studio, "out.webm", 0.5, &[1.0, 0.8, 0.0, -0.6]);
}

#[test]
fn ambisonic_sound_follows_keyframes_and_each_view() {
    // The channels are W, front, left and up, as in the RFC's example, and the tone is in front.
    let (studio, _) = ambisonic(&[1.0, 1.0, 0.0, 0.0], 1, &[0, 2, 3, 1]);
    studio.put("keys.csv", "time,yaw\n0,0\n0.8,180\n");
    studio.run("pano --to equirect --keyframes keys.csv in.mov -o out.mov");
    for (seconds, front, left) in [(0.2, FRAC_1_SQRT_2, FRAC_1_SQRT_2), (0.4, 0.0, 1.0), (0.95, -1.0, 0.0)] {
        assert_gains(&studio, "out.mov", seconds, &[1.0, front, left, 0.0]);
    }
    studio.run("pano --to equirect --keyframes keys.csv --start 0.2 --frames 10 in.mov -o part.mov");
    assert_gains(&studio, "part.mov", 0.2, &[1.0, 0.0, 1.0, 0.0]);
    assert!((studio.sound_seconds("part.mov") - 0.4).abs() < 0.005);

    studio.put("views.csv", "name,yaw\nleft,-90\nright,90\n");
    studio.run("pano --to perspective --size 16x16 --views views.csv in.mov -o '{view}.mov'");
    assert_gains(&studio, "left.mov", 0.5, &[1.0, 0.0, -1.0, 0.0]);
    assert_gains(&studio, "right.mov", 0.5, &[1.0, 0.0, 1.0, 0.0]);
}

#[test]
fn a_gopros_four_channels_turn_and_its_stereo_is_copied() {
    let studio = Studio::new();
    let tracks = "-f lavfi -i color=s=142x46:r=5:d=1 -f lavfi -i aevalsrc=sin(2765*t)/3|0|0|sin(2765*t)/3:s=48000:d=1";
    let layout = "-map 0 -map 2 -map 0 -map 1 -c:a:0 aac -c:a:1 pcm_s32le";
    studio.ffmpeg(&format!("{tracks} {TONE} {layout} {H264} -f mov in.360"));
    studio.run("pano --to equirect --yaw 90 in.360 -o out.mp4");
    assert_gains(&studio, "out.mp4 -map 0:a:1", 0.5, &[1.0, 1.0, 0.0, 0.0]);
    let stereo = |name| studio.ffmpeg(&format!("-i {name} -map 0:a:0 -c copy -f data -"));
    assert!(stereo("in.360") == stereo("out.mp4"));
    let sound = rewarp::io::video::Info::probe(studio.path("out.mp4")).unwrap().sound;
    assert_eq!(sound, ["aac, mono, 48000 Hz", "aac, 4 channels, 48000 Hz, ambisonic order 1"]);
}

#[test]
fn a_higher_order_is_kept_with_a_note() {
    let gains = [1.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8];
    let (studio, tag) = ambisonic(&gains, 2, &Vec::from_iter(0..9));
    for name in ["out.mov", "out.mp4"] {
        assert!(studio.run(&format!("pano --to equirect --yaw 90 in.mov -o {name}")).contains("order 2"));
        assert_gains(&studio, name, 0.5, &gains);
        assert!(holds(&studio.get(name), &tag), "{name}");
    }
}

#[test]
fn a_phones_spatial_track_is_left_out_with_a_note() {
    let studio = Studio::new();
    studio.ffmpeg(&format!("{PICTURE} {TONE} -map 0 -map 1 -map 1 {H264} -c:a:0 alac -c:a:1 aac in.mov"));
    let mut bytes = studio.get("in.mov");
    while let Some(at) = bytes.windows(4).position(|window| window == b"alac") {
        bytes[at..at + 4].copy_from_slice(b"apac");
    }
    studio.put("in.mov", bytes);
    let notes = studio.run(&format!("{IDENTITY} in.mov -o out.mp4"));
    assert!(notes.contains("sound track 1") && notes.contains("apac"), "{notes}");
    let probe = studio.probe("out.mp4");
    assert!(probe.0["streams"][1]["codec_name"] == "aac" && probe.0["streams"][2].is_null());
}

#[test]
fn every_common_codec_plays_in_every_container() {
    let studio = Studio::new();
    // One file holds many tracks, so that one run tries them all.
    let stereo = |codec| (codec, "stereo");
    let film = [stereo("aac"), stereo("libmp3lame"), stereo("libvorbis"), stereo("flac"), stereo("pcm_s16be")];
    let film =
        [&film[..], &[("ac3", "5.1(side)"), ("pcm_s24le", "4.0"), ("libopus", "5.1"), ("alac", "7.1(wide)")]].concat();
    let camcorder = [stereo("pcm_bluray"), ("ac3", "5.1(side)"), stereo("mp2")];
    for (name, tracks) in [("film.mkv", &film[..]), ("clip.m2ts", &camcorder)] {
        let track = |(index, (codec, layout)): (usize, &(&str, &str))| {
            format!("-map 1 -c:a:{index} {codec} -filter:a:{index} aformat=channel_layouts={layout} ")
        };
        let options = String::from_iter(tracks.iter().enumerate().map(track));
        studio.ffmpeg(&format!("{PICTURE} {TONE} -t 0.4 -map 0 {options} {H264} {name}"));
        for kind in ["mp4", "m4v", "mov", "mkv", "webm", "ts", "m2ts", "avi", "mxf", "mpg", "wmv", "nut", "3gp"] {
            let notes = studio.run(&format!("{IDENTITY} {name} -o out.{kind}"));
            assert!(!notes.contains("ffmpeg says"), "{name} to {kind}: {notes}");
            let outputs = (0..tracks.len()).map(|index| format!("-map 0:a:{index} -ac 1 -ar 8000 -f s8 {index}.raw "));
            studio.ffmpeg(&format!("-i out.{kind} {}", String::from_iter(outputs)));
            for (index, track) in tracks.iter().enumerate() {
                let samples = studio.get(&format!("{index}.raw"));
                // The tone crosses zero 880 times a second.
                let signs = Vec::from_iter(samples.iter().filter(|&&sample| sample != 0).map(|&sample| sample < 128));
                let crossings = signs.windows(2).filter(|pair| pair[0] != pair[1]).count();
                assert!((290..420).contains(&crossings), "{track:?} of {name} in {kind}: {crossings}");
            }
        }
    }
}
