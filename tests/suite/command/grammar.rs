//! Options reach the library, however they are written.

use rewarp::job::StillJob;
use rewarp::map::Rotate;
use rewarp::{Antialias, Backend, Background, Channels, Depth, Edge, Filter, Light, Options, PixelFormat, Rect, Size};

use super::{Desk, flat};
use crate::support::{engine, max_difference, pixel, warp};

#[test]
fn each_common_option_does_what_the_library_does() {
    let desk = Desk::new();
    let plain = Options::new();
    let cases = [
        ("", plain.clone()),
        ("--filter nearest", plain.clone().filter(Filter::Nearest)),
        ("--filter lanczos3 --antialias off", plain.clone().filter(Filter::Lanczos3).antialias(Antialias::Off)),
        ("--filter bicubic --antialias 3", plain.clone().antialias(Antialias::Supersample(3))),
        ("--fast", Options::fast()),
        ("--filter mitchell --fast", Options::fast().filter(Filter::Mitchell)),
        ("--light linear", plain.clone().light(Light::Linear)),
        ("--edge mirror", plain.clone().edge(Edge::Mirror)),
        ("--edge wrap", plain.clone().edge(Edge::Wrap)),
        ("--edge clamp", plain.clone().edge(Edge::Clamp)),
        ("--background '#10203040'", plain.clone().background(Background::rgba(16, 32, 48, 64))),
        ("--region 3,4,20,10", plain.clone().region(Rect::new(3, 4, 20, 10))),
        ("--depth 16", plain.depth(Depth::U16)),
    ];
    for (words, options) in cases {
        desk.run(&format!("rotate --angle 20 a.png -o b.png --backend reference {words}"));
        let expected = warp(Backend::Reference, Rotate::new(20.0), &desk.read("a.png"), &options);
        assert_eq!(max_difference(&desk.read("b.png"), &expected), 0.0, "{words}");
    }
}

#[test]
fn spellings_that_mean_the_same_give_the_same_file() {
    let desk = Desk::new();
    let file = |words: &str| {
        desk.run(&format!("{words} a.png -o b.png"));
        desk.bytes("b.png")
    };
    for (first, second) in [
        ("rotate --angle -30", "rotate --angle=-30"),
        ("rotate --angle 5 --then 'resize\u{a0}--scale\u{a0}2'", "rotate --angle 5 --then 'resize --scale 2'"),
        ("rotate --angle -.5e2", "rotate --angle=-50"),
        ("rotate --angle 5 --filter nearest --angle -30 --filter mitchell", "rotate --angle=-30 --filter mitchell"),
        ("affine --translate -3,4", "affine --translate=-3,4"),
        ("complex --expr -z", "complex --expr=-z"),
        ("pano --to perspective --yaw -30", "pano --yaw=-30 --to=perspective"),
        ("rotate --angle 9 --then \"complex --expr '0 - z'\"", "rotate --angle 9 --then 'complex --expr -z'"),
        (
            "resize --scale 2 --then 'rotate --angle -9' --then 'resize --size 20x'",
            "resize --scale 2 --then \"rotate --angle -9 --then 'resize --size 20x'\"",
        ),
    ] {
        assert!(file(first) == file(second), "{first}");
    }
    assert!(file("rotate --angle -30") != file("rotate --angle 30"));
}

#[test]
fn a_chain_runs_in_the_order_given_and_resamples_once() {
    let desk = Desk::new();
    desk.run("resize --size 10x20 a.png -o b.png --then 'rotate --angle 90'");
    assert_eq!(desk.read("b.png").size(), Size::new(20, 10));
    // Two passes would blur the noise.
    desk.run("affine --translate 0.5,0 --then 'affine --translate -0.5,0' a.png -o b.png --fast");
    assert_eq!(pixel(&desk.read("b.png"), 30, 16), pixel(&desk.read("a.png"), 30, 16));
}

#[test]
fn an_output_of_many_strips_has_every_row_in_its_place() {
    let desk = Desk::new();
    desk.picture("tall.tif", 2100, 1501);
    desk.run("rotate --angle 180 --filter nearest tall.tif -o b.tif --threads 2");
    desk.assert_turned("tall.tif", "b.tif");
}

#[test]
fn depth_quality_and_the_background_reach_the_file() {
    let desk = Desk::new();
    desk.save("deep.png", &flat(Size::new(8, 8), Channels::Grey, Depth::U16, 257.0 * 100.0));
    desk.run("rotate --angle 90 deep.png -o b.png --depth 8");
    assert_eq!((desk.read("b.png").format(), pixel(&desk.read("b.png"), 4, 4)), (PixelFormat::GREY8, vec![100.0]));

    // Half of the light is code 188 in sRGB, with or without the option.
    desk.save("light.exr", &flat(Size::new(8, 8), Channels::Rgb, Depth::F32, 0.5));
    for depth in ["", "--depth 8"] {
        desk.run(&format!("rotate --angle 90 light.exr -o b.tga {depth}"));
        assert_eq!(pixel(&desk.read("b.tga"), 4, 4), [188.0; 3]);
    }

    desk.save("clear.png", &flat(Size::new(8, 8), Channels::Rgba, Depth::U8, 0.0));
    desk.run("rotate --angle 90 clear.png -o b.jpg --background '#ffffff'");
    assert_eq!(pixel(&desk.read("b.jpg"), 4, 4), [255.0; 3]);

    let [low, default, high] = ["--quality 20", "", "--quality 90"].map(|quality| {
        desk.run(&format!("rotate --angle 90 a.png -o b.jpg {quality}"));
        desk.bytes("b.jpg")
    });
    assert!(low.len() < high.len() / 2 && default == high);
}

#[test]
fn the_emitted_shader_is_the_librarys_and_is_valid() {
    let desk = Desk::new();
    desk.run("rotate --angle 20 a.png -o b.png --filter lanczos3 --emit-wgsl job.wgsl");
    let text = String::from_utf8(desk.bytes("job.wgsl")).unwrap();
    let options = Options::new().filter(Filter::Lanczos3);
    let warp = engine(Backend::Cpu).prepare(Rotate::new(20.0), Size::new(64, 32), PixelFormat::RGB8, &options).unwrap();
    assert_eq!(text, warp.wgsl());
    assert!(!naga::front::wgsl::parse_str(&text).unwrap().entry_points.is_empty());
}

#[test]
fn the_library_runs_the_same_job() {
    let desk = Desk::new();
    let job = StillJob::new(Rotate::new(180.0), desk.path("a.png"), desk.path("b.png"));
    job.run(engine(Backend::Cpu)).unwrap();
    desk.assert_turned("a.png", "b.png");

    let stopped = job.with_files(desk.path("a.png"), desk.path("c.png")).interrupt(std::sync::Arc::new(true.into()));
    assert!(matches!(stopped.run(engine(Backend::Cpu)), Err(rewarp::Error::Interrupted)));
    assert_eq!(desk.names("."), ["a.png", "b.png"]);
}
