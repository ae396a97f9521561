//! GPano metadata: exiftool writes what we read, and reads what we write.

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::files::pano;
use super::*;
use crate::support::succeed;

pub(crate) fn exiftool(folder: &TempDir, line: &str) -> Vec<u8> {
    let output = Command::new("exiftool").current_dir(folder.path()).args(words(line)).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// A folder with `in.png`, a 120x60 picture of the directions in a 90° by 45° part of a 4000x2000 panorama.
/// So the file was resized after it was tagged. Its middle is at longitude 90, latitude 22.5.
fn tagged(more: &str) -> TempDir {
    let (folder, size) = (tempfile::tempdir().unwrap(), Size::new(120, 60));
    let at = |point| direction(90.0 + 45.0 * centred(size, point).x, 22.5 + 22.5 * centred(size, point).y);
    save(folder.path(), "in.png", &paint_directions(size, at));
    tag(&folder, [1000, 500, 2500, 500], more);
    folder
}

fn tag(folder: &TempDir, [width, height, left, top]: [i32; 4], more: &str) {
    let line = format!(
        "-ProjectionType=equirectangular -FullPanoWidthPixels=4000 -FullPanoHeightPixels=2000
         -CroppedAreaImageWidthPixels={width} -CroppedAreaImageHeightPixels={height}
         -CroppedAreaLeftPixels={left} -CroppedAreaTopPixels={top} -XMP-dc:Title=Lake {more} -overwrite_original in.png"
    );
    exiftool(folder, &line);
}

/// The XMP of each file, with any complaint that exiftool has about it.
fn tags(folder: &TempDir, files: &str) -> Vec<Value> {
    let found: Vec<Value> =
        serde_json::from_slice(&exiftool(folder, &format!("-q -j -n -XMP:all -Warning {files}"))).unwrap();
    assert!(found.iter().all(|tags| tags.get("Warning").is_none()), "{found:?}");
    found
}

fn area(tags: &Value) -> Value {
    let names = [
        "FullPanoWidth",
        "FullPanoHeight",
        "CroppedAreaImageWidth",
        "CroppedAreaImageHeight",
        "CroppedAreaLeft",
        "CroppedAreaTop",
    ];
    names.map(|name| tags[format!("{name}Pixels")].clone()).into()
}

/// Converts to an equirect with one pixel to the degree, which must show exactly these ranges, and rightly.
fn assert_covers(folder: &TempDir, longitudes: [u32; 2], latitudes: [u32; 2]) {
    pano(folder, "--to equirect --size 360x180 --fast in.png -o out.png");
    let globe = load(folder.path(), "out.png");
    for (x, y) in points(DEGREES) {
        let is_inside = (longitudes[0]..longitudes[1]).contains(&x) && (latitudes[0]..latitudes[1]).contains(&y);
        let error = shown(&globe, x, y)
            .map(|shown| pixels_apart(shown, equirect_direction(DEGREES, [x.into(), y.into()]), 360));
        assert!(error.is_some() == is_inside && error.unwrap_or(0.0) < 0.3, "at {x}, {y}: {error:?}");
    }
}

#[test]
fn a_cropped_photo_sphere_needs_no_options() {
    assert_covers(&tagged(""), [225, 315], [45, 90]);
    for size in [Size::new(2000, 1000), Size::new(250, 125)] {
        let folder = tempfile::tempdir().unwrap();
        let at = |point| direction(90.0 * centred(size, point).x, 45.0 * centred(size, point).y);
        save(folder.path(), "in.png", &paint_directions(size, at));
        tag(&folder, [2000, 1000, 1000, 500], "");
        assert_covers(&folder, [90, 270], [45, 135]);
    }
}

#[test]
fn a_cylindrical_photo_sphere_counts_rows_from_the_horizon() {
    let (folder, size) = (tempfile::tempdir().unwrap(), Size::new(250, 80));
    // 637 of 4000 pixels to the turn are 45 degrees up.
    let at = |point| direction(90.0 * centred(size, point).x, (0.5 + 0.5 * centred(size, point).y).atan().to_degrees());
    save(folder.path(), "in.png", &paint_directions(size, at));
    tag(&folder, [2000, 637, 1000, -637], "-ProjectionType=cylindrical");
    assert_covers(&folder, [90, 270], [45, 90]);
}

#[test]
fn tags_follow_a_scale_or_crop_and_go_with_anything_else() {
    let folder = tagged("-PoseHeadingDegrees=350");
    let runs = [
        "resize --scale 0.5 in.png -o halved.jpg",
        "resize --scale 1 --region 10,20,30,5 in.png -o cropped.tif",
        "pano --to equirect --size 200x100 --yaw 30 in.png -o turned.webp",
        "pano --to equirect --size 90x40 --hfov 180 --vfov 60 --region 5,6,7,8 in.png -o window.png",
        "pano --to cubemap --face-size 8 in.png -o cube.png",
        "pano --to equirect --size 40x40 --stereo tb in.png -o pair.png",
        "rotate --angle 180 in.png -o upturned.png",
    ];
    for line in runs {
        succeed(folder.path(), words(line).chain(["--backend", "cpu"]));
    }
    let found = tags(&folder, &runs.map(|line| words(line).last().unwrap()).join(" "));
    assert!(found.iter().all(|tags| tags["Title"] == "Lake"), "{found:?}");
    assert_eq!(area(&found[0]), json!([240, 120, 60, 30, 150, 30]));
    assert_eq!(area(&found[1]), json!([480, 240, 30, 5, 310, 80]));
    assert_eq!(area(&found[2]), json!([200, 100, 200, 100, 0, 0]));
    assert_eq!(area(&found[3]), json!([180, 120, 7, 8, 50, 46]));
    assert_eq!(Vec::from_iter(found[..3].iter().map(|tags| tags["PoseHeadingDegrees"].clone())), [350, 350, 20]);
    for tags in &found[4..] {
        assert!(
            tags.as_object().unwrap().keys().all(|name| !name.contains("Pano") && !name.contains("Pose")),
            "{tags}"
        );
    }
}

#[test]
fn a_tagged_tilt_is_carried_along() {
    let folder = tagged("-PoseHeadingDegrees=10 -PosePitchDegrees=8 -PoseRollDegrees=0");
    pano(&folder, "--to equirect --size 40x20 --pitch -8 in.png -o level.png");
    pano(&folder, "--to equirect --size 40x20 --yaw 90 in.png -o right.png");
    pano(&folder, "--to equirect --size 40x20 --in-pitch 20 --in-roll 30 in.png -o given.png");
    pano(&folder, "--to equirect --size 40x20 --flip in.png -o flipped.png");
    let pose =
        |tags: &Value| Value::from(["Heading", "Pitch", "Roll"].map(|name| tags[format!("Pose{name}Degrees")].clone()));
    let poses = Vec::from_iter(tags(&folder, "level.png right.png given.png flipped.png").iter().map(pose));
    // A camera that is pitched up and then faces right has its left side raised, which is a clockwise roll.
    assert_eq!(poses, [json!([10, 0, 0]), json!([100, 0, 8]), json!([10, 0, 0]), json!([null, null, null])]);
}

#[test]
fn an_untagged_source_gives_a_tagged_equirect() {
    let folder = super::files::scene();
    pano(&folder, "--to equirect globe.png -o out.jpg");
    pano(&folder, "--to equirect --strip globe.png -o bare.jpg");
    let found = tags(&folder, "out.jpg bare.jpg");
    assert_eq!(
        (&found[0]["ProjectionType"], area(&found[0])),
        (&json!("equirectangular"), json!([64, 32, 64, 32, 0, 0]))
    );
    assert_eq!(found[0].get("PoseHeadingDegrees").or(found[1].get("ProjectionType")), None);
}

#[test]
fn a_cylinder_tagged_by_facebooks_recipe_has_the_horizon_in_the_middle() {
    let folder = tempfile::tempdir().unwrap();
    let size = Size::new(250, 160);
    let at = |point| direction(90.0 * centred(size, point).x, centred(size, point).y.atan().to_degrees());
    save(folder.path(), "in.png", &paint_directions(size, at));
    tag(&folder, [2000, 1274, 1000, 363], "-ProjectionType=cylindrical");
    assert_covers(&folder, [90, 270], [45, 135]);
}

#[test]
fn a_scaled_cylinder_keeps_its_tags_in_their_form() {
    for top in [-250, 750] {
        let folder = tagged("");
        tag(&folder, [1000, 500, 2500, top], "-ProjectionType=cylindrical -UsePanoramaViewer=False");
        succeed(folder.path(), words("resize --scale 0.5 --backend cpu in.png -o half.png"));
        pano(&folder, "--to equirect in.png -o sphere.png");
        let found = tags(&folder, "half.png sphere.png");
        assert_eq!(found[0]["ProjectionType"], "cylindrical");
        assert_eq!(area(&found[0]), json!([240, 120, 60, 30, 150, top * 60 / 1000]));
        assert!(found.iter().all(|tags| tags["UsePanoramaViewer"] == false), "{found:?}");
    }
}

fn notes(folder: &TempDir, line: &str) -> String {
    String::from_utf8(succeed(folder.path(), words(line).chain(["--backend", "cpu"])).stderr).unwrap()
}

#[test]
fn tags_of_another_shape_or_that_are_dropped_get_a_note() {
    let folder = tagged("");
    assert_eq!(notes(&folder, "pano --to equirect in.png -o out.png"), "");
    assert!(notes(&folder, "rotate --angle 5 in.png -o out.png").contains("GPano"));
    tag(&folder, [1000, 400, 2500, 500], "");
    assert!(notes(&folder, "pano --to equirect in.png -o out.png").contains("--in-vfov"));
    assert_eq!(notes(&folder, "pano --to equirect --in-hfov 90 --in-vfov 45 in.png -o out.png"), "");
}

#[test]
fn a_partial_output_is_tagged_with_its_center() {
    let folder = super::files::scene();
    pano(&folder, "--to equirect --hfov 100 --vfov 40 --center -60,30 --size 100x40 globe.png -o out.png");
    assert_eq!(area(&tags(&folder, "out.png")[0]), json!([360, 180, 100, 40, 70, 40]));
}

/// A folder with `in.png`, a picture of the world's directions from a camera that is tagged as tilted.
pub(crate) fn tilted() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    // Google's order: the camera rolls clockwise, and then pitches up.
    let pose = glam::DQuat::from_rotation_x(-23_f64.to_radians()) * glam::DQuat::from_rotation_z(11_f64.to_radians());
    save(folder.path(), "in.png", &paint_directions(DEGREES, |point| pose * equirect_direction(DEGREES, point)));
    tag(&folder, [4000, 2000, 0, 0], "-PoseHeadingDegrees=40 -PosePitchDegrees=23 -PoseRollDegrees=-11");
    folder
}

#[test]
fn level_undoes_the_tagged_tilt_and_clears_it() {
    let folder = tilted();
    assert_eq!(notes(&folder, "pano --to equirect --level --size 72x36 in.png -o level.png"), "");
    let level = load(folder.path(), "level.png");
    for (x, y) in points(level.size()) {
        let wanted = equirect_direction(level.size(), [x.into(), y.into()]);
        assert!(pixels_apart(shown(&level, x, y).unwrap(), wanted, 72) < 0.1, "at {x}, {y}");
    }
    let found = &tags(&folder, "level.png")[0];
    assert_eq!([&found["PoseHeadingDegrees"], &found["PosePitchDegrees"], &found["PoseRollDegrees"]], [40, 0, 0]);

    assert!(notes(&folder, "pano --to perspective in.png -o view.png").contains("--level"));
    assert_eq!(notes(&folder, "pano --to perspective --level in.png -o view.png"), "");
    assert_eq!(notes(&folder, "pano --to equirect --yaw 5 in.png -o still-tagged.png"), "");
    assert!(
        notes(&super::files::scene(), "pano --to equirect --level globe.png -o out.png")
            .contains("--level does nothing")
    );
}
