//! Pixel formats, tags and codes, with no container.

use rewarp::image;

use super::clips::{IDENTITY, Studio, boxed, noise, parse_y4m, worst_difference, y4m};

const BACKENDS: [&str; 3] = ["reference", "cpu", "gpu"];

/// Random codes of `bits` bits. The first four are the ends of both ranges.
fn codes(count: usize, bits: u32, seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let top = u16::MAX >> (16 - bits);
    let codes = [0, 16 << (bits - 8), 235 << (bits - 8), top].into_iter();
    let codes = codes.chain(std::iter::repeat_with(|| random.u16(..=top))).take(count);
    if bits == 8 { codes.map(|code| code as u8).collect() } else { codes.flat_map(u16::to_le_bytes).collect() }
}

#[test]
fn the_identity_keeps_every_code_and_tag_at_an_odd_size() {
    let studio = Studio::new();
    let spaces = [("420mpeg2", 59, 8), ("420jpeg", 59, 8), ("420paldv", 59, 8), ("420p10", 59, 10), ("422", 75, 8)];
    for (space, count, bits) in spaces.into_iter().chain([("422p12", 75, 12), ("444p16", 105, 16), ("mono", 35, 8)]) {
        let header = format!("W7 H5 F30000:1001 Ip A1:1 C{space} XCOLORRANGE=FULL XCAMERA=left");
        let mut clip = y4m(&header, &[codes(count, bits, 1), codes(count, bits, 2)]);
        clip.extend([&b"FRAME XEXPOSURE=3\n"[..], &codes(count, bits, 3)].concat());
        studio.put("in.y4m", &clip);
        for backend in BACKENDS {
            assert!(studio.output(&format!("{IDENTITY} in.y4m --backend {backend}")) == clip, "{space} on {backend}");
        }
    }
}

#[test]
fn mirrored_chroma_stays_on_its_luma_and_blank_areas_are_black() {
    let studio = Studio::new();
    // Left-sited chroma that equals the luma of its own column.
    let luma = Vec::from_iter((0..32).map(|x| 20 + 6 * x));
    let chroma = Vec::from_iter(luma.iter().copied().step_by(2));
    studio.put("in.y4m", y4m("W32 H4 C420mpeg2", &[[luma.repeat(4), chroma.repeat(4)].concat()]));
    for backend in BACKENDS {
        let frame =
            |map| parse_y4m(&studio.output(&format!("{map} --fast in.y4m --backend {backend}")), 192).1.remove(0);
        let mirrored = frame("affine --reflect 90");
        assert_eq!(mirrored[0], luma[31]);
        for x in 1..16 {
            assert_eq!(mirrored[128 + x], mirrored[2 * x], "column {x} on {backend}");
        }
        let moved = frame("affine --translate 16,0");
        assert_eq!([moved[0], moved[128], moved[160]], [16, 128, 128], "{backend}");
    }
}

#[test]
fn bare_frames_mean_what_they_mean_to_ffmpeg() {
    let studio = Studio::new();
    let names = ["yuv420p", "yuv422p10le", "gray12le", "nv12", "p010le", "yuyv422", "uyvy422", "bgr24", "rgba64le"];
    // Each picture is written as it is, and upside down.
    let outputs = names.map(|name| {
        // Straight from 8 bits, ffmpeg fills the bits that P010 leaves unused.
        let filter = format!("-vf format={}{name}", if name == "p010le" { "yuv420p10le,format=" } else { "" });
        format!("{filter} -f rawvideo {name}.in {filter},vflip -f rawvideo {name}.flipped")
    });
    studio.put("seed", noise(16 * 8 * 3 / 2 * 2, 4));
    studio.ffmpeg(&format!("-f rawvideo -pix_fmt yuv420p -s 16x8 -i seed {}", outputs.join(" ")));
    for name in names {
        let flipped = studio.output(&format!("affine --reflect 0 --raw {name}:16x8 {name}.in"));
        assert!(flipped == studio.get(&format!("{name}.flipped")), "{name}");
    }
    studio.run(&format!("{IDENTITY} --raw nv12:16x8 --fps 50 nv12.in -o planar.y4m"));
    let (header, frames) = parse_y4m(&studio.get("planar.y4m"), 192);
    assert_eq!(header, "W16 H8 F50:1 Ip A1:1 C420mpeg2 XCOLORRANGE=LIMITED");
    assert_eq!(frames.concat(), studio.get("seed"));
    assert_eq!(studio.output(&format!("{IDENTITY} --raw nv12:16x8 planar.y4m")), studio.get("nv12.in"));
    assert!(studio.fail(2, &format!("{IDENTITY} --raw yuv421p:16x8 seed -o -")).contains("yuv421p"));
}

#[test]
fn a_file_read_in_part_gives_what_a_pipe_gives() {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W256 H128 C420mpeg2", &Vec::from_iter((0..9).map(|seed| noise(49152, seed)))));
    studio.put("keys.csv", "frame,pitch\n0,-80\n3,70\n5,70\n8,-5\n");
    for filter in ["--fast", "--filter lanczos3"] {
        let map = format!("pano --to perspective --hfov 40 --size 40x22 --keyframes keys.csv --backend cpu {filter}");
        let mut pipe = studio.start(&format!("{map} - -o out.y4m"));
        std::io::Write::write_all(&mut pipe.stdin.take().unwrap(), &studio.get("in.y4m")).unwrap();
        assert!(pipe.wait().unwrap().success());
        assert!(studio.output(&format!("{map} in.y4m")) == studio.get("out.y4m"), "{filter}");
    }
}

#[test]
fn numbered_stills_have_the_colours_that_ffmpeg_sees_and_come_back() {
    let studio = Studio::new();
    let flat = |codes: [u8; 3]| [[codes[0]; 64].as_slice(), &[codes[1]; 16], &[codes[2]; 16]].concat();
    studio.put("in.y4m", y4m("W8 H8 F25:1 C420mpeg2", &[flat([81, 90, 240]), flat([120, 150, 100])]));
    studio.run(&format!("{IDENTITY} in.y4m -o 'stills/%03d.png'"));
    let read =
        |name| image::RgbImage::into_raw(image::DynamicImage::try_from(&still(&studio, name)).unwrap().into_rgb8());
    let ours = [read("stills/000.png"), read("stills/001.png")].concat();
    let theirs = studio.ffmpeg("-i in.y4m -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -");
    assert!(worst_difference(&ours, &theirs) <= 1);
    let back = parse_y4m(&studio.output(&format!("{IDENTITY} 'stills/%03d.png'")), 96).1;
    assert!(worst_difference(&back.concat(), &parse_y4m(&studio.get("in.y4m"), 96).1.concat()) <= 1);
    assert!(
        studio.fail(2, &format!("{IDENTITY} --fps 5 'stills/%03d.png' -o 'stills/%03d.png'")).contains("the input")
    );
    assert!(studio.fail(2, &format!("{IDENTITY} in.y4m -o one.png")).contains("{frame}"));
}

fn still(studio: &Studio, name: &str) -> rewarp::Frame {
    rewarp::io::still::read(studio.path(name), &rewarp::io::still::ReadOptions::new()).unwrap().frame
}

#[test]
fn metadata_that_a_video_loses_is_named() {
    let studio = Studio::new();
    studio.ffmpeg("-f lavfi -i testsrc=s=64x48:d=0.1 -frames:v 1 f1.jpg");
    studio.exif("f1.jpg", "-overwrite_original -EXIF:Make=Acme");
    for input in ["f1.jpg --frames 2", "f%d.jpg"] {
        let messages = studio.run(&format!("{IDENTITY} {input} -o out.y4m --backend cpu"));
        assert!(messages.contains("left out: EXIF"), "{messages}");
    }

    studio.ffmpeg("-f lavfi -i testsrc=s=64x48:d=0.1 -c:v libx264 -pix_fmt yuv420p in.mp4");
    let run = || studio.run(&format!("{IDENTITY} in.mp4 -o out.y4m --backend cpu"));
    assert!(!run().contains("Dolby Vision"));
    // Version 1.0, profile 9, level 1, with an RPU and a base layer.
    let record = [&[1, 0, 9 << 1, 1 << 3 | 0b101][..], &[0; 20]].concat();
    studio.add_boxes("in.mp4", b"avc1", &boxed(b"dvvC", &record));
    assert!(run().contains("Dolby Vision"));
}
