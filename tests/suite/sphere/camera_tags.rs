//! The focal length and the heading in EXIF, and the rig that COLMAP reads. exiftool writes and reads the tags.

use glam::DQuat;
use serde_json::{Value, json};
use tempfile::TempDir;

use super::files::{refused, scene};
use super::photo_sphere::exiftool;
use super::*;
use crate::support::succeed;

/// A folder with `in.jpg`, an equirect with a 360° camera's tags in this byte order.
fn theta(byte_order: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "in.jpg", &noise(Size::new(64, 32), Depth::U8, 1));
    let line = format!(
        "-ExifByteOrder={byte_order} -Make=RICOH -FocalLength=1.2 -FocalLengthIn35mmFormat=6 -GPSImgDirection=247.5
         -GPSImgDirectionRef=M -GPSLatitude=46.5 -ExposureTime=0.25 -XMP-exif:FocalLength=1.2 -overwrite_original in.jpg"
    );
    exiftool(&folder, &line);
    folder
}

/// Runs the command, and returns its notes and the tags of the file that it names last.
fn convert(folder: &TempDir, line: &str) -> (String, Value) {
    let notes = succeed(folder.path(), words(line).chain(["--backend", "cpu"])).stderr;
    (String::from_utf8(notes).unwrap(), tags(folder, words(line).last().unwrap()))
}

fn tags(folder: &TempDir, file: &str) -> Value {
    let found: Value = serde_json::from_slice(&exiftool(folder, &format!("-q -j -n -a -G0 {file}"))).unwrap();
    assert_eq!(found[0].get("ExifTool:Warning"), None);
    found[0].clone()
}

/// The focal length in pixels, by way of the sensor's resolution.
fn focal_pixels(tags: &Value) -> f64 {
    assert_eq!(tags["EXIF:FocalPlaneResolutionUnit"], 3);
    tags["EXIF:FocalLength"].as_f64().unwrap() / 10.0 * tags["EXIF:FocalPlaneXResolution"].as_f64().unwrap()
}

#[test]
fn a_view_has_its_own_focal_length_and_heading() {
    for (byte_order, output) in [("II", "out.jpg"), ("MM", "out.png"), ("MM", "out.tif")] {
        let folder = theta(byte_order);
        let (_, view) = convert(&folder, &format!("pano --to perspective --yaw 90 --size 120x120 in.jpg -o {output}"));
        // Half the side is 1/√2 of half the diagonal, which is 21.63 mm on film.
        assert_eq!(view["EXIF:FocalLengthIn35mmFormat"], 15);
        assert!((focal_pixels(&view) - 60.0).abs() < 0.01, "{view}");
        assert_eq!([&view["EXIF:GPSImgDirection"], &view["EXIF:GPSImgDirectionRef"]], [&json!(337.5), &json!("M")]);
        assert_eq!([&view["EXIF:GPSLatitude"], &view["EXIF:ExposureTime"]], [46.5, 0.25]);
        assert_eq!([&view["EXIF:Make"], &view["XMP:FocalLength"]], [&json!("RICOH"), &Value::Null]);
    }
}

#[test]
fn faces_crops_and_chains_are_views_too() {
    let folder = theta("II");
    succeed(folder.path(), words("pano --backend cpu --to cubemap --face-size 40 --padding 4 in.jpg -o {face}.jpg"));
    for (face, heading) in [("px", 337.5), ("nz", 67.5), ("pz", 247.5)] {
        let tags = tags(&folder, &format!("{face}.jpg"));
        assert!((focal_pixels(&tags) - 16.0).abs() < 0.01 && tags["EXIF:GPSImgDirection"] == heading, "{tags}");
    }
    let (_, crop) = convert(&folder, "pano --to perspective --size 120x80 --region 0,0,40,30 in.jpg -o crop.jpg");
    assert!((focal_pixels(&crop) - 60.0).abs() < 0.01 && crop["EXIF:FocalLengthIn35mmFormat"] == 52, "{crop}");

    // 7.5 mm would be 7% out as a whole number.
    let (_, wide) = convert(&folder, "pano --to perspective --hfov 127.8 --size 100x100 in.jpg -o wide.jpg");
    assert!((focal_pixels(&wide) - 24.5).abs() < 0.1 && wide["EXIF:FocalLengthIn35mmFormat"].is_null(), "{wide}");
}

#[test]
fn a_source_without_exif_gives_views_with_it() {
    let folder = scene();
    exiftool(&folder, "-ProjectionType=equirectangular -PoseHeadingDegrees=350 -overwrite_original globe.png");
    let (notes, view) = convert(&folder, "pano --to perspective --yaw 30 --hfov 60 --size 80x60 globe.png -o out.jpg");
    assert!((focal_pixels(&view) - 40.0 * 3_f64.sqrt()).abs() < 0.01, "{view}");
    assert_eq!([&view["EXIF:GPSImgDirection"], &view["EXIF:GPSImgDirectionRef"]], [&json!(20), &json!("T")]);
    assert_eq!(notes, "");
}

#[test]
fn tags_that_cannot_be_made_true_are_left_out_with_a_note() {
    let folder = theta("II");
    let (notes, planet) = convert(&folder, "pano --to stereographic --flip in.jpg -o planet.jpg");
    assert!(notes.contains("the focal length, the compass direction"), "{notes}");
    for name in ["FocalLength", "FocalLengthIn35mmFormat", "GPSImgDirection", "GPSImgDirectionRef"] {
        assert_eq!(planet.get(format!("EXIF:{name}")), None);
    }
    let (notes, turned) = convert(&folder, "pano --to equirect --yaw -7.5 in.jpg -o turned.jpg");
    assert_eq!([&turned["EXIF:FocalLength"], &turned["EXIF:GPSImgDirection"]], [1.2, 240.0]);
    assert_eq!(notes, "");
}

#[test]
fn a_flat_picture_keeps_a_true_focal_length() {
    let folder = theta("II");
    exiftool(&folder, "-FocalPlaneXResolution=1000 -FocalPlaneResolutionUnit#=3 -overwrite_original in.jpg");
    let (_, half) = convert(&folder, "resize --scale 0.5 in.jpg -o half.jpg");
    assert_eq!([&half["EXIF:FocalLengthIn35mmFormat"], &half["EXIF:FocalPlaneXResolution"]], [6, 500]);
    let (_, crop) = convert(&folder, "rotate --angle 0 --region 16,8,32,16 in.jpg -o crop.jpg");
    assert_eq!([&crop["EXIF:FocalLengthIn35mmFormat"], &crop["EXIF:FocalPlaneXResolution"]], [12, 1000]);
    let (notes, squeezed) = convert(&folder, "resize --size 20x32 in.jpg -o squeezed.jpg");
    assert!(notes.contains("the focal length") && squeezed.get("EXIF:FocalLength").is_none(), "{notes}");
}

#[test]
fn the_rig_takes_each_views_pixels_to_the_same_directions() {
    let folder = tempfile::tempdir().unwrap();
    save(folder.path(), "in.png", &direction_equirect(720));
    let table = "name,yaw,pitch,roll,hfov\nfirst,20,10,5,90\nsecond,130,-40,0,70\nthird,-75,88,30,100\n";
    std::fs::write(folder.path().join("views.csv"), table).unwrap();
    let line = "pano --backend cpu --to perspective --size 40x30 --views views.csv --rig rig.json in.png -o";
    succeed(folder.path(), words(line).chain(["images/{view}/{stem}.png"]));
    let rig: Value = serde_json::from_slice(&std::fs::read(folder.path().join("rig.json")).unwrap()).unwrap();
    let cameras = rig[0]["cameras"].as_array().unwrap();
    assert_eq!(Vec::from_iter(cameras.iter().map(|camera| camera["ref_sensor"] == true)), [true, false, false]);

    // A pixel's ray by COLMAP's conventions in the rig's frame, beside the direction that the pixel shows.
    let mut rays = Vec::new();
    for camera in cameras {
        let numbers = |name: &str| serde_json::from_value::<[f64; 4]>(camera[name].clone());
        let [fx, fy, cx, cy] = numbers("camera_params").unwrap();
        let [w, x, y, z] = numbers("cam_from_rig_rotation").unwrap_or([1.0, 0.0, 0.0, 0.0]);
        let to_rig = DQuat::from_xyzw(x, y, z, w).inverse();
        let view = load(folder.path(), &format!("images/{}in.png", camera["image_prefix"].as_str().unwrap()));
        for (x, y) in [(3, 4), (35, 6), (20, 27)] {
            let ray = DVec3::new((f64::from(x) + 0.5 - cx) / fx, (f64::from(y) + 0.5 - cy) / fy, 1.0).normalize();
            rays.push((to_rig * ray, shown(&view, x, y).unwrap()));
        }
    }
    for (first, second) in rays.iter().flat_map(|first| rays.iter().map(move |second| (first, second))) {
        assert!((first.0.dot(second.0) - first.1.dot(second.1)).abs() < 2e-3, "{first:?}, {second:?}");
    }

    let folder = scene();
    std::fs::write(folder.path().join("views.csv"), "name,yaw\na,0\na_b,90\n").unwrap();
    refused(&folder, 2, "--to perspective --rig rig.json globe.png -o out.png", "--views");
    refused(&folder, 2, "--to fisheye --views views.csv --rig rig.json globe.png -o {view}.png", "perspective");
    refused(&folder, 2, "--to perspective --views views.csv --rig rig.json globe.png -o {view}_1.png", "a_b_");
    refused(&folder, 2, "--to perspective --views views.csv --rig globe.png globe.png -o {view}.png", "input");
}
