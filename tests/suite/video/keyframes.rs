//! Animated options, on video and on stills.

use rewarp::io::still::{self, Metadata, WriteOptions};
use rewarp::{Channels, Depth, Size};

use super::clips::{Studio, noise, parse_y4m, worst_difference, y4m};
use crate::support::paint;

/// A studio with five equal frames of 64x32 luma, at two frames a second.
fn studio() -> Studio {
    let studio = Studio::new();
    studio.put("in.y4m", y4m("W64 H32 F2:1 Cmono", &vec![noise(2048, 1); 5]));
    studio
}

/// Checks that each frame of an animation is that of the command which types its values.
fn assert_frames(table: &str, animated: &str, len: usize, typed: [&str; 5]) {
    let studio = studio();
    studio.put("keys.csv", table);
    for backend in ["cpu", "gpu"] {
        let frames = |map: &str| parse_y4m(&studio.output(&format!("{map} in.y4m --backend {backend}")), len).1;
        let animation = frames(&format!("{animated} --keyframes keys.csv"));
        assert_eq!(animation.len(), 5);
        for (index, options) in typed.iter().enumerate() {
            let fixed = frames(&format!("{animated} {options} --frames 1"));
            assert!(fixed == animation[index..=index], "frame {index} of {animated} on {backend}");
        }
    }
}

#[test]
fn values_are_absolute_and_angles_go_the_short_way() {
    let table = "frame,yaw,hfov\n0,10,40\n1,10,40\n2,170,\n4,-170,100\n";
    let typed = ["--yaw 10 --hfov 40", "--yaw 10 --hfov 40", "--yaw 170 --hfov 60", "--yaw 180 --hfov 80"];
    let typed = [typed[0], typed[1], typed[2], typed[3], "--yaw -170 --hfov 100"];
    assert_frames(table, "pano --to perspective --yaw 77 --size 16x12", 192, typed);
}

#[test]
fn rotate_needs_no_angle_of_its_own_and_keeps_its_frame() {
    let typed = [0, 20, 40, 60, 60].map(|angle| format!("--fit keep --angle {angle}"));
    assert_frames("Time (s);Angle\r\n0;0\r\n1,5;60\r\n", "rotate", 2048, typed.each_ref().map(String::as_str));
}

#[test]
fn parts_of_options_and_later_steps_move_too() {
    let studio = studio();
    studio.put("keys.csv", "frame,translate.y,2:rotate,corners.x1\n0,0,0,0\n4,8,40,12\n");
    let chain = |shift, turn, corner| {
        format!(
            "affine --translate 3,{shift} --rotate 5 --then 'affine --rotate {turn}' \
                 --then 'quad --size 8x8 --corners \"{corner},1 60,2 60,30 3,30\"' in.y4m"
        )
    };
    let moving = parse_y4m(&studio.output(&format!("{} --keyframes keys.csv", chain(0, 0, 0))), 64).1;
    assert_eq!(moving[1], parse_y4m(&studio.output(&chain(2, 10, 3)), 64).1[1]);
    assert_ne!(moving[1], moving[0]);
}

/// The quaternion of a turn about a unit axis, as the cells w, x, y and z.
fn quaternion(axis: [f64; 3], degrees: f64, length: f64) -> String {
    let (sin, cos) = (degrees / 2.0).to_radians().sin_cos();
    Vec::from_iter([cos, axis[0] * sin, axis[1] * sin, axis[2] * sin].map(|part| (part * length).to_string())).join(",")
}

#[test]
fn a_quaternion_turns_about_one_axis_at_a_steady_pace() {
    let values = |axis, degrees, position| {
        // A quaternion and its negative are one rotation, whatever their length.
        let table = format!("frame,qw,qx,qy,qz\n0,1,0,0,0\n10,{}\n", quaternion(axis, degrees, -16384.0));
        rewarp::io::video::Keyframes::parse(table.as_bytes(), "keys").unwrap().values_at(position)
    };
    // A third of a turn about the diagonal takes forward to right and right to up. Halfway, forward is (2, -1, 2) / 3.
    let diagonal = [3_f64.sqrt().recip(); 3];
    let cases = [
        ([0.0, 1.0, 0.0], 100.0, 2.5, [25.0, 0.0, 0.0]),
        ([-1.0, 0.0, 0.0], 160.0, 7.5, [180.0, 60.0, 180.0]),
        ([0.0, 0.0, -1.0], 40.0, 99.0, [0.0, 0.0, 40.0]),
        (diagonal, 120.0, 10.0, [90.0, 0.0, -90.0]),
        (diagonal, 120.0, 5.0, [45.0, -(1.0_f64 / 3.0).asin().to_degrees(), -45.0]),
    ];
    for (axis, degrees, position, expected) in cases {
        let angles = values(axis, degrees, position);
        let is_near = |(got, wanted): (&f64, f64)| ((got - wanted + 180.0).rem_euclid(360.0) - 180.0).abs() < 1e-4;
        assert!(angles.iter().zip(expected).all(is_near), "{angles:?} is not {expected:?}");
    }
}

#[test]
fn a_gyro_log_levels_a_clip() {
    let studio = Studio::new();
    let sky = Vec::from_iter((0..2048).map(|at| (at / 64 * 6 + 30) as u8));
    studio.put("level.y4m", y4m("W64 H32 F2:1 Cmono", &vec![sky.clone(); 5]));
    studio.put("shake.csv", "frame,pitch\n0,0\n4,60\n");
    studio.run("pano --to equirect --keyframes shake.csv level.y4m -o shaken.y4m");
    let tilted = quaternion([-1.0, 0.0, 0.0], 60.0, 1.0);
    studio.put("gyro.csv", format!("time,in_qw,in_qx,in_qy,in_qz\n0,1,0,0,0\n1,,,,\n2,{tilted}\n"));
    let levelled = parse_y4m(&studio.output("pano --to equirect --keyframes gyro.csv shaken.y4m"), 2048).1;
    assert!(levelled.len() == 5 && levelled.iter().all(|frame| worst_difference(frame, &sky) <= 3));
    assert!(worst_difference(&parse_y4m(&studio.get("shaken.y4m"), 2048).1[2], &sky) > 25);

    let faults = [
        ("frame,qw,qx,qy\n0,1,0,0\n", "qz"),
        ("frame,qw,qx,qy,qz\n0,0,0,0,0\n", "line 2"),
        ("frame,qw,qx,qy,qz\n0,1,0,0,0\n1,1,,0,0\n", "line 3"),
        ("frame,qw,qx,qy,qz,roll\n0,1,0,0,0,5\n", "roll"),
    ];
    for (table, cause) in faults {
        studio.put("bad.csv", table);
        let message = studio.fail(1, "pano --to equirect --keyframes bad.csv level.y4m -o out.y4m");
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_zoom_keeps_the_first_frames_size() {
    let studio = studio();
    studio.put("keys.csv", "frame,hfov\n0,90\n4,30\n");
    let first = studio.output("pano --to fisheye --hfov 90 in.y4m");
    assert!(first.starts_with(b"YUV4MPEG2 W16 H16"));
    let zoom = parse_y4m(&studio.output("pano --to fisheye --keyframes keys.csv in.y4m"), 256).1;
    assert_eq!(zoom[4], parse_y4m(&studio.output("pano --to fisheye --hfov 30 --size 16x16 in.y4m"), 256).1[4]);
}

#[test]
fn a_bad_table_is_refused_before_any_frame() {
    let studio = studio();
    let cases = [
        ("frame,hfov\n0,90\n900,200\n", "pano --to perspective", 1, "line 3"),
        ("frame,yaw\n0,1\n2,left\n", "pano --to perspective", 1, "line 3"),
        ("frame,yow\n0,1\n", "pano --to perspective", 2, "yaw, pitch"),
        ("frame,2:yaw\n0,1\n", "pano --to perspective", 2, "no step"),
        ("frame,translate\n0,1\n", "affine", 2, "translate.1"),
        ("frame,translate.x\n0,1\n", "affine", 2, "--translate"),
        ("frame,scale\n0,1\n4,2\n", "resize --scale 1", 1, "64x32 to 128x64"),
    ];
    for (table, map, status, cause) in cases {
        studio.put("keys.csv", table);
        let message = studio.fail(status, &format!("{map} --keyframes keys.csv in.y4m -o out.y4m"));
        assert!(message.contains(cause) && message.contains("keys.csv"), "{message}");
    }
    assert_eq!(studio.names(), ["in.y4m", "keys.csv"]);
}

#[test]
fn a_still_becomes_a_fly_through_in_its_own_colours() {
    let studio = Studio::new();
    let colours = [[200, 30, 40], [20, 180, 60], [50, 60, 220]];
    let panorama = paint(Size::new(96, 48), Channels::Rgb, Depth::U8, |x, _, c| colours[x as usize / 32][c].into());
    still::write(studio.path("in.png"), &panorama.view(), &Metadata::default(), &WriteOptions::new()).unwrap();
    studio.put("keys.csv", "time,yaw\n0,-120\n0.1,0\n0.2,120\n");
    let map = "pano --to perspective --hfov 30 --size 16x16 in.png";
    for (output, tolerance) in [("out.y4m", 1), ("out.mp4", 3)] {
        studio.run(&format!("{map} --keyframes keys.csv --fps 10 -o {output}"));
        let seen =
            studio.ffmpeg(&format!("-i {output} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"));
        assert!(worst_difference(&seen, &colours.map(|colour| colour.repeat(256)).concat()) <= tolerance, "{output}");
    }
    assert_eq!(studio.probe("out.mp4").facts("pix_fmt color_space r_frame_rate"), "yuv420p bt709 10/1");
    assert_eq!(parse_y4m(&studio.output(&format!("{map} --frames 7")), 384).1.len(), 7);
    assert!(studio.fail(2, &format!("{map} -o out.y4m")).contains("--frames"));
}
