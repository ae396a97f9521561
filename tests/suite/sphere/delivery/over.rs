//! Laying a result over a base.

use rewarp::io::still::{self, Metadata, ReadOptions, WriteOptions};
use rewarp::job::StillJob;
use rewarp::map::{Pano, Projection};

use super::*;
use crate::sphere::photo_sphere::{exiftool, tilted};
use crate::sphere::{direction, equirect_direction, shown};
use crate::support::{BACKENDS, engine};

const BASE: Size = Size::new(128, 64);
const NADIR: &str = "pano --from perspective --in-hfov 60 --in-pitch -90 --to equirect";

fn white(depth: Depth, peak: f64) -> Frame {
    plain(Size::new(16, 16), Channels::Rgb, depth, &[peak; 3])
}

/// A square of 60° covers every direction within 30° of its axis, and none past 39.3°. A pixel is 2.8°.
fn assert_is_patched(result: &Frame, base: &Frame, axes: &[glam::DVec3], patch: &[f64]) {
    assert_eq!((result.size(), result.format()), (base.size(), base.format()));
    for (x, y) in points(BASE) {
        let here = equirect_direction(BASE, [x.into(), y.into()]);
        let degrees = axes.iter().map(|axis| axis.angle_between(here).to_degrees()).fold(180.0, f64::min);
        let found = pixel(result, x, y);
        if degrees > 43.0 {
            assert_eq!(found, pixel(base, x, y), "at {x}, {y}");
        } else if degrees < 27.0 {
            assert!(found.iter().zip(patch).all(|(a, b)| (a - b).abs() < 1e-3), "at {x}, {y}: {found:?}");
        }
    }
}

#[test]
fn a_patch_leaves_the_rest_of_any_base_exactly_as_it_was() {
    let mut random = fastrand::Rng::with_seed(1);
    let folder = folder_with("logo.png", &white(Depth::U8, 255.0));
    let path = |name: &str| folder.path().join(name);
    let kinds = [
        (Channels::Rgb, Depth::U8, 255.0),
        (Channels::GreyAlpha, Depth::U16, 65535.0),
        (Channels::Rgba, Depth::F32, 1.0),
    ];
    for (channels, depth, peak) in kinds {
        let base = paint(BASE, channels, depth, |_, _, _| random.f64() * peak);
        save(folder.path(), "base.tif", &base);
        for backend in BACKENDS {
            let nadir = Pano::new(Projection::Perspective, Projection::Equirect).in_hfov(60.0).in_pitch(-90.0);
            let job = StillJob::new(nadir, path("logo.png"), path("out.tif")).over(path("base.tif"));
            job.run(engine(backend)).unwrap();
            assert_is_patched(&load(folder.path(), "out.tif"), &base, &[direction(0.0, -90.0)], &[peak; 4]);
        }
    }
}

#[test]
fn a_flat_map_blends_by_alpha_in_the_bases_own_values() {
    let folder =
        folder_with("logo.png", &plain(Size::new(4, 4), Channels::Rgba, Depth::U8, &[255.0, 188.0, 0.0, 51.0]));
    save(folder.path(), "base.png", &plain(Size::new(20, 10), Channels::Rgb, Depth::U8, &[0.0, 88.0, 200.0]));
    let place = "affine --matrix 1,0,10,0,1,3 --fit keep logo.png";
    run(&folder, &format!("{place} --over base.png -o out.png"));
    let out = load(folder.path(), "out.png");
    assert_eq!([pixel(&out, 10, 3), pixel(&out, 9, 3)], [[51.0, 108.0, 160.0], [0.0, 88.0, 200.0]]);
    run(&folder, &format!("{place} --over base.png --light linear --region 10,3,2,2 -o light.png"));
    // A fifth of white's light is code 124.
    assert_eq!(pixel(&load(folder.path(), "light.png"), 0, 0)[0], 124.0);

    let mut metadata = Metadata::default();
    metadata.linear = true;
    let sky = plain(Size::new(20, 10), Channels::Rgb, Depth::F32, &[10.0; 3]);
    still::write(folder.path().join("sky.exr"), &sky.view(), &metadata, &WriteOptions::new()).unwrap();
    run(&folder, &format!("{place} --over sky.exr -o out.exr"));
    let blended = pixel(&load(folder.path(), "out.exr"), 11, 4);
    assert!(blended.iter().zip([8.2, 8.1006, 8.0]).all(|(a, b)| (a - b).abs() < 1e-3), "{blended:?}");

    std::fs::copy(folder.path().join("base.png"), folder.path().join("logo-base.png")).unwrap();
    run(&folder, &format!("{place} --over {{stem}}-base.png -o named.png"));
    assert_eq!(max_difference(&load(folder.path(), "named.png"), &out), 0.0);

    refused(&folder, 2, "resize --scale 2 logo.png --over base.png -o other.png", "20x10");
    refused(&folder, 2, &format!("{place} --over base.png -o base.png"), "input");
    refused(&folder, 2, &format!("{place} --over base.png -o logo.png"), "input");
    refused(&folder, 2, &format!("{place} --over base.png --background ff0000 -o other.png"), "--background");
    refused(&folder, 1, &format!("{place} --over none.png -o other.png"), "none.png");
}

#[test]
fn several_views_go_back_in_one_run() {
    let base = noise(BASE, Depth::U8, 2);
    let folder = folder_with("base.png", &base);
    std::fs::write(folder.path().join("views.csv"), "name,yaw,pitch,hfov\nback,175,20,60\nfloor,0,-90,\n").unwrap();
    for name in ["back.png", "floor.png"] {
        save(folder.path(), name, &white(Depth::U16, 65535.0));
    }
    let line = "pano --to equirect --in-hfov 60 --views views.csv {view}.png --over base.png";
    run(&folder, &format!("{line} -o out.png"));
    let axes = [direction(175.0, 20.0), direction(0.0, -90.0)];
    assert_is_patched(&load(folder.path(), "out.png"), &base, &axes, &[255.0; 3]);
    refused(&folder, 2, &format!("{line} -o floor.png"), "input");
    std::fs::remove_file(folder.path().join("back.png")).unwrap();
    refused(&folder, 1, &format!("{line} -o other.png"), "back.png");
}

#[test]
fn a_view_goes_back_where_it_came_from_and_the_tags_stay() {
    let folder = tilted();
    exiftool(
        &folder,
        "-CroppedAreaImageWidthPixels=3000 -CroppedAreaImageHeightPixels=1500 -CroppedAreaLeftPixels=900
        -CroppedAreaTopPixels=100 -FocalLength=1.2 -overwrite_original in.png",
    );
    run(&folder, "pano --to perspective --level --yaw 50 --pitch 20 --size 120x120 in.png -o view.png");
    run(
        &folder,
        "pano --from perspective --level --in-yaw 50 --in-pitch 20 --to equirect view.png --over in.png -o out.png",
    );
    let [before, after] =
        ["in.png", "out.png"].map(|name| still::read(folder.path().join(name), &ReadOptions::new()).unwrap());
    assert_eq!(after.metadata.xmp, before.metadata.xmp);
    assert_eq!(after.metadata.exif, before.metadata.exif);
    let mut changed = 0;
    for (x, y) in points(before.frame.size()) {
        let apart = shown(&before.frame, x, y).unwrap().distance(shown(&after.frame, x, y).unwrap());
        assert!(apart < 0.005, "at {x}, {y}: {apart}");
        changed += usize::from(apart > 0.0);
    }
    assert!(changed > 1000, "{changed}");
}

#[test]
fn the_base_may_be_a_cube_in_any_form() {
    let folder = folder_with("globe.png", &noise(BASE, Depth::U8, 3));
    save(folder.path(), "logo.png", &white(Depth::U8, 255.0));
    let nadir = NADIR.replace("equirect", "cubemap");
    for (options, base) in [("", "base_{face}.png"), ("--layout cross", "cross.png"), ("", "base.ktx2")] {
        run(&folder, &format!("pano --to cubemap {options} globe.png -o {base}"));
        run(&folder, &format!("{nadir} logo.png --over {base} -o out_{{face}}.png"));
        assert_eq!(pixel(&load(folder.path(), "out_ny.png"), 16, 16)[..3], [255.0; 3], "{base}");
        let [found, wanted] = ["out_pz.png", "base_pz.png"].map(|name| pixel(&load(folder.path(), name), 9, 9));
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() <= 1.0), "{base}");
    }
}

/// Y4M in 4:2:0 whose frames each have one luma, and no colour.
fn clip(size: Size, rate: u32, lumas: &[u8]) -> Vec<u8> {
    let header = format!("YUV4MPEG2 W{} H{} F{rate}:1 Ip A1:1 C420jpeg\n", size.width, size.height);
    let pixels = size.pixels() as usize;
    let frames =
        lumas.iter().flat_map(|&luma| [b"FRAME\n".to_vec(), vec![luma; pixels], vec![128; pixels / 2]].concat());
    header.bytes().chain(frames).collect()
}

/// The Y, U and V of each frame of such a file of the base's size, in one of its rows.
fn codes_in_row(folder: &TempDir, name: &str, y: usize) -> Vec<[u8; 3]> {
    let file = std::fs::read(folder.path().join(name)).unwrap();
    let start = file.iter().position(|&byte| byte == b'\n').unwrap() + 1;
    let pixels = BASE.pixels() as usize;
    let chroma = 6 + pixels + y / 2 * 64;
    Vec::from_iter(
        file[start..]
            .chunks(6 + pixels * 3 / 2)
            .map(|frame| [frame[6 + y * 128], frame[chroma], frame[chroma + pixels / 4]]),
    )
}

#[test]
fn a_logo_or_a_video_goes_over_a_video() {
    let folder = folder_with("logo.png", &plain(Size::new(16, 16), Channels::Rgb, Depth::U8, &[255.0, 0.0, 0.0]));
    std::fs::write(folder.path().join("base.y4m"), clip(BASE, 20, &[50, 60, 70, 80, 90])).unwrap();
    run(&folder, &format!("{NADIR} logo.png --over base.y4m -o out.y4m"));
    assert_eq!(codes_in_row(&folder, "out.y4m", 40), [50, 60, 70, 80, 90].map(|luma| [luma, 128, 128]));
    // BT.601's red.
    assert_eq!(codes_in_row(&folder, "out.y4m", 62), [[81, 90, 240]; 5]);

    // The layer has half the base's rate, and ends sooner.
    std::fs::write(folder.path().join("layer.y4m"), clip(Size::new(16, 16), 10, &[200, 150])).unwrap();
    run(&folder, &format!("{NADIR} layer.y4m --over base.y4m -o both.y4m"));
    assert_eq!(codes_in_row(&folder, "both.y4m", 62), [200, 200, 150, 150, 150].map(|luma| [luma, 128, 128]));

    std::fs::write(folder.path().join("up.csv"), "frame,in-pitch\n0,-90\n1,90\n").unwrap();
    run(&folder, &format!("{NADIR} logo.png --over base.y4m --keyframes up.csv --frames 2 -o moved.y4m"));
    assert_eq!(codes_in_row(&folder, "moved.y4m", 62), [[81, 90, 240], [60, 128, 128]]);
    refused(&folder, 2, &format!("{NADIR} logo.png --over base.y4m -o base.y4m"), "input");
}

#[test]
fn a_video_goes_over_a_still() {
    let base = noise(BASE, Depth::U8, 4);
    let folder = folder_with("base.png", &base);
    std::fs::write(folder.path().join("layer.y4m"), clip(Size::new(16, 16), 10, &[235, 16])).unwrap();
    run(&folder, &format!("{NADIR} layer.y4m --over base.png -o frame%d.png"));
    for (name, code) in [("frame0.png", 255.0), ("frame1.png", 0.0)] {
        assert_is_patched(&load(folder.path(), name), &base, &[direction(0.0, -90.0)], &[code; 3]);
    }
}
