//! `rewarp info`, on files whose facts exiftool and ffmpeg wrote.

use serde_json::{Value, json};

use super::*;
use crate::support::{command, fail, succeed};

fn facts(folder: &Path, name: &str) -> Value {
    serde_json::from_slice(&succeed(folder, ["info", "--json", name]).stdout).unwrap()
}

#[test]
fn a_still_shows_its_pixels_pages_and_panorama() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("part.jpg"), &slopes(Size::new(40, 10)));
    exiftool(
        folder,
        "-ProjectionType=equirectangular -FullPanoWidthPixels=80 -FullPanoHeightPixels=40 -CroppedAreaLeftPixels=40 \
         -CroppedAreaTopPixels=10 -CroppedAreaImageWidthPixels=40 -CroppedAreaImageHeightPixels=10 \
         -PoseHeadingDegrees=247.5 -PosePitchDegrees=-3 -JFIF:XResolution=300 -JFIF:YResolution=300 \
         -JFIF:ResolutionUnit=inches part.jpg",
    );
    let wanted = json!({
        "file": "part.jpg", "kind": "still", "format": "JPEG", "size": [40, 10], "pixels": "8-bit RGB", "pages": 1,
        "projection": "equirect", "field": [180.0, 45.0], "center": [90.0, 22.5], "pose": { "yaw": 247.5, "pitch": -3.0 },
        "resolution": { "pixels_per_unit": [300.0, 300.0], "unit": "inch" }, "metadata": ["XMP"],
    });
    assert_eq!(facts(folder, "part.jpg"), wanted);
    let text = String::from_utf8(succeed(folder, ["info", "part.jpg"]).stdout).unwrap();
    assert!(["40x10", "180° by 45°", "yaw 247.5°", "300 dpi"].iter().all(|fact| text.contains(fact)), "{text}");

    let mut stack = tiff::encoder::TiffEncoder::new(std::fs::File::create(folder.join("stack.tif")).unwrap()).unwrap();
    (0..3).for_each(|_| stack.write_image::<tiff::encoder::colortype::Gray16>(8, 4, &[0; 32]).unwrap());
    let stack = facts(folder, "stack.tif");
    assert_eq!([&stack["pages"], &stack["projection_is_guessed"]], [&json!(3), &json!(true)]);
}

#[test]
fn a_video_shows_its_tracks_stereo_and_sound() {
    let folder = tempdir().unwrap();
    let inputs = "-f lavfi -i color=s=32x32:r=10:d=0.3 -f lavfi -i sine=d=0.3:r=8000 -map 0 -map 0 -map 1";
    tool(
        folder.path(),
        "ffmpeg",
        &format!("-v error {inputs} -c:v ffv1 -c:a flac -metadata:s:v stereo_mode=top_bottom a.mkv"),
    );
    let found = facts(folder.path(), "a.mkv");
    assert_eq!(found["tracks"], json!([[32, 32], [32, 32]]));
    assert_eq!([&found["kind"], &found["fps"], &found["stereo"]], [&json!("video"), &json!(10.0), &json!("tb")]);
    assert_eq!(found["sound"], json!(["flac, mono, 8000 Hz"]));
}

#[test]
fn a_calibration_shows_its_cameras() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("cameras.txt"), "7 OPENCV 640 480 500 510 320.5 240.5 0.1 0 0 0\n").unwrap();
    let camera = &facts(folder.path(), "cameras.txt")["calibration"][0];
    assert_eq!([&camera["name"], &camera["size"]], [&json!("7"), &json!([640, 480])]);
    assert_eq!(camera["matrix"], json!([[500.0, 0.0, 320.0], [0.0, 510.0, 240.0], [0.0, 0.0, 1.0]]));
}

#[test]
fn a_bad_file_is_named_and_the_others_are_still_shown() {
    let folder = tempdir().unwrap();
    write(&folder.path().join("good.png"), &slopes(Size::new(3, 3)));
    std::fs::write(folder.path().join("notes.txt"), "Holidays").unwrap();
    assert!(fail(folder.path(), 1, ["info", "notes.txt"]).contains("notes.txt: not an image or a video"));
    let output = command(folder.path()).args(["info", "--json", "absent.jpg", "good.png"]).output().unwrap();
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    let lines: Vec<Value> = lines.map(Result::unwrap).collect();
    assert!(output.status.code() == Some(1) && lines[0]["error"].is_string() && lines[1]["size"] == json!([3, 3]));
}
