//! The tables and cameras that jobs write beside their output.

use rewarp::io::{calibration, remap_table};
use rewarp::map::{Fit, Rotate, Undistort};
use rewarp::{Backend, Channels, Depth, Options, Size};

use super::*;
use crate::command::Desk;
use crate::support::{max_difference, paint, warp};

#[test]
fn an_emitted_table_renders_what_its_chain_did() {
    let desk = Desk::new();
    desk.save(
        "waves.png",
        &paint(SMALL, Channels::Grey, Depth::U8, |x, y, _| 150.0 + 90.0 * (f64::from(x + y) / 9.0).sin()),
    );
    let chain = "rotate --angle 20 --then 'resize --scale 0.6' --region 2,4,60,50";
    for name in ["t.npy", "t.flo", "t.exr", "t.tif"] {
        desk.run(&format!("{chain} waves.png -o direct.png --emit-table {name} --fast --backend cpu"));
        desk.run(&format!("remap --table {name} waves.png -o again.png --fast --backend cpu"));
        assert!(max_difference(&desk.read("direct.png"), &desk.read("again.png")) <= 1.0, "{name}");
        let table = remap_table::read(desk.path(name)).unwrap();
        let is_blank = Vec::from_iter(table.entries().iter().map(|entry| entry[0].is_nan()));
        assert_eq!(is_blank, Vec::from_iter(desk.read("direct.png").bytes().iter().map(|&code| code == 0)), "{name}");
    }
    desk.refuse(2, "rotate --angle 5 a.png -o b.png --emit-table t.png", "32-bit floats");
    desk.refuse(2, "rotate --angle 5 a.png -o b.tif --emit-table b.tif", "written twice");
    desk.refuse(2, "remap --table t.npy a.png -o b.png --emit-table t.npy", "same file");

    let turn = crate::support::engine(rewarp::Backend::Cpu).prepare(
        Rotate::new(90.0),
        SMALL,
        rewarp::PixelFormat::GREY8,
        &Options::new(),
    );
    assert_eq!(turn.unwrap().table().unwrap().entries()[1], [0.0, 70.0]);
}

#[test]
fn a_video_goes_through_a_table_and_emits_one() {
    let desk = Desk::new();
    let planes = Vec::from_iter((0..16 * 8 * 3 / 2).map(|index| (index * 37 % 200 + 20) as u8));
    desk.write("in.y4m", [&b"YUV4MPEG2 W16 H8 F25:1 Ip A1:1 C420jpeg\nFRAME\n"[..], &planes].concat());
    desk.run("rotate --angle 180 in.y4m -o direct.y4m --emit-table t.npy --backend cpu");
    for backend in ["cpu", "gpu", "reference"] {
        desk.run(&format!("remap --table t.npy in.y4m -o again.y4m --backend {backend}"));
        assert_eq!(desk.bytes("again.y4m"), desk.bytes("direct.y4m"), "{backend}");
    }
}

#[test]
fn the_written_camera_is_the_one_that_sees_the_output() {
    let desk = Desk::new();
    desk.picture("small.png", SMALL.width, SMALL.height);
    calibration::write(desk.path("lens.json"), &barrel()).unwrap();
    let [x, y] = geometry(Undistort::new(barrel()), SMALL).to_source([48.2 + 70.0 * 0.4, 35.1 - 68.6 * 0.3]).unwrap();
    let map = Undistort::new(barrel()).fit(Fit::Crop).size(Size::new(50, 40));
    let landed = geometry(map.clone(), SMALL).to_output([x, y]).unwrap().unwrap();
    for name in ["new.yaml", "new.json", "new.xml"] {
        desk.run(&format!(
            "undistort --lens lens.json --fit crop --size 50x40 --write-lens {name} small.png -o out.png --backend cpu"
        ));
        let written = calibration::read(desk.path(name)).unwrap();
        let [[fx, _, cx], [_, fy, cy], _] = written.matrix();
        assert_within([fx * 0.4 + cx, cy - fy * 0.3], landed, 1e-6);
        assert_eq!((written.size(), written.coefficients()), (Some(Size::new(50, 40)), &[0.0; 5][..]));
    }
    assert!(desk.read("out.png").bytes() == warp(Backend::Cpu, map, &desk.read("small.png"), &Options::new()).bytes());
    desk.refuse(2, "undistort --lens lens.json --write-lens new.txt small.png -o other.png", ".yaml");
    desk.refuse(2, "undistort --lens lens.json --write-lens lens.json small.png -o other.png", "same file");
}

#[test]
fn a_written_camera_follows_later_scaling_and_cropping() {
    let desk = Desk::new();
    let view = "pano --to perspective --hfov 90 --size 80x60 a.png -o b.png --write-lens view.yaml --backend cpu";
    desk.run(&format!("{view} --then 'resize --scale 0.5' --region 4,2,30,20"));
    let written = calibration::read(desk.path("view.yaml")).unwrap();
    let [[fx, _, cx], [_, fy, cy], _] = written.matrix();
    assert_within([fx, fy], [20.0, 20.0], 1e-9);
    assert_within([cx, cy], [15.5, 12.5], 1e-9);
    assert_eq!(written.size(), Some(Size::new(30, 20)));
    desk.refuse(2, &format!("{view} --then 'rotate --angle 3'"), "may only scale and crop");
}
