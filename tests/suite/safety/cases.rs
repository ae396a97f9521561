//! The ways of losing a file that need a story of their own.

use std::fs::{self, File};

use rewarp::job::StillJob;
use rewarp::job::video::VideoJob;
use rewarp::{Backend, Error, Map};
use serde_json::{Value, json};

use super::file_options::desk;
use super::{VIEWS, clip, contents};
use crate::command::Desk;
use crate::support::engine;

const TILES: &str = "pano --to cubemap --tiles marzipano --tile-size 16 --backend cpu a.png";
const SHOTS: &str = "pano --to perspective --size 8x8 --views views.csv --backend cpu";

#[track_caller]
fn refuse(desk: &Desk, line: &str, cause: &str) {
    let before = contents(desk.root());
    desk.refuse(2, line, cause);
    assert!(contents(desk.root()) == before, "{line}");
}

fn report(desk: &Desk, line: &str) -> Vec<Value> {
    desk.print(&format!("{line} --report -")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn tiles_replace_only_an_untouched_folder_of_tiles() {
    let desk = desk();
    ["site/config.json", "site/01/wedding.cr2", "site/preview.psd"].iter().for_each(|name| desk.write(name, "{}"));
    refuse(&desk, &format!("{TILES} -o site"), "holds 01");

    let edits =
        [("config.json", "config.json"), ("index.html", "holds 1"), ("1/f/0/0.jpg", "1 has"), ("1/f/mine", "1 has")];
    for (index, (name, cause)) in edits.into_iter().enumerate() {
        let line = format!("{TILES} -o tour{index}");
        desk.run(&line);
        desk.write(&format!("tour{index}/1/.DS_Store"), "icons");
        desk.run(&format!("{line} --yaw 10"));
        assert_eq!(desk.bytes(&format!("tour{index}/1/.DS_Store")), b"icons");
        let path = desk.path(&format!("tour{index}/{name}"));
        fs::write(&path, [fs::read(&path).unwrap_or_default(), b"hot spot".into()].concat()).unwrap();
        refuse(&desk, &line, cause);
    }
    desk.run(&format!("{TILES} -o tour"));
    let page = String::from_utf8(desk.bytes("tour/index.html")).unwrap();
    desk.write("tour/index.html", page.replace("Panorama", "Our hall"));
    refuse(&desk, &format!("{TILES} -o tour"), "index.html has changed");
    refuse(&desk, &format!("{TILES} -o new --emit-wgsl new/job.wgsl"), "is in it");
}

#[test]
fn views_and_frames_are_checked_by_their_real_names() {
    let desk = desk();
    refuse(&desk, &format!("{SHOTS} --rig views.csv a.png -o {{view}}/a.png"), "the input views.csv");
    desk.write("o_back.y4m", clip());
    desk.write(
        "jobs.csv",
        format!("input,output,map\nv.y4m,o_{{view}}.y4m,{SHOTS}\no_back.y4m,x.y4m,rotate --angle 90\n"),
    );
    refuse(&desk, "batch jobs.csv", "the input o_back.y4m");

    desk.picture("f_000007.png", 64, 32);
    refuse(&desk, "rotate --angle 0 f_000007.png --frames 8 -o f_{frame}.png", "the input f_000007.png");
    desk.run("rotate --angle 0 f_000007.png --frames 7 -o f_{frame}.png");
    desk.write("views.csv", "name,yaw\na,0\na1,180\n");
    refuse(&desk, &format!("{SHOTS} v.y4m -o {{view}}%d.png"), "a10.png would be written twice");
}

#[test]
fn the_library_checks_a_lone_job_as_a_batch_does() {
    let desk = desk();
    let [views, output] = ["views.csv", "{view}.png"].map(|name| desk.path(name));
    let map: Map = format!("pano --to perspective --views {}", views.display()).parse().unwrap();
    let still = StillJob::new(&map, desk.path("a.png"), output).emit_wgsl(&views).run(engine(Backend::Cpu));
    let video = VideoJob::new(&map, desk.path("v.y4m"), desk.path("{view}.y4m")).emit_wgsl(&views);
    assert!(matches!(
        (still, video.run(engine(Backend::Cpu), |_| {})),
        (Err(Error::Invalid(_)), Err(Error::Invalid(_)))
    ));
    assert_eq!(desk.bytes("views.csv"), VIEWS.as_bytes());
}

#[test]
fn skip_existing_adds_what_is_missing_and_replaces_nothing() {
    let desk = desk();
    desk.picture("b.png", 64, 32);
    let line = format!("{SHOTS} a.png b.png -o im/{{view}}/{{stem}}.png");
    desk.run(&line);
    desk.write("im/back/a.png", "retouched");
    let records = report(&desk, &format!("{line} --rig rig.json --skip-existing"));
    assert_eq!(Vec::from_iter(records.iter().map(|record| &record["status"])), ["skipped", "ok"]);
    assert!(desk.path("rig.json").exists() && desk.bytes("im/back/a.png") == b"retouched");

    let line = format!("{SHOTS} v.y4m -o done/{{view}}.y4m --skip-existing");
    for status in ["ok", "skipped"] {
        let [record] = &report(&desk, &line)[..] else { panic!("not one record") };
        assert!(
            record["status"] == status && record["files"] == json!(["done/front.y4m", "done/back.y4m"]),
            "{record}"
        );
    }
    desk.write("f/1.png", "retouched");
    let records = report(&desk, "rotate --angle 0 v.y4m -o f/%d.png --skip-existing");
    assert!(records[0]["files"] == json!(["f/0.png", "f/1.png", "f/2.png"]) && desk.bytes("f/1.png") == b"retouched");
}

#[test]
fn a_rig_that_would_match_no_file_is_refused_with_a_pattern_that_works() {
    let desk = desk();
    desk.picture("b.png", 64, 32);
    for files in ["a.png -o im/{stem}/{view}.jpg", "a.png b.png -o im/{stem}_{view}.jpg"] {
        refuse(&desk, &format!("{SHOTS} --rig rig.json {files}"), "'im/{view}/{stem}.jpg'");
    }
    desk.run(&format!("{SHOTS} --rig rig.json a.png b.png -o im/{{view}}/{{stem}}.jpg"));
    let rig: Value = serde_json::from_slice(&desk.bytes("rig.json")).unwrap();
    assert_eq!(
        desk.names(&format!("im/{}", rig[0]["cameras"][1]["image_prefix"].as_str().unwrap())),
        ["a.jpg", "b.jpg"]
    );
}

#[test]
fn what_the_shell_has_opened_is_neither_replaced_nor_emptied() {
    let desk = desk();
    let appended = |name| File::options().append(true).open(desk.path(name)).unwrap();
    desk.write("log", "earlier\n");
    for option in ["--emit-wgsl", "--report"] {
        let mut command = desk.command(&format!("rotate --angle 0 a.png -o b.png --backend cpu {option} /dev/stdout"));
        assert!(command.stdout(appended("log")).status().unwrap().success());
    }
    let log = String::from_utf8(desk.bytes("log")).unwrap();
    assert!(log.starts_with("earlier\n") && log.contains("@compute") && log.contains("\"status\""));

    let onto_input = desk.command("rotate --angle 0 v.y4m -o -").stdout(appended("v.y4m")).output().unwrap();
    let from_output =
        desk.command("rotate --angle 90 - -o v.y4m").stdin(File::open(desk.path("v.y4m")).unwrap()).output();
    assert_eq!([onto_input.status.code(), from_output.unwrap().status.code()], [Some(2); 2]);
    assert_eq!(desk.bytes("v.y4m"), clip());
}

/// The files have headers and no data, so reading on would fail with another message.
#[test]
fn a_table_past_a_limit_is_refused_from_its_header() {
    let desk = desk();
    let npy = |side: u32| {
        let text = format!("{{'descr': '<f4', 'fortran_order': False, 'shape': ({side}, {side}, 2), }}\n");
        [b"\x93NUMPY\x01\x00", &(text.len() as u16).to_le_bytes()[..], text.as_bytes()].concat()
    };
    desk.write("t.npy", npy(6000));
    desk.write("t.flo", [*b"PIEH", 6000_u32.to_le_bytes(), 6000_u32.to_le_bytes()].concat());
    desk.write("t.ppm", "P6 6000 6000 255\n");
    for (limit, cause) in
        [("--max-pixels 1000000", "--max-pixels raises it"), ("--max-memory 50M", "--max-memory leaves")]
    {
        for map in ["remap --table t.npy", "rotate --angle 0 --then 'remap --table t.flo'"] {
            desk.refuse(1, &format!("{map} a.png -o b.png {limit}"), cause);
        }
        desk.write("jobs.csv", "input,output,map\na.png,b.png,remap --table t.npy\n");
        desk.refuse(1, &format!("batch jobs.csv {limit}"), cause);
    }
    for map in ["remap --table t.ppm", "region-to-circle --mask t.ppm"] {
        desk.refuse(1, &format!("{map} a.png -o b.png --max-pixels 1000000"), "--max-pixels raises it");
    }
    desk.write("t.npy", npy(50_000));
    desk.refuse(1, "remap --table t.npy a.png -o b.png", "--max-pixels raises it");
    desk.refuse(1, "remap --table t.npy a.png -o b.png --max-pixels 3000000000", "cut short");
}
