//! Several outputs from one decoding, and the choice of frames.

use super::clips::{H264, IDENTITY, LOSSLESS, Studio, grey_clip, noise, parse_y4m, y4m};

/// `in.y4m`: three seconds whose frames count up from 100.
fn counting() -> Studio {
    let studio = Studio::new();
    studio.put("in.y4m", grey_clip([32, 16], 10, 30, |frame, _, _| 100 + frame as u8));
    studio
}

#[test]
fn start_and_every_choose_the_same_frames_from_every_source() {
    let studio = counting();
    let coded = "-c:v libx264 -qp 1 -g 8 -bf 2";
    studio.ffmpeg(&format!("-i in.y4m {coded} in.mp4 {coded} -output_ts_offset 5 in.mkv {coded} in.ts"));
    studio.run(&format!("{IDENTITY} in.y4m -o 'in/%d.png'"));
    for input in ["in.y4m", "in.mp4", "in.mkv", "in.ts", "--fps 10 'in/%d.png'"] {
        let (header, frames) = parse_y4m(&studio.output(&format!("{IDENTITY} --start 0:01.3 --every 4 {input}")), 768);
        assert_eq!(Vec::from_iter(frames.iter().map(|frame| frame[0])), [113, 117, 121, 125, 129], "{input}");
        assert!(header.contains("F5:2"), "{header}");
    }
    for input in ["in.y4m", "in.mp4"] {
        assert!(studio.fail(2, &format!("{IDENTITY} --start 9 {input} -o no.y4m")).contains("--start"));
    }
    assert!(!studio.path("no.y4m").exists());
}

#[test]
fn sound_and_keyframes_stay_with_their_frames() {
    let studio = counting();
    // A tone starts with frame 20.
    studio.ffmpeg(&format!(
        "-i in.y4m -f lavfi -i aevalsrc=gte(t\\\\,2)*sin(2765*t):s=48000:d=3 {H264} -qp 0 -g 8 in.mp4"
    ));
    studio.ffmpeg("-i in.mp4 -c copy in.ts");
    for (input, output) in [("in.mp4", "out.mp4"), ("in.mp4", "out.mkv"), ("in.mp4", "out.avi"), ("in.ts", "ts.mp4")] {
        studio.run(&format!("{IDENTITY} --start 1.4 --every 2 {input} -o {output} {LOSSLESS}"));
        let place = studio.lumas(output, 512).iter().position(|frame| frame[0] == 120).unwrap();
        let sound = studio.ffmpeg(&format!("-i {output} -af aresample=8000:async=1:first_pts=0 -f s8 -"));
        let onset = sound.iter().position(|&sample| (sample as i8).unsigned_abs() > 30).unwrap() as f64 / 8000.0;
        assert!(place == 3 && (onset - 0.6).abs() < 0.035, "{input} to {output}: frame {place}, tone at {onset}");
    }

    studio.put("ramp.y4m", grey_clip([64, 2], 10, 30, |_, x, _| 100 + x as u8));
    studio.ffmpeg("-i ramp.y4m -c:v ffv1 -g 1 ramp.mkv");
    for table in ["frame,translate.x\n0,0\n30,-30\n", "time,translate.x\n0,0\n3,-30\n"] {
        studio.put("keys.csv", table);
        let output = studio.output("affine --translate 0,0 --keyframes keys.csv --start 2 --every 5 ramp.mkv");
        assert_eq!(Vec::from_iter(parse_y4m(&output, 192).1.iter().map(|frame| frame[0])), [120, 125]);
    }
}

#[test]
fn each_view_and_face_is_what_its_own_job_gives() {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W64 H32 F25:1 C420mpeg2", &Vec::from_iter((0..4).map(|seed| noise(3072, seed)))));
    studio.put("views.csv", "name,yaw,hfov\nleft,-90,\nwide,30,120\n");
    studio.put("keys.csv", "frame,pitch\n0,0\n3,30\n");
    for backend in ["cpu", "gpu"] {
        let map = format!("pano --to perspective --size 16x12 --keyframes keys.csv --backend {backend}");
        // A pipe can be read only once.
        let mut child = studio.start(&format!("{map} --views views.csv - -o 'views/{{view}}.y4m'"));
        std::io::Write::write_all(&mut child.stdin.take().unwrap(), &studio.get("in.y4m")).unwrap();
        assert!(child.wait().unwrap().success());
        for (name, view) in [("left", "--yaw -90"), ("wide", "--yaw 30 --hfov 120")] {
            assert!(
                studio.get(&format!("views/{name}.y4m")) == studio.output(&format!("{map} {view} in.y4m")),
                "{name}"
            );
        }
    }
    studio.run(&format!("pano --to cubemap in.y4m -o '{{face}}.mkv' {LOSSLESS}"));
    studio.run("pano --to cubemap --region 16,16,16,16 in.y4m -o front.y4m");
    assert!(studio.lumas("pz.mkv", 256) == studio.lumas("front.y4m", 256));

    studio.run("pano --to cubemap --every 3 in.y4m -o 'rig/{face}/{frame}.jpg'");
    let count = |face| std::fs::read_dir(studio.path("rig").join(face)).unwrap().count();
    assert_eq!(["px", "nx", "py", "ny", "pz", "nz"].map(count), [2; 6]);
}

#[test]
fn no_output_appears_unless_all_can() {
    let studio = counting();
    studio.put("views.csv", "name,hfov\na,60\nb,90\n");
    std::fs::create_dir(studio.path("b.y4m")).unwrap();
    studio.fail(1, "pano --to perspective --size 8x8 --views views.csv in.y4m -o '{view}.y4m'");
    assert_eq!(studio.names(), ["b.y4m", "in.y4m", "views.csv"]);
    assert!(studio.fail(1, "pano --to cubemap --split 50 in.y4m -o '{face}{part}.y4m'").contains("256"));
}
