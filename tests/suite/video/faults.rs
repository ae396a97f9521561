//! Damaged input, failing programs and Ctrl-C.

use std::io::{Cursor, Write};

use rewarp::Frame;
use rewarp::io::video::{Keyframes, ReadOptions, Reader};

use super::clips::{IDENTITY, Studio, noise, parse_y4m, y4m};

fn clip() -> Vec<u8> {
    y4m("W128 H64 F25:1 Cmono", &Vec::from_iter((0..4).map(|seed| noise(8192, seed))))
}

#[test]
fn a_cut_keeps_the_whole_frames_and_names_the_next() {
    let (studio, clip) = (Studio::new(), clip());
    // The view needs only rows from the middle, so the last byte is one that is never read.
    let map = "pano --to perspective --hfov 20 --size 8x8 --fast in.y4m";
    studio.put("in.y4m", &clip);
    let whole = parse_y4m(&studio.output(map), 64).1;
    for missing in [1, 8192, 8195] {
        studio.put("in.y4m", &clip[..clip.len() - missing]);
        let message = studio.fail(1, &format!("{map} -o out.y4m"));
        assert!(message.contains("cut short at frame 4"), "{message}");
        assert_eq!(parse_y4m(&studio.get("out.y4m"), 64).1, whole[..3]);
    }

    let mut child = studio.start(&format!("{IDENTITY} - -o out.mkv"));
    child.stdin.take().unwrap().write_all(&clip[..clip.len() - 100]).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(studio.probe("out.mkv").packets("video").len(), 3);
}

#[test]
fn a_cut_container_is_a_failure_though_ffmpeg_says_it_is_not() {
    let studio = Studio::new();
    studio.put("in.y4m", clip());
    studio.ffmpeg("-i in.y4m -c:v ffv1 whole.mkv -c:v png -movflags +faststart whole.mov");
    for (whole, cut) in [("whole.mkv", "cut.mkv"), ("whole.mov", "cut.mov")] {
        let bytes = studio.get(whole);
        studio.put(cut, &bytes[..bytes.len() * 5 / 8]);
        let message = studio.fail(1, &format!("{IDENTITY} {cut} -o out.y4m"));
        assert!(message.contains("cut short at frame 3"), "{message}");
        assert_eq!(parse_y4m(&studio.get("out.y4m"), 8192).1, [noise(8192, 0), noise(8192, 1)]);
    }
}

#[test]
fn bad_input_is_named_and_an_old_output_stays() {
    let studio = Studio::new();
    studio.put("out.y4m", "old");
    let long = format!("YUV4MPEG2 W4 H4 X{}\n", "a".repeat(5000));
    let cases = [
        ("", "empty"),
        ("GIF89a", "not Y4M"),
        ("YUV4MPEG2 W4 H4", "cut short"),
        ("YUV4MPEG2 W4 H4 Cmono\nFRAME\nabc", "frame 1"),
        ("YUV4MPEG2 W4 H4\nFRAMES\n", "FRAME"),
        ("YUV4MPEG2 W900000 H900000\nFRAME\n", "limit"),
        (&long, "4096"),
    ];
    for (content, cause) in cases {
        studio.put("in.y4m", content);
        let message = studio.fail(1, &format!("{IDENTITY} in.y4m -o out.y4m"));
        assert!(message.contains(cause) && message.contains("in.y4m"), "{message}");
    }
    assert!(studio.fail(2, &format!("{IDENTITY} out.y4m -o ./out.y4m")).contains("the input"));
    assert_eq!(studio.get("out.y4m"), b"old");
}

#[test]
fn mangled_files_never_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut mangled = |bytes: &[u8]| {
        let mut bytes = bytes.to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes.splice(at..at + random.usize(0..2), random.choice(*b"0919 \n:,;-.e\xffWHCF"));
        }
        bytes
    };
    let (mut frames, mut tables) = (0, 0);
    for _ in 0..2000 {
        let bytes = mangled(&y4m("W3 H2 F25:1 A1:1 C420p10", &[vec![1; 20], vec![2; 20]]));
        if let Ok(mut reader) = Reader::new(Cursor::new(bytes), "in", &ReadOptions::new().max_pixels(10_000)) {
            let mut frame = Frame::new(reader.header().size(), reader.header().format()).unwrap();
            frames += std::iter::from_fn(|| reader.read(&mut frame).ok()?).count();
        }
        if let Ok(keys) = Keyframes::parse(&mangled(b"time,yaw,hfov\n0,1,\n0:02.5,350,9\n7,,3\n"), "keys") {
            assert!(keys.values_at(1.0).iter().all(|value| value.is_finite()));
            tables += 1;
        }
    }
    assert!(frames > 500 && tables > 100, "only {frames} frames and {tables} tables were read");
}

#[test]
fn ffmpegs_own_message_is_shown_and_nothing_is_lost() {
    let studio = Studio::new();
    studio.put("in.y4m", clip());
    studio.put("out.mp4", "old");
    let message = studio.fail(1, &format!("{IDENTITY} in.y4m -o out.mp4 --encoder-args '-c:v nonesuch'"));
    assert!(message.contains("Unknown encoder 'nonesuch'"), "{message}");
    let message = studio.fail(1, &format!("{IDENTITY} out.mp4 -o other.mp4"));
    assert!(message.contains("Invalid data"), "{message}");
    assert_eq!((studio.names(), studio.get("out.mp4")), (vec!["in.y4m".into(), "out.mp4".into()], b"old".into()));
}

#[test]
fn without_ffmpeg_y4m_works_and_containers_say_how_to_get_it() {
    let studio = Studio::new();
    studio.put("in.y4m", clip());
    studio.put("in.mp4", "anything");
    let run = |files| studio.command(&format!("{IDENTITY} {files}")).env("PATH", studio.folder()).output().unwrap();
    assert!(run("in.y4m -o out.y4m").status.success());
    for files in ["in.y4m -o out.mp4", "in.mp4 -o out.y4m"] {
        let output = run(files);
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("apt install ffmpeg"));
    }
}

#[test]
fn a_stray_word_among_the_encoders_options_replaces_no_file() {
    let studio = Studio::new();
    studio.put("in.y4m", clip());
    studio.put("mine.mkv", "mine");
    let message = studio.fail(1, &format!("{IDENTITY} in.y4m -o out.mkv --encoder-args '-crf 20 mine.mkv'"));
    assert!(message.contains("mine.mkv"), "{message}");
    assert_eq!((studio.names(), studio.get("mine.mkv")), (vec!["in.y4m".into(), "mine.mkv".into()], b"mine".into()));
}
