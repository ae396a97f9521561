//! Calibration files as each program writes them, and as people spoil them.

use rewarp::io::calibration::Calibration;
use rewarp::map::Lens;
use rewarp::map::LensModel::{self, *};

use super::*;
use crate::command::Desk;

const TERMS: [f64; 4] = [-0.2, 0.05, 0.002, -0.001];
const K: &str = "[410, 0, 322.5, 0, 405, 236.25, 0, 0, 1]";
const D: &str = "[-0.2, 0.05, 0.002, -0.001]";
const SIDES: &str = "image_width: 640\nimage_height: 480\n";

fn read(bytes: impl AsRef<[u8]>, camera: Option<&str>, model: Option<LensModel>) -> rewarp::Result<Lens> {
    Calibration::parse(bytes.as_ref(), "file")?.lens(camera, model)
}

fn lens(model: LensModel, terms: &[f64]) -> Lens {
    Lens::new(model, MATRIX, terms).unwrap().with_size(SIZE)
}

#[track_caller]
fn assert_reads(text: impl AsRef<str>, wanted: Lens) {
    assert_eq!(read(text.as_ref(), None, None).map_err(|error| error.to_string()), Ok(wanted), "{}", text.as_ref());
}

fn ros(model: &str, terms: &str) -> String {
    let matrix = format!("camera_matrix:\n  rows: 3\n  cols: 3\n  data: {K}\n");
    format!(
        "{SIDES}{matrix}distortion_model: {model}\ndistortion_coefficients:\n  rows: 9\n  cols: 9\n  data: {terms}\n"
    )
}

#[test]
fn opencv_and_ros_files_are_read_whatever_their_keys() {
    let five = || lens(Brown, &[-0.2, 0.05, 0.002, -0.001, 0.0]);
    let old = "%YAML:1.0\nimageSize: [ 640, 480 ]\nK: !!opencv-matrix\n   rows: 3\n   cols: 3\n   dt: d\n   \
               data: [ 4.1e+02, 0., 322.5, 0.,\n 405., 236.25, 0., 0., 1.\n   ]\nD: [ -2.e-01, 0.05, 0.002, -0.001, 0. ]\n";
    assert_reads(old, five());
    let rows = "[[410, 0, 322.5], [0, 405, 236.25], [0, 0, 1]]";
    let terms = "[[-0.2, 0.05, 0.002, -0.001, 0]]";
    assert_reads(format!(r#"{{"webcam": {rows}, "newcameramtx": {K}, "dist": {terms}, "w": 640, "h": 480,}}"#), five());
    assert_reads(
        format!("{SIDES}camera:\n  mtx: {K}\n  distCoeffs: {D}\n  fisheye_model: 1\n"),
        lens(KannalaBrandt, &TERMS),
    );
    assert_reads(format!("{SIDES}K: {K}\nD: {D}\nxi: 1.2\n"), lens(Mei, &[1.2, -0.2, 0.05, 0.002, -0.001]));

    assert_reads(ros("plumb_bob", D), lens(Brown, &TERMS));
    assert_reads(ros("plumb_bob", "[1, 2, 0, 0, 3, 4, 5, 6]"), lens(Brown, &[1.0, 2.0, 0.0, 0.0, 3.0, 4.0, 5.0, 6.0]));
    assert_reads(ros("equidistant", terms), lens(KannalaBrandt, &TERMS));
    let topic =
        format!("height: 480\nwidth: 640\ndistortion_model: \"plumb_bob\"\nd: {D}\nk: {K}\np: {:?}\n---\n", [0; 12]);
    assert_reads(topic.repeat(2), lens(Brown, &TERMS));
}

#[test]
fn kalibr_and_basalt_files_give_each_of_their_models() {
    let kalibr = |model: &str, first: &str, distortion: &str, terms: &str| {
        format!(
            "cam0:\n  camera_model: {model}\n  intrinsics: [{first}410, 405, 322.5, 236.25]\n  \
             distortion_model: {distortion}\n  distortion_coeffs: {terms}\n  resolution: [640, 480]\n"
        )
    };
    assert_reads(kalibr("pinhole", "", "radtan", D), lens(Brown, &TERMS));
    assert_reads(kalibr("pinhole", "", "equidistant", D), lens(KannalaBrandt, &TERMS));
    assert_reads(kalibr("pinhole", "", "fov", "[0.9]"), lens(Fov, &[0.9]));
    assert_reads(kalibr("omni", "1.5, ", "radtan", D), lens(Mei, &[1.5, -0.2, 0.05, 0.002, -0.001]));
    assert_reads(kalibr("ds", "-0.2, 0.6, ", "none", "[]"), lens(DoubleSphere, &[-0.2, 0.6]));
    assert_reads(kalibr("eucm", "0.6, 1.1, ", "none", "[]"), lens(Eucm, &[0.6, 1.1]));

    let basalt = |kind: &str, terms: &str| {
        let values = format!(r#"{{"fx": 410, "fy": 405, "cx": 322.5, "cy": 236.25, {terms}}}"#);
        let camera = format!(r#"{{"camera_type": "{kind}", "intrinsics": {values}}}"#);
        format!(r#"{{"value0": {{"intrinsics": [{camera}], "resolution": [[640, 480]]}}}}"#)
    };
    assert_reads(basalt("ds", r#""alpha": 0.6, "xi": -0.2"#), lens(DoubleSphere, &[-0.2, 0.6]));
    assert_reads(basalt("ucm", r#""alpha": 0.6"#), lens(Eucm, &[0.6, 1.0]));
    assert_reads(basalt("kb4", r#""k1": -0.2, "k2": 0.05, "k3": 0.002, "k4": -0.001"#), lens(KannalaBrandt, &TERMS));
}

#[test]
fn nerf_and_gyroflow_files_keep_their_own_conventions() {
    let nerf = |more: &str| {
        format!(r#"{{"fl_x": 410, "fl_y": 405, "cx": 323, "cy": 236.75, "w": 640.0, "h": 480, "k1": -0.2, {more}}}"#)
    };
    assert_reads(nerf(r#""p2": 0.01, "frames": [{}, {}]"#), lens(Brown, &[-0.2, 0.0, 0.0, 0.01, 0.0]));
    assert_reads(nerf(r#""k4": 0.01"#), lens(Nerfstudio, &[-0.2, 0.0, 0.0, 0.01, 0.0, 0.0]));
    assert_reads(nerf(r#""k4": 0.01, "camera_model": "OPENCV_FISHEYE""#), lens(KannalaBrandt, &[-0.2, 0.0, 0.0, 0.01]));
    let frames = nerf(r#""frames": [{"file_path": "a.png"}, {"file_path": "b.png", "k1": 0.1}]"#);
    assert_eq!(read(frames, Some("b.png"), None).unwrap(), lens(Brown, &[0.1, 0.0, 0.0, 0.0, 0.0]));

    let gyroflow = |more: &str| {
        let parameters = format!(r#""fisheye_params": {{"camera_matrix": {K}, "distortion_coeffs": {D}}}"#);
        format!(r#"{{"calib_dimension": {{"w": 640, "h": 480}}, {parameters}, {more}}}"#)
    };
    assert_reads(gyroflow(r#""asymmetrical": true, "input_vertical_stretch": 1.0"#), lens(KannalaBrandt, &TERMS));
    let centered = read(gyroflow(r#""digital_lens": null"#), None, None).unwrap();
    assert_eq!(centered.matrix().map(|row| row[2]), [320.0, 240.0, 1.0]);
    for key in [r#""digital_lens": "gopro_superview""#, r#""input_horizontal_stretch": 1.33"#] {
        let error = read(gyroflow(key), None, None).unwrap_err().to_string();
        assert!(error.contains(key.split('"').nth(1).unwrap()), "{error}");
    }
}

#[test]
fn the_encoding_and_the_line_ends_do_not_matter() {
    let text = format!("# 90° lens\n{}", ros("plumb_bob", D)).replace('\n', "\r\n");
    let utf16 = Vec::from_iter(format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    let latin1 = Vec::from_iter(text.chars().map(|letter| letter as u8));
    for bytes in [format!("\u{FEFF}{text}").into_bytes(), utf16, latin1] {
        assert_eq!(read(bytes, None, None).unwrap(), lens(Brown, &TERMS));
    }
}

#[test]
fn what_a_file_leaves_open_is_asked_for_by_its_option() {
    let desk = Desk::new();
    desk.write("four.yaml", format!("K: {K}\nD: {D}\n"));
    desk.write("pair.yaml", format!("mtxL: {K}\ndistL: [0, 0, 0, 0, 0]\nmtxR: {K}\ndistR: [0.1, 0, 0, 0, 0]\n"));
    desk.write("bare.yaml", format!("K: {K}\n"));
    desk.refuse(1, "undistort --lens four.yaml a.png -o b.png", "--lens-model fisheye");
    desk.refuse(1, "undistort --lens bare.yaml a.png -o b.png", "--lens-model brown");
    desk.refuse(1, "undistort --lens pair.yaml a.png -o b.png", r#"--lens-camera one of "left", "right""#);
    desk.refuse(1, "undistort --lens pair.yaml --lens-camera 2 a.png -o b.png", r#"no camera "2""#);
    desk.refuse(1, "pano --from lens --in-lens four.yaml --to equirect a.png -o b.png", "--in-lens-model");
    for camera in ["right", "1"] {
        assert_eq!(read(desk.bytes("pair.yaml"), Some(camera), None).unwrap().coefficients()[0], 0.1);
    }
    assert_eq!(read(desk.bytes("four.yaml"), None, Some(KannalaBrandt)).unwrap().model(), KannalaBrandt);
    desk.run("undistort --lens-model fisheye --lens four.yaml a.png -o b.png --backend cpu");
}

#[test]
fn damaged_and_oversized_files_are_refused_with_the_cause() {
    let aliases =
        String::from_iter((1..20).map(|level| format!("a{level}: &a{level} [*a{0}, *a{0}, *a{0}]\n", level - 1)));
    let cases = [
        (String::new(), "no camera matrix"),
        (ros("plumb_bob", "[1, 2, 3]"), "coefficients, not 3"),
        (ros("plumb_bob", "[1, 2, .Nan, 4]"), "other than numbers"),
        (ros("inverse_brown", D), "\"inverse_brown\" is unknown"),
        (ros("plumb_bob", D).replace(K, "[0, 0, 0, 0, 0, 0, 0, 0, 0]"), "not been calibrated"),
        (ros("plumb_bob", D).replace("480", "-1"), "image size"),
        (format!("K: {K}\nD: {D}\nD: [1, 2, 3, 4]"), "twice"),
        ("1 OPENCV 640 480 410 405 323".into(), "8 parameters"),
        (r#"{"camera_angle_x": 0.7, "frames": [{}]}"#.into(), "\"w\" and \"h\""),
        ("{\"K\": [410, 0".into(), "not valid JSON"),
        ("[".repeat(100_000), "nested"),
        ("- ".repeat(100_000), "nested"),
        ("<a b='/>'>".repeat(100_000), "nested"),
        (format!("a0: &a0 1\n{aliases}"), "aliases"),
        (" ".repeat(17 << 20), "16 MiB"),
    ];
    for (text, cause) in cases {
        let error = read(&text, None, None).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}, and not {cause}");
    }
    let binary = std::fs::read(peer_file("cameras.bin")).unwrap();
    assert!((0..binary.len()).all(|length| read(&binary[..length], Some("1"), None).is_err()));
}
