//! Pyramids of tiles. `tests/peers` opens them in the viewers themselves.

use glam::DVec3;
use rewarp::job::StillJob;
use rewarp::job::batch::{Batch, Event, Job};
use rewarp::job::panorama::Viewer;
use rewarp::map::{Pano, Projection};
use rewarp::{Backend, Engine};
use serde_json::{Value, json};

use super::*;
use crate::sphere::{face_direction, shown};

const LETTERS: [char; 6] = ['r', 'l', 'u', 'd', 'f', 'b'];

fn configuration(folder: &TempDir, name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(folder.path().join(name).join("config.json")).unwrap()).unwrap()
}

/// Checks that every pixel of a tile shows the direction of its place on a face of this side.
fn assert_shows(tile: &Frame, face: usize, side: u32, corner: [u32; 2]) {
    for (x, y) in points(tile.size()) {
        let wanted = face_direction(face, side, [corner[0] + x, corner[1] + y].map(f64::from));
        let found: DVec3 = shown(tile, x, y).unwrap();
        assert!(found.distance(wanted) < 0.2 / f64::from(side), "face {face} of {side} at {corner:?} + {x}, {y}");
    }
}

#[test]
fn pannellums_levels_halve_and_end_in_short_tiles() {
    let folder = folder_with("in.png", &direction_equirect(256));
    // An odd face has a pixel on the pole itself, where only a plain sample says exactly which way it looks.
    run(
        &folder,
        "pano --to cubemap --tiles pannellum --face-size 75 --tile-size 32 --fast --format png in.png -o tour",
    );
    let tour = folder.path().join("tour");
    assert_eq!(names(&tour), ["1", "2", "3", "config.json", "fallback", "index.html"]);
    let expected = json!({
        "path": "/%l/%s%y_%x", "fallbackPath": "/fallback/%s", "extension": "png",
        "tileResolution": 32, "maxLevel": 3, "cubeResolution": 75,
    });
    assert_eq!(configuration(&folder, "tour"), json!({ "type": "multires", "autoLoad": true, "multiRes": expected }));
    for (level, side, count) in [(1, 18, 1), (2, 37, 2), (3, 75, 3)] {
        assert_eq!(names(&tour.join(level.to_string())).len() as u32, 6 * count * count);
        for (face, letter) in LETTERS.into_iter().enumerate() {
            for (column, row) in points(Size::new(count, count)) {
                let tile = load(&tour, &format!("{level}/{letter}{row}_{column}.png"));
                assert_eq!(tile.size(), Size::new(32.min(side - 32 * column), 32.min(side - 32 * row)));
                assert_shows(&tile, face, side, [32 * column, 32 * row]);
            }
        }
    }
    let fallback = load(&tour, "fallback/u.png");
    assert_eq!(fallback.size(), Size::new(1024, 1024));
    assert!(shown(&fallback, 100, 900).unwrap().distance(face_direction(2, 1024, [100.0, 900.0])) < 1e-3);
}

#[test]
fn marzipanos_levels_double_and_its_preview_is_in_the_order_of_the_letters() {
    let folder = folder_with("in.png", &direction_equirect(512));
    // 512/π is 163, which is nearer to 128 than to 256.
    run(&folder, "pano --to cubemap --tiles marzipano --tile-size 64 --format png in.png -o tour");
    let tour = folder.path().join("tour");
    let levels = json!([
        { "tileSize": 64, "size": 64, "fallbackOnly": true },
        { "tileSize": 64, "size": 64 },
        { "tileSize": 64, "size": 128 },
    ]);
    assert_eq!(configuration(&folder, "tour")["levels"], levels);
    let preview = load(&tour, "preview.png");
    for (face, letter) in LETTERS.into_iter().enumerate() {
        assert_shows(&load(&tour, &format!("1/{letter}/0/0.png")), face, 64, [0, 0]);
        assert_shows(&load(&tour, &format!("2/{letter}/1/0.png")), face, 128, [0, 64]);
        let place = "bdflru".find(letter).unwrap() as u32;
        assert_shows(&crop(&preview, Rect::new(0, 64 * place, 64, 64)), face, 64, [0, 0]);
    }
    refused(&folder, 2, "pano --to cubemap --tiles marzipano --face-size 1500 in.png -o other", "1024 or 2048");
}

#[test]
fn a_partial_panorama_limits_the_view() {
    let folder = folder_with("in.png", &noise(Size::new(120, 50), Depth::U8, 1));
    let partial = "pano --from equirect --in-hfov 120 --in-vfov 50 --in-center 40,10 --yaw 15 --to cubemap in.png";
    run(&folder, &format!("{partial} --tiles pannellum -o first"));
    let found = configuration(&folder, "first");
    let names = ["haov", "minYaw", "maxYaw", "yaw", "vaov", "vOffset", "minPitch", "maxPitch"];
    assert_eq!(names.map(|name| found[name].as_f64().unwrap()), [120.0, -35.0, 85.0, 25.0, 50.0, 10.0, -15.0, 35.0]);
    // A whole turn would be 360 pixels, and 360/π is 114.6.
    assert_eq!(found["multiRes"]["cubeResolution"], 112);
    assert_eq!(pixel(&load(folder.path(), "first/1/b0_0.jpg"), 50, 50), [0.0; 3]);

    run(&folder, &format!("{partial} --tiles marzipano --tile-size 64 -o second"));
    let limits: [[f64; 2]; 2] = ["yaw", "pitch"]
        .map(|name| serde_json::from_value(configuration(&folder, "second")["limits"][name].clone()).unwrap());
    assert_eq!(limits.map(|range| range.map(|angle| angle.to_degrees().round())), [[-35.0, 85.0], [-35.0, 15.0]]);
}

#[test]
fn a_folder_is_replaced_whole_and_only_if_it_holds_tiles() {
    let folder = folder_with("in.png", &noise(Size::new(64, 32), Depth::U8, 2));
    let tiles = "pano --to cubemap --tiles marzipano --tile-size 16";
    run(&folder, &format!("{tiles} --face-size 64 in.png -o tour"));
    run(&folder, &format!("{tiles} --face-size 16 in.png -o tour"));
    let tour = folder.path().join("tour");
    assert_eq!(names(&tour), ["1", "config.json", "index.html", "preview.jpg"]);

    // The damage shows only once the pixels are read.
    let whole = std::fs::read(folder.path().join("in.png")).unwrap();
    std::fs::write(folder.path().join("cut.png"), &whole[..whole.len() / 2]).unwrap();
    refused(&folder, 1, &format!("{tiles} cut.png -o tour"), "cut.png");
    refused(&folder, 1, &format!("{tiles} cut.png -o new"), "cut.png");
    assert_eq!(configuration(&folder, "tour")["faceSize"], 16);

    refused(&folder, 2, &format!("{tiles} --from equirect tour/preview.jpg -o tour"), "input");
    std::fs::write(tour.join("notes.txt"), "mine").unwrap();
    refused(&folder, 2, &format!("{tiles} in.png -o tour"), "notes.txt");
    std::fs::create_dir_all(folder.path().join("albums/1")).unwrap();
    refused(&folder, 2, &format!("{tiles} in.png -o albums"), "albums");
    refused(&folder, 2, &format!("{tiles} in.png -o cut.png"), "folder");
}

#[test]
fn a_batch_of_folders_is_resumed() {
    let folder = folder_with("a.png", &noise(Size::new(64, 32), Depth::U8, 3));
    save(folder.path(), "b.png", &noise(Size::new(64, 32), Depth::U8, 4));
    let tiles = "pano --to cubemap --tiles marzipano --tile-size 16 --skip-existing";
    run(&folder, &format!("{tiles} a.png -o tour/{{stem}}"));
    let summary = run(&folder, &format!("{tiles} a.png b.png -o tour/"));
    assert!(summary.contains("1 done, 1 skipped"), "{summary}");
    assert_eq!(names(&folder.path().join("tour")), ["a", "b"]);
}

#[test]
fn options_that_a_viewer_cannot_follow_are_refused() {
    let folder = folder_with("in.png", &noise(Size::new(64, 32), Depth::U8, 5));
    let cases = [
        ("--to equirect", "--to cubemap"),
        ("--to cubemap --layout cross", "--layout"),
        ("--to cubemap --padding 1", "--padding"),
        ("--to cubemap --region 0,0,4,4", "--region"),
        ("--to cubemap --tile-size 0", "--tile-size"),
        ("--to cubemap --format tif", "browser"),
    ];
    for (options, cause) in cases {
        refused(&folder, 2, &format!("pano --tiles pannellum {options} in.png -o tour"), cause);
    }
}

#[test]
fn a_batch_tells_how_far_the_tiles_are() {
    let folder = folder_with("in.png", &noise(Size::new(64, 32), Depth::U8, 6));
    let cube = Pano::to(Projection::Cubemap).tiles(Viewer::Marzipano).tile_size(16).face_size(32);
    let job = StillJob::new(cube, folder.path().join("in.png"), folder.path().join("tour"));
    let counts = std::sync::Mutex::new(Vec::new());
    let observe = |event: Event<'_>| {
        if let Event::Tiles { done, total, .. } = event {
            counts.lock().unwrap().push([done, total]);
        }
    };
    let summary = Batch::new(Engine::builder().backend(Backend::Cpu)).run([Job::from(job)], observe).unwrap();
    // Four tiles to a face, then one, and the preview.
    let counts = counts.into_inner().unwrap();
    assert!(summary.done == 1 && counts.is_sorted(), "{counts:?}");
    assert_eq!([counts[0], counts[counts.len() - 1]], [[0, 31], [31, 31]]);
}
