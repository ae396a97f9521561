//! Every error names its cause, has the right exit status, and leaves the folder as it was.

use rewarp::{Channels, Depth, Size};

use super::Desk;
use crate::support::paint;

/// A desk with an output that is there already, and has to stay.
fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("b.png", "an earlier result");
    desk
}

#[test]
fn inputs_that_are_missing_cut_short_or_no_images() {
    let desk = desk();
    desk.refuse(1, "rotate --angle 5 gone.png -o b.png", "gone.png");
    desk.write("text.png", "not a picture at all");
    desk.write("empty.png", "");
    for name in ["text.png", "empty.png"] {
        desk.refuse(1, &format!("rotate --angle 5 {name} -o b.png"), name);
    }
    for name in ["cut.png", "cut.jpg", "cut.tif", "cut.webp", "cut.tga", "cut.exr", "cut.hdr"] {
        desk.picture(name, 64, 64);
        let whole = desk.bytes(name);
        desk.write(name, &whole[..whole.len() * 2 / 3]);
        desk.refuse(1, &format!("rotate --angle 5 {name} -o b.png --emit-wgsl b.wgsl"), name);
    }
}

#[test]
fn sizes_that_are_zero_or_absurd() {
    let desk = desk();
    desk.refuse(2, "resize --size 0x10 a.png -o b.png", "at least 1 pixel");
    desk.refuse(2, "resize --size -4x10 a.png -o b.png", "is not a size");
    desk.refuse(2, "resize --size 99999999999x1 a.png -o b.png", "past the limit");
    desk.refuse(1, "resize --size 900000x900000 a.png -o b.png", "--max-pixels");
    desk.refuse(1, "resize --scale 1e300 a.png -o b.png", "past the limit");
    desk.refuse(1, "resize --size 8x8 a.png -o b.png --max-pixels 2047", "2047");
    desk.refuse(2, "rotate --angle 0 a.png -o b.png --region 0,0,0,4", "--region");
    desk.refuse(2, "rotate --angle 0 a.png -o b.png --region 60,0,5,4", "outside the 64x32 output");
}

#[test]
fn impossible_numbers() {
    let desk = desk();
    for angle in ["nan", "inf", "-inf"] {
        desk.refuse(2, &format!("rotate --angle {angle} a.png -o b.png"), "finite");
    }
    desk.refuse(2, "pano --to cubemap --yaw NaN a.png -o b.png", "finite");
    for hfov in ["180", "0", "-10", "400"] {
        desk.refuse(2, &format!("pano --to perspective --hfov {hfov} a.png -o b.png"), "hfov");
    }
    for option in ["--quality 0", "--quality 101", "--threads 0", "--antialias 17", "--depth 12", "--background red"] {
        desk.refuse(2, &format!("rotate --angle 5 a.png -o b.png {option}"), option.split(' ').next().unwrap());
    }
}

#[test]
fn bad_usage() {
    let desk = desk();
    desk.refuse(2, "", "Usage");
    desk.refuse(2, "rotat --angle 5 a.png -o b.png", "rotate");
    desk.refuse(2, "rotate --angle 5 a.png", "--output");
    desk.refuse(2, "rotate --angle 5 -o b.png", "INPUT");
    desk.refuse(2, "rotate --angle 5 a.png -o --fast", "--output");
    for (then, cause) in [
        ("", "no map"),
        ("twirl", "twirl"),
        ("rotate", "--angle"),
        ("rotate --angle 5 --fast", "--fast"),
        ("rotate --angle 5 --help", "--help"),
        ("complex --expr \"z", "quote"),
    ] {
        desk.refuse(2, &format!("rotate --angle 5 a.png -o b.png --then '{then}'"), cause);
    }
    desk.refuse(2, &format!("rotate --angle 5 a.png -o b.png {}", "--then 'rotate --angle 1' ".repeat(32)), "32 maps");
}

#[test]
fn outputs_are_refused_before_a_pixel_is_decoded() {
    let desk = desk();
    // Decoding this would fail with another message.
    desk.picture("cut.png", 200, 200);
    let mut bytes = desk.bytes("cut.png");
    bytes[5000..6000].fill(0);
    desk.write("cut.png", bytes);
    desk.refuse(1, "rotate --angle 5 cut.png -o b.png", "cut.png");
    desk.refuse(1, "rotate --angle 5 cut.png -o nowhere/b.png", "nowhere");
    desk.refuse(1, "rotate --angle 5 cut.png -o a.png/b.png", "a.png/b.png");
    desk.refuse(1, "rotate --angle 5 cut.png -o b.png --emit-wgsl nowhere/b.wgsl", "nowhere");
    desk.refuse(1, "resize --size 70000x2 cut.png -o b.jpg", "PNG");
    desk.refuse(2, "rotate --angle 5 cut.png -o b.xyz", "b.xyz");
    desk.refuse(2, "rotate --angle 5 cut.png -o b.jpg --depth 16", "16-bit");
}

#[test]
fn an_output_that_is_an_input_under_any_name() {
    let desk = desk();
    std::fs::hard_link(desk.path("a.png"), desk.path("hard.png")).unwrap();
    desk.write("sub/other", "");
    let mut aliases = vec!["a.png", "./a.png", "sub/../a.png", "hard.png", ".", "'{stem}.png'"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("a.png", desk.path("soft.png")).unwrap();
        std::os::unix::fs::symlink("..", desk.path("sub/up")).unwrap();
        aliases.extend(["soft.png", "sub/up/a.png"]);
    }
    for alias in aliases {
        desk.refuse(2, &format!("rotate --angle 5 a.png -o {alias}"), "same file as the input");
    }
    for other in ["--emit-wgsl a.png", "--emit-wgsl hard.png", "--report a.png", "--report hard.png"] {
        desk.refuse(2, &format!("rotate --angle 5 a.png -o b.png {other}"), "same file as the input");
    }
    desk.refuse(2, "rotate --angle 5 a.png -o b.png --emit-wgsl b.png", "twice");

    let inside = |x, y, _| if (8..56).contains(&x) && (8..24).contains(&y) { 255.0 } else { 0.0 };
    desk.save("mask.png", &paint(Size::new(64, 32), Channels::Grey, Depth::U8, inside));
    desk.refuse(2, "ellipse-to-circle --mask mask.png a.png -o mask.png", "same file as the input mask.png");
}

#[test]
fn no_adapter() {
    let desk = desk();
    desk.refuse(1, "rotate --angle 5 a.png -o b.png --device 'no such card'", "no such card");
    let without_drivers = |options: &str| {
        let mut command = desk.command(options);
        // No machine has both of these APIs.
        command.env("WGPU_BACKEND", if cfg!(target_os = "macos") { "dx12" } else { "metal" }).output().unwrap()
    };
    for options in ["--backend gpu", "--require-hardware", "--backend gpu a.png --shard 0/1 -o '%d.png'"] {
        let output = without_drivers(&format!("rotate --angle 5 a.png -o b.png {options}"));
        let messages = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{messages}");
        assert_eq!(messages.matches("error:").count(), 1, "{messages}");
        assert!(messages.contains("driver"), "{messages}");
        assert_eq!(desk.bytes("b.png"), b"an earlier result");
    }
    let output = without_drivers("rotate --angle 180 a.png -o b.png");
    assert!(output.status.success() && output.stderr.is_empty());
    desk.assert_turned("a.png", "b.png");
    assert!(String::from_utf8(without_drivers("devices").stdout).unwrap().starts_with("No graphics adapter"));
}
