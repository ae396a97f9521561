//! BMP, GIF, QOI and Netpbm's formats against ffmpeg's, and the formats that are only named.

use super::*;
use crate::support::{fail, max_difference, pixel, samples, succeed};

/// Odd both ways, which rows that are padded or stored from the bottom up can get wrong.
const SIZE: Size = Size::new(13, 7);

/// An extension, ffmpeg's name for pixels that it holds, and the same as ours.
const LOSSLESS: [(&str, &str, Channels, Depth); 11] = [
    ("bmp", "bgr24", Channels::Rgb, Depth::U8),
    ("qoi", "rgb24", Channels::Rgb, Depth::U8),
    ("qoi", "rgba", Channels::Rgba, Depth::U8),
    ("pgm", "gray", Channels::Grey, Depth::U8),
    ("pgm", "gray16be", Channels::Grey, Depth::U16),
    ("ppm", "rgb24", Channels::Rgb, Depth::U8),
    ("ppm", "rgb48be", Channels::Rgb, Depth::U16),
    ("pam", "ya8", Channels::GreyAlpha, Depth::U8),
    ("pam", "rgba", Channels::Rgba, Depth::U8),
    ("pam", "rgba64be", Channels::Rgba, Depth::U16),
    ("gif", "", Channels::Rgb, Depth::U8),
];

#[test]
fn ffmpeg_reads_ours_and_we_read_ffmpegs() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    for (extension, pixels, channels, depth) in LOSSLESS {
        let frame = noise(SIZE, channels, depth);
        write(&folder.join("ours").with_extension(extension), &frame);
        write(&folder.join("plain.png"), &frame);
        let theirs = match extension {
            "gif" => "-i plain.png -vf split[a][b];[a]palettegen=reserve_transparent=0[p];[b][p]paletteuse=dither=none",
            _ => &format!("-i plain.png -pix_fmt {pixels}"),
        };
        tool(folder, "ffmpeg", &format!("-v error -y {theirs} theirs.{extension}"));
        tool(folder, "ffmpeg", &format!("-v error -y -i ours.{extension} back.png"));
        for name in [&format!("theirs.{extension}"), "back.png"] {
            let found = read(&folder.join(name)).frame;
            let colors = |x, y| pixel(&found, x, y)[..channels.count()].to_vec();
            let found = paint(SIZE, channels, depth, |x, y, channel| colors(x, y)[channel]);
            assert_eq!(max_difference(&found, &frame), 0.0, "{name} of {extension} {pixels}");
        }
    }
}

#[test]
fn jpeg_xl_gives_what_libjxl_was_given() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let encoded = |frame: &Frame, distance: u8| {
        write(&folder.join("plain.png"), frame);
        tool(folder, "ffmpeg", &format!("-v error -y -i plain.png -c:v libjxl -distance {distance} a.jxl"));
        read(&folder.join("a.jxl")).frame
    };
    for (channels, depth) in [(Channels::Grey, Depth::U8), (Channels::Rgb, Depth::U16), (Channels::Rgba, Depth::U8)] {
        let frame = noise(SIZE, channels, depth);
        assert_eq!(max_difference(&encoded(&frame, 0), &frame), 0.0, "{channels:?}");
    }
    let smooth = slopes(Size::new(48, 32));
    assert!(max_difference(&encoded(&smooth, 1), &smooth) < 16.0);
    let file = std::fs::read(folder.join("a.jxl")).unwrap();
    for len in [3, file.len() - 10] {
        assert!(decode(&file[..len]).unwrap_err().to_string().contains("JPEG XL file is truncated"), "{len}");
    }
}

#[test]
fn netpbm_in_text_and_in_bits() {
    assert_eq!(samples(&decode(b"P2\n# grey\n3 1\n255\n0 17 255").unwrap()), [0.0, 17.0, 255.0]);
    assert_eq!(samples(&decode(b"P1 3 1 1 0 1").unwrap()), [0.0, 255.0, 0.0]);
    let bits = b"P4\n3 2\n\xa0\x40";
    assert_eq!(samples(&decode(bits).unwrap()), [0.0, 255.0, 0.0, 255.0, 0.0, 255.0]);
    assert_eq!(encode("pbm", &decode(bits).unwrap()), bits);

    let notes = |bytes: &[u8]| still::probe_bytes(bytes, &ReadOptions::new()).unwrap().metadata.notes().join("\n");
    assert_eq!(notes(bits), "");
    assert!(notes(&bits.repeat(2)).contains("only the first"));
    assert!(notes(b"P5 1 1 4095 \x0f\xff").contains("4095 is 65535"));
}

#[test]
fn netpbm_labels_are_not_scaled_to_white() {
    let options = ReadOptions::new().content(rewarp::Content::Labels);
    for largest in [1_u32, 5, 254, 256, 4095, 65534] {
        let values = Vec::from_iter((0..=largest).map(f64::from));
        let text: String = values.iter().map(|value| format!(" {value}")).collect();
        let still = still::read_bytes(format!("P2 {} 1 {largest}{text}", largest + 1), &options).unwrap();
        assert!(samples(&still.frame) == values && still.metadata.notes().is_empty(), "{largest}");
    }
}

#[test]
fn float_maps_run_from_the_bottom_up_in_either_byte_order() {
    let stored = [4.0_f32, 5.5, 2.0, -3.0, 0.0, 1e9];
    let little = [&b"Pf\n2 3\n-1.0\n"[..], stored.map(f32::to_le_bytes).as_flattened()].concat();
    let big = [&b"Pf\r\n2 3\r\n1\r\n"[..], stored.map(f32::to_be_bytes).as_flattened()].concat();
    for file in [&little, &big] {
        assert_eq!(samples(&decode(file).unwrap()), [0.0, 1e9, 2.0, -3.0, 4.0, 5.5]);
    }
    assert_eq!(encode("pfm", &decode(&big).unwrap()), little);
    let color = noise(SIZE, Channels::Rgb, Depth::F32);
    assert_eq!(decode(&encode("pfm", &color)).unwrap().bytes(), color.bytes());
}

#[test]
fn an_animation_gives_its_first_frame_and_a_note() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    for (name, coding) in [("a.gif", ""), ("a.apng", ""), ("a.webp", "-c:v libwebp_anim -lossless 1")] {
        let fading = "color=red:s=16x8:r=3:d=1,format=rgb24,fade=out:0:3";
        tool(folder, "ffmpeg", &format!("-v error -f lavfi -i {fading} {coding} {name}"));
        let output = succeed(folder, ["rotate", "--angle=0", "--backend=cpu", name, "-o", "out.png"]);
        assert!(String::from_utf8_lossy(&output.stderr).contains("first of the animation's 3 frames"), "{name}");
        assert!(pixel(&read(&folder.join("out.png")).frame, 3, 3)[0] > 240.0, "{name}");
    }
}

#[test]
fn a_png_needs_no_end_chunk_but_needs_all_its_pixels() {
    let frame = noise(SIZE, Channels::Rgb, Depth::U8);
    let file = encode("png", &frame);
    for missing in 1..=12 {
        assert_eq!(decode(&file[..file.len() - missing]).unwrap().bytes(), frame.bytes());
    }

    // Cut between two chunks of pixels.
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, SIZE.width, SIZE.height);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header().unwrap();
    let mut stream = writer.stream_writer_with_size(64).unwrap();
    std::io::Write::write_all(&mut stream, frame.bytes()).unwrap();
    stream.finish().unwrap();
    writer.finish().unwrap();
    let second = (0..file.len()).filter(|&at| file[at..].starts_with(b"IDAT")).nth(1).unwrap();
    assert!(decode(&file[..second - 4]).unwrap_err().to_string().contains("truncated"));
}

#[test]
fn the_new_formats_are_called_truncated_when_cut_and_survive_corruption() {
    let mut random = fastrand::Rng::with_seed(5);
    let options = ReadOptions::new().max_pixels(1 << 16);
    for extension in ["bmp", "gif", "ppm", "pam", "pfm", "qoi"] {
        let file = encode(extension, &noise(Size::new(40, 40), Channels::Rgb, Depth::U8));
        for len in (70..file.len() - 30).step_by(file.len() / 11) {
            let message = still::read_bytes(&file[..len], &options).expect_err(extension).to_string();
            assert!(message.contains("truncated"), "{extension} {len}: {message}");
        }
        for _ in 0..200 {
            let mut corrupt = file.clone();
            (0..2).for_each(|_| corrupt[random.usize(..60)] = random.u8(..));
            if let Err(error) = still::read_bytes(corrupt, &options) {
                assert!(matches!(error, rewarp::Error::Content { .. } | rewarp::Error::Limit(_)), "{error:?}");
            }
        }
    }
}

#[test]
fn pictures_that_are_not_read_are_called_by_name() {
    let folder = tempdir().unwrap();
    let dicom = [&[0; 128][..], b"DICM"].concat();
    let files: [(&str, &[u8], &str); 6] = [
        ("a.jpg", b"\0\0\0\x18ftypheic\0\0\0\0mif1heic", "HEIF"),
        ("b", b"\0\0\0\x1cftypavif", "AVIF"),
        ("c.tif", b"II*\0\x10\0\0\0CR\x02\0", "camera raw"),
        ("d", &dicom, "DICOM"),
        ("e.svg", b"<?xml version=\"1.0\"?>", "SVG"),
        ("f.jp2", b"\xff\x4f\xff\x51", "JPEG 2000"),
    ];
    for (name, content, kind) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
        let message = fail(folder.path(), 1, ["rotate", "--angle=5", "--backend=cpu", name, "-o", "out.png"]);
        assert!(message.contains(&format!("{kind} files are not supported; convert it")), "{message}");
    }
    for text in ["BMI,height,weight\n20,180,70\n", "P1,P2\n", "P5 is a name"] {
        assert!(decode(text.as_bytes()).unwrap_err().to_string().contains("not an image"), "{text}");
    }
}

#[test]
fn every_format_goes_to_a_writer_and_comes_from_bytes() {
    let frame = slopes(SIZE);
    for extension in EXTENSIONS.into_iter().chain(["bmp", "gif", "pnm", "pam", "pfm", "qoi"]) {
        let mut bytes = Vec::new();
        let container = extension.parse().unwrap();
        still::write_to(&mut bytes, container, &frame.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
        assert!(bytes == encode(extension, &frame), "{extension}");
        let from_file = decode(&bytes).unwrap();
        assert_eq!(still::read_bytes(bytes, &ReadOptions::new()).unwrap().frame.bytes(), from_file.bytes());
    }
    let full = &mut [0_u8; 10][..];
    let result =
        still::write_to(full, still::Container::Png, &frame.view(), &Metadata::default(), &WriteOptions::new());
    assert!(matches!(result, Err(rewarp::Error::Io { .. })));
}

#[test]
fn a_quality_without_effect_and_a_jpeg_too_wide_for_libjpeg_get_notes() {
    let notes = |extension: &str, width, options: WriteOptions| {
        let frame = noise(Size::new(width, 1), Channels::Rgb, Depth::U8);
        let container = extension.parse().unwrap();
        still::write_to(std::io::sink(), container, &frame.view(), &Metadata::default(), &options).unwrap().join("\n")
    };
    assert!(notes("webp", 4, WriteOptions::new().quality(90)).contains("losslessly"));
    assert_eq!(notes("webp", 4, WriteOptions::new()), "");
    assert_eq!(notes("jpg", 65500, WriteOptions::new().quality(50)), "");
    assert!(notes("jpg", 65501, WriteOptions::new()).contains("65500"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_webp_too_large_for_the_memory_is_an_error() {
    let folder = tempdir().unwrap();
    write(&folder.path().join("in.png"), &slopes(SIZE));
    let script = "ulimit -v 900000; exec \"$0\" resize --size 16383x16383 --backend cpu --threads 2 in.png -o out.webp";
    let mut shell = Command::new("sh");
    let output = shell.current_dir(&folder).args(["-c", script, env!("CARGO_BIN_EXE_rewarp")]).output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && message.contains("out of memory"), "{message}");
    assert_eq!(names_in(folder.path()), ["in.png"]);
}
