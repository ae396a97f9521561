//! Stills on standard input and output, and pictures that a folder's jobs leave out.

use std::io::Write;
use std::process::{Output, Stdio};

use super::*;
use crate::support::{command, fail, max_difference, pixel};

const SIZE: Size = Size::new(12, 8);

/// Runs the command with `input` on a pipe, a few bytes at first.
fn piped(folder: &Path, args: &str, input: &[u8]) -> Output {
    let mut command = command(folder);
    command.args(args.split(' ')).arg("--backend=cpu");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    // A command that refuses its options may have gone already.
    let _ = pipe.write_all(&input[..3]).and_then(|()| pipe.write_all(&input[3..]));
    drop(pipe);
    child.wait_with_output().unwrap()
}

#[track_caller]
fn result(output: Output) -> Vec<u8> {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[test]
fn a_still_passes_through_pipes_in_any_format() {
    let folder = tempdir().unwrap();
    let source = slopes(SIZE);
    let wanted = paint(SIZE, Channels::Rgb, Depth::U8, |x, y, channel| pixel(&source, 11 - x, 7 - y)[channel]);
    // TIFF and OpenEXR are written out of order.
    for (from, to) in [("png", "tif"), ("tif", "png"), ("ppm", "webp"), ("tga", "qoi")] {
        let output = piped(folder.path(), &format!("rotate --angle 180 - -o - --format {to}"), &encode(from, &source));
        let file = result(output);
        assert_eq!(file[..4], encode(to, &wanted)[..4]);
        assert_eq!(max_difference(&decode(&file).unwrap(), &wanted), 0.0, "{from} to {to}");
    }
    let exr = result(piped(folder.path(), "rotate --angle 90 - -o - --format exr", &encode("png", &source)));
    assert_eq!(decode(&exr).unwrap().size(), Size::new(8, 12));
    assert!(names_in(folder.path()).is_empty());
}

#[test]
fn the_content_of_standard_input_decides_between_a_still_and_video() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let png = encode("png", &slopes(SIZE));
    result(piped(folder, "rotate --angle 0 - -o still.png", &png));
    assert_eq!(read(&folder.join("still.png")).frame.bytes(), slopes(SIZE).bytes());
    let frames = result(piped(folder, "rotate --angle 0 - -o - --frames 2", &png));
    assert!(frames.starts_with(b"YUV4MPEG2 W12 H8"));

    // Looking at the stream takes nothing from it, be it a pipe or a file.
    result(piped(folder, "rotate --angle 0 - -o piped_%d.png", &frames));
    std::fs::write(folder.join("in.y4m"), &frames).unwrap();
    for (name, output) in [("in.y4m", "file_%d.png"), ("still.png", "copy.png")] {
        let file = std::fs::File::open(folder.join(name)).unwrap();
        result(
            command(folder)
                .args(["rotate", "--angle=0", "--backend=cpu", "-", "-o", output])
                .stdin(file)
                .output()
                .unwrap(),
        );
    }
    let count = |start| names_in(folder).iter().filter(|name| name.starts_with(start)).count();
    assert_eq!(["piped_", "file_", "copy"].map(count), [2, 2, 1]);
}

#[test]
fn a_failure_leaves_standard_output_empty_and_names_its_cause() {
    let folder = tempdir().unwrap();
    let png = encode("png", &noise(SIZE, Channels::Rgb, Depth::U8));
    for (args, input, status, cause) in [
        ("- -o - --format png", &png[..100], 1, "standard input: the PNG file is truncated"),
        ("- -o - --format png", b"\0\0\0\x18ftypheic", 1, "HEIF"),
        ("- -o - --format png", b"YUV4MPEG2 W2 H2 Cmono\nFRAME\n0123", 2, "--format"),
        ("- -o - --format doc", &png, 2, ".doc is not a known image format"),
        ("- -o out.jpg --format png", &png, 2, "stands for JPEG"),
        ("- -o - --format png --report -", &png, 2, "standard output"),
    ] {
        let output = piped(folder.path(), &format!("rotate --angle 5 {args}"), input);
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(status) && message.contains(cause), "{args}: {message}");
        assert!(output.stdout.is_empty(), "{args}");
    }
}

#[test]
fn each_picture_that_is_left_out_of_a_folder_is_named() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    let roll = folder.join("roll");
    std::fs::create_dir(&roll).unwrap();
    std::fs::write(roll.join("b.heic"), b"\0\0\0\x18ftypheic").unwrap();
    std::fs::write(roll.join("c"), b"\0\0\0\x1cftypavif").unwrap();
    std::fs::write(roll.join("read me.txt"), b"Holidays").unwrap();
    let message = fail(folder, 1, ["rotate", "--angle=0", "--backend=cpu", "roll", "-o", "out/"]);
    assert!(message.contains("b.heic") && message.contains("heif-convert"), "{message}");

    ["a.jpg", "d.bmp", "e.gif"].iter().for_each(|name| write(&roll.join(name), &slopes(SIZE)));
    std::fs::write(roll.join("f.mp4"), b"").unwrap();
    let notes = run(folder, "rotate --angle 0 roll -o out/{stem}.png");
    assert_eq!(names_in(&folder.join("out")), ["a.png", "d.png", "e.png"]);
    let note = |name: &str| notes.lines().find(|line| line.contains(name)).unwrap_or_default();
    assert!(note("b.heic").contains("heif-convert") && note("/c was").contains("avifdec"), "{notes}");
    assert!(note("f.mp4").contains("video") && !notes.contains("read me"), "{notes}");
}
