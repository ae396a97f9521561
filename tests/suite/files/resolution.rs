//! Resolution and pixel spacing. exiftool writes the inputs' tags and reads the outputs'.

use rewarp::Map;
use rewarp::io::still::{Resolution, Unit};
use rewarp::map::{Affine, Rotate};

use super::*;

const SIZE: Size = Size::new(61, 40);

/// The dots per inch across and down that exiftool finds in a file, each time that it states them.
fn stated_dpi(folder: &Path, name: &str) -> Vec<[f64; 2]> {
    let listing = exiftool(folder, &format!("-a -j -n -G1 {name}"));
    let tags: serde_json::Value = serde_json::from_str(&listing).unwrap();
    let tags = &tags[0];
    let mut found = Vec::new();
    for (group, inch) in [("JFIF", 1), ("IFD0", 2), ("XMP-tiff", 2)] {
        let factor = if tags[format!("{group}:ResolutionUnit")] == inch + 1 { 2.54 } else { 1.0 };
        let [x, y] = ["X", "Y"].map(|axis| tags[format!("{group}:{axis}Resolution")].as_f64());
        found.extend(x.zip(y).map(|(x, y)| [x * factor, y * factor]));
    }
    for per_metre in ["PNG-pHYs:PixelsPerUnit", "File:PixelsPerMeter"] {
        let [x, y] = ["X", "Y"].map(|axis| tags[format!("{per_metre}{axis}")].as_f64());
        found.extend(x.zip(y).map(|(x, y)| [x * 0.0254, y * 0.0254]));
    }
    found
}

#[track_caller]
fn assert_dpi(folder: &Path, name: &str, wanted: [f64; 2]) {
    let found = stated_dpi(folder, name);
    let is_near = |dpi: &[f64; 2]| (dpi[0] - wanted[0]).abs() < 0.1 && (dpi[1] - wanted[1]).abs() < 0.1;
    assert!(!found.is_empty() && found.iter().all(is_near), "{name}: {found:?}");
}

#[test]
fn a_scan_keeps_its_resolution_between_formats() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    for (extension, tags) in [
        ("jpg", "-JFIF:XResolution=300 -JFIF:YResolution=300 -JFIF:ResolutionUnit=inches"),
        ("png", "-PixelsPerUnitX=11811 -PixelsPerUnitY=11811 -PixelUnits=meters"),
        ("tif", "-XResolution=300 -YResolution=300 -ResolutionUnit=inches"),
        ("webp", "-EXIF:XResolution=300 -EXIF:YResolution=300 -EXIF:ResolutionUnit=inches"),
    ] {
        write(&folder.join("in").with_extension(extension), &slopes(SIZE));
        exiftool(folder, &format!("{tags} in.{extension}"));
    }
    for (from, to) in [("jpg", "png"), ("png", "tif"), ("tif", "webp"), ("webp", "jpg"), ("png", "bmp")] {
        assert_eq!(run(folder, &format!("rotate --angle 2 in.{from} -o out.{to}")), "");
        assert_dpi(folder, &format!("out.{to}"), [300.0; 2]);
    }
    run(folder, "rotate --angle 0 out.bmp -o out.exr");
    run(folder, "rotate --angle 0 --strip out.exr -o back.png");
    assert_dpi(folder, "back.png", [300.0; 2]);
    assert!(run(folder, "rotate --angle 2 in.png -o out.tga").contains("the resolution (300 dpi)"));
}

#[test]
fn every_statement_of_the_resolution_follows_the_map() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.jpg"), &slopes(SIZE));
    let each = |group| format!("-{group}:XResolution=300 -{group}:YResolution=300 -{group}:ResolutionUnit=inches");
    exiftool(folder, &format!("{} in.jpg", ["JFIF", "EXIF", "XMP-tiff"].map(each).join(" ")));

    run(folder, "resize --size 122x in.jpg -o double.jpg");
    assert_eq!(stated_dpi(folder, "double.jpg"), [[600.0; 2]; 3]);
    let notes = run(folder, "resize --size 61x80 in.jpg -o stretched.jpg");
    assert!(notes.contains("the resolution (300 dpi) was left out"), "{notes}");
    assert!(stated_dpi(folder, "stretched.jpg").iter().all(|dpi| dpi[0] != 300.0));
    assert!(run(folder, "complex --expr z^2 in.jpg -o bent.png").contains("300 dpi"));
}

#[test]
fn a_fax_keeps_the_shape_of_its_pixels_when_turned() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.tif"), &slopes(SIZE));
    exiftool(folder, "-XResolution=200 -YResolution=100 -ResolutionUnit=inches in.tif");
    for (map, wanted) in [
        ("rotate --angle 2", [200.0, 100.0]),
        ("rotate --angle 90", [100.0, 200.0]),
        ("resize --size 61x80", [200.0; 2]),
    ] {
        run(folder, &format!("{map} in.tif -o out.png"));
        assert_dpi(folder, "out.png", wanted);
    }
    exiftool(folder, "-Orientation#=6 in.tif");
    assert_eq!(read(&folder.join("in.tif")).metadata.resolution.unwrap().density(), [100.0, 200.0]);
}

#[test]
fn imagejs_pixel_spacing_is_scaled() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.tif"), &noise(Size::new(60, 40), Channels::Grey, Depth::U8));
    let tags = "-XResolution=4 -YResolution=4 -ResolutionUnit#=1 -ImageDescription=ImageJ=1.54&#xa;unit=micron&#xa;";
    exiftool(folder, &format!("-E {tags} in.tif"));
    run(folder, "resize --scale 0.5 in.tif -o out.tif");
    let found = exiftool(folder, "-T -n -XResolution -ResolutionUnit -ImageDescription out.tif");
    assert!(found.starts_with("2\t1\tImageJ=") && found.contains("unit=micron"), "{found}");
    run(folder, "resize --scale 0.5 in.tif -o out.png");
    assert_dpi(folder, "out.png", [50800.0; 2]);
}

#[test]
fn omes_pixel_size_becomes_a_resolution() {
    let folder = tempdir().unwrap();
    let folder = folder.path();
    write(&folder.join("in.tif"), &slopes(SIZE));
    std::fs::write(
        folder.join("ome.xml"),
        r#"<OME><Image><Pixels PhysicalSizeX="0.25" PhysicalSizeY="0.5"/></Image></OME>"#,
    )
    .unwrap();
    exiftool(folder, "-ImageDescription<=ome.xml in.tif");
    run(folder, "rotate --angle 90 in.tif -o out.png");
    assert_dpi(folder, "out.png", [50800.0, 101_600.0]);
}

#[test]
fn a_distance_keeps_its_physical_length_under_any_similarity() {
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..50 {
        let size = Size::new(random.u32(20..3000), random.u32(20..3000));
        let dpi = 100.0 + 2000.0 * random.f64();
        let turn = Rotate::new(360.0 * random.f64());
        let scale = 0.2 + 3.0 * random.f64();
        let geometry = Map::from(turn).then(Affine::new().scale([scale; 2])).geometry(size).unwrap();
        let mut metadata = Metadata::default();
        metadata.resolution = Resolution::new([dpi; 2], Unit::Inch);
        let [across, down] = metadata.warped(&geometry).resolution.unwrap().density();
        assert!((across / (dpi * scale) - 1.0).abs() < 1e-6 && across == down, "{across} for {dpi} times {scale}");
    }
}
